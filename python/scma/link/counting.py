"""Error counts, and confidence intervals that allow for errors arriving in bursts."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from scma import checks
from scma.link.simd import kernels

# A coded frame that fails as a whole, or the blocks in one deep fade, have up to about this share
# of their bits wrong.
_FAILED_SHARE = 1 / 8
_LEAST_ALIKE_TRIALS = 10


def errors_by_trial(sent: np.ndarray, decided: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """The bit errors in each trial and of each user, from bits (trials, J, bits)."""
    checks.shape("sent bits", sent, ("trials", "J", "bits"))
    checks.shape("decided bits", decided, sent.shape)
    return kernels.count_errors(sent, decided)


@dataclass(frozen=True)
class ErrorCounts:
    """Errors in independent trials, each holding `width` items (bits or codewords) of every user.

    A trial is one SCMA block or one coded frame, or in slow fading a long run of them. The items of
    a trial share their fades, so their errors are not independent; `squares`, the sum of each
    trial's count squared, measures that.
    """

    width: int
    user_errors: tuple[int, ...]
    trials: int = 0
    squares: int = 0
    reach: int | None = field(default=None, compare=False, repr=False)
    """How many of each user's items one fade can spoil, if not all those of a trial."""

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
        return replace(self, user_errors=by_user, trials=trials, squares=squares)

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

    @property
    def bursts(self) -> float:
        """How many independent errors would say as much about a low rate.

        Trials that are alike say more than their number, once there are enough to show that.
        """
        alike = self.errors**2 / self.trials if self.trials >= _LEAST_ALIKE_TRIALS else 0
        return self.errors**2 / max(self.squares - alike, 1)

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Clopper-Pearson limits on the rate, after dividing the counts by the burst size.

        With no errors the burst size is unknown, so the upper limit is the one-sided limit on the
        share of trials in error, which the rate cannot exceed.
        """
        from scipy.special import betaincinv

        if self.errors == 0:
            return 0.0, 1 - (1 - confidence) ** (1 / self.trials) if self.trials else 1.0
        tail, right = (1 - confidence) / 2, self.total - self.errors
        burst = self._burst(tail)
        low = betaincinv(self.errors / burst, right / burst + 1, tail)
        # A few errors may have missed the large bursts, so the upper limit adds one, as in Fay and
        # Feuer's interval: four typical bursts or one whole failure, up to half a trial's items.
        failure = _FAILED_SHARE * (self.reach or self.width) * len(self.user_errors)
        unseen = max(min(self.total / self.trials / 2, max(4 * burst, failure)), burst)
        burst = (burst * self.errors + unseen**2) / (self.errors + unseen)
        high = betaincinv((self.errors + unseen) / burst, right / burst, 1 - tail) if right else 1
        return float(low), float(high)

    def _burst(self, tail: float) -> float:
        """The errors' variance over that of independent items, after Korn and Graubard."""
        from scipy.special import ndtri, stdtrit

        items, freedom = self.total / self.trials, self.trials - 1
        if not freedom or self.errors == self.total:
            return items
        spread = (self.squares * self.trials - self.errors**2) / (freedom * self.errors)
        doubt = (stdtrit(freedom, tail) / ndtri(tail)) ** 2  # Few trials say little of the spread.
        return min(max(spread / (1 - self.rate), 1.0) * doubt, items)


class Tally:
    """Adds successive frames to counts whose trials hold `blocks.width` frames each.

    Frames count as blocks, right or wrong for each user, only if they are `coded`.
    """

    def __init__(self, bits: ErrorCounts, blocks: ErrorCounts, coded: bool) -> None:
        self.bits, self.blocks, self._coded = bits, blocks, coded
        self._frames = 0  # Those of the trial under way,
        self._errors = [0, 0]  # and its bit errors and block errors.

    def add(self, sent: np.ndarray, decided: np.ndarray) -> None:
        """Compare bits of shape (frames, J, bits)."""
        by_frame, by_user = errors_by_trial(sent, decided)
        self.bits += self._trials(0, by_frame, by_user)
        if self._coded:
            wrong = np.zeros(sent.shape[:2], bool)
            touched = np.flatnonzero(by_frame)
            wrong[touched] = (sent[touched] != decided[touched]).any(axis=2)
            self.blocks += self._trials(1, wrong.sum(axis=1), wrong.sum(axis=0).tolist())
        self._frames = (self._frames + len(sent)) % self.blocks.width

    def _trials(self, which: int, by_frame: np.ndarray, by_user: list[int]) -> ErrorCounts:
        length, before = self.blocks.width, self._errors[which]
        so_far = by_frame.cumsum(dtype=np.int64) + before
        ends = so_far[length - 1 - self._frames :: length]
        by_trial = np.diff(ends, prepend=0)
        self._errors[which] = before + sum(by_user) - int(by_trial.sum())
        return ErrorCounts(0, tuple(by_user), len(ends), int(by_trial @ by_trial))
