"""Finds the Eb/N0 at which a curve reaches a target rate.

Cheap scouts close in on it. Then two fresh points, one on each side, get the sweep's full effort,
and only such points give the result. Each choice depends on the curve's finished points alone, so a
search resumes, and is the same on any number of workers.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from scma.experiment.results import Point

LOWEST_DB, HIGHEST_DB = -40, 130
_FIRST_STEP_DB, _LONGEST_STEP_DB, _GRAIN_DB = 1.0, 6.0, 0.01
# The most by which the rates of two scouts, and of two full points, differ around the target.
_SCOUTS_SPAN, _WIDEST_SPAN = 30, 3
# Full points aim to lie this many standard errors apart. That is enough for a slope, and leaves the
# bend of the curve between them well inside the interval.
_ERRORS_APART = 20


@dataclass(frozen=True)
class Crossing:
    """An Eb/N0 in dB, or a difference of two, with the half-width of its 95% interval.

    Subtracting a better curve's crossing from a worse one's gives its gain.

    Args:
        db: The value, in dB.
        error: Half the interval's width, in dB.
    """

    db: float
    error: float

    def __sub__(self, other: Crossing) -> Crossing:
        return Crossing(self.db - other.db, math.hypot(self.error, other.error))

    def __str__(self) -> str:
        return f"{self.db:.2f} ± {self.error:.2f} dB"


def crossing(points: list[Point], target: float) -> Crossing | None:
    """Interpolates the rate's logarithm. None if no two points with errors enclose the target."""
    for above, below in pairwise(points):
        if above.deciding.rate >= target > below.deciding.rate > 0:
            share, slope = _share(above, below, target), _slope(above, below)
            widths = [
                math.log(high / low) / 2
                for low, high in (p.deciding.interval() for p in (above, below))
            ]
            error = math.hypot((1 - share) * widths[0], share * widths[1]) / slope
            return Crossing(above.ebn0_db + share * (below.ebn0_db - above.ebn0_db), error)
    return None


def next_points(
    points: list[Point], target: float, standard_error: float
) -> tuple[list[float], bool]:
    """Where to go on from these finished points, in rising order, and whether with scouts.

    `standard_error` is about that of a full point, as a share of its rate.
    """
    span = min(math.exp(_ERRORS_APART * standard_error), _WIDEST_SPAN)
    if full := [point for point in points if not point.is_scout]:
        return _close_in(full, target, span**2), False
    if places := _close_in(points, target, _SCOUTS_SPAN):
        return places, True
    if not (pair := _enclosing(points, target)):
        return [], False
    above, below = pair
    if not below.deciding.rate:
        return [above.ebn0_db, below.ebn0_db], False
    middle = above.ebn0_db + _share(above, below, target) * (below.ebn0_db - above.ebn0_db)
    # Two scouts with nearly one rate say little of the slope.
    far = [p for p in points[: points.index(above) + 1] if p.deciding.rate > _WIDEST_SPAN * target]
    reach = math.log(span) / 2 / _slope(far[-1] if far else above, below)
    reach = min(max(reach, _GRAIN_DB), _LONGEST_STEP_DB / 2)
    return [round(middle - reach, 2), round(middle + reach, 2)], False


def _close_in(points: list[Point], target: float, span: float) -> list[float]:
    """The next place, until two points within `span` enclose the target or the search gives up."""
    if pair := _enclosing(points, target):
        above, below = pair
        is_near = above.deciding.rate <= span * below.deciding.rate
        if is_near or below.ebn0_db - above.ebn0_db < 1.5 * _GRAIN_DB:
            return []
        return [round((above.ebn0_db + below.ebn0_db) / 2, 2)]
    is_short = points[-1].deciding.rate >= target
    # The last two on the target's side. A single point is both.
    outwards = points[-2:] if is_short else points[1::-1]
    inner, end = outwards[0], outwards[-1]
    step = (
        abs(end.ebn0_db - inner.ebn0_db) * (2 if end.is_scout or len(points) > 2 else 1)
        or _FIRST_STEP_DB
    )
    place = end.ebn0_db + min(max(step, _GRAIN_DB), _LONGEST_STEP_DB) * (1 if is_short else -1)
    return [round(place, 2)] if (place <= HIGHEST_DB if is_short else place >= LOWEST_DB) else []


def _enclosing(points: list[Point], target: float) -> tuple[Point, Point] | None:
    pairs = ((a, b) for a, b in pairwise(points) if a.deciding.rate >= target > b.deciding.rate)
    return next(pairs, None)


def _slope(above: Point, below: Point) -> float:
    """The fall of the rate's logarithm in one dB."""
    return math.log(above.deciding.rate / below.deciding.rate) / (below.ebn0_db - above.ebn0_db)


def _share(above: Point, below: Point, target: float) -> float:
    """How far from one to the other the target lies."""
    rate = above.deciding.rate
    return math.log(rate / target) / math.log(rate / below.deciding.rate)
