"""The burst's OFDM grid: carriers, preamble, training symbols and pilots.

Everything here is on air, and so part of the burst format's version.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from scma.link.random import RandomStream
from scma.link.simd import kernels

FFT_SIZE = 128
PREFIX = 24
SYMBOL = FFT_SIZE + PREFIX
CARRIERS = np.delete(np.arange(-52, 53), 52)
# Training and pilots are on the even carriers, which resolve delays up to 64 samples.
COMB = np.flatnonzero(CARRIERS % 2 == 0)
# A symbol has pilots on every fourth carrier of the comb, from these starts in turn.
PILOT_STARTS = 0, 2, 1, 3
PILOT_PERIOD = len(PILOT_STARTS)
DATA_CARRIERS = len(CARRIERS) - len(COMB) // PILOT_PERIOD

TRAINING_SYMBOLS = 2
TRAINING_AMPLITUDE = np.sqrt(2)  # Half the carriers, at the same power as any other symbol.
HEADER_SYMBOLS = 3
LEADING_SYMBOLS = TRAINING_SYMBOLS + HEADER_SYMBOLS

SEGMENT = FFT_SIZE // 2
# Neighbours' signs agree four times and differ four times, so a steady tone sums to nothing.
SEGMENT_SIGNS = np.array([1, 1, -1, -1, -1, 1, -1, 1, 1])
PREAMBLE_LENGTH = SEGMENT * len(SEGMENT_SIGNS)

RMS_LEVEL = 0.25
PEAK_LEVEL = 0.98  # 11.9 dB up, which fewer than one sample in a million exceeds.
_SCALE = RMS_LEVEL * FFT_SIZE / np.sqrt(len(CARRIERS))


def qpsk(bits: np.ndarray) -> np.ndarray:
    """Pairs of bits along the last axis, as I and Q of unit power."""
    return (np.sqrt(0.5) * (1 - 2.0 * bits)).astype(np.float32).view(np.complex64)


def burst_length(symbols: int) -> int:
    return PREAMBLE_LENGTH + symbols * SYMBOL


@lru_cache(maxsize=64)
def known_cells(symbols: int) -> np.ndarray:
    """(symbols, carriers): the training and the pilots, and zero elsewhere."""
    values = qpsk(RandomStream(0, "pilots").bits(0, symbols, 2 * len(COMB)))
    grid = np.zeros((symbols, len(CARRIERS)), np.complex64)
    grid[:TRAINING_SYMBOLS, COMB] = TRAINING_AMPLITUDE * values[:TRAINING_SYMBOLS]
    for turn, start in enumerate(PILOT_STARTS):
        rows = slice(TRAINING_SYMBOLS + turn, None, PILOT_PERIOD)
        grid[rows, COMB[start::PILOT_PERIOD]] = values[rows, start::PILOT_PERIOD]
    grid.flags.writeable = False
    return grid


def data_cells(first: int, stop: int) -> np.ndarray:
    """The flat places in the grid of these symbols' data cells, carrier by carrier."""
    carriers, symbols = np.nonzero(known_cells(stop)[first:].T == 0)
    return (symbols + first) * len(CARRIERS) + carriers


def _waveforms(grid: np.ndarray) -> np.ndarray:
    spectrum = np.zeros((len(grid), FFT_SIZE), np.complex64)
    spectrum[:, CARRIERS] = grid * np.float32(_SCALE)
    return fft.ifft(spectrum)


def _preamble() -> np.ndarray:
    grid = np.zeros((1, len(CARRIERS)), np.complex64)
    grid[0, COMB] = TRAINING_AMPLITUDE * qpsk(RandomStream(0, "preamble").bits(0, 2 * len(COMB)))
    return np.outer(SEGMENT_SIGNS, _waveforms(grid)[0, :SEGMENT]).ravel().astype(np.complex64)


PREAMBLE = _preamble()


def modulate(grid: np.ndarray) -> np.ndarray:
    """The whole burst from its grid of (symbols, carriers), whose mean power is one."""
    symbols = _waveforms(grid)
    return clipped(np.concatenate([PREAMBLE, np.hstack([symbols[:, -PREFIX:], symbols]).ravel()]))


def clipped(samples: np.ndarray) -> np.ndarray:
    """With no magnitude above PEAK_LEVEL, and every phase kept."""
    return samples * (PEAK_LEVEL / np.maximum(np.abs(samples), PEAK_LEVEL))


def demodulate(samples: np.ndarray, offset: float) -> np.ndarray:
    """The grid of the whole symbols that follow the preamble; `offset` is in cycles per sample."""
    return kernels.radio.demodulate(samples[PREAMBLE_LENGTH:], offset)


def energy(values: np.ndarray) -> float:
    """Of complex64 values. NumPy's dot product would wake the BLAS threads."""
    parts = values.ravel().view(np.float32)
    return float(np.einsum("i,i", parts, parts))


def rotation(frequency: float, count: int) -> np.ndarray:
    """exp(2 pi j frequency n)."""
    return np.exp(2j * np.pi * frequency * np.arange(count)).astype(np.complex64)
