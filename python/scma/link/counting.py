"""Error counts, and confidence intervals that allow for errors arriving in bursts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scma import checks
from scma.link.simd import kernels


def errors_by_trial(sent: np.ndarray, decided: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """The bit errors in each trial and of each user, from bits (trials, J, bits)."""
    checks.shape("sent bits", sent, ("trials", "J", "bits"))
    checks.shape("decided bits", decided, sent.shape)
    return kernels.count_errors(sent, decided)


@dataclass(frozen=True)
class ErrorCounts:
    """Errors in independent trials, each holding `width` items (bits or codewords) of every user.

    A trial is one SCMA block, or one coded frame. The items of a trial share their fades, so their
    errors are not independent; `squares`, the sum of each trial's count squared, measures that.
    """

    width: int
    user_errors: tuple[int, ...]
    trials: int = 0
    squares: int = 0

    @classmethod
    def empty(cls, users: int, width: int) -> ErrorCounts:
        return cls(width, (0,) * users)

    @classmethod
    def between(cls, sent: np.ndarray, decided: np.ndarray) -> ErrorCounts:
        """Compare bits of shape (trials, J, width)."""
        by_trial, by_user = errors_by_trial(sent, decided)
        squares = np.square(by_trial, dtype=np.uint64).sum() if any(by_user) else 0
        return cls(sent.shape[2], tuple(by_user), len(sent), int(squares))

    @classmethod
    def of_blocks(cls, sent: np.ndarray, decided: np.ndarray) -> ErrorCounts:
        """Like `between`, but each user's bits in a trial count as one item."""
        touched = np.flatnonzero(errors_by_trial(sent, decided)[0])
        wrong = (sent[touched] != decided[touched]).any(axis=2)
        squares = int(np.square(wrong.sum(axis=1)).sum())
        return cls(1, tuple(wrong.sum(axis=0).tolist()), len(sent), squares)

    def __add__(self, other: ErrorCounts) -> ErrorCounts:
        by_user = tuple(a + b for a, b in zip(self.user_errors, other.user_errors, strict=True))
        trials, squares = self.trials + other.trials, self.squares + other.squares
        return ErrorCounts(self.width, by_user, trials, squares)

    @property
    def errors(self) -> int:
        return sum(self.user_errors)

    @property
    def total(self) -> int:
        return self.trials * self.width * len(self.user_errors)

    @property
    def rate(self) -> float:
        return self.errors / max(self.total, 1)

    @property
    def user_rates(self) -> list[float]:
        return [errors / max(self.trials * self.width, 1) for errors in self.user_errors]

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Clopper-Pearson limits on the rate, after dividing the counts by the burst size.

        With no errors the burst size is unknown, so the upper limit is the one-sided limit on the
        share of trials in error, which the rate cannot exceed.
        """
        from scipy.special import betaincinv

        if self.errors == 0:
            return 0.0, 1 - (1 - confidence) ** (1 / self.trials) if self.trials else 1.0
        tail, right = (1 - confidence) / 2, self.total - self.errors
        burst = max(self.squares / self.errors - self.errors / self.trials, 1.0)
        low = betaincinv(self.errors / burst, right / burst + 1, tail)
        # A few errors may have missed the large bursts, so the upper limit adds one, as in Fay and
        # Feuer's interval: half a trial's items, but at most four typical bursts.
        unseen = max(min(self.total / self.trials / 2, 4 * burst), burst)
        burst = (burst * self.errors + unseen**2) / (self.errors + unseen)
        high = betaincinv((self.errors + unseen) / burst, right / burst, 1 - tail) if right else 1
        return float(low), float(high)
