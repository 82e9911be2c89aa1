"""The quadrature delay and its inverse. Slot n on air holds I[n] + jQ[n - d]."""

import numpy as np

from scma import checks
from scma.link.simd import kernels
from scma.reprs import shown

LONGEST_DELAY = 1 << 16


def check_delay(delay: int) -> int:
    return checks.integer("the delay", delay, 0, LONGEST_DELAY)


class QuadratureDelay:
    """Delays Q: slot n on air holds I[n] + jQ[n - d].

    Call it with successive pieces of a stream, then `flush` for the last d slots.

    Args:
        delay: d, in slots.
        resources: K.

    Examples:
        >>> link.QuadratureDelay(1, 1)(np.array([[1 + 2j], [3 + 4j]])).ravel().tolist()
        [(1+0j), (3+2j)]
    """

    def __init__(self, delay: int, resources: int) -> None:
        self._held = np.zeros((check_delay(delay), resources), np.float32)

    def __repr__(self) -> str:
        return shown(self, delay=len(self._held), resources=self._held.shape[1])

    def __call__(self, codewords: np.ndarray, *, out: np.ndarray | None = None) -> np.ndarray:
        """From `codewords` (n, K) to as many slots, complex64. `out` can take the result."""
        checks.shape("codewords", codewords, ("n", self._held.shape[1]))
        slots = checks.output(out, codewords.shape, np.complex64, codewords)
        # The first rows take their Q from earlier calls, and the rest from this one.
        old = min(len(self._held), len(slots))
        new = len(slots) - old
        slots[:old], slots[:old].imag = codewords[:old], self._held[:old]
        _join(codewords[old:], codewords[:new], slots[old:])
        self._held = np.concatenate([self._held[old:], codewords[new:].astype(np.complex64).imag])
        return slots

    def flush(self) -> np.ndarray:
        """The d slots, (d, K), that carry the Q still held."""
        return self(np.zeros(self._held.shape, np.complex64))


class QuadratureDeinterleaver:
    """Joins each I with its Q from d slots later, so a stream comes out d rows shorter.

    Args:
        delay: d, in slots.
        resources: K.
    """

    def __init__(self, delay: int, resources: int) -> None:
        self._delay = check_delay(delay)
        self._in_phase = self._gains = np.empty((0, resources), np.float32)

    def __repr__(self) -> str:
        return shown(self, delay=self._delay, resources=self._gains.shape[1])

    def rows_for(self, slots: int) -> int:
        """How many rows a call with so many `slots` would return."""
        return max(len(self._gains) + slots - self._delay, 0)

    def __call__(
        self, y: np.ndarray, gain: np.ndarray, *, out: checks.Outputs = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Take the stream's next slots.

        Args:
            y: The samples after `equalize_phase`, (n, K).
            gain: The magnitudes of their gains, (n, K).
            out: Three arrays to write the results into.

        Returns:
            y, gain_i and gain_q, as `Detector.ssd` takes them.
        """
        checks.shape("y", y, ("n", self._gains.shape[1]))
        checks.shape("gain", gain, y.shape)
        count = self.rows_for(len(y))
        dtypes = y.dtype, *[np.result_type(self._gains, gain)] * 2
        joined, gain_i, gain_q = checks.outputs(out, (count, y.shape[1]), dtypes, y, gain)
        # The first rows take their I from earlier calls, and the rest from this one.
        old = min(len(self._gains), count)
        new, later = count - old, y[len(y) - count :]
        joined[:old], joined[:old].real = later[:old], self._in_phase[:old]
        _join(y[:new], later[old:], joined[old:])
        gain_i[:old], gain_i[old:] = self._gains[:old], gain[:new]
        gain_q[:] = gain[len(y) - count :]
        self._in_phase = np.concatenate([self._in_phase[old:], y[new:].real])
        self._gains = np.concatenate([self._gains[old:], gain[new:]])
        return joined, gain_i, gain_q


def _join(in_phase: np.ndarray, quadrature: np.ndarray, out: np.ndarray) -> None:
    if out.dtype == np.complex64:
        kernels.join_parts(in_phase, quadrature, out)
    else:
        out[:], out.real = quadrature, in_phase.real
