"""Carries a file's counts into the same sweep, or into one that extends it."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

import numpy as np

from scma.experiment.results import Point, Results
from scma.experiment.settings import Curve

# A built-in can differ in its last bit from one machine's NumPy to another's.
_SAME_CODEWORDS = 1e-12


def carry_over(stored: Results, wanted: Results) -> str | None:
    """Give `wanted` every count of `stored`. If one would be lost or mixed, say why instead."""
    old, new = stored.sweep, wanted.sweep
    if not any(point.bits.trials for point in stored.points):
        return None
    if old.seed != new.seed:
        return f"seed {old.seed}, not {new.seed}"
    if old.target != new.target:
        return f"target {old.target or 'unset'}, not {new.target or 'unset'}"
    if old.target and old.ebn0_db != new.ebn0_db:
        return f"a search that starts at {_listed(old.ebn0_db)} dB"
    if old.precision < new.precision:
        return f"precision {old.precision}, which may fall but not rise to {new.precision}"
    for name in ("min_errors", "max_bits"):
        if getattr(new, name) < getattr(old, name):
            return (
                f"{name} {getattr(old, name)}, which may rise but not fall to {getattr(new, name)}"
            )
    homes: dict[Curve, list[list[Point]]] = {}
    for points in (by_curve := wanted.by_curve()):
        homes.setdefault(points[0].curve, []).append(points)
    for points in stored.by_curve():
        if not (counted := {point.ebn0_db: point for point in points if point.bits.trials}):
            continue
        curve = points[0].curve
        if curve not in homes:
            differences = {other: _differences(curve, other) for other in homes}
            nearest = min(differences, key=lambda other: len(differences[other]))
            if differences[nearest]:
                return f"its curve {curve.label!r} has {differences[nearest][0]}"
            curve = nearest
        if new.target:
            for home in homes[curve]:
                home[:] = [replace(point, curve=home[0].curve) for point in points]
            continue
        if missing := counted.keys() - set(new.ebn0_db):
            return f"Eb/N0 {_listed(sorted(missing))} dB, which this sweep lacks"
        for point in chain(*homes[curve]):
            if known := counted.get(point.ebn0_db):
                point.bits, point.blocks = known.bits, known.blocks
    if new.target:
        wanted.set_points(by_curve)
    return None


def _listed(values: Iterable[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)


def _differences(stored: Curve, wanted: Curve) -> list[str]:
    old, new = stored.settings, wanted.settings
    found = []
    a, b = stored.codebook.codewords, wanted.codebook.codewords
    if a.shape != b.shape or np.abs(a - b).max() > _SAME_CODEWORDS * np.abs(a).max():
        found.append(f"other codewords, from {stored.codebook.name}")
    for name in old | new:
        if name in ("codebook", "codewords") or old.get(name) == new.get(name):
            continue
        if (key := name.removesuffix("_fingerprint")) != name and key in stored.parts:
            found.append(f"the counts of {old[key]} as it was before a change")
        else:
            found.append(f"{name} {old.get(name, 'unset')}, not {new.get(name, 'unset')}")
    return found
