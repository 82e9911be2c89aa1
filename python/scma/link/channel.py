"""Fading channels. Noise is complex with variance N0, and every gain has E|h|^2 = 1."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from scma import checks
from scma.link.delay import check_delay
from scma.link.random import RandomStream
from scma.link.simd import kernels

# Each mode, and the settings that it reads.
_MODE_SETTINGS = {"independent": (), "block": ("coherence",), "doppler": ("doppler",), "awgn": ()}
FADING_MODES = tuple(_MODE_SETTINGS)
# In cycles of the largest Doppler shift: a deep fade is shorter than the first, and after the
# second the correlation of the gains' power stays below 0.013.
_FADE_CYCLES, _MEMORY_CYCLES = 0.25, 8


@dataclass(frozen=True)
class Fading:
    """How a complex gain changes from slot to slot. Resources fade independently.

    independent: anew in every slot. block: anew every `coherence` slots. doppler: Clarke's model,
    with `doppler` the largest shift in cycles per slot. awgn: always one.
    """

    mode: str = "independent"
    coherence: int = 1
    doppler: float = 0.01

    def __post_init__(self) -> None:
        checks.choice("the fading mode", self.mode, FADING_MODES)
        coherence = checks.integer("the coherence length", self.coherence, 1, 1 << 40)
        object.__setattr__(self, "coherence", coherence)
        doppler = checks.real("the Doppler shift in cycles per slot", self.doppler, 1e-9, 0.5)
        object.__setattr__(self, "doppler", doppler)

    @property
    def settings(self) -> dict[str, Any]:
        """Those that the mode reads."""
        return {name: getattr(self, name) for name in _MODE_SETTINGS[self.mode]}

    @property
    def steady_slots(self) -> int:
        """How long one deep fade can last."""
        return self._slots(_FADE_CYCLES)

    @property
    def memory(self) -> int:
        """How many slots apart two gains are independent, or with Doppler nearly so."""
        return self._slots(_MEMORY_CYCLES)

    def _slots(self, cycles: float) -> int:
        if self.mode == "doppler":
            return math.ceil(cycles / self.doppler)
        return self.coherence if self.mode == "block" else 1


class Channel:
    """A seeded channel. `first` is the number of the first slot, which fixes gains and noise.

    Where there is `out`, it may give an array for each result to be written into.
    """

    def __init__(self, seed: int = 0, fading: Fading | None = None) -> None:
        self.fading = fading or Fading()
        self._noise = RandomStream(seed, "noise")
        self._gain = RandomStream(seed, "gain")
        self._gain_q = RandomStream(seed, "quadrature gain")

    @property
    def keys(self) -> tuple[int, int, int]:
        """Those of the random streams for noise, gains and quadrature gains."""
        return self._noise.key, self._gain.key, self._gain_q.key

    def ssd(
        self,
        x: np.ndarray,
        n0: float,
        first: int = 0,
        *,
        delay: int | None = None,
        out: checks.Outputs = None,
    ) -> tuple[np.ndarray, ...]:
        """x (n, K) to (y, gain_i, gain_q), as a receiver has them after its deinterleaver.

        Q meets the gain that I meets `delay` slots later. Without a delay it is the paper's model,
        where I and Q each have a fading process of their own.
        """
        checks.shape("x", x, ("n", "K"))
        y, gain_i, gain_q = checks.outputs(out, x.shape, (np.complex64, np.float32, np.float32), x)
        self._draw_noise(n0, first, y)
        if delay is None and self.fading.mode == "independent":
            self._gain.rayleigh(first, *x.shape, out=gain_i)
            self._gain_q.rayleigh(first, *x.shape, out=gain_q)
        elif delay is None:
            for stream, gain in ((self._gain, gain_i), (self._gain_q, gain_q)):
                np.abs(self._fade(stream, first, np.empty_like(y)), out=gain)
        else:
            delay = check_delay(delay)
            gains = np.abs(self.gains(first, len(x) + delay, x.shape[1]))
            gain_i[:], gain_q[:] = gains[: len(x)], gains[delay:]
        kernels.add_faded_parts(x, gain_i, gain_q, y)
        return y, gain_i, gain_q

    def downlink(
        self, x: np.ndarray, n0: float, first: int = 0, *, out: checks.Outputs = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """x (n, K) to (y, h), with y = h x + noise."""
        checks.shape("x", x, ("n", "K"))
        y, h = checks.outputs(out, x.shape, (np.complex64, np.complex64), x)
        self._draw_noise(n0, first, y)
        kernels.add_faded(x, self.gains(first, *x.shape, out=h), 1, y)
        return y, h

    def uplink(self, x: np.ndarray, n0: float, first: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Each user's codewords x (n, K, J) to y (n, K) and h (n, K, J)."""
        checks.shape("x", x, ("n", "K", "J"))
        y = np.empty(x.shape[:2], np.complex64)
        self._draw_noise(n0, first, y)
        h = self.gains(first, len(x), x.shape[1] * x.shape[2]).reshape(x.shape)
        kernels.add_faded(x, h, x.shape[2], y)
        return y, h

    def gains(
        self, first: int, count: int, width: int, *, out: np.ndarray | None = None
    ) -> np.ndarray:
        """Complex gains (count, width), each column an independent process."""
        return self._fade(self._gain, first, checks.output(out, (count, width), np.complex64))

    def _fade(self, stream: RandomStream, first: int, h: np.ndarray) -> np.ndarray:
        count, width = h.shape
        if self.fading.mode == "awgn" or count == 0:
            h[:] = 1
        elif self.fading.mode == "independent":
            stream.gaussian(first, count, width, out=h)
        elif self.fading.mode == "doppler":
            h[:] = _doppler_gains(stream, self.fading.doppler, first, count, width)
        else:
            index = np.arange(first, first + count) // self.fading.coherence
            start = int(index[0])
            h[:] = stream.gaussian(start, int(index[-1]) - start + 1, width).take(index - start, 0)
        return h

    def _draw_noise(self, n0: float, first: int, y: np.ndarray) -> None:
        self._noise.gaussian(first, *y.shape, variance=checks.positive("N0", n0), out=y)


def equalize_phase(
    y: np.ndarray, h: np.ndarray, *, out: checks.Outputs = None
) -> tuple[np.ndarray, np.ndarray]:
    """Turn y back by the phase of h. Returns it with |h|. Where h is zero, y stays as it is."""
    checks.shape("h", h, y.shape)
    turned, gain = checks.outputs(out, y.shape, (np.complex64, np.float32), y, h)
    kernels.equalize_phase(y, h, turned, gain)
    return turned, gain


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


def _doppler_gains(
    stream: RandomStream, doppler: float, first: int, count: int, width: int
) -> np.ndarray:
    from scipy.ndimage import correlate1d

    time = np.arange(first, first + count) * (doppler * _GRID_PER_CYCLE)
    index = time.astype(np.int64)
    start = int(index[0])
    white = stream.gaussian(start, int(index[-1]) - start + 3 + _FILTER_TAPS, width)
    # A direct sum, unlike an FFT, gives each value the same rounding however the stream is cut.
    grid = correlate1d(white.view(np.float32), _clarke_filter(), axis=0)[_FILTER_TAPS // 2 :]
    t = (time - index).astype(np.float32)[:, None]
    before, at, after, beyond = (grid.take(index - start + i, axis=0) for i in range(4))
    inner = (t + 1) * (t - 2) / 2 * ((t - 1) * at - t * after)
    return (inner + t * (t - 1) / 6 * ((t + 1) * beyond - (t - 2) * before)).view(np.complex64)
