"""A sweep's counts, and the file that holds them. docs/sweeps.md describes the format."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from scma import checks, storage
from scma.codebook import native
from scma.experiment.settings import Coding, Curve, Sweep
from scma.link.counting import ErrorCounts

VERSION = 1
_LARGEST_FILE = 256 << 20


@dataclass
class Point:
    """The counts of one curve at one Eb/N0. `blocks` counts codewords, and only if coded."""

    curve: Curve
    ebn0_db: float
    bits: ErrorCounts
    blocks: ErrorCounts

    @classmethod
    def empty(cls, curve: Curve, ebn0_db: float) -> Point:
        users = curve.codebook.users
        return cls(curve, ebn0_db, *(ErrorCounts.empty(users, w) for w in (curve.user_bits, 1)))

    @property
    def deciding(self) -> ErrorCounts:
        """The counts that the point stops on."""
        return self.blocks if self.curve.coding else self.bits


class Results:
    """A sweep and its points, curve by curve."""

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self.points = [Point.empty(c, ebn0) for c in sweep.curves for ebn0 in sweep.ebn0_db]

    def by_curve(self) -> list[list[Point]]:
        step = len(self.sweep.ebn0_db)
        return [self.points[i : i + step] for i in range(0, len(self.points), step)]

    def is_done(self, point: Point) -> bool:
        enough = point.deciding.errors >= self.sweep.min_errors
        return enough or point.bits.trials >= self.sweep.most_trials(point.curve)

    @property
    def complete(self) -> bool:
        return all(map(self.is_done, self.points))

    def rows(self) -> list[dict[str, Any]]:
        """One flat record for each point, with rates and 95% limits."""
        return [self._row(point) for point in self.points]

    def _row(self, point: Point) -> dict[str, Any]:
        curve = point.curve
        row: dict[str, Any] = {
            "label": curve.label,
            "codebook": curve.codebook.name,
            "channel": curve.channel,
            "algorithm": curve.algorithm,
            "iterations": curve.iterations,
            "ebn0_db": point.ebn0_db,
        }
        measures = [("ber", "bit", point.bits), ("bler", "block", point.blocks)]
        for rate, item, counts in measures[: 2 if curve.coding else 1]:
            row |= {rate: counts.rate, f"{item}_errors": counts.errors, f"{item}s": counts.total}
            row[f"{rate}_low"], row[f"{rate}_high"] = counts.interval()
            row[f"user_{rate}"] = counts.user_rates
        return row | {"upper_limit": point.bits.errors == 0, "complete": self.is_done(point)}

    def save(self, path: storage.PathLike) -> None:
        content = _values(self.sweep) | {
            "curves": [_curve_to_dict(curve) for curve in self.sweep.curves],
            "points": [
                {"ebn0_db": p.ebn0_db, "bits": asdict(p.bits), "blocks": asdict(p.blocks)}
                for p in self.points
            ],
        }
        with storage.atomic_write(path) as file:
            file.write(storage.dump_document("results", VERSION, content))

    @classmethod
    def load(cls, path: storage.PathLike) -> Results:
        path = Path(path)
        storage.check_readable(path, _LARGEST_FILE)
        document = storage.load_document(path, "results", VERSION)
        try:
            settings = {f.name: document[f.name] for f in fields(Sweep)}
            settings["curves"] = [_curve_from_dict(curve) for curve in document["curves"]]
            results = cls(Sweep(**settings))
            for point, stored in zip(results.points, document["points"], strict=True):
                point.bits = _counts_from_dict(stored["bits"], point.bits)
                point.blocks = _counts_from_dict(stored["blocks"], point.blocks)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise ValueError(f"{path} is damaged: {type(error).__name__}: {error}") from error
        return results


def difference(stored: Sweep, wanted: Sweep) -> str | None:
    """The first setting in which two sweeps differ, in words."""
    if len(stored.curves) != len(wanted.curves):
        return f"{len(stored.curves)} curves, not {len(wanted.curves)}"
    pairs: list[tuple[Any, Any]] = [
        (stored, wanted),
        *zip(stored.curves, wanted.curves, strict=True),
    ]
    for old, new in pairs:
        for name, value in _values(old).items():
            other = getattr(new, name)
            if name == "codebook":
                # A built-in can differ in its last bit from one machine's NumPy to another's.
                a, b = value.codewords, other.codewords
                if a.shape != b.shape or np.abs(a - b).max() > 1e-12 * np.abs(a).max():
                    return f"other codewords, from {value.name}"
            elif name not in ("curves", "label") and value != other:
                return f"{name} {value}, not {other}"
    return None


def _values(settings: Any) -> dict[str, Any]:
    return {f.name: getattr(settings, f.name) for f in fields(settings)}


def _curve_to_dict(curve: Curve) -> dict[str, Any]:
    coding = curve.coding and asdict(curve.coding)
    return _values(curve) | {"codebook": native.to_dict(curve.codebook), "coding": coding}


def _curve_from_dict(content: dict[str, Any]) -> Curve:
    coding = content["coding"] and Coding(**content["coding"])
    codebook, label = native.from_dict(content["codebook"]), str(content["label"])
    return Curve(**content | {"codebook": codebook, "coding": coding, "label": label})


def _counts_from_dict(content: dict[str, Any], empty: ErrorCounts) -> ErrorCounts:
    trials = checks.integer("trials", content["trials"], 0, 2**63)
    most = trials * empty.width
    errors = tuple(checks.integer("an error count", n, 0, most) for n in content["user_errors"])
    squares = checks.integer("squares", content["squares"], sum(errors), sum(errors) ** 2)
    return empty + ErrorCounts(empty.width, errors, trials, squares)
