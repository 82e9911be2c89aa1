"""From the options of `scma design` to a call of each method."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np

from scma import checks, design, experiment
from scma.cli.code_arguments import CODE_SETTINGS, CODED_ITERATIONS, coding, given
from scma.codebook import Codebook
from scma.codebook.structure import CONSTELLATIONS
from scma.design.freeform import default_ebn0_db
from scma.link.channel_models import channel_model
from scma.link.user.files import name_or_part

SIZES = tuple(field.name for field in fields(design.System))
_JUDGE_ITERATIONS, _MOST_BITS = 10, 10**9
_JUDGE_BELOW_DB = 0.2  # Below a coded design's target, where errors come sooner.


@dataclass(frozen=True)
class Job:
    arguments: argparse.Namespace
    search: design.Search
    show_progress: Callable[..., None]

    def system(self, **implied: int) -> design.System:
        sizes = {name: getattr(self.arguments, name) for name in SIZES}
        return design.System(**implied | {n: v for n, v in sizes.items() if v is not None})

    def constraints(self, usual_energies: str) -> dict[str, Any]:
        equal = (self.arguments.energies or usual_energies) == "equal"
        return {"equal_energies": equal, "max_papr_db": self.arguments.max_papr}

    def judge(self, cost: Callable[[Codebook], float]) -> Callable[[Codebook], float] | None:
        if self.arguments.simulate is None:
            return None
        checks.integer("--simulate", self.arguments.simulate, 1)
        return cost

    def simulate(self, curve: experiment.Curve, ebn0_db: float, frames: int | None = None) -> Any:
        """The counts of bit or block errors: of `frames`, or until there are --simulate of them."""
        search = self.search

        def progress(results: experiment.Results, seconds: float | None) -> None:
            errors = results.points[0].deciding.errors
            self.show_progress(1, f"simulating a finalist, {errors} errors")

        bits = frames and frames * curve.user_bits * curve.codebook.users
        errors, most_bits = (bits + 1, bits) if bits else (self.arguments.simulate, _MOST_BITS)
        sweep = experiment.Sweep([curve], [ebn0_db], errors, most_bits, seed=search.seed)
        results = experiment.run(
            sweep, workers=search.workers, scheduler=search.scheduler, progress=progress
        )
        return results.points[0].deciding


def _bound(job: Job) -> Codebook:
    arguments, system = job.arguments, job.system()
    objective, channel = arguments.objective or "ber", arguments.channel or "ssd"
    ebn0_db = given(arguments.ebn0, default_ebn0_db(system.size, objective, channel))

    def simulated_ber(codebook: Codebook) -> float:
        curve = experiment.Curve(codebook, channel, iterations=_JUDGE_ITERATIONS)
        return job.simulate(curve, ebn0_db).rate

    return design.optimize(
        system,
        objective,
        ebn0_db,
        channel,
        job.search,
        ber_weight=arguments.ber_weight or 0.0,
        judge=job.judge(simulated_ber),
        **job.constraints("equal"),
    )


def _distance(job: Job) -> Codebook:
    if job.arguments.channel and channel_model(job.arguments.channel).fades:
        raise ValueError("the objective med is for --channel awgn; with fading, use ber")
    return design.max_distance_codebook(job.system(), job.search, **job.constraints("free"))


def _coded(job: Job) -> Codebook:
    arguments, system = job.arguments, job.system()
    code = coding(arguments, arguments.outer_iterations)
    link = design.CodedLink(
        code.make_code(),
        name_or_part("channel", arguments.channel or "ssd"),
        given(arguments.iterations, CODED_ITERATIONS),
        code.outer_iterations,
        code.decoder_iterations,
        given(arguments.bler, design.CodedLink.bler),
    )
    constraints, frames = job.constraints("free"), arguments.balance
    if frames is not None:
        checks.integer("--balance", frames, 1, 10**8)
        if constraints["equal_energies"] or arguments.max_papr is not None:
            raise ValueError(
                "--balance changes energies, so not with --energies equal or --max-papr"
            )
    ebn0_db: list[float] = []  # That of the first codebook serves for all.

    def user_rates(codebook: Codebook, frames: int | None = None) -> list[float]:
        ebn0_db[:] = ebn0_db or [round(design.predicted_ebn0(codebook, link) - _JUDGE_BELOW_DB, 2)]
        curve = experiment.Curve(codebook, link.channel, iterations=link.iterations, coding=code)
        return job.simulate(curve, ebn0_db[0], frames).user_rates

    judge = job.judge(lambda codebook: max(user_rates(codebook)))
    effort = given(arguments.effort, 1.0)
    best = design.coded_codebook(
        system, link, job.search, effort=effort, judge=judge, **constraints
    )
    return design.balance_energies(best, partial(user_rates, frames=frames)) if frames else best


def _ami_cb(job: Job) -> Codebook:
    arguments = job.arguments
    return design.ami_codebook(job.system(), arguments.ebn0, arguments.channel or "ssd", job.search)


def _p_cb(job: Job) -> Codebook:
    points = _constellation(job.arguments.constellation)
    system = job.system() if points is None else job.system(size=len(points))
    return design.pep_codebook(system, points, job.search.seed)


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


_FREE = "restarts", "energies", "max_papr"
_BOUND = _bound, ("objective", "channel", "ebn0", *_FREE, "ber_weight", "simulate")
_LINK = "code", *CODE_SETTINGS, "iterations", "bler"
# Each objective of `free` and each other method, with its options beyond the size and the seed.
OBJECTIVES = {
    "ber": _BOUND,
    "ami": _BOUND,
    "coded": (_coded, ("objective", "channel", *_LINK, *_FREE, "effort", "simulate", "balance")),
    "med": (_distance, ("objective", "channel", *_FREE)),
}
PAPER_METHODS = {
    "ami-cb": (_ami_cb, ("channel", "ebn0", "restarts")),
    "p-cb": (_p_cb, ("constellation",)),
}
