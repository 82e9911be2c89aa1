"""The latest samples of a stream."""

import numpy as np

from scma.link.simd import kernels

_LARGEST_SAMPLE = 1e15  # Its square, summed, still fits a float.
_FIRST_CAPACITY = 1 << 20


class History:
    """Samples by their numbers in the stream, which `silence` zeros precede."""

    def __init__(self, silence: int) -> None:
        self._buffer = np.empty(_FIRST_CAPACITY, np.complex64)
        self._buffer[:silence] = 0
        self._first = -silence  # The number of the buffer's first sample.
        self.end = 0

    def between(self, start: int, stop: int) -> np.ndarray:
        """A view that holds until the next `append`. It ends early where the stream does."""
        return self._buffer[start - self._first : min(stop, self.end) - self._first]

    def append(self, samples: np.ndarray, keep: int) -> int:
        """Those before `keep` may be dropped. Returns how many were unusable, and became zero."""
        if self.end + len(samples) - self._first > len(self._buffer):
            kept = self.between(keep, self.end)
            if (needed := 2 * (len(kept) + len(samples))) > len(self._buffer):
                self._buffer = np.empty(2 * needed, np.complex64)
            self._buffer[: len(kept)], self._first = kept, keep
        start, self.end = self.end, self.end + len(samples)
        with np.errstate(all="ignore"):
            samples = np.ascontiguousarray(samples, np.complex64)
        return kernels.radio.copy_sound(samples, _LARGEST_SAMPLE, self.between(start, self.end))
