"""The options that describe a coded link."""

import argparse
import math
from fractions import Fraction
from typing import Any

from scma import checks
from scma.cli.arguments import code_rate, number_list, whole_number
from scma.experiment.settings import NR_LDPC, Coding
from scma.link.ldpc import DECODERS, LARGEST_N
from scma.link.user.files import name_or_part

CODE_SETTINGS = ("block_length", "rate", "outer_iterations", "decoder_iterations", "decoder")
CODED_ITERATIONS = 3  # The detector's, in each outer iteration of the paper's link.


def add_code_arguments(code: Any, several: bool) -> None:
    """With `several`, the code is optional, and there may be a list of outer iterations."""
    purpose = "with iterative detection and decoding" if several else f"default: {NR_LDPC}"
    code.add_argument("--code", metavar="C", help=f"{NR_LDPC} or FILE.py:NAME, {purpose}")
    code.add_argument("--block-length", type=whole_number, metavar="N", help="default: 1024")
    code.add_argument(
        "--rate", type=code_rate, metavar="R", help="default: 5/6; k is R N, rounded down"
    )
    code.add_argument(
        "--outer-iterations",
        type=number_list if several else whole_number,
        metavar="N",
        help="default: 4" + ("; 1,2,4 gives three curves" if several else ""),
    )
    code.add_argument("--decoder-iterations", type=whole_number, metavar="N", help="default: 25")
    code.add_argument("--decoder", choices=DECODERS, help="default: sum-product")
    if not several:
        code.add_argument(
            "--iterations",
            type=whole_number,
            metavar="N",
            help=f"the MPA's, in each outer iteration ({CODED_ITERATIONS})",
        )


def given(value: Any, default: Any) -> Any:
    return default if value is None else value


def coding(arguments: argparse.Namespace, outer_iterations: float | None) -> Coding:
    usual, sizes = Coding(), {}
    if arguments.block_length is not None or arguments.rate is not None:
        n = checks.integer("--block-length", given(arguments.block_length, usual.n), 2, LARGEST_N)
        sizes = {"k": math.floor(n * given(arguments.rate, Fraction(5, 6))), "n": n}
    outer = given(outer_iterations, usual.outer_iterations)
    return Coding(
        outer_iterations=checks.integer("--outer-iterations", outer, 1),
        decoder_iterations=given(arguments.decoder_iterations, usual.decoder_iterations),
        decoder=given(arguments.decoder, usual.decoder),
        code=name_or_part("code", arguments.code or NR_LDPC),
        **sizes,
    )
