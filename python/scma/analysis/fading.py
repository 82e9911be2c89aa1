"""What a channel makes of the difference between two superimposed codewords on one resource."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from scma import checks

CHANNELS = ("ssd", "rayleigh", "awgn", "uplink")
_OTHER_NAMES = {"conventional": "rayleigh", "downlink": "rayleigh"}


def check_channel(channel: str) -> str:
    return checks.choice("channel", _OTHER_NAMES.get(channel, channel), CHANNELS)


def branches(channel: str, differences: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The squared distance on each independent fade, from the users' differences."""
    if channel == "uplink":
        return [reduce(np.add, (np.abs(difference) ** 2 for difference in differences))]
    i = reduce(np.add, (difference.real for difference in differences)) ** 2
    q = reduce(np.add, (difference.imag for difference in differences)) ** 2
    return [i, q] if channel == "ssd" else [i + q]


def mean_decay(channel: str, squares: Sequence[np.ndarray], slope: float) -> np.ndarray:
    """The mean over the fading of exp(-slope * the received squared distance)."""
    if channel == "awgn":
        return np.exp(-slope * squares[0])
    return 1 / reduce(np.multiply, (1 + slope * square for square in squares))
