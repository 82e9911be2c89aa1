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

    def bits(self, first: int, count: int, *row: int) -> np.ndarray:
        width = math.prod(row)
        start, skipped = divmod(first * width, 64)
        words = self._draw("WORDS", start, -(-(skipped + count * width) // 64))
        bits = np.unpackbits(words.view(np.uint8))
        return bits[skipped : skipped + count * width].reshape(count, *row)

    def gaussian(self, first: int, count: int, *row: int, variance: float = 1.0) -> np.ndarray:
        """Circular complex Gaussian values, with true tails to 7.5 standard deviations."""
        width = math.prod(row)
        pairs = self._draw("GAUSSIAN", first * width, count * width, math.sqrt(variance))
        return pairs.view(np.complex64).reshape(count, *row)

    def rayleigh(self, first: int, count: int, width: int) -> np.ndarray:
        """Rayleigh magnitudes with a mean square of one."""
        start, skipped = divmod(first * width, 2)
        pairs = self._draw("RAYLEIGH", start, (skipped + count * width + 1) // 2)
        values = pairs.view(np.float32).ravel()
        return values[skipped : skipped + count * width].reshape(count, width)

    def permutation(self, length: int) -> np.ndarray:
        """The same on every machine and NumPy version, as interleavers on air have to be."""
        return np.argsort(self._draw("WORDS", 0, length).view(np.uint64).ravel(), kind="stable")

    def _draw(self, distribution: str, first: int, count: int, scale: float = 1.0) -> np.ndarray:
        kind = getattr(kernels.Distribution, distribution)
        return kernels.draw(kind, self._key, first, count, scale)
