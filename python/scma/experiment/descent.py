"""Follows a curve down to a rate, in even steps."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from scma.experiment.results import Results
from scma.experiment.runner import run
from scma.experiment.search import Crossing, crossing
from scma.experiment.settings import Sweep

__all__ = ["Crossing", "crossing", "descend"]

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
