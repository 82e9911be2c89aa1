"""Simulate error rates. Every combination of the values given for the link is a curve.

A channel, an algorithm or a code may be your own, as FILE.py:NAME.
"""

import argparse
import itertools
import logging
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import scma
from scma import experiment
from scma.cli import EXIT_INTERRUPTED, channel_arguments, display, findings
from scma.cli.arguments import (
    add_list,
    add_seed,
    add_workers,
    listed,
    number_list,
    refuse_given,
    whole_number,
)
from scma.cli.code_arguments import (
    CODE_SETTINGS,
    CODED_ITERATIONS,
    add_code_arguments,
    coding,
    given,
)
from scma.codebook import Codebook, load_distinct
from scma.experiment.export import TABLE_FORMATS
from scma.experiment.figures import FORMATS, check_figure_path
from scma.experiment.settings import ENGINES
from scma.link.detector import EPA, SCHEDULES
from scma.link.epa import USUAL_DAMPING
from scma.link.user.files import name_or_part


def add_arguments(parser: argparse.ArgumentParser) -> None:
    link = parser.add_argument_group("link")
    add_list(link, "--codebook", "NAME|FILE", "default: p-cb1")
    add_list(
        link, "--channel", "C", "ssd (default), rayleigh (conventional), awgn, uplink, FILE.py:NAME"
    )
    add_list(link, "--algorithm", "A", "mpa (default), max-log, map, epa, FILE.py:NAME")
    link.add_argument(
        "--iterations",
        type=whole_number,
        metavar="N",
        help="default: 6, or 3 if coded (in Python, a Curve's is 6 for both)",
    )
    link.add_argument(
        "--schedule",
        choices=SCHEDULES,
        default="flooding",
        help="update all resources at once (the default), or in turn",
    )
    link.add_argument(
        "--early-stop",
        action="store_true",
        help="stop iterating on a block once its decisions are proved the likeliest",
    )
    link.add_argument(
        "--damping", type=number_list, metavar="D", help=f"of epa (default: {USUAL_DAMPING})"
    )
    link.add_argument(
        "--engine",
        choices=ENGINES,
        default="array",
        help="simulate on arrays (the default), or in a GNU Radio flowgraph",
    )

    channel_arguments.add_arguments(parser)

    add_code_arguments(parser.add_argument_group("code"), several=True)

    sweep = parser.add_argument_group("sweep")
    sweep.add_argument(
        "--ebn0",
        type=number_list,
        metavar="DB",
        help="such as 12,16 (default: 0:4:20, or 6:1:10 if coded)",
    )
    sweep.add_argument(
        "--min-errors",
        type=whole_number,
        metavar="N",
        help="ends a point (default: 1000 bit errors, or 100 block errors if coded)",
    )
    sweep.add_argument(
        "--max-bits", type=whole_number, default=10**9, metavar="N", help="ends one too (1e9)"
    )
    sweep.add_argument(
        "--importance", action="store_true", help="importance sampling, for very low uncoded rates"
    )
    sweep.add_argument(
        "--precision",
        type=float,
        metavar="SHARE",
        help="with --importance, a point's 95%% interval is within this (default: 0.15)",
    )
    sweep.add_argument(
        "--target",
        type=float,
        metavar="RATE",
        help="find the Eb/N0 of this BER (BLER if coded), starting from --ebn0",
    )
    add_seed(sweep)
    add_workers(sweep, scheduler=True)

    output = parser.add_argument_group("output")
    output.add_argument(
        "--out", metavar="FILE", help="save to this JSON file, or resume or extend it"
    )
    output.add_argument("--plot", metavar="FILE", help="a .png, .pdf, .eps or .svg")
    output.add_argument("--json", action="store_true", help="print JSON instead of the table")
    output.add_argument("--per-user", action="store_true", help="add each user's rate to the table")


def run(arguments: argparse.Namespace) -> int:
    # What a user's part prints must not get into the table or the JSON.
    with redirect_stdout(sys.stderr):
        sweep = _sweep(arguments)
    if arguments.plot:
        check_figure_path(arguments.plot)
    if arguments.out and Path(arguments.out).suffix.lower() in (*TABLE_FORMATS, *FORMATS):
        raise ValueError(
            f"--out writes JSON, not {arguments.out}; `scma export` and `scma plot` convert it"
        )
    seen: list[experiment.Results] = []
    status = 0
    try:
        with redirect_stdout(sys.stderr), display.sweep_progress() as show_progress:

            def progress(results: experiment.Results, seconds: float | None) -> None:
                seen[:] = [results]
                show_progress(results, seconds)

            experiment.run(
                sweep,
                arguments.out,
                workers=arguments.workers,
                scheduler=arguments.scheduler,
                progress=progress,
            )
    except KeyboardInterrupt:
        if not seen:
            raise
        advice = "the same command resumes" if arguments.out else "--out makes a run resumable"
        print(f"scma: interrupted; {advice}", file=sys.stderr)
        status = EXIT_INTERRUPTED
    (results,) = seen
    if arguments.json:
        run_facts = {"engine": arguments.engine, "seed": sweep.seed, "complete": results.complete}
        run_facts |= findings.target_facts(results) if sweep.target else {}
        display.show_json({"points": results.rows(), "simd": scma.instruction_set(), **run_facts})
    else:
        display.show(display.results_table(results, arguments.per_user))
        if sweep.target:
            print()
            display.show(findings.target_table(results))
    for warning in findings.warnings(results) if not status else ():
        print(f"scma: {warning}", file=sys.stderr)
    if arguments.plot and not status:
        experiment.plot(results, arguments.plot)
    return status


def _sweep(arguments: argparse.Namespace) -> experiment.Sweep:
    combinations = itertools.product(
        _codebooks(arguments.codebook or ["p-cb1"]),
        channel_arguments.channels(arguments),
        _detectors(arguments),
    )
    codings = _codings(arguments)
    iterations = given(arguments.iterations, CODED_ITERATIONS if arguments.code else 6)
    curves = [
        experiment.Curve(
            codebook,
            channel,
            algorithm,
            iterations,
            arguments.schedule,
            arguments.early_stop,
            code,
            arguments.engine,
            damping=damping,
            importance=arguments.importance,
        )
        for codebook, channel, (algorithm, damping) in combinations
        for code in codings
    ]
    if any(curve.algorithm == EPA and not curve.model.per_user for curve in curves):
        logging.getLogger("scma").warning(
            "epa tells users apart by their gains, which differ only with --channel uplink; "
            "elsewhere expect a high error floor"
        )
    min_errors = given(arguments.min_errors, 100 if arguments.code else 1000)
    usual = "6" if arguments.target is not None else "6:1:10" if arguments.code else "0:4:20"
    if arguments.precision is not None and not arguments.importance:
        raise ValueError("--precision needs --importance; a plain point ends at --min-errors")
    return experiment.Sweep(
        curves,
        arguments.ebn0 or number_list(usual),
        min_errors,
        arguments.max_bits,
        arguments.seed,
        precision=given(arguments.precision, experiment.Sweep.precision),
        target=arguments.target,
    )


def _detectors(arguments: argparse.Namespace) -> list[tuple[Any, float | None]]:
    """Each algorithm with each damping that it takes."""
    names = listed(arguments.algorithm, "mpa")
    if arguments.damping and EPA not in names:
        raise ValueError(f"--damping needs --algorithm {EPA}")
    return [
        (name_or_part("detector", name), damping)
        for name in names
        for damping in dict.fromkeys((name == EPA and arguments.damping) or [None])
    ]


def _codings(arguments: argparse.Namespace) -> list[experiment.Coding | None]:
    if not arguments.code:
        refuse_given(arguments, CODE_SETTINGS, "needs --code nr-ldpc")
        return [None]
    return [coding(arguments, outer) for outer in arguments.outer_iterations or [None]]


def _codebooks(values: list[str]) -> list[Codebook]:
    """Commas separate codebooks, except in the name of a file that exists."""
    return load_distinct(
        source
        for value in values
        for source in ([value] if Path(value.split(":")[0]).exists() else value.split(","))
    )
