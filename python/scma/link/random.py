"""Random streams that can be read at any position."""

import hashlib
import math

import numpy as np

from scma import checks
from scma.link.simd import kernels
from scma.reprs import shown


def derive_seed(seed: int, label: str) -> int:
    """A 64-bit seed that is independent of those of other labels."""
    digest = hashlib.sha256(f"{checks.seed(seed)} {label}".encode()).digest()
    return int.from_bytes(digest[:8], "little")


class RandomStream:
    """An endless array of random rows, which can be read at any position.

    A row does not depend on which others were asked for, so results are the same however work is
    cut up. Use one method on each stream.

    Args:
        seed: From 0 to 2^64 - 1.
        label: Streams with different labels are independent.

    Examples:
        >>> stream = link.RandomStream(1, "noise")
        >>> np.array_equal(stream.gaussian(0, 10, 4)[7:], stream.gaussian(7, 3, 4))
        True
    """

    def __init__(self, seed: int, label: str) -> None:
        self._seed, self._label, self._key = seed, label, derive_seed(seed, label)

    def __repr__(self) -> str:
        return shown(self, self._seed, self._label)

    @property
    def key(self) -> int:
        """The 64-bit number that the seed and the label come to."""
        return self._key

    def bits(self, first: int, count: int, *row: int, out: np.ndarray | None = None) -> np.ndarray:
        """Zeros and ones: `count` rows of shape `row`, from row `first` on. `out` can give the
        array.
        """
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
        """Circular complex Gaussian values of this `variance`; `first`, `count`, `row` and `out`
        are as in `bits`.

        The tails are true to 7.5 standard deviations.
        """
        values = checks.output(out, (count, *row), np.complex64)
        self._draw("GAUSSIAN", first * math.prod(row), math.sqrt(variance), values)
        return values

    def rayleigh(
        self, first: int, count: int, width: int, *, out: np.ndarray | None = None
    ) -> np.ndarray:
        """Rayleigh magnitudes with a mean square of one, `width` to a row; `first`, `count` and
        `out` are as in `bits`.
        """
        values = checks.output(out, (count, width), np.float32)
        kernels.draw_magnitudes(self._key, *divmod(first * width, 2), values)
        return values

    def uniform(self, first: int, count: int, width: int) -> np.ndarray:
        """Doubles in [0, 1): `count` rows of `width`, from row `first` on."""
        words = np.empty((count, width), np.uint64)
        self._draw("WORDS", first * width, 1.0, words)
        return (words >> np.uint64(11)).view(np.int64) * 2.0**-53

    def permutation(self, length: int) -> np.ndarray:
        """The numbers below `length`, shuffled. It is the same on every machine and NumPy version,
        as interleavers on air have to be.
        """
        words = np.empty(length, np.uint64)
        self._draw("WORDS", 0, 1.0, words)
        return np.argsort(words, kind="stable")

    def _draw(self, distribution: str, first: int, scale: float, out: np.ndarray) -> None:
        kind = getattr(kernels.Distribution, distribution)
        kernels.draw(kind, self._key, first, scale, out.reshape(-1).view(np.uint32))
