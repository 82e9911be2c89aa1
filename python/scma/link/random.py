"""Random streams that can be read at any position."""

import hashlib
import math

import numpy as np

from scma import checks
from scma.link.simd import kernels


def derive_seed(seed: int, label: str) -> int:
    """A 64-bit seed that is independent of those of other labels."""
    digest = hashlib.sha256(f"{checks.seed(seed)} {label}".encode()).digest()
    return int.from_bytes(digest[:8], "little")


class RandomStream:
    """An endless array of rows, fixed by a seed and a label.

    Each method returns rows [first, first + count). A row does not depend on which others were
    asked for, so results are the same however work is cut up. Use one method on each stream.
    """

    def __init__(self, seed: int, label: str) -> None:
        self._key = derive_seed(seed, label)

    @property
    def key(self) -> int:
        return self._key

    def bits(self, first: int, count: int, *row: int, out: np.ndarray | None = None) -> np.ndarray:
        bits = checks.output(out, (count, *row), np.uint8)
        kernels.draw_bits(self._key, *divmod(first * math.prod(row), 64), bits)
        return bits

    def gaussian(
        self,
        first: int,
        count: int,
        *row: int,
        variance: float = 1.0,
        out: np.ndarray | None = None,
    ) -> np.ndarray:
        """Circular complex Gaussian values, with true tails to 7.5 standard deviations."""
        values = checks.output(out, (count, *row), np.complex64)
        self._draw("GAUSSIAN", first * math.prod(row), math.sqrt(variance), values)
        return values

    def rayleigh(
        self, first: int, count: int, width: int, *, out: np.ndarray | None = None
    ) -> np.ndarray:
        """Rayleigh magnitudes with a mean square of one."""
        values = checks.output(out, (count, width), np.float32)
        kernels.draw_magnitudes(self._key, *divmod(first * width, 2), values)
        return values

    def uniform(self, first: int, count: int, width: int) -> np.ndarray:
        """Doubles in [0, 1)."""
        words = np.empty((count, width), np.uint64)
        self._draw("WORDS", first * width, 1.0, words)
        return (words >> np.uint64(11)).view(np.int64) * 2.0**-53

    def permutation(self, length: int) -> np.ndarray:
        """The same on every machine and NumPy version, as interleavers on air have to be."""
        words = np.empty(length, np.uint64)
        self._draw("WORDS", 0, 1.0, words)
        return np.argsort(words, kind="stable")

    def _draw(self, distribution: str, first: int, scale: float, out: np.ndarray) -> None:
        kind = getattr(kernels.Distribution, distribution)
        kernels.draw(kind, self._key, first, scale, out.reshape(-1).view(np.uint32))
