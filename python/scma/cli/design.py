"""Design a codebook, and write a file that the blocks and `scma ber` load.

ami-cb and p-cb are the paper's Algorithms 2 and 3. free optimises every entry, and does better.
"""

import argparse
import shlex
import sys
from pathlib import Path

import numpy as np

from scma import analysis, design, storage
from scma.cli import EXIT_INTERRUPTED, display
from scma.cli.arguments import add_seed, add_workers, flag_of, refuse_given, whole_number
from scma.cli.code_arguments import add_code_arguments
from scma.cli.design_methods import OBJECTIVES, PAPER_METHODS, SIZES, Job
from scma.codebook import Codebook
from scma.codebook.files import check_suffix
from scma.codebook.structure import CONSTELLATIONS
from scma.link.channel_models import CHANNELS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("method", nargs="?", choices=("free", *PAPER_METHODS), default="free")
    parser.add_argument("-o", "--out", required=True, metavar="FILE", help="such as mine.json")
    for name, letter, meaning in (
        ("size", "M", "codewords for each user (4)"),
        ("resources", "K", "default: 4"),
        ("users", "J", "default: 6"),
        ("spread", "N", "resources for each user (2)"),
    ):
        parser.add_argument(
            f"-{letter}", f"--{name}", type=whole_number, metavar=letter, help=meaning
        )
    parser.add_argument(
        "--objective",
        choices=OBJECTIVES,
        help="union bound (default), AMI bound, a coded link's Eb/N0, or least distance",
    )
    parser.add_argument(
        "--channel",
        metavar="C",
        help=f"{', '.join(CHANNELS)}; default: ssd. For coded, also FILE.py:NAME",
    )
    parser.add_argument(
        "--ebn0", type=float, metavar="DB", help="design for this; the default suits M"
    )
    parser.add_argument(
        "--restarts",
        type=whole_number,
        metavar="N",
        help="default: 64; 16 for coded, 24 for ami-cb",
    )
    parser.add_argument(
        "--energies",
        choices=("equal", "free"),
        help="the users'; default: free for coded and med, else equal",
    )
    parser.add_argument("--max-papr", type=float, metavar="DB", help="limit the superimposed PAPR")
    parser.add_argument(
        "--ber-weight", type=float, metavar="W", help="for ami: add W times the log union bound"
    )
    parser.add_argument(
        "--simulate",
        type=whole_number,
        metavar="ERRORS",
        help="choose among the finalists by simulating this many errors with the MPA",
    )
    parser.add_argument(
        "--constellation",
        metavar="C",
        help=f"{', '.join(CONSTELLATIONS)}, or points as in 1,-1,1j,-1j",
    )
    coded = parser.add_argument_group("the link of --objective coded")
    add_code_arguments(coded, several=False)
    coded.add_argument("--bler", type=float, metavar="P", help="the worst user's target (1e-3)")
    coded.add_argument("--effort", type=float, metavar="X", help="scales the samples of blocks (1)")
    coded.add_argument(
        "--balance",
        type=whole_number,
        metavar="FRAMES",
        help="then trim the users' energies, simulating this many frames for each trial",
    )
    add_seed(parser)
    add_workers(parser, scheduler=True)


def run(arguments: argparse.Namespace) -> int:
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    objective = arguments.objective or "ber"
    method, options = PAPER_METHODS.get(arguments.method, OBJECTIVES[objective])
    what = arguments.method if arguments.method in PAPER_METHODS else f"the objective {objective}"
    for _, others in (OBJECTIVES | PAPER_METHODS).values():
        foreign = (name for name in others if name not in options)
        refuse_given(arguments, foreign, f"does not apply to {what}")
    out = storage.check_writable(arguments.out)
    check_suffix(out)
    origin = ["scma", "design", arguments.method]
    for name in (*SIZES, *options, "seed"):
        origin += [flag_of(name), str(given[name])] if name in given else []

    best: list[Codebook] = []
    status = 0
    try:
        with display.share_progress("designing") as show_progress:

            def progress(share: float, codebook: Codebook) -> None:
                best[:] = [codebook]
                show_progress(share)

            search = design.Search(
                arguments.restarts, arguments.seed, arguments.workers, progress, arguments.scheduler
            )
            best[:] = [method(Job(arguments, search, show_progress))]
    except KeyboardInterrupt:
        if not best:
            raise
        print("scma: interrupted; keeping the best codebook so far", file=sys.stderr)
        status = EXIT_INTERRUPTED
    command = shlex.join(origin) + (" (interrupted)" if status else "")
    codebook = Codebook(best[0].codewords, out.stem, command)
    codebook.save(out)
    _summarize(codebook, out)
    return status


def _summarize(codebook: Codebook, out: Path) -> None:
    energies = (np.abs(codebook.codewords) ** 2).sum(axis=0).mean(axis=0)
    unequal = f", users' energies {energies.min():.2f} to {energies.max():.2f}"
    print(
        f"Wrote {out}: K={codebook.resources}, M={codebook.size}, J={codebook.users}, "
        f"PAPR {analysis.papr_db(codebook):.2f} dB{unequal if np.ptp(energies) > 0.01 else ''}.\n"
        f"Next: scma analyze {shlex.quote(str(out))}"
    )
