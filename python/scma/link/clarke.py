"""Gains with Clarke's Doppler spectrum, which can be read at any time."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scma.link.random import RandomStream

# Doppler fading is white noise through a filter with Clarke's spectrum, on a grid of eight points
# to a cycle of the largest shift, and read between grid points by cubic interpolation.
_GRID_PER_CYCLE = 8
_FILTER_TAPS = 513


@cache
def _clarke_filter() -> np.ndarray:
    """Clarke's spectrum is infinite at its edges, so each bin takes its integral, an arcsine."""
    edges = (np.arange(_FILTER_TAPS + 1) / _FILTER_TAPS - 0.5) * _GRID_PER_CYCLE
    power = np.diff(np.arcsin(edges.clip(-1, 1)))
    taps = np.fft.fftshift(np.fft.ifft(np.fft.ifftshift(np.sqrt(power))).real)
    return taps / np.linalg.norm(taps)


def doppler_gains(
    stream: RandomStream, doppler: float, first: int, count: int, width: int
) -> np.ndarray:
    """Rows [first, first + count) of `width` processes. `doppler` is in cycles per row."""
    time = np.arange(first, first + count) * (doppler * _GRID_PER_CYCLE)
    index = time.astype(np.int64)
    start = int(index[0])
    white = stream.gaussian(start, int(index[-1]) - start + 3 + _FILTER_TAPS, width)
    # A direct sum in double, unlike an FFT, rounds to the same float however the stream is cut.
    windows = sliding_window_view(white.view(np.float32).astype(float), _FILTER_TAPS, axis=0)
    grid = (windows @ _clarke_filter()).astype(np.float32)
    t = (time - index).astype(np.float32)[:, None]
    before, at, after, beyond = (grid.take(index - start + i, axis=0) for i in range(4))
    inner = (t + 1) * (t - 2) / 2 * ((t - 1) * at - t * after)
    return (inner + t * (t - 1) / 6 * ((t + 1) * beyond - (t - 2) * before)).view(np.complex64)
