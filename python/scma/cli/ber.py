"""Simulate error rates. Every combination of the values given for the link is a curve.

A channel, an algorithm or a code may be your own, as FILE.py:NAME.
"""

import argparse
import itertools
import math
import sys
from contextlib import redirect_stdout
from pathlib import Path

import scma
from scma import checks, experiment
from scma.cli import EXIT_INTERRUPTED, display
from scma.cli.arguments import (
    add_list,
    add_seed,
    add_workers,
    listed,
    number_list,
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
from scma.experiment.figures import check_figure_path
from scma.experiment.settings import ENGINES, MOST_POINTS
from scma.link.channel_models import FADINGS, ChannelModel, channel_model
from scma.link.detector import SCHEDULES
from scma.link.user.files import name_or_part

_USUAL_COHERENCE = 100
_NEEDS = {
    "fading": "a built-in channel that fades",
    "coherence": "--fading block",
    "doppler": "--fading doppler",
    "delay": "--channel ssd",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    link = parser.add_argument_group("link")
    add_list(link, "--codebook", "NAME|FILE", "default: p-cb1")
    add_list(
        link, "--channel", "C", "ssd (default), rayleigh (conventional), awgn, uplink, FILE.py:NAME"
    )
    add_list(link, "--algorithm", "A", "mpa (default), max-log, map, FILE.py:NAME")
    link.add_argument(
        "--iterations",
        type=whole_number,
        metavar="N",
        help="default: 6, or 3 if coded (in Python, a Curve's is 6 for both)",
    )
    link.add_argument("--schedule", choices=SCHEDULES, default="flooding")
    link.add_argument("--early-stop", action="store_true", help="skip proved blocks' iterations")
    link.add_argument("--engine", choices=ENGINES, default="array")

    fading = parser.add_argument_group("fading", "Each takes a list, such as 0:25:100 or 10,100.")
    add_list(fading, "--fading", "F", f"{', '.join(FADINGS)}; default: the first")
    fading.add_argument(
        "--coherence",
        type=number_list,
        metavar="SLOTS",
        help=f"of block fading (default: {_USUAL_COHERENCE})",
    )
    fading.add_argument(
        "--doppler",
        type=number_list,
        metavar="F",
        help="the largest shift, in cycles per slot (default: 0.01)",
    )
    fading.add_argument(
        "--delay",
        type=number_list,
        metavar="SLOTS",
        help="SSD's quadrature delay (default: I and Q fade independently)",
    )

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
    add_seed(sweep)
    add_workers(sweep, scheduler=True)

    output = parser.add_argument_group("output")
    output.add_argument(
        "--out", metavar="FILE", help="save to this JSON file, or resume or extend it"
    )
    output.add_argument("--plot", metavar="FILE", help="a .png, .pdf or .svg")
    output.add_argument("--json", action="store_true", help="print JSON instead of the table")
    output.add_argument("--per-user", action="store_true", help="add each user's rate to the table")


def run(arguments: argparse.Namespace) -> int:
    # What a user's part prints must not get into the table or the JSON.
    with redirect_stdout(sys.stderr):
        sweep = _sweep(arguments)
    if arguments.plot:
        check_figure_path(arguments.plot)
    if arguments.out and Path(arguments.out).suffix.lower() in (
        ".csv",
        ".mat",
        ".png",
        ".pdf",
        ".svg",
    ):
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
        display.show_json({"points": results.rows(), "simd": scma.instruction_set(), **run_facts})
    else:
        display.show(display.results_table(results, arguments.per_user))
    if arguments.plot and not status:
        experiment.plot(results, arguments.plot)
    return status


def _sweep(arguments: argparse.Namespace) -> experiment.Sweep:
    combinations = itertools.product(
        _codebooks(arguments.codebook or ["p-cb1"]),
        _channels(arguments),
        [name_or_part("detector", text) for text in listed(arguments.algorithm, "mpa")],
    )
    codings = _codings(arguments)
    iterations = given(arguments.iterations, CODED_ITERATIONS if arguments.code else 6)
    curves = [
        experiment.Curve(
            *combination,
            iterations,
            arguments.schedule,
            arguments.early_stop,
            code,
            arguments.engine,
        )
        for combination in combinations
        for code in codings
    ]
    min_errors = given(arguments.min_errors, 100 if arguments.code else 1000)
    ebn0_db = arguments.ebn0 or number_list("6:1:10" if arguments.code else "0:4:20")
    return experiment.Sweep(curves, ebn0_db, min_errors, arguments.max_bits, arguments.seed)


def _channels(arguments: argparse.Namespace) -> list[ChannelModel]:
    """Each channel with each choice of the settings that it has."""
    fadings = listed(arguments.fading, FADINGS[0])
    choices = {
        "fading": [checks.choice("--fading", fading, FADINGS) for fading in fadings],
        "coherence": arguments.coherence or [_USUAL_COHERENCE],
        "doppler": arguments.doppler,
        "delay": arguments.delay,
    }
    models = []
    for text in listed(arguments.channel, "ssd"):
        model = channel_model(name_or_part("channel", text))
        own = {
            name: values
            for name, values in choices.items()
            if values and name in model.setting_names
        }
        checks.integer("the number of channels", math.prod(map(len, own.values())), 1, MOST_POINTS)
        for values in itertools.product(*own.values()):
            models.append(model.with_settings(**dict(zip(own, values, strict=True))))
    used = {name for model in models for name in model.settings}
    used |= {"fading"} if fadings == [FADINGS[0]] else set()
    for name in choices:
        if getattr(arguments, name) and name not in used:
            raise ValueError(f"--{name} needs {_NEEDS[name]}")
    return list(dict.fromkeys(models))


def _codings(arguments: argparse.Namespace) -> list[experiment.Coding | None]:
    if not arguments.code:
        for name in CODE_SETTINGS:
            if getattr(arguments, name) is not None:
                raise ValueError(f"--{name.replace('_', '-')} needs --code nr-ldpc")
        return [None]
    return [coding(arguments, outer) for outer in arguments.outer_iterations or [None]]


def _codebooks(values: list[str]) -> list[Codebook]:
    """Commas separate codebooks, except in the name of a file that exists."""
    return load_distinct(
        source
        for value in values
        for source in ([value] if Path(value.split(":")[0]).exists() else value.split(","))
    )
