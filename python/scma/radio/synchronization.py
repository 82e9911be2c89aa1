"""Finds bursts, and their timing and carrier offset.

The search correlates each segment of the preamble with the next. That is cheap, and holds under
any offset and multipath. A matched filter then confirms each find, and makes it precise.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from scma.radio import ofdm
from scma.radio.interference import without_tones

HOP = 16
# The search's metric is SNR / (1 + SNR) on a preamble. Noise passes this with probability 1e-7.
THRESHOLD = 0.18
# How far the matched filter looks on either side of a find.
REACH = 64

_HOPS_PER_SEGMENT = ofdm.SEGMENT // HOP
_NEIGHBOUR_SIGNS = ofdm.SEGMENT_SIGNS[1:] * ofdm.SEGMENT_SIGNS[:-1]
_STEADY_SHARE = 0.15  # Above this correlation at one segment's lag, look for a tone.
_ROUND_OFF = 1e-5  # Of the energy, left by taking out a DC offset in float.

_MATCH_SIZE = 1024
_TEMPLATE = ofdm.modulate(ofdm.known_cells(ofdm.TRAINING_SYMBOLS))
# The segments repeat, so the search knows the offset only modulo two carrier spacings.
_ALIASES = np.arange(-3, 4) / ofdm.SEGMENT
_FILTERS = np.conj(
    [fft.fft(_TEMPLATE * ofdm.rotation(alias, len(_TEMPLATE)), _MATCH_SIZE) for alias in _ALIASES]
) / np.linalg.norm(_TEMPLATE)
_MATCH_THRESHOLD = 0.1  # The share of the energy within one prefix of delays; noise has 0.03.
_WEAKEST_PATH = 0.005  # Of the strongest.


@dataclass(frozen=True)
class Lock:
    start: int
    """Placed so that the paths arrive within the cyclic prefix. Three quarters of what is spare
    come after them, where the echoes that were too weak to see will be."""
    offset: float
    """The carrier offset in cycles per sample."""


def search(samples: np.ndarray) -> np.ndarray:
    """For a preamble that would start at each hop: how well it fits, from 0 to 1."""
    samples = samples[: len(samples) // HOP * HOP]
    if len(samples) < ofdm.PREAMBLE_LENGTH:
        return np.empty(0)
    products, energies = _segment_sums(samples)
    if abs(products.sum()) > _STEADY_SHARE * energies.sum():
        products, energies = _segment_sums(without_tones(samples))
    count = (len(samples) - ofdm.PREAMBLE_LENGTH) // HOP + 1
    segments = [
        slice(i * _HOPS_PER_SEGMENT, i * _HOPS_PER_SEGMENT + count)
        for i in range(len(ofdm.SEGMENT_SIGNS))
    ]
    agree, differ = (
        sum(products[segments[i]] for i in np.flatnonzero(sign == _NEIGHBOUR_SIGNS))
        for sign in (1, -1)
    )
    energy = sum(energies[segment] for segment in segments) * (
        len(_NEIGHBOUR_SIGNS) / len(segments)
    )
    return np.abs(agree - differ) / (energy + np.finfo(np.float32).tiny)


def _segment_sums(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At each hop: a segment's product with the next, and its energy, both without their DC."""

    def over_segment(by_hop: np.ndarray) -> np.ndarray:
        pairs = by_hop[:-1] + by_hop[1:]
        return pairs[:-2] + pairs[2:]

    hops, lag = samples.reshape(-1, HOP), _HOPS_PER_SEGMENT
    parts = hops.view(np.float32)
    products = over_segment(np.einsum("ij,ij->i", hops[lag:], hops[:-lag].conj()))
    energies = over_segment(np.einsum("ij,ij->i", parts, parts))
    sums = over_segment(np.einsum("ij->i", hops))
    means = sums.conj() / np.float32(ofdm.SEGMENT)
    steady = (sums * means).real
    return products - sums[lag:] * means[:-lag], np.abs(energies - steady) + _ROUND_OFF * steady


def lock(samples: np.ndarray) -> Lock | None:
    """`samples` begin REACH before a find, and have no DC offset."""
    offset = _preamble_offset(samples[REACH:])
    window = samples[:_MATCH_SIZE]
    spectrum = fft.fft(window * ofdm.rotation(-offset, _MATCH_SIZE))
    profiles = np.abs(fft.ifft(spectrum * _FILTERS, overwrite_x=True)[:, : 2 * REACH]) ** 2
    running = profiles.cumsum(axis=1)
    gathered = running[:, ofdm.PREFIX + 1 :] - running[:, : -ofdm.PREFIX - 1]
    alias, before = np.unravel_index(gathered.argmax(), gathered.shape)
    if not gathered[alias, before] > _MATCH_THRESHOLD * ofdm.energy(window):
        return None
    paths = profiles[alias, before + 1 : before + ofdm.PREFIX + 2]
    floor = max(_WEAKEST_PATH * paths.max(), min(10 * np.median(profiles[alias]), paths.max()))
    first, last = np.flatnonzero(paths >= floor)[[0, -1]] + before + 1
    finer = _preamble_offset(samples[(first + last) // 2 :])
    # Near the edge of the alias, the two estimates can fall on opposite sides.
    change = (finer - offset + 0.5 / ofdm.SEGMENT) % (1 / ofdm.SEGMENT) - 0.5 / ofdm.SEGMENT
    spare = ofdm.PREFIX - (last - first)
    return Lock(int(first - spare // 4), float(offset + change + _ALIASES[alias]))


def _preamble_offset(samples: np.ndarray) -> float:
    segments = samples[: ofdm.PREAMBLE_LENGTH].reshape(-1, ofdm.SEGMENT)
    turn = np.einsum("ij,ij->i", segments[1:], segments[:-1].conj()) @ _NEIGHBOUR_SIGNS
    return float(np.angle(turn) / (2 * np.pi * ofdm.SEGMENT))
