"""Measures gr-scma. Figures to compare are taken in one run, taking turns.

A peer is a command that does its work once and prints its rate as its last word.
"""

import argparse
import shlex
from importlib import import_module
from pathlib import Path

from scma.cli import display

SECTIONS = {
    "detector": "blocks per second, against a scalar baseline, the peer and the FMA peak",
    "choices": "error rate and speed of each algorithm and schedule",
    "channels": "what antennas, a line of sight, wrong gains and TDL cost",
    "epa": "expectation propagation against the MPA: speed, floor and coded loss",
    "simulation": "whole sweeps against the detector alone; memory, loops, saving and Dask",
    "importance": "the CPU that importance sampling saves; its memory; early stopping at depth",
    "coverage": "its bias and its intervals, and those of a target, over many seeds",
    "ldpc": "the decoder's speed and loss",
    "coded": "the coded link's speed and BLER, beside a release",
    "bounds": "the time that analysis takes",
    "codebooks": "our codebooks against the best public ones",
    "radio": "finding bursts, packet errors, and the gain of SSD",
    "throughput": "the radio chain's speed and memory, beside a release and liquid-dsp",
    "cable": "the gain of SSD through the fading emulator",
    "reference": "both engines against every row of the reference data down to 1e-5",
}


def _ticks() -> list[int]:
    """The processors' time by kind, where the eighth is what a virtual machine's host took."""
    return [int(word) for word in Path("/proc/stat").read_text().split()[1:9]]


def main() -> None:
    listing = "\n".join(f"  {name:12}{summary}" for name, summary in SECTIONS.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"sections:\n{listing}",
        formatter_class=argparse.RawTextHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="default: all")
    parser.add_argument("--peer", type=shlex.split, help="blocks/s for 4x6, M=4, 6 iterations")
    parser.add_argument(
        "--ldpc-peer", type=shlex.split, help="information bit/s for (853, 1024), 10 iterations"
    )
    parser.add_argument(
        "--release", metavar="PYTHON", help="the Python of another gr-scma, to compare with"
    )
    parser.add_argument("--seconds", type=float, default=3, help="for each timed figure (3)")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - SECTIONS.keys():
        parser.error(f"no such section: {', '.join(unknown)}")
    for name in arguments.sections or SECTIONS:
        before = _ticks()
        for headings, rows in import_module(f"measure_{name}").tables(arguments):
            display.show(display.table(headings, rows))
            print(flush=True)
        spent = [now - then for now, then in zip(_ticks(), before, strict=True)]
        if (stolen := spent[7] / max(sum(spent) - spent[3], 1)) > 0.02:
            print(f"The host took {stolen:.0%} of the busy time of this section.\n")


if __name__ == "__main__":
    main()
