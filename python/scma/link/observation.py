"""What a receiver has: samples, the gains that it knows, and the noise level."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.codebook import CodebookLike, as_codebook


@dataclass(frozen=True, eq=False, repr=False)
class Observation:
    """n received blocks. Make one with `ssd`, `downlink`, `uplink` or `awgn`.

    With R receive antennas, y and the gains have one more axis, after the first.

    Args:
        y: Complex samples, (n, K).
        n0: The complex noise variance: a number, or given by block (n,), by resource (K,) or by
            both (n, K).

    Examples:
        >>> seen = scma.Observation.downlink(y=[[1j, 2]], h=[[1j, 1]], n0=0.1)
        >>> seen
        <Observation.downlink: n=1, K=2, antennas=1, n0=0.1>
    """

    y: np.ndarray
    n0: Any

    kind: ClassVar[str]
    """The name of the method that made it, which is also that of a Detector's."""
    gain_types: ClassVar[tuple[type, ...]] = ()
    """Of each gain, in single precision."""

    @staticmethod
    def ssd(y: ArrayLike, gain_i: ArrayLike, gain_q: ArrayLike, n0: ArrayLike) -> SsdObservation:
        """`y` = `gain_i` Re(x) + j `gain_q` Im(x) + noise of variance `n0`.

        The gains are real, of shape (n, K).
        """
        y = _samples(y)
        gains = _gains("gain_i", gain_i, y.shape, False), _gains("gain_q", gain_q, y.shape, False)
        return SsdObservation(y, _noise(n0, y), *gains)

    @staticmethod
    def downlink(y: ArrayLike, h: ArrayLike, n0: ArrayLike) -> DownlinkObservation:
        """`y` = `h` x + noise of variance `n0`. The gains are complex, (n, K)."""
        y = _samples(y)
        return DownlinkObservation(y, _noise(n0, y), _gains("h", h, y.shape))

    @staticmethod
    def uplink(y: ArrayLike, h: ArrayLike, n0: ArrayLike) -> UplinkObservation:
        """`y` = the sum over users of `h` x + noise of variance `n0`.

        The gains are complex, of shape (n, K, J).
        """
        y = _samples(y)
        return UplinkObservation(y, _noise(n0, y), _gains("h", h, (*y.shape, "J")))

    @staticmethod
    def awgn(y: ArrayLike, n0: ArrayLike) -> AwgnObservation:
        """`y` = x + noise of variance `n0`."""
        y = _samples(y)
        return AwgnObservation(y, _noise(n0, y))

    def __len__(self) -> int:
        return len(self.y)

    def __repr__(self) -> str:
        n0 = f"an array {np.shape(self.n0)}" if np.ndim(self.n0) else f"{self.n0:g}"
        sizes = f"n={len(self)}, K={self.resources}, antennas={self.antennas}"
        return f"<Observation.{self.kind}: {sizes}, n0={n0}>"

    @property
    def resources(self) -> int:
        """K."""
        return self.y.shape[-1]

    @property
    def antennas(self) -> int:
        """R."""
        return self.y.shape[1] if self.y.ndim == 3 else 1

    @property
    def gains(self) -> dict[str, np.ndarray]:
        """By name, in the order in which they were given."""
        return {field.name: getattr(self, field.name) for field in fields(self)[2:]}

    @property
    def noise(self) -> np.ndarray:
        """N0 for each block and resource, (n, K)."""
        return np.broadcast_to(self.n0, (len(self), self.resources))

    def faded(self, codebook: CodebookLike) -> np.ndarray:
        """What each codeword of each user of `codebook` would add to y, (n, K, M, J).

        With this, one detector serves every kind of channel.
        """
        return self._fade(as_codebook(codebook).codewords)

    def _fade(self, codewords: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def real_parts(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Where users share their gains, the same as 2K real channels of one antenna, else None.

        They are the samples and the gains, (n, 2K), of every resource's I and then every Q. This
        is maximum-ratio combining, which loses nothing and leaves N0 as it is.
        """
        if (matched := self._matched()) is None:
            return None
        sums = [part.sum(axis=1) if self.y.ndim == 3 else part for part in matched]
        gain = np.sqrt(np.concatenate(sums[2:], axis=1))
        return np.concatenate(sums[:2], axis=1) / np.where(gain == 0, 1, gain), gain

    def _matched(self) -> tuple[np.ndarray, ...] | None:
        """In y's shape: the matched filter's I and Q, and the powers of their gains."""
        return None

    def take(self, blocks: ArrayLike | slice) -> Observation:
        """A copy of some `blocks`, chosen by their numbers, a mask or a slice."""
        rows = np.arange(len(self))[blocks]  # type: ignore[index]
        arrays = {"y": self.y, **self.gains}
        if np.ndim(self.n0) and len(self.n0) == len(self):
            arrays["n0"] = self.n0
        return replace(self, **{name: array.take(rows, axis=0) for name, array in arrays.items()})

    def check_fits(self, resources: int, users: int) -> None:
        """Raise ValueError unless the shapes suit so many `resources` and `users`."""
        checks.shape("y", self.y, ("n", *self.y.shape[1:-1], resources))


@dataclass(frozen=True, eq=False, repr=False)
class SsdObservation(Observation):
    gain_i: np.ndarray
    gain_q: np.ndarray
    kind, gain_types = "ssd", (np.float32, np.float32)

    def _fade(self, codewords: np.ndarray) -> np.ndarray:
        gain_i, gain_q = self.gain_i[..., None, None], self.gain_q[..., None, None]
        return gain_i * codewords.real + gain_q * (1j * codewords.imag)

    def _matched(self) -> tuple[np.ndarray, ...]:
        gain_i, gain_q = self.gain_i * 1.0, self.gain_q * 1.0  # Integers could overflow.
        return gain_i * self.y.real, gain_q * self.y.imag, gain_i**2, gain_q**2


@dataclass(frozen=True, eq=False, repr=False)
class DownlinkObservation(Observation):
    h: np.ndarray
    kind, gain_types = "downlink", (np.complex64,)

    def _fade(self, codewords: np.ndarray) -> np.ndarray:
        return self.h[..., None, None] * codewords

    def _matched(self) -> tuple[np.ndarray, ...]:
        h = self.h * 1.0  # Integers could overflow.
        matched, power = h.conj() * self.y, h.real**2 + h.imag**2
        return matched.real, matched.imag, power, power


@dataclass(frozen=True, eq=False, repr=False)
class UplinkObservation(Observation):
    h: np.ndarray
    kind, gain_types = "uplink", (np.complex64,)

    def _fade(self, codewords: np.ndarray) -> np.ndarray:
        return self.h[..., None, :] * codewords

    def check_fits(self, resources: int, users: int) -> None:
        super().check_fits(resources, users)
        checks.shape("h", self.h, (*self.y.shape, users))


@dataclass(frozen=True, eq=False, repr=False)
class AwgnObservation(Observation):
    kind = "awgn"

    def _fade(self, codewords: np.ndarray) -> np.ndarray:
        return np.ones((*self.y.shape, 1, 1)) * codewords

    def _matched(self) -> tuple[np.ndarray, ...]:
        return self.y.real, self.y.imag, *[np.ones(self.y.shape, np.float32)] * 2


KINDS = tuple(observation.kind for observation in Observation.__subclasses__())


def observe(kind: str, *arguments: Any) -> Observation:
    """The Observation of a kind, from y, its gains and N0."""
    return getattr(Observation, checks.choice("channel", kind, KINDS))(*arguments)


def _samples(y: ArrayLike) -> np.ndarray:
    array = checks.numeric("y", y, allow_complex=True)
    if array.ndim not in (2, 3):
        raise ValueError(f"y must have shape (n, K), or (n, R, K) with antennas, not {array.shape}")
    return array


def _gains(name: str, value: ArrayLike, shape: tuple, allow_complex: bool = True) -> np.ndarray:
    array = checks.numeric(name, value, allow_complex)
    checks.shape(name, array, shape)
    return array


def _noise(value: ArrayLike, y: np.ndarray) -> float | np.ndarray:
    """A float, or one row or one for each block, with one column or one for each resource."""
    n0, blocks, resources = checks.numeric("N0", value), len(y), y.shape[-1]
    if n0.ndim == 0:
        return checks.positive("N0", float(n0))
    for extreme in (n0.min(), n0.max()) if n0.size else ():
        checks.positive("N0", float(extreme))
    if n0.ndim == 1 and len(n0) == blocks == resources and n0.min() != n0.max():
        raise ValueError(
            f"N0 of shape {n0.shape} could be by block or by resource; give it shape "
            f"({blocks}, 1) or (1, {resources})"
        )
    if n0.ndim == 1:
        n0 = n0.reshape((blocks, 1) if n0.size == blocks else (1, n0.size))
    if n0.ndim != 2 or n0.shape[0] not in (1, blocks) or n0.shape[1] not in (1, resources):
        raise ValueError(
            f"N0 must be a number or have shape ({blocks},), ({resources},) or "
            f"({blocks}, {resources}), not {np.shape(value)}"
        )
    return n0
