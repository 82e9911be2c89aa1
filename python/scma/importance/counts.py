"""Weighted error counts, their interval, and what they say of their own worth."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from scma.link.counting import ErrorCounts

PLAIN_SHARE = 0.05
"""The share of blocks that are drawn as they truly are. No weight exceeds its inverse."""

# A point may not end before the mixture's defensive parts have had this many blocks to find errors
# that the union bound lacks, or its plain part alone has found this many errors.
_LEAST_TRIALS, _LEAST_PLAIN_ERRORS = 1 << 16, 30
# Weights are heavy-tailed if one block has more than this share of the rate, and if the variance is
# itself uncertain by more than this relative variance.
_LARGEST_SHARE, _VARIANCE_DOUBT = 0.02, 0.1
# The upper limit allows for a block not yet seen, that adds this many times the most so far.
_UNSEEN_FACTOR = 2
_BLOCK_COST = 100  # About how many plain blocks take the time of a sampled one.


@dataclass(frozen=True)
class WeightedCounts(ErrorCounts):
    """The inherited counts are those of the blocks as drawn. Rates come from the sums below.

    A block's score is its bit errors times its weight.
    """

    user_scores: tuple[float, ...] = ()
    score_squares: float = 0.0
    score_fourths: float = 0.0
    largest_score: float = 0.0
    plain_squares: float = 0.0
    """What `squares` would be in a plain run of as many blocks."""
    is_partial: bool = False
    """Whether the mixture may miss a kind of error: the codebook is too large for all its parts,
    or the detector is not one whose errors need close rivals."""

    @classmethod
    def empty(cls, users: int, width: int) -> WeightedCounts:
        return cls(width, (0,) * users, user_scores=(0.0,) * users)

    @classmethod
    def of(cls, wrong: np.ndarray, weights: np.ndarray, trials: int) -> WeightedCounts:
        """From the wrong bits (n, J, width) and the weights of those trials that had errors."""
        by_user = wrong.sum(axis=2)
        errors = by_user.sum(axis=1)
        scores = errors * weights
        return cls(
            wrong.shape[2],
            tuple(by_user.sum(axis=0).tolist()),
            trials,
            int(errors @ errors),
            user_scores=tuple((by_user * weights[:, None]).sum(axis=0).tolist()),
            score_squares=float((scores**2).sum()),
            score_fourths=float((scores**4).sum()),
            largest_score=float(scores.max(initial=0)),
            plain_squares=float((scores * errors).sum()),
        )

    def __add__(self, other: ErrorCounts) -> WeightedCounts:
        both = super().__add__(other)
        if not isinstance(other, WeightedCounts) or not isinstance(both, WeightedCounts):
            raise TypeError("weighted and plain counts cannot be added")
        return replace(
            both,
            user_scores=tuple(np.add(self.user_scores, other.user_scores).tolist()),
            score_squares=self.score_squares + other.score_squares,
            score_fourths=self.score_fourths + other.score_fourths,
            largest_score=max(self.largest_score, other.largest_score),
            plain_squares=self.plain_squares + other.plain_squares,
            is_partial=self.is_partial or other.is_partial,
        )

    @property
    def score(self) -> float:
        return sum(self.user_scores)

    @property
    def rate(self) -> float:
        return self.score / max(self.total, 1)

    @property
    def user_rates(self) -> list[float]:
        return [score / max(self.trials * self.width, 1) for score in self.user_scores]

    @property
    def bursts(self) -> float:
        return self.score**2 / self.score_squares if self.score_squares else 0.0

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Fay and Feuer's gamma limits for a weighted sum of rare events."""
        from scipy.special import gammaincinv

        if not self.score_squares:
            return 0.0, min(-np.log1p(-confidence) / max(PLAIN_SHARE * self.trials, 1), 1.0)
        tail, unseen = (1 - confidence) / 2, _UNSEEN_FACTOR * self.largest_score
        low, high = (
            variance / mean * float(gammaincinv(mean**2 / variance, level)) / self.total
            for mean, variance, level in (
                (self.score, self.score_squares, tail),
                (self.score + unseen, self.score_squares + unseen**2, 1 - tail),
            )
        )
        return low, min(high, 1.0)

    @property
    def is_heavy_tailed(self) -> bool:
        """Whether so few blocks decide the result that its interval cannot be trusted."""
        return self._lightness < 1

    @property
    def may_be_low(self) -> bool:
        """Whether errors that the mixture misses could be common enough to matter."""
        return self.is_partial and self._plain_errors < _LEAST_PLAIN_ERRORS

    @property
    def _plain_errors(self) -> float:
        """About how many blocks of the plain part are in error, at this rate."""
        return PLAIN_SHARE * self.score**2 / self.plain_squares if self.plain_squares else 0.0

    @property
    def _lightness(self) -> float:
        if not self.score_fourths:
            return 1.0
        return max(
            _LARGEST_SHARE * self.score / self.largest_score,
            _VARIANCE_DOUBT * self.score_squares**2 / self.score_fourths,
        )

    @property
    def plain_bits(self) -> float:
        """How many bits a plain run would need for the same variance."""
        return self.total * self.plain_squares / self.score_squares if self.score_squares else 0.0

    @property
    def helps(self) -> bool:
        """Whether a plain run would have taken longer."""
        return not self.errors or self.plain_bits > _BLOCK_COST * self.total

    def share_of_precision(self, precision: float) -> float:
        """How far these are on their way to a trusted interval within this share of the rate."""
        searched = max(self.trials / _LEAST_TRIALS, self._plain_errors / _LEAST_PLAIN_ERRORS)
        if not self.score_squares:
            return min(searched, 0.5)
        reach = self.interval()[1] / self.rate - 1
        return min(
            searched, self._lightness if self.is_heavy_tailed else np.inf, (precision / reach) ** 2
        )
