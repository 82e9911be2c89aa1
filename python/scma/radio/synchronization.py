"""Finds bursts, and their timing and carrier offset.

The search correlates each segment of the preamble with the next. That is cheap, and holds under
any offset and multipath. A matched filter then confirms each find, and makes it precise. Both
are in lib/radio/synchronization.cc.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from scma.link.simd import kernels
from scma.radio import ofdm
from scma.radio.interference import without_tones

HOP: int = kernels.radio.HOP
# The search's metric is SNR / (1 + SNR) on a preamble. Noise passes this with probability 1e-7.
THRESHOLD = 0.18
# How far the matched filter looks on either side of a find.
REACH: int = kernels.radio.REACH

_STEADY_SHARE = 0.15  # Above this correlation at one segment's lag, look for a tone.

_TEMPLATE = ofdm.modulate(ofdm.known_cells(ofdm.TRAINING_SYMBOLS))
_FILTER = fft.fft(_TEMPLATE / ofdm.energy(_TEMPLATE) ** 0.5, kernels.radio.MATCH_SIZE).conj()


@dataclass(frozen=True)
class Lock:
    start: int
    """Placed so that the paths arrive within the cyclic prefix. Three quarters of what is spare
    come after them, where the echoes that were too weak to see will be."""
    offset: float
    """The carrier offset in cycles per sample."""


def search(samples: np.ndarray) -> np.ndarray:
    """For a preamble that would start at each hop: how well it fits, from 0 to 1."""
    fit, steady_share = kernels.radio.search(samples)
    if steady_share > _STEADY_SHARE:
        fit, _ = kernels.radio.search(without_tones(samples))
    return fit


def lock(samples: np.ndarray) -> Lock | None:
    """`samples` begin REACH before a find, and have no DC offset."""
    found = kernels.radio.lock(samples, _FILTER)
    return Lock(*found) if found else None
