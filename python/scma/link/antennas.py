"""Several receive antennas: an axis after the first, in the samples and in every gain."""

import numpy as np

from scma import checks
from scma.link.simd import kernels

MOST_ANTENNAS: int = kernels.MOST_ANTENNAS


def check_antennas(antennas: int) -> int:
    return checks.integer("the number of antennas", antennas, 1, MOST_ANTENNAS)


def antenna_axis(antennas: int) -> tuple[int, ...]:
    """What the antennas add to a shape: nothing, if there is one."""
    return (antennas,) if antennas > 1 else ()


def receive_antennas(y: np.ndarray, resources: int) -> int:
    """R for samples of shape (n, R, K), and 1 for (n, K)."""
    if y.ndim != 3:
        checks.shape("y", y, ("n", resources))
        return 1
    checks.shape("y", y, ("n", "antennas", resources))
    return checks.integer("the number of antennas, y's second axis,", y.shape[1], 1, MOST_ANTENNAS)
