"""Restores single samples of a burst from what OFDM repeats or leaves empty."""

import numpy as np
from scipy import fft

from scma.radio import ofdm

_GUARDS = np.arange(ofdm.CARRIERS.max() + 1, ofdm.FFT_SIZE + ofdm.CARRIERS.min())
# (guards, places): what a sample at each place of a window puts on the empty carriers.
_SPILL = np.exp(-2j * np.pi * np.outer(_GUARDS, np.arange(ofdm.FFT_SIZE)) / ofdm.FFT_SIZE)
_MOST_IN_A_SYMBOL = 16
_LOWEST_NOISE = 1e-4  # Of the signal.
# What one wrong sample has to explain, over the guards' noise. Noise does so once in 1e7 symbols.
_STRAY_EVIDENCE = 20
# The first quarter of a prefix, as the receiver places it, belongs to the symbol before.
_REPEATED = ofdm.PREFIX * 3 // 4


def completed(samples: np.ndarray, length: int, offset: float) -> np.ndarray:
    """A burst that was cut short, at its whole length: zeros, but for what a prefix repeats."""
    count = len(samples)
    if count == length:
        return samples
    whole = np.pad(samples, (0, length - count))
    stop = count + (ofdm.PREAMBLE_LENGTH - count) % ofdm.SYMBOL
    places = np.arange(max(count, stop - _REPEATED), stop)
    whole[places] = whole[places - ofdm.FFT_SIZE] * np.exp(2j * np.pi * offset * ofdm.FFT_SIZE)
    return whole


def mended(samples: np.ndarray, blanked: np.ndarray, offset: float) -> np.ndarray:
    """A burst of power one, with the values at `blanked` that best keep its guard carriers empty.

    A sample that is wrong by too little to have been blanked is found from those carriers too.
    """
    samples, doubted = samples.copy(), np.zeros(len(samples), bool)
    doubted[blanked] = True
    windows, doubted = _windows(samples), _windows(doubted)
    turns = ofdm.rotation(-offset, ofdm.FFT_SIZE)
    guards = fft.fft(windows * turns)[:, _GUARDS]
    noise = max(np.median(np.abs(guards) ** 2) / np.log(2), _LOWEST_NOISE * ofdm.FFT_SIZE)

    strays = np.abs(fft.ifft(guards, ofdm.FFT_SIZE) * ofdm.FFT_SIZE) ** 2 / len(_GUARDS)
    hit = (strays.max(axis=1) > _STRAY_EVIDENCE * noise) & ~doubted.any(axis=1)
    doubted[hit, strays[hit].argmax(axis=1)] = True
    # A blanked sample is wrong by the signal's own power, and a stray one by what it shows.
    powers = np.where(hit, strays.max(axis=1) / len(_GUARDS), 1)

    counts = doubted.sum(axis=1)
    for symbol in np.flatnonzero((counts > 0) & (counts <= _MOST_IN_A_SYMBOL)):
        spill = (_SPILL * turns)[:, doubted[symbol]]
        normal = spill.conj().T @ spill + noise / powers[symbol] * np.eye(counts[symbol])
        windows[symbol, doubted[symbol]] -= np.linalg.solve(normal, guards[symbol] @ spill.conj())
    return samples


def _windows(burst: np.ndarray) -> np.ndarray:
    """A view (symbols, FFT_SIZE) of the samples that are demodulated."""
    return burst[ofdm.PREAMBLE_LENGTH :].reshape(-1, ofdm.SYMBOL)[:, ofdm.PREFIX :]
