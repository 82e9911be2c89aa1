"""Regenerate the paper's two tables and six result figures, with gr-scma's own codebooks added.

Running the same command again resumes. Jiang's codebook is not in the authors' collection, and is
left out.
"""

import argparse

from scma.cli import display
from scma.cli.arguments import add_seed, add_workers
from scma.experiment import paper


def add_arguments(parser: argparse.ArgumentParser) -> None:
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="a few minutes (the default)")
    mode.add_argument("--full", action="store_true", help="down to BER 1e-5 and BLER 1e-3")
    parser.add_argument(
        "--channels",
        action="store_true",
        help="instead, SSD's gain with antennas, a line of sight, wrong gains and TDL-C",
    )
    parser.add_argument(
        "--baselines", metavar="DIR", help="other codebooks' files, to compare with"
    )
    parser.add_argument("--out", default="reproduction", metavar="DIR", help="default: %(default)s")
    add_seed(parser)
    add_workers(parser, scheduler=True)


def run(arguments: argparse.Namespace) -> None:
    with display.status() as show_status:
        report = paper.reproduce(
            arguments.out,
            paper.FULL if arguments.full else paper.QUICK,
            arguments.baselines,
            channels=arguments.channels,
            seed=arguments.seed,
            workers=arguments.workers,
            scheduler=arguments.scheduler,
            announce=lambda activity: show_status(f"working on {activity}"),
        )
    print(report)
    if arguments.baselines is None:
        print("Comparisons with other people's codebooks need --baselines DIR.")
    print(f"The figures and the report are in {arguments.out}")
