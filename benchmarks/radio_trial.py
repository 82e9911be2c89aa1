"""Times whichever gr-scma this Python has, so that two versions can take turns.

For each line `receiver PATH` or `block PATH` on standard input, it decodes that cf32 file, and
prints the samples for each CPU second of all its threads, and the good packets.
"""

import sys
import time

import numpy as np
from gnuradio import blocks, gr

import scma
from scma.radio import Receiver

_PIECE = 1 << 19


def _in_flowgraph(path: str) -> Receiver:
    top, block = gr.top_block(), scma.burst_receiver()
    top.connect(blocks.file_source(gr.sizeof_gr_complex, path), block)
    scma.run(top)
    return block.receiver


def _on_arrays(samples: np.ndarray) -> Receiver:
    receiver = Receiver()
    for start in range(0, len(samples), _PIECE):
        receiver.process(samples[start : start + _PIECE])
    receiver.flush()
    return receiver


def main() -> None:
    for line in sys.stdin:
        kind, path = line.rstrip("\n").split(" ", 1)
        samples = np.fromfile(path, np.complex64)
        start = time.process_time()
        receiver = _in_flowgraph(path) if kind == "block" else _on_arrays(samples)
        rate = len(samples) / (time.process_time() - start)
        print(rate, sum(counts.received for counts in receiver.users.values()), flush=True)


if __name__ == "__main__":
    main()
