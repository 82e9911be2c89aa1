"""Fading channels. Noise is complex with variance N0, and every gain has E|h|^2 = 1."""

import math

import numpy as np

from scma import checks
from scma.link.antennas import antenna_axis, check_antennas
from scma.link.delay import check_delay
from scma.link.fading import FADING_MODES, Fading
from scma.link.random import RandomStream
from scma.link.simd import kernels

__all__ = ["FADING_MODES", "Channel", "Fading", "equalize_phase"]

_LARGEST_K_FACTOR = 100.0


class Channel:
    """A seeded channel. `first` is the number of the first slot, which fixes gains and noise.

    antennas: with more than one, results have an axis for them, after the first.
    k_factor: the power of a line of sight over that of the scattered part, in dB.
    csi_error: the power of the part of each gain that the returned gain lacks. It is independent
        of the returned gain, and fades in the same way.

    Where there is `out`, it may give an array for each result to be written into.
    """

    def __init__(
        self,
        seed: int = 0,
        fading: Fading | None = None,
        *,
        antennas: int = 1,
        k_factor: float | None = None,
        csi_error: float = 0.0,
    ) -> None:
        self.fading = fading or Fading()
        self.antennas = check_antennas(antennas)
        self.direct_share = _direct_share(self.fading, k_factor)
        """The line of sight's share of a gain's power."""
        self.csi_error = _check_csi_error(csi_error, 1 - self.direct_share)
        self._noise = RandomStream(seed, "noise")
        self._gain = RandomStream(seed, "gain")
        self._gain_q = RandomStream(seed, "quadrature gain")
        self._errors = {
            gain: RandomStream(gain.key, "error") for gain in (self._gain, self._gain_q)
        }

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
        neighbours: tuple[np.ndarray, np.ndarray] | None = None,
        out: checks.Outputs = None,
    ) -> tuple[np.ndarray, ...]:
        """x (n, K) to (y, gain_i, gain_q), as a receiver has them after its deinterleaver.

        Q meets the gain that I meets `delay` slots later. Without a delay it is the paper's model,
        where I and Q each have a fading process of their own.

        A wrong phase lets in the other half of a slot. `neighbours` are the codewords that share
        their slots with x's I and with x's Q; the default is x itself, as with a delay of 0.
        """
        checks.shape("x", x, ("n", "K"))
        dtypes = np.complex64, np.float32, np.float32
        y, gain_i, gain_q = checks.outputs(out, self._shape(x), dtypes, x)
        self._draw_noise(n0, first, y)
        early = self._gain, first
        late = (self._gain_q, first) if delay is None else (self._gain, first + check_delay(delay))
        is_plain = self.fading.mode == "independent" and not (self.direct_share or self.csi_error)
        leaks = []
        for (stream, start), gain in ((early, gain_i), (late, gain_q)):
            if delay is None and is_plain:
                width = self.antennas * x.shape[1]
                stream.rayleigh(start, len(x), width, out=gain.reshape(len(x), width))
                continue
            h = self._known(stream, start, np.empty_like(y))
            np.abs(h, out=gain)
            if self.csi_error:
                leaks.append(equalize_phase(self._unknown(stream, start, y.shape), h)[0])
        kernels.add_faded_parts(self._at_antennas(x), gain_i, gain_q, y)
        if leaks:
            with_i, with_q = neighbours or (x, x)
            with np.errstate(invalid="ignore"):  # An infinite x spoils its own block, silently.
                y.real += (leaks[0] * self._at_antennas(x.real + 1j * with_i.imag)).real
                y.imag += (leaks[1] * self._at_antennas(with_q.real + 1j * x.imag)).imag
        return y, gain_i, gain_q

    def downlink(
        self, x: np.ndarray, n0: float, first: int = 0, *, out: checks.Outputs = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """x (n, K) to (y, h), with y = h x + noise."""
        checks.shape("x", x, ("n", "K"))
        y, h = checks.outputs(out, self._shape(x), (np.complex64, np.complex64), x)
        self._send(x, n0, first, y, h, senders=1)
        return y, h

    def uplink(self, x: np.ndarray, n0: float, first: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Each user's codewords x (n, K, J) to y (n, K) and h (n, K, J)."""
        checks.shape("x", x, ("n", "K", "J"))
        y, h = np.empty(self._shape(x)[:-1], np.complex64), np.empty(self._shape(x), np.complex64)
        self._send(x, n0, first, y, h, senders=x.shape[2])
        return y, h

    def gains(
        self, first: int, count: int, width: int, *, out: np.ndarray | None = None
    ) -> np.ndarray:
        """The known gains of `width` resources, (count, width), as `downlink` returns them."""
        shape = count, *antenna_axis(self.antennas), width
        return self._known(self._gain, first, checks.output(out, shape, np.complex64))

    def _send(
        self, x: np.ndarray, n0: float, first: int, y: np.ndarray, h: np.ndarray, senders: int
    ) -> None:
        self._draw_noise(n0, first, y)
        x = self._at_antennas(x)
        kernels.add_faded(x, self._known(self._gain, first, h), senders, y)
        if self.csi_error:
            kernels.add_faded(x, self._unknown(self._gain, first, h.shape), senders, y)

    def _known(self, stream: RandomStream, first: int, h: np.ndarray) -> np.ndarray:
        if self.direct_share == 1:
            h[:] = 1
            return h
        self._scatter(stream, first, h, 1 - self.direct_share - self.csi_error)
        if self.direct_share:
            direct = math.sqrt(self.direct_share) * self.fading.direct(first, len(h))
            h += direct.reshape(-1, *[1] * (h.ndim - 1))
        return h

    def _unknown(self, stream: RandomStream, first: int, shape: tuple[int, ...]) -> np.ndarray:
        error = np.empty(shape, np.complex64)
        self._scatter(self._errors[stream], first, error, self.csi_error)
        return error

    def _scatter(self, stream: RandomStream, first: int, h: np.ndarray, power: float) -> None:
        resources, *senders = h.shape[1 + (self.antennas > 1) :]
        links = h.reshape(len(h), self.antennas, resources, math.prod(senders))
        self.fading.scatter(stream, first, links)
        if power != 1:
            h.view(np.float32)[:] *= math.sqrt(power)

    def _shape(self, x: np.ndarray) -> tuple[int, ...]:
        return len(x), *antenna_axis(self.antennas), *x.shape[1:]

    def _at_antennas(self, x: np.ndarray) -> np.ndarray:
        return x if self.antennas == 1 else x[:, None].repeat(self.antennas, axis=1)

    def _draw_noise(self, n0: float, first: int, y: np.ndarray) -> None:
        self._noise.gaussian(first, *y.shape, variance=checks.positive("N0", n0), out=y)


def _direct_share(fading: Fading, k_factor: float | None) -> float:
    if k_factor is None:
        return fading.direct_share
    if fading.profile or fading.direct_share:
        raise ValueError(f"{fading.mode} takes no K-factor, since it fixes its own line of sight")
    decibels = checks.real("the K-factor in dB", k_factor, -_LARGEST_K_FACTOR, _LARGEST_K_FACTOR)
    return 1 / (1 + 10 ** (-decibels / 10))


def _check_csi_error(value: float, scattered: float) -> float:
    error = checks.real("the CSI error", value, 0, 1)
    if error and error >= scattered:
        raise ValueError(
            f"the CSI error must be below {scattered:.3g}, the share of a gain's power that is "
            f"scattered and so can be unknown, not {value!r}"
        )
    return error


def equalize_phase(
    y: np.ndarray, h: np.ndarray, *, out: checks.Outputs = None
) -> tuple[np.ndarray, np.ndarray]:
    """Turn y back by the phase of h. Returns it with |h|. Where h is zero, y stays as it is."""
    checks.shape("h", h, y.shape)
    turned, gain = checks.outputs(out, y.shape, (np.complex64, np.float32), y, h)
    kernels.equalize_phase(y, h, turned, gain)
    return turned, gain
