"""A tapped delay line, as the cells of an OFDM grid see it."""

from functools import lru_cache

import numpy as np

from scma.jit import compiled
from scma.link.tdl_profiles import Profile


def grid_gains(
    taps: np.ndarray, profile: Profile, spread: float, resources: int, band: int
) -> np.ndarray:
    """From unit taps (symbols, R, J, taps) to gains (symbols * band, R, K, J).

    Resource k has the subcarriers from k * band on, and a symbol's slots take them in turn.
    `spread` is the RMS delay spread times the subcarrier spacing.
    """
    symbols, antennas, senders, _ = taps.shape
    gains = np.empty((symbols, band, antennas, resources, senders), np.complex64)
    _sum_taps(taps, *_responses(profile, spread, resources * band), gains)
    return gains.reshape(-1, antennas, resources, senders)


@lru_cache(maxsize=8)
def _responses(profile: Profile, spread: float, subcarriers: int) -> tuple[np.ndarray, np.ndarray]:
    """The real and imaginary parts of what each tap adds to each subcarrier."""
    cycles = np.outer(profile.delays, np.arange(subcarriers)) * spread
    response = np.sqrt(profile.tap_shares)[:, None] * np.exp(-2j * np.pi * cycles)
    return response.real.astype(np.float32), response.imag.astype(np.float32)


@compiled
def _sum_taps(taps: np.ndarray, real: np.ndarray, imag: np.ndarray, gains: np.ndarray) -> None:
    symbols, band, antennas, resources, senders = gains.shape
    sum_real, sum_imag = np.empty_like(real[0]), np.empty_like(real[0])
    for symbol, r, j in np.ndindex(symbols, antennas, senders):
        sum_real[:] = sum_imag[:] = 0
        for t in range(len(real)):
            tap = taps[symbol, r, j, t]
            for f in range(resources * band):
                sum_real[f] += tap.real * real[t, f] - tap.imag * imag[t, f]
                sum_imag[f] += tap.real * imag[t, f] + tap.imag * real[t, f]
        for k in range(resources):
            for slot in range(band):
                f = k * band + slot
                gains[symbol, slot, r, k, j] = complex(sum_real[f], sum_imag[f])
