"""Simulates trials on arrays."""

import threading
from functools import lru_cache

from scma.experiment.results import Point
from scma.experiment.settings import Curve
from scma.link.counting import Tally
from scma.link.simulation import Link


def simulate(
    curve: Curve, ebn0_db: float, seed: int, first: int, count: int, cancel: threading.Event | None
) -> Point:
    """Trials [first, first + count). Their bits, gains and noise depend only on their numbers."""
    empty = Point.empty(curve, ebn0_db)
    n0 = curve.codebook.n0(ebn0_db, curve.rate)
    if curve.importance:
        from scma.importance.sampler import Sampler

        sampler = Sampler(curve.codebook, curve.model, n0)
        bits = sampler.count(curve.detector(), seed, first, count, cancel)
        return Point(curve, ebn0_db, bits, empty.blocks)
    tally, frames = Tally(empty.bits, empty.blocks, bool(curve.coding)), curve.trial_frames
    link = _link(curve, *(part.token for part in curve.parts.values()))
    link.count(tally, n0, seed, first * frames, count * frames, cancel)
    return Point(curve, ebn0_db, tally.bits, tally.blocks)


@lru_cache(maxsize=64)
def _link(curve: Curve, *tokens: str) -> Link:
    return curve.link()
