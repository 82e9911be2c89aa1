"""Estimates the channel of every cell, and N0, from the training and the pilots.

The channel is smoothed in time by cosines, and in frequency by the delays that the prefix allows.
This module makes the tables for both, and lib/radio/estimation.cc applies them.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from scma.link.simd import kernels
from scma.radio import ofdm

_DELAY_MARGIN = 3  # Samples beyond the prefix, on either side.
_SMOOTHER_SNR = 1e4

_COMB_CARRIERS = ofdm.CARRIERS[ofdm.COMB]
# The comb's places, by the class of symbols that has pilots on them.
_CLASSES = np.array([np.arange(len(ofdm.COMB))[s :: ofdm.PILOT_PERIOD] for s in ofdm.PILOT_STARTS])


def _frequency_smoother() -> np.ndarray:
    """The Wiener filter from the comb to all carriers, for delays spread evenly over the prefix."""
    gaps = (ofdm.CARRIERS - _COMB_CARRIERS[_CLASSES.ravel(), None]) / ofdm.FFT_SIZE
    correlation = np.sinc(gaps * (ofdm.PREFIX + 2 * _DELAY_MARGIN)) * np.exp(
        -1j * np.pi * gaps * ofdm.PREFIX
    )
    own = correlation[:, ofdm.COMB[_CLASSES.ravel()]]
    return np.linalg.solve(own + np.eye(len(own)) / _SMOOTHER_SNR, correlation).astype(np.complex64)


_SMOOTHER = _frequency_smoother()


@dataclass(frozen=True)
class ChannelEstimate:
    gains: np.ndarray
    """(symbols, carriers)."""
    n0: float
    """The noise, and the error of `gains`: what the detector should assume."""
    snr: float
    """The signal over the noise in the whole sampled band."""
    clock_error: float
    """How much faster the transmitter's clock runs, as a ratio less one."""
    offset: float
    """The carrier offset that was left in the grid, in cycles per sample."""
    damaged: int = 0
    """How many symbols' pilots fit far worse than the others'."""
    trust: np.ndarray = field(default_factory=lambda: np.ones(1, np.float32))
    """(symbols,): the factor that brings each symbol's noise to `n0`; one unless `wary`."""


def estimate_channel(grid: np.ndarray, wary: bool = False) -> ChannelEstimate:
    """`grid` holds the received (symbols, carriers), from the first training symbol.

    With `wary`, damaged symbols are left out of the estimate.
    """
    return ChannelEstimate(*_pilots(len(grid)).estimate(grid, wary))


@lru_cache(maxsize=64)
def _pilots(symbols: int) -> Any:
    """The known cells as arrays (class, row, carrier). Rows beyond a class's own weigh nothing."""
    later = np.arange(
        ofdm.TRAINING_SYMBOLS, symbols + (ofdm.TRAINING_SYMBOLS - symbols) % ofdm.PILOT_PERIOD
    )
    training = np.tile(np.arange(ofdm.TRAINING_SYMBOLS), (ofdm.PILOT_PERIOD, 1))
    wanted = np.hstack([training, later.reshape(-1, ofdm.PILOT_PERIOD).T])
    times, carriers = np.minimum(wanted, symbols - 1), ofdm.COMB[_CLASSES]
    known = ofdm.known_cells(symbols)[times[..., None], carriers[:, None]]
    known *= (wanted < symbols)[..., None]
    weights = np.abs(known[..., :1])
    unwind = known.conj() / np.maximum(weights, 1e-3)
    orders = np.arange(max((times.shape[1] - ofdm.TRAINING_SYMBOLS) * 2 // 3, 1))
    basis = np.cos(np.pi * np.outer(np.arange(symbols) + 0.5, orders) / symbols)
    q, r = np.linalg.qr(weights * basis[times])
    return kernels.radio.Pilots(
        carriers, times, weights, unwind, basis, q.swapaxes(1, 2), np.linalg.inv(r), _SMOOTHER
    )
