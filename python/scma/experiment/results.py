"""A sweep's counts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

from scma import storage
from scma.experiment import result_file, search
from scma.experiment.labels import distinct_labels
from scma.experiment.settings import Curve, Sweep
from scma.importance.counts import WeightedCounts
from scma.link.counting import ErrorCounts

LEADING_SETTINGS = ("codebook", "channel", "algorithm", "iterations")
# In slow fading one fade can bring all of `min_errors`, so a point also waits for this many bursts.
_LEAST_BURSTS = 40
# A scout does this share of a full point's work, or enough for this many errors.
_SCOUT_SHARE, _LEAST_SCOUT_ERRORS = 1 / 16, 20


@dataclass
class Point:
    """The counts of one curve at one Eb/N0.

    Args:
        curve: The link.
        ebn0_db: Eb/N0 in dB.
        bits: The bit errors. `bits.rate` is the BER.
        blocks: The errors of the code's codewords, if there is a code. `blocks.rate` is the BLER.
    """

    curve: Curve
    ebn0_db: float
    bits: ErrorCounts
    blocks: ErrorCounts
    is_scout: bool = False
    """Whether it only serves the search for a target, and so ends early."""

    @classmethod
    def empty(cls, curve: Curve, ebn0_db: float, is_scout: bool = False) -> Point:
        """A point of `curve` at `ebn0_db` with no counts yet, which `is_scout` or not."""
        none, frames = (0,) * curve.codebook.users, curve.trial_frames
        spoiled = -(-curve.model.coherence // curve.trial_blocks)
        bits, blocks = (
            ErrorCounts(frames * w, none, reach=spoiled * w) for w in (curve.user_bits, 1)
        )
        if curve.importance:
            bits = WeightedCounts.empty(len(none), bits.width)
        return cls(curve, ebn0_db, bits, blocks, is_scout)

    @property
    def deciding(self) -> ErrorCounts:
        """The counts that the point stops on."""
        return self.blocks if self.curve.coding else self.bits

    @property
    def is_doubtful(self) -> bool:
        """Whether importance sampling may have missed errors, so that the rate could be higher."""
        bits = self.bits
        return isinstance(bits, WeightedCounts) and (bits.is_heavy_tailed or bits.may_be_low)


class Results:
    """A sweep and its `points`, curve by curve. In a notebook, they draw themselves.

    Args:
        sweep: What is to be measured. The counts start at zero; `run` returns them filled in.
    """

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        is_scout = sweep.target is not None
        self.points = [
            Point.empty(c, ebn0, is_scout) for c in sweep.curves for ebn0 in sweep.ebn0_db
        ]
        self._lengths = [len(sweep.ebn0_db)] * len(sweep.curves)
        self.stored_version: int | None = None
        """The format's version, if these came from a file."""

    def __repr__(self) -> str:
        done, labels = sum(map(self.is_done, self.points)), distinct_labels([self.sweep])
        places = [point.ebn0_db for point in self.points]
        span = f"{min(places):g} to {max(places):g} dB"
        return f"<Results of {labels}, {span}: {done} of {len(self.points)} points done>"

    def _repr_png_(self) -> bytes:
        """For notebooks."""
        from scma.experiment.plot import plot

        return plot(self)._repr_png_()

    def by_curve(self) -> list[list[Point]]:
        """A list of points for each of the sweep's curves."""
        return [self.points[a:b] for a, b in pairwise(accumulate(self._lengths, initial=0))]

    def set_points(self, by_curve: list[list[Point]]) -> None:
        """Replace the points. In the search for a target, each curve has its own.

        Args:
            by_curve: A list of points for each of the sweep's curves.
        """
        points = [point for own in by_curve for point in sorted(own, key=lambda p: p.ebn0_db)]
        vars(self).update(points=points, _lengths=list(map(len, by_curve)))

    def advance(self) -> None:
        """Give each curve the points that its search for the target wants next."""
        by_curve = []
        for points in self.by_curve():
            own, (places, is_scout) = {point.ebn0_db: point for point in points}, self._next(points)
            for place in places:
                known = own.get(place) or Point.empty(points[0].curve, place + 0.0)
                own[place] = replace(known, is_scout=is_scout)
            by_curve.append(list(own.values()))
        self.set_points(by_curve)

    def _next(self, points: list[Point]) -> tuple[list[float], bool]:
        if self.sweep.target is None or not all(map(self.is_done, points)):
            return [], False
        error = self.sweep.min_errors**-0.5
        if points[0].curve.importance:
            error = min(error, self.sweep.precision / 2)
        return search.next_points(points, self.sweep.target, error)

    def crossings(self) -> list[search.Crossing | None]:
        """Where the curves reach the sweep's target.

        Returns:
            One for each curve; None where it does not reach the target, or not yet.
        """
        if (target := self.sweep.target) is None:
            raise ValueError("these results are not from a sweep with a target")
        return [
            search.crossing([p for p in points if not p.is_scout and self.is_done(p)], target)
            for points in self.by_curve()
        ]

    def is_done(self, point: Point) -> bool:
        """Whether this `point` has enough errors, or has used up its bits."""
        enough = self.share_of_errors(point) >= 1
        return enough or point.bits.trials >= self.sweep.most_trials(point.curve)

    def share_of_errors(self, point: Point, unseen: int = 0) -> float:
        """How far a `point` is on its way to enough errors, if it had `unseen` more."""
        counts, wanted = point.deciding, self.sweep.min_errors
        share = (counts.errors + unseen) / wanted
        if point.curve.trial_frames > 1:
            share = min(share, (counts.bursts + unseen) / min(wanted, _LEAST_BURSTS))
        if isinstance(counts, WeightedCounts):
            share = min(share, counts.share_of_precision(self.sweep.precision) or share)
        elif (target := self.sweep.target) and counts.rate < target:
            # Below the target, a point takes no longer than one on it would.
            unspoiled = min(counts.total * target / wanted, counts.trials / _LEAST_BURSTS)
            share = share * target / counts.rate if counts.errors else max(share, unspoiled)
        if point.is_scout:
            return share / min(max(_SCOUT_SHARE, _LEAST_SCOUT_ERRORS / wanted), 1)
        return share

    @property
    def complete(self) -> bool:
        """Whether the whole sweep is done."""
        is_searching = any(self._next(points)[0] for points in self.by_curve())
        return not is_searching and all(map(self.is_done, self.points))

    def rows(self, labels: Sequence[str] | None = None) -> list[dict[str, Any]]:
        """One flat dict for each point, with the keys of `scma ber --json`.

        `labels` can give each curve another label.
        """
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
        if isinstance(point.bits, WeightedCounts):
            row |= {
                "heavy_tailed": point.bits.is_heavy_tailed,
                "importance_helps": point.bits.helps,
                "may_be_low": point.bits.may_be_low,
                "plain_bits": point.bits.plain_bits,
            }
        if self.sweep.target:
            row["scout"] = point.is_scout
        return row | settings | {"seed": self.sweep.seed}

    def save(self, path: storage.PathLike) -> None:
        """Write a result file to `path`, whole or not at all."""
        result_file.write(path, self.sweep, self.by_curve())

    @classmethod
    def load(cls, path: storage.PathLike) -> Results:
        """Read the result file at `path`, of any version."""
        return result_file.read(Path(path), cls, Point.empty)
