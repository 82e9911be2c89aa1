"""Follows a curve down to a target rate, and finds where it crosses it."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from scma.experiment.results import Point, Results
from scma.experiment.runner import run
from scma.experiment.settings import Sweep

# A curve is given up here: it has a floor, or a diversity order of one.
_HIGHEST_DB = 36


def descend(first: Sweep, step: float, target: float, out: Path, **options: Any) -> Results:
    """Add points to a sweep of one curve, until one's rate is below `target`. Resumable."""
    grid = Results.load(out).sweep.ebn0_db if out.exists() else first.ebn0_db
    results = run(replace(first, ebn0_db=grid), out, **options)
    while (last := results.points[-1]).deciding.rate >= target and last.ebn0_db < _HIGHEST_DB:
        # Where nearly everything fails, larger steps lose nothing.
        further = last.ebn0_db + step * (2 if last.deciding.rate > 0.99 else 1)
        results = run(replace(first, ebn0_db=(*results.sweep.ebn0_db, further)), out, **options)
    return results


@dataclass(frozen=True)
class Crossing:
    """An Eb/N0 in dB, or a difference of two, with the half-width of its 95% interval."""

    db: float
    error: float

    def __sub__(self, other: "Crossing") -> "Crossing":
        return Crossing(self.db - other.db, math.hypot(self.error, other.error))

    def __str__(self) -> str:
        return f"{self.db:.2f} ± {self.error:.2f} dB"


def crossing(points: list[Point], target: float) -> Crossing | None:
    """Interpolates the rate's logarithm. None if no two points with errors enclose the target."""
    for above, below in pairwise(points):
        if above.deciding.rate >= target > below.deciding.rate > 0:
            drop = math.log(above.deciding.rate / below.deciding.rate)
            share, step = (
                math.log(above.deciding.rate / target) / drop,
                below.ebn0_db - above.ebn0_db,
            )
            widths = [
                math.log(high / low) / 2
                for low, high in (p.deciding.interval() for p in (above, below))
            ]
            error = math.hypot((1 - share) * widths[0], share * widths[1]) * step / drop
            return Crossing(above.ebn0_db + share * step, error)
    return None
