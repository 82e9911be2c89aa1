"""The quadrature delay and its inverse. Slot n on air holds I[n] + jQ[n - d]."""

from collections.abc import Sequence

import numpy as np

from scma import checks
from scma.link.simd import kernels

LONGEST_DELAY = 1 << 16


def check_delay(delay: int) -> int:
    return checks.integer("the delay", delay, 0, LONGEST_DELAY)


class QuadratureDelay:
    """Call it with successive pieces (n, K) of a stream, then `flush` for the last d slots."""

    def __init__(self, delay: int, resources: int) -> None:
        self._held = np.zeros((check_delay(delay), resources), np.complex64)

    def __call__(self, codewords: np.ndarray, *, out: np.ndarray | None = None) -> np.ndarray:
        checks.shape("codewords", codewords, ("n", self._held.shape[1]))
        slots = checks.output(out, codewords.shape, np.complex64)
        pieces, self._held = _advance(self._held, codewords, len(codewords))
        for rows, earlier in pieces:
            kernels.join_parts(codewords[rows], earlier, slots[rows])
        return slots

    def flush(self) -> np.ndarray:
        return self(np.zeros(self._held.shape, np.complex64))


class QuadratureDeinterleaver:
    """Joins each I with its Q from d slots later. It returns d fewer rows than it is given."""

    def __init__(self, delay: int, resources: int) -> None:
        self._delay = check_delay(delay)
        self._slots = np.empty((0, resources), np.complex64)
        self._gains = np.empty((0, resources), np.float32)

    def rows_for(self, slots: int) -> int:
        """How many rows a call with so many slots would return."""
        return max(len(self._gains) + slots - self._delay, 0)

    def __call__(
        self, y: np.ndarray, gain: np.ndarray, *, out: Sequence[np.ndarray | None] = (None,) * 3
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """From phase-equalised slots and their gains, (n, K), to (y, gain_i, gain_q)."""
        checks.shape("y", y, ("n", self._gains.shape[1]))
        checks.shape("gain", gain, y.shape)
        count = self.rows_for(len(y))
        shape, latest = (count, y.shape[1]), slice(len(y) - count, None)
        joined = checks.output(out[0], shape, np.result_type(y, np.complex64))
        gain_i, gain_q = (
            checks.output(o, shape, np.result_type(gain, np.float32)) for o in out[1:]
        )
        pieces, self._slots = _advance(self._slots, y, count)
        for rows, earlier in pieces:
            if joined.dtype == np.complex64:
                kernels.join_parts(earlier, y[latest][rows], joined[rows])
            else:
                joined[rows].real, joined[rows].imag = earlier.real, y[latest][rows].imag
        pieces, self._gains = _advance(self._gains, gain, count)
        for rows, earlier in pieces:
            gain_i[rows] = earlier
        gain_q[:] = gain[latest]
        return joined, gain_i, gain_q


def _advance(
    held: np.ndarray, new: np.ndarray, count: int
) -> tuple[list[tuple[slice, np.ndarray]], np.ndarray]:
    """The first `count` rows of `held` and then `new`, as views with their places; and the rest."""
    old = min(len(held), count)
    pieces = [(slice(0, old), held[:old]), (slice(old, count), new[: count - old])]
    return pieces, np.concatenate([held[old:], new[count - old :]])
