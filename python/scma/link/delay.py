"""The quadrature delay and its inverse. Slot n on air holds I[n] + jQ[n - d]."""

import numpy as np

from scma import checks

LONGEST_DELAY = 1 << 16


def check_delay(delay: int) -> int:
    return checks.integer("the delay", delay, 0, LONGEST_DELAY)


class QuadratureDelay:
    """Call it with successive pieces (n, K) of a stream, then `flush` for the last d slots."""

    def __init__(self, delay: int, resources: int) -> None:
        self._held = np.zeros((check_delay(delay), resources), np.float32)

    def __call__(self, codewords: np.ndarray) -> np.ndarray:
        checks.shape("codewords", codewords, ("n", self._held.shape[1]))
        slots = np.array(codewords, np.complex64)
        quadrature = np.concatenate([self._held, slots.imag])
        slots.imag, self._held = quadrature[: len(slots)], quadrature[len(slots) :]
        return slots

    def flush(self) -> np.ndarray:
        return self(np.zeros(self._held.shape, np.complex64))


class QuadratureDeinterleaver:
    """Joins each I with its Q from d slots later. It returns d fewer rows than it is given."""

    def __init__(self, delay: int, resources: int) -> None:
        self._delay = check_delay(delay)
        self._in_phase = self._gains = np.empty((0, resources), np.float32)

    def __call__(
        self, y: np.ndarray, gain: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """From phase-equalised slots and their gains, (n, K), to (y, gain_i, gain_q)."""
        checks.shape("y", y, ("n", self._gains.shape[1]))
        checks.shape("gain", gain, y.shape)
        in_phase, gains = (
            np.concatenate([self._in_phase, y.real]),
            np.concatenate([self._gains, gain]),
        )
        count = max(len(gains) - self._delay, 0)
        self._in_phase, self._gains = in_phase[count:], gains[count:]
        joined = y[len(y) - count :].copy()
        joined.real = in_phase[:count]
        return joined, gains[:count], gains[self._delay :]
