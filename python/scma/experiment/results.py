"""A sweep's counts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scma import storage
from scma.experiment import result_file
from scma.experiment.labels import distinct_labels
from scma.experiment.settings import Curve, Sweep
from scma.link.counting import ErrorCounts

LEADING_SETTINGS = ("codebook", "channel", "algorithm", "iterations")
# In slow fading one fade can bring all of `min_errors`, so a point also waits for this many bursts.
_LEAST_BURSTS = 40


@dataclass
class Point:
    """The counts of one curve at one Eb/N0. `blocks` counts codewords, and only if coded."""

    curve: Curve
    ebn0_db: float
    bits: ErrorCounts
    blocks: ErrorCounts

    @classmethod
    def empty(cls, curve: Curve, ebn0_db: float) -> Point:
        none, frames = (0,) * curve.codebook.users, curve.trial_frames
        spoiled = -(-curve.model.coherence // curve.trial_blocks)
        counts = (ErrorCounts(frames * w, none, reach=spoiled * w) for w in (curve.user_bits, 1))
        return cls(curve, ebn0_db, *counts)

    @property
    def deciding(self) -> ErrorCounts:
        """The counts that the point stops on."""
        return self.blocks if self.curve.coding else self.bits


class Results:
    """A sweep and its points, curve by curve."""

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self.points = [Point.empty(c, ebn0) for c in sweep.curves for ebn0 in sweep.ebn0_db]
        self.stored_version: int | None = None
        """The format's version, if these came from a file."""

    def by_curve(self) -> list[list[Point]]:
        step = len(self.sweep.ebn0_db)
        return [self.points[i : i + step] for i in range(0, len(self.points), step)]

    def is_done(self, point: Point) -> bool:
        enough = self.share_of_errors(point) >= 1
        return enough or point.bits.trials >= self.sweep.most_trials(point.curve)

    def share_of_errors(self, point: Point, unseen: int = 0) -> float:
        """How far a point is on its way to enough errors, if it had `unseen` more."""
        counts, wanted = point.deciding, self.sweep.min_errors
        share = (counts.errors + unseen) / wanted
        if point.curve.trial_frames == 1:
            return share
        return min(share, (counts.bursts + unseen) / min(wanted, _LEAST_BURSTS))

    @property
    def complete(self) -> bool:
        return all(map(self.is_done, self.points))

    def rows(self, labels: Sequence[str] | None = None) -> list[dict[str, Any]]:
        """One flat record for each point, with rates, 95% limits and the curve's settings."""
        curves = zip(labels or distinct_labels([self.sweep]), self.by_curve(), strict=True)
        return [self._row(label, point) for label, points in curves for point in points]

    def _row(self, label: str, point: Point) -> dict[str, Any]:
        curve, settings = point.curve, point.curve.settings
        row = {"label": label, **{name: settings.get(name) for name in LEADING_SETTINGS}}
        row["ebn0_db"] = point.ebn0_db
        measures = [("ber", "bit", point.bits), ("bler", "block", point.blocks)]
        for rate, item, counts in measures[: 2 if curve.coding else 1]:
            row |= {rate: counts.rate, f"{item}_errors": counts.errors, f"{item}s": counts.total}
            row[f"{rate}_low"], row[f"{rate}_high"] = counts.interval()
            row[f"user_{rate}"] = counts.user_rates
        row |= {"upper_limit": point.bits.errors == 0, "complete": self.is_done(point)}
        return row | settings | {"seed": self.sweep.seed}

    def save(self, path: storage.PathLike) -> None:
        result_file.write(path, self.sweep, self.points)

    @classmethod
    def load(cls, path: storage.PathLike) -> Results:
        return result_file.read(Path(path), cls)
