"""What makes an array a codebook. Files and built-ins work on this, below the Codebook type."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scma import checks

MOST_RESOURCES = 256
MOST_USERS = 256
LARGEST_SIZE = 256
# Entries this far below a user's largest are round-off in place of a zero. Single-precision
# arithmetic leaves about 1e-7.
ROUND_OFF = 1e-6


class Record(NamedTuple):
    """The arguments of a Codebook."""

    codewords: np.ndarray
    name: str
    origin: str


def check_codewords(codewords: ArrayLike) -> np.ndarray:
    """Return them as a complex K x M x J array."""
    array = checks.numeric("a codebook", codewords, allow_complex=True)
    checks.shape("a codebook", array, ("K", "M", "J"))
    resources, size, users = array.shape
    checks.integer("the number of resources K", resources, 1, MOST_RESOURCES)
    checks.integer("the number of users J", users, 1, MOST_USERS)
    check_size(size)
    array = array.astype(np.complex128)
    if not np.isfinite(array).all():
        k, m, j = np.argwhere(~np.isfinite(array))[0]
        raise ValueError(
            f"the codebook holds NaN or infinity (resource {k + 1}, codeword {m}, user {j + 1})"
        )
    reach = np.abs(array).max(axis=(0, 1))
    silent = reach <= ROUND_OFF**2 * reach.max()
    if silent.any():
        raise ValueError(f"user {silent.argmax() + 1} of the codebook has only zero codewords")
    checks.real("the codebook's largest magnitude", reach.max(), 1e-12, 1e12)
    return array


def graph_of(codewords: np.ndarray) -> np.ndarray:
    """Boolean K x J: which users are on which resources."""
    reach = np.abs(codewords).max(axis=1)
    return reach > ROUND_OFF * reach.max(axis=0)


def is_valid_size(size: int) -> bool:
    return 2 <= size <= LARGEST_SIZE and size & (size - 1) == 0


def check_size(size: int) -> None:
    if not is_valid_size(size):
        raise ValueError(f"M must be a power of two from 2 to {LARGEST_SIZE}, not {size}")
