"""Design a codebook, and write a file that the blocks and `scma ber` load.

ami-cb and p-cb are the paper's Algorithms 2 and 3. free optimises every entry, and does better.
"""

import argparse
import dataclasses
import shlex
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

from scma import analysis, checks, design, experiment, storage
from scma.cli import EXIT_INTERRUPTED, display
from scma.cli.arguments import add_seed, add_workers, whole_number
from scma.codebook import Codebook
from scma.codebook.files import check_suffix
from scma.codebook.structure import CONSTELLATIONS
from scma.design.freeform import default_ebn0_db
from scma.design.objective import OBJECTIVES

# The options of each method, beyond the system's size and the seed.
_OPTIONS = {
    "free": (
        "objective",
        "channel",
        "ebn0",
        "restarts",
        "energies",
        "max_papr",
        "ber_weight",
        "simulate",
    ),
    "ami-cb": ("channel", "ebn0", "restarts"),
    "p-cb": ("constellation",),
}
_SIZES = tuple(field.name for field in dataclasses.fields(design.System))
_JUDGE_ITERATIONS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("method", nargs="?", choices=_OPTIONS, default="free")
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
        "--objective", choices=(*OBJECTIVES, "med"), help="the union bound (default) or AMI bound"
    )
    parser.add_argument(
        "--channel", choices=("ssd", "rayleigh", "awgn", "uplink"), help="default: ssd"
    )
    parser.add_argument(
        "--ebn0", type=float, metavar="DB", help="design for this; the default suits M"
    )
    parser.add_argument(
        "--restarts", type=whole_number, metavar="N", help="default: 64, or 24 for ami-cb"
    )
    parser.add_argument("--energies", choices=("equal", "free"))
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
    add_seed(parser)
    add_workers(parser, scheduler=True)


def run(arguments: argparse.Namespace) -> int:
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    for name in {name for names in _OPTIONS.values() for name in names} & given.keys():
        if name not in _OPTIONS[arguments.method]:
            raise ValueError(f"--{name.replace('_', '-')} does not apply to {arguments.method}")
    out = storage.check_writable(arguments.out)
    check_suffix(out)
    origin = ["scma", "design", arguments.method]
    for name in (*_SIZES, *_OPTIONS[arguments.method], "seed"):
        origin += [f"--{name.replace('_', '-')}", str(given[name])] if name in given else []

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
            best[:] = [
                _design(
                    arguments, {n: given[n] for n in _SIZES if n in given}, search, show_progress
                )
            ]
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


def _design(
    arguments: argparse.Namespace,
    sizes: dict[str, int],
    search: design.Search,
    show_progress: Callable[..., None],
) -> Codebook:
    if arguments.method == "p-cb":
        points = _constellation(arguments.constellation)
        implied = {} if points is None else {"size": len(points)}
        return design.pep_codebook(design.System(**implied | sizes), points, search.seed)
    system, channel = design.System(**sizes), arguments.channel or "ssd"
    if arguments.method == "ami-cb":
        return design.ami_codebook(system, arguments.ebn0, channel, search)
    objective = arguments.objective or "ber"
    if objective == "med":
        return design.max_distance_codebook(
            system,
            search,
            equal_energies=arguments.energies == "equal",
            max_papr_db=arguments.max_papr,
        )
    ebn0_db = (
        default_ebn0_db(system.size, objective, channel)
        if arguments.ebn0 is None
        else arguments.ebn0
    )
    judge = (
        None
        if arguments.simulate is None
        else _judge(channel, ebn0_db, arguments.simulate, search, show_progress)
    )
    return design.optimize(
        system,
        objective,
        ebn0_db,
        channel,
        search,
        max_papr_db=arguments.max_papr,
        ber_weight=arguments.ber_weight or 0.0,
        judge=judge,
        equal_energies=arguments.energies != "free",
    )


def _constellation(text: str | None) -> np.ndarray | None:
    if text is None or text.lower() in CONSTELLATIONS:
        return None if text is None else CONSTELLATIONS[text.lower()]
    try:
        return np.array([complex(p.replace(" ", "").replace("i", "j")) for p in text.split(",")])
    except ValueError:
        raise ValueError(
            f"the constellation {text!r} is none of {', '.join(CONSTELLATIONS)}, nor points as in "
            "1,-1,0.5+1j,-0.5-1j"
        ) from None


def _judge(
    channel: str,
    ebn0_db: float,
    errors: int,
    search: design.Search,
    show_progress: Callable[..., None],
) -> Callable[[Codebook], float]:
    checks.integer("--simulate", errors, 1)

    def simulated_ber(codebook: Codebook) -> float:
        curve = experiment.Curve(codebook, channel, iterations=_JUDGE_ITERATIONS)
        sweep = experiment.Sweep([curve], [ebn0_db], errors, seed=search.seed)

        def progress(results: experiment.Results, seconds: float | None) -> None:
            show_progress(1, f"simulating a finalist, {results.points[0].bits.errors} errors")

        return experiment.run(sweep, workers=search.workers, progress=progress).points[0].bits.rate

    return simulated_ber


def _summarize(codebook: Codebook, out: Path) -> None:
    print(
        f"Wrote {out}: K={codebook.resources}, M={codebook.size}, J={codebook.users}, "
        f"PAPR {analysis.papr_db(codebook):.2f} dB.\n"
        f"Next: scma analyze {shlex.quote(str(out))}"
    )
