"""Gains with Clarke's Doppler spectrum, which can be read at any time."""

from functools import cache

import numpy as np

from scma.link.random import RandomStream

# Doppler fading is white noise through a filter with Clarke's spectrum, on a grid of eight points
# to a cycle of the largest shift, and read between grid points by cubic interpolation.
_GRID_PER_CYCLE = 8
_FILTER_TAPS = 513
_ROWS_AT_ONCE = 64


@cache
def _clarke_filter() -> np.ndarray:
    """Clarke's spectrum is infinite at its edges, so each bin takes its integral, an arcsine."""
    edges = (np.arange(_FILTER_TAPS + 1) / _FILTER_TAPS - 0.5) * _GRID_PER_CYCLE
    power = np.diff(np.arcsin(edges.clip(-1, 1)))
    taps = np.fft.fftshift(np.fft.ifft(np.fft.ifftshift(np.sqrt(power))).real)
    return taps / np.linalg.norm(taps)


@cache
def _filter_matrix() -> np.ndarray:
    """The filter at successive places."""
    taps = np.r_[_clarke_filter(), np.zeros(_ROWS_AT_ONCE - 1)]
    return np.array([np.roll(taps, row) for row in range(_ROWS_AT_ONCE)])


def _filtered(white: np.ndarray) -> np.ndarray:
    """A direct sum in double, unlike an FFT, rounds to the same float however a stream is cut."""
    grid = np.empty((len(white) - _FILTER_TAPS + 1, white.shape[1]), np.float32)
    white = white.astype(float)
    for start in range(0, len(grid), _ROWS_AT_ONCE):
        piece = white[start : start + _ROWS_AT_ONCE + _FILTER_TAPS - 1]
        rows = len(piece) - _FILTER_TAPS + 1
        grid[start : start + rows] = _filter_matrix()[:rows, : len(piece)] @ piece
    return grid


def doppler_gains(
    stream: RandomStream, doppler: float, first: int, count: int, width: int
) -> np.ndarray:
    """Rows [first, first + count) of `width` processes. `doppler` is in cycles per row."""
    time = np.arange(first, first + count) * (doppler * _GRID_PER_CYCLE)
    index = time.astype(np.int64)
    start = int(index[0])
    white = stream.gaussian(start, int(index[-1]) - start + 3 + _FILTER_TAPS, width)
    grid = _filtered(white.view(np.float32))
    t = (time - index).astype(np.float32)[:, None]
    before, at, after, beyond = (grid.take(index - start + i, axis=0) for i in range(4))
    inner = (t + 1) * (t - 2) / 2 * ((t - 1) * at - t * after)
    return (inner + t * (t - 1) / 6 * ((t + 1) * beyond - (t - 2) * before)).view(np.complex64)
