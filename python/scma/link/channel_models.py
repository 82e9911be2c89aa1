"""Channels as values. This is the one place that looks a channel's name up.

A new channel is a class here and an entry in CHANNELS. A new setting is a field with a default:
labels, result files and exports follow from the fields.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import reduce
from typing import Any, ClassVar, TypeAlias

import numpy as np

from scma import checks
from scma.codebook import Codebook
from scma.link.antennas import check_antennas
from scma.link.channel import Channel
from scma.link.delay import check_delay
from scma.link.fading import FADING_MODES, Fading
from scma.link.mapping import encode
from scma.link.observation import (
    AwgnObservation,
    DownlinkObservation,
    Observation,
    SsdObservation,
    UplinkObservation,
)
from scma.link.powers import assumed_n0, check_user_powers, user_amplitudes
from scma.link.random import RandomStream, derive_seed
from scma.link.simd import kernels
from scma.link.user.part import UserPart


@dataclass(frozen=True)
class ChannelModel:
    """Turns codewords into an Observation, and knows what theory says of that."""

    name: ClassVar[str]
    title: ClassVar[str]
    """How a legend calls it."""
    observation: ClassVar[type[Observation]]
    per_user: ClassVar[bool] = False
    """Whether it takes each user's codewords (n, K, J), or their sum (n, K)."""
    fades: ClassVar[bool] = True
    _kernel_channel: ClassVar[Any] = None

    def transmit(
        self,
        x: np.ndarray,
        n0: float,
        seed: int,
        first: int = 0,
        codebook: Codebook | None = None,
        out: checks.Outputs = None,
    ) -> Observation:
        """Send the blocks from number `first` on. The seed and that number fix gains and noise.

        A CSI error needs x's `codebook`. `out` may offer arrays for y and the gains.
        """
        raise NotImplementedError

    def check_fits(self, codebook: Codebook) -> None:
        """Refuse a codebook that the settings do not suit."""

    def assumed_n0(self, n0: Any, codebook: Codebook | None) -> Any:
        """The noise variance that the receiver is told."""
        return n0

    @property
    def antenna_count(self) -> int:
        return self.settings.get("antennas", 1)

    def gain_count(self, codebook: Codebook) -> int:
        """How many gains one block has."""
        senders = codebook.users if self.per_user else 1
        return self.antenna_count * codebook.resources * senders

    @property
    def fused(self) -> Any:
        """The compiled loop's name for this channel, if it has it with these settings."""
        return None if self.settings.keys() - {"antennas"} else self._kernel_channel

    @property
    def coherence(self) -> int:
        """How many successive blocks one deep fade can spoil."""
        return 1

    @property
    def memory(self) -> int:
        """How many blocks apart two blocks' gains are independent, or nearly."""
        return 1

    @property
    def settings(self) -> dict[str, Any]:
        """Those that are not at their defaults, as plain values. `with_settings` takes them."""
        values = {own.name: (getattr(self, own.name), own.default) for own in fields(self)}
        return {name: value for name, (value, default) in values.items() if value != default}

    @property
    def setting_names(self) -> set[str]:
        return {own.name for own in fields(self)}

    def with_settings(self, **settings: Any) -> ChannelModel:
        if unknown := settings.keys() - self.setting_names:
            raise ValueError(f"the channel {self.name} has no setting {', '.join(sorted(unknown))}")
        return replace(self, **settings)

    @property
    def label(self) -> str:
        return ", ".join([self.title, *(describe(*item) for item in self.settings.items())])

    @property
    def plain(self) -> str | ChannelModel:
        """Its name, where that says it all."""
        return self if self.settings else self.name

    @property
    def has_union_bound(self) -> bool:
        """Whether the next two methods hold for it."""
        return True

    def received_codewords(self, codebook: Codebook) -> np.ndarray:
        """Each user's, at its mean received power."""
        return codebook.codewords

    def decay(self, differences: Sequence[np.ndarray]) -> Callable[[float], np.ndarray]:
        """`mean_decay` as a function of the slope, with all antennas and any line of sight."""
        raise NotImplementedError

    @property
    def has_theory(self) -> bool:
        """Whether the three methods below hold too, and so the distances, the AMI and designs."""
        return self.has_union_bound and not self.settings.keys() & _UNION_BOUND_ONLY

    def branches(self, differences: Sequence[np.ndarray]) -> list[np.ndarray]:
        """The squared distance on each independent fade, from a resource's users' differences."""
        return [np.add(*_squared_parts(differences))]

    def mean_decay(self, squares: Sequence[np.ndarray], slope: float) -> np.ndarray:
        """The mean over the fading of exp(-slope * the received squared distance)."""
        return 1 / reduce(np.multiply, (1 + slope * square for square in squares))

    def faded(self, differences: Sequence[np.ndarray], draws: Sequence[np.ndarray]) -> np.ndarray:
        """The received difference, given more unit complex Gaussians than there are users."""
        raise NotImplementedError


_UNION_BOUND_ONLY = {"antennas", "k_factor", "user_powers"}
_WORDING = {
    "antennas": "{} antennas",
    "k_factor": "K-factor {} dB",
    "csi_error": "CSI error {}",
    "user_powers": "powers {} dB",
    "delay_spread": "{} ns",
    "subcarrier_spacing": "{} kHz",
    "doppler_hz": "{} Hz",
}


def describe(setting: str, value: Any) -> str:
    """A setting as a legend shows it."""
    if setting in _WORDING:
        return _WORDING[setting].format("/".join(f"{number:.12g}" for number in np.ravel(value)))
    words = setting.replace("_", " ")
    if isinstance(value, bool):
        return words if value else f"no {words}"
    return f"{value} {words}" if isinstance(value, str) else f"{words} {value}"


def _squared_parts(differences: Sequence[np.ndarray]) -> list[np.ndarray]:
    total = reduce(np.add, differences)
    return [total.real**2, total.imag**2]


@dataclass(frozen=True)
class Awgn(ChannelModel):
    """Noise alone."""

    antennas: int = field(default=1, kw_only=True)

    name, title, observation, fades = "awgn", "AWGN", AwgnObservation, False
    _kernel_channel = kernels.Channel.SSD

    def __post_init__(self) -> None:
        vars(self).update(antennas=check_antennas(self.antennas))

    def transmit(
        self,
        x: np.ndarray,
        n0: float,
        seed: int,
        first: int = 0,
        codebook: Codebook | None = None,
        out: checks.Outputs = None,
    ) -> Observation:
        channel = Channel(seed, Fading("awgn"), antennas=self.antennas)
        return Observation.awgn(channel.downlink(x, n0, first, out=out and [out[0], None])[0], n0)

    def decay(self, differences: Sequence[np.ndarray]) -> Callable[[float], np.ndarray]:
        squares = self.branches(differences)
        return lambda slope: self.mean_decay(squares, self.antennas * slope)

    def mean_decay(self, squares: Sequence[np.ndarray], slope: float) -> np.ndarray:
        return np.exp(-slope * reduce(np.add, squares))

    def faded(self, differences: Sequence[np.ndarray], draws: Sequence[np.ndarray]) -> np.ndarray:
        return reduce(np.add, differences)


_INDEPENDENT = Fading()


@dataclass(frozen=True)
class FadingModel(ChannelModel):
    """Gains that change as `fading` says. Its settings are flat, as the flags are.

    antennas: they fade independently, and N0 is that of each.
    k_factor: in dB, for Rician fading. Without it, the fading is Rayleigh.
    csi_error: the power of the part of each gain that the receiver does not know. It is told the
        rest, and an N0 that includes what the unknown part adds.
    """

    fading: Fading = _INDEPENDENT
    _: KW_ONLY
    antennas: int = 1
    k_factor: float | None = None
    csi_error: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.fading, Fading):
            raise ValueError(f"fading must be a scma.link.Fading, not {self.fading!r}")
        # Without the settings that its mode ignores, equal channels compare equal.
        object.__setattr__(self, "fading", Fading(self.fading.mode, **self.fading.settings))
        channel = self._channel(0)
        vars(self).update(
            antennas=channel.antennas,
            k_factor=None if self.k_factor is None else float(self.k_factor) + 0.0,
            csi_error=channel.csi_error,
        )

    def _channel(self, seed: int) -> Channel:
        return Channel(
            seed,
            self.fading,
            antennas=self.antennas,
            k_factor=self.k_factor,
            csi_error=self.csi_error,
        )

    def check_fits(self, codebook: Codebook) -> None:
        senders = codebook.users if self.per_user else 1
        self.fading.check_size(self.antennas, codebook.resources, senders)

    def assumed_n0(self, n0: Any, codebook: Codebook | None) -> Any:
        if not self.csi_error:
            return n0
        if codebook is None:
            raise ValueError("a channel with a CSI error needs the codebook, for its mean power")
        return assumed_n0(n0, self.csi_error, self.received_codewords(codebook), self.per_user)

    @property
    def has_union_bound(self) -> bool:
        # A delay line ties the resources together, so the sum over pairs no longer factorises.
        return not self.csi_error and not self.fading.profile

    @property
    def has_theory(self) -> bool:
        return super().has_theory and not self.fading.direct_share

    def decay(self, differences: Sequence[np.ndarray]) -> Callable[[float], np.ndarray]:
        squares, direct = self.branches(differences), self._channel(0).direct_share
        direct_squares = self._direct_squares(differences) if direct else []

        def at(slope: float) -> np.ndarray:
            # For z ~ CN(m, v), the mean of exp(-s |z|^2) is exp(-s |m|^2 / (1 + s v)) / (1 + s v).
            scattered = slope * (1 - direct)
            decay = self.mean_decay(squares, scattered)
            for square, mean in zip(squares, direct_squares, strict=False):
                decay = decay * np.exp(-slope * direct * mean / (1 + scattered * square))
            return decay**self.antennas

        return at

    def _direct_squares(self, differences: Sequence[np.ndarray]) -> list[np.ndarray]:
        """`branches` for the line of sight."""
        return self.branches(differences)

    @property
    def coherence(self) -> int:
        return self.fading.steady_slots

    @property
    def memory(self) -> int:
        return self.fading.memory

    @property
    def settings(self) -> dict[str, Any]:
        others = super().settings
        if others.pop("fading", None) is None:
            return others
        return {"fading": self.fading.mode, **self.fading.settings, **others}

    @property
    def setting_names(self) -> set[str]:
        return super().setting_names | set(_FADING_SETTINGS)

    def with_settings(self, **settings: Any) -> ChannelModel:
        own = {name: settings.pop(name) for name in _FADING_SETTINGS if name in settings}
        fading = replace(self.fading, mode=settings.pop("fading", self.fading.mode), **own)
        return super().with_settings(fading=fading, **settings)


FADINGS = tuple(mode for mode in FADING_MODES if Fading(mode).direct_share < 1)
_FADING_SETTINGS = [own.name for own in fields(Fading)[1:]]


@dataclass(frozen=True)
class Rayleigh(FadingModel):
    """Conventional SCMA on the downlink: one complex gain for each resource."""

    name, title, observation = "rayleigh", "conventional", DownlinkObservation
    _kernel_channel = kernels.Channel.DOWNLINK

    def transmit(
        self,
        x: np.ndarray,
        n0: float,
        seed: int,
        first: int = 0,
        codebook: Codebook | None = None,
        out: checks.Outputs = None,
    ) -> Observation:
        y, h = self._channel(seed).downlink(x, n0, first, out=out)
        return Observation.downlink(y, h, self.assumed_n0(n0, codebook))

    def faded(self, differences: Sequence[np.ndarray], draws: Sequence[np.ndarray]) -> np.ndarray:
        return reduce(np.add, (draws[0] * difference for difference in differences))


@dataclass(frozen=True)
class Uplink(FadingModel):
    """One complex gain for each user on each resource.

    user_powers: each user's mean received power in dB, which is part of its gains. Eb/N0 is that
        of a user at 0 dB.
    """

    user_powers: tuple[float, ...] | None = field(default=None, kw_only=True)

    name, title, observation, per_user = "uplink", "uplink", UplinkObservation, True
    _kernel_channel = kernels.Channel.UPLINK

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update(user_powers=check_user_powers(self.user_powers))

    def check_fits(self, codebook: Codebook) -> None:
        super().check_fits(codebook)
        user_amplitudes(self.user_powers, codebook.users)

    def received_codewords(self, codebook: Codebook) -> np.ndarray:
        return codebook.codewords * user_amplitudes(self.user_powers, codebook.users)

    def _direct_squares(self, differences: Sequence[np.ndarray]) -> list[np.ndarray]:
        return [np.add(*_squared_parts(differences))]

    def transmit(
        self,
        x: np.ndarray,
        n0: float,
        seed: int,
        first: int = 0,
        codebook: Codebook | None = None,
        out: checks.Outputs = None,
    ) -> Observation:
        if self.user_powers is None:
            y, h = self._channel(seed).uplink(x, n0, first)
        else:
            amplitudes = user_amplitudes(self.user_powers, x.shape[-1]).astype(np.float32)
            y, h = self._channel(seed).uplink(x * amplitudes, n0, first)
            h *= amplitudes
        return Observation.uplink(y, h, self.assumed_n0(n0, codebook))

    def branches(self, differences: Sequence[np.ndarray]) -> list[np.ndarray]:
        return [reduce(np.add, (np.abs(difference) ** 2 for difference in differences))]

    def faded(self, differences: Sequence[np.ndarray], draws: Sequence[np.ndarray]) -> np.ndarray:
        return reduce(np.add, map(np.multiply, draws, differences))


@dataclass(frozen=True)
class Ssd(FadingModel):
    """The downlink with signal space diversity: Q is sent `delay` slots after its I.

    Without a delay it is the paper's model, in which I and Q fade independently. On the grid of
    a tapped delay line the default is half a band, midway between I and the next resource.

    >>> Ssd(Fading("block", coherence=100), delay=50).label
    'SSD, block fading, coherence 100, delay 50'
    """

    delay: int | None = None

    name, title, observation = "ssd", "SSD", SsdObservation
    _kernel_channel = kernels.Channel.SSD

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.delay is not None:
            object.__setattr__(self, "delay", check_delay(self.delay))
        elif self.fading.profile:
            object.__setattr__(self, "delay", max(self.fading.band // 2, 1))

    def transmit(
        self,
        x: np.ndarray,
        n0: float,
        seed: int,
        first: int = 0,
        codebook: Codebook | None = None,
        out: checks.Outputs = None,
    ) -> Observation:
        neighbours = None
        if self.csi_error and self.delay != 0 and codebook is not None:
            # Drawn apart from x, so that a block does not depend on which others are sent with it.
            shape = len(x), codebook.users, codebook.bits_per_codeword
            streams = (RandomStream(seed, f"neighbour of {part}") for part in "IQ")
            with_i, with_q = (encode(codebook, stream.bits(first, *shape)) for stream in streams)
            neighbours = with_i, with_q
        y, gain_i, gain_q = self._channel(seed).ssd(
            x, n0, first, delay=self.delay, neighbours=neighbours, out=out
        )
        return Observation.ssd(y, gain_i, gain_q, self.assumed_n0(n0, codebook))

    @property
    def memory(self) -> int:
        return self.fading.memory + (self.delay or 0)

    @property
    def has_union_bound(self) -> bool:
        return super().has_union_bound and (self.delay is None or self.delay >= self.fading.memory)

    def branches(self, differences: Sequence[np.ndarray]) -> list[np.ndarray]:
        return _squared_parts(differences)

    def faded(self, differences: Sequence[np.ndarray], draws: Sequence[np.ndarray]) -> np.ndarray:
        gain_i, gain_q = np.abs(draws[0]), np.abs(draws[1])
        return reduce(np.add, (gain_i * d.real + 1j * gain_q * d.imag for d in differences))


@dataclass(frozen=True)
class UserChannel(ChannelModel):
    """A user's `function(x, n0, rng)`, whose Observation is checked.

    If its gains tie successive blocks together, the function's attribute `memory` says how many.
    """

    part: UserPart
    memory: int = 1

    per_user = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "memory", checks.integer("a channel's memory", self.memory, 1))

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.part.name

    @property
    def label(self) -> str:
        return self.name

    @property
    def coherence(self) -> int:
        return self.memory

    @property
    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in super().settings.items() if name != "part"}

    @property
    def plain(self) -> ChannelModel:
        return self

    @property
    def has_union_bound(self) -> bool:
        return False

    def transmit(
        self,
        x: np.ndarray,
        n0: float,
        seed: int,
        first: int = 0,
        codebook: Codebook | None = None,
        out: checks.Outputs = None,
    ) -> Observation:
        rng = np.random.default_rng(derive_seed(seed, f"a user's channel from block {first}"))
        blocks, resources, users = x.shape
        with self.part.blamed():
            seen = self.part.target(x, n0, rng)
            if not isinstance(seen, Observation):
                raise ValueError(
                    "it must return an Observation, such as scma.Observation.downlink(y, h, n0), "
                    f"not {type(seen).__name__}"
                )
            checks.shape("y", seen.y, (blocks, *seen.y.shape[1:-1], resources))
            seen.check_fits(resources, users)
            for name, array in {"y": seen.y, **seen.gains}.items():
                checks.finite(name, array)
        return seen


CHANNELS: dict[str, ChannelModel] = {m.name: m for m in (Ssd(), Rayleigh(), Awgn(), Uplink())}
_OTHER_NAMES = {"conventional": "rayleigh", "downlink": "rayleigh"}

ChannelLike: TypeAlias = str | ChannelModel | UserPart | Callable[..., Observation]


def downlink_model(mode: str) -> ChannelModel:
    """The model for the channel block's `mode`: the paper's SSD, or a physical way of fading."""
    models = {Ssd.name: Ssd(), **{name: Rayleigh(Fading(name)) for name in FADING_MODES}}
    return models[checks.choice("mode", mode, models)]


def channel_model(channel: ChannelLike) -> ChannelModel:
    """The model of a name or of a user's function."""
    if isinstance(channel, ChannelModel):
        return channel
    if isinstance(channel, UserPart) or callable(channel):
        part = UserPart.of("channel", channel)
        return UserChannel(part, getattr(part.target, "memory", 1) if part.can_run else 1)
    name = _OTHER_NAMES.get(channel, channel) if isinstance(channel, str) else channel
    return CHANNELS[checks.choice("channel", name, CHANNELS)]
