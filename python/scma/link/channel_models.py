"""Channels as values. This is the one place that looks a channel's name up.

A new channel is a class here and an entry in CHANNELS. A new setting is a field with a default:
labels, result files and exports follow from the fields.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import reduce
from typing import Any, ClassVar, TypeAlias

import numpy as np

from scma import checks
from scma.link.channel import Channel, Fading
from scma.link.delay import check_delay
from scma.link.observation import (
    AwgnObservation,
    DownlinkObservation,
    Observation,
    SsdObservation,
    UplinkObservation,
)
from scma.link.random import derive_seed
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

    def transmit(self, x: np.ndarray, n0: float, seed: int, first: int = 0) -> Observation:
        """Send the blocks from number `first` on. The seed and that number fix gains and noise."""
        raise NotImplementedError

    @property
    def fused(self) -> Any:
        """The compiled loop's name for this channel, if it has it with these settings."""
        return None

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
        values = {field.name: (getattr(self, field.name), field.default) for field in fields(self)}
        return {name: value for name, (value, default) in values.items() if value != default}

    @property
    def setting_names(self) -> set[str]:
        return {field.name for field in fields(self)}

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
    def has_theory(self) -> bool:
        """Whether the three methods below hold for it, and so the bounds and the AMI."""
        return True

    def branches(self, differences: Sequence[np.ndarray]) -> list[np.ndarray]:
        """The squared distance on each independent fade, from a resource's users' differences."""
        return [np.add(*_squared_parts(differences))]

    def mean_decay(self, squares: Sequence[np.ndarray], slope: float) -> np.ndarray:
        """The mean over the fading of exp(-slope * the received squared distance)."""
        return 1 / reduce(np.multiply, (1 + slope * square for square in squares))

    def faded(self, differences: Sequence[np.ndarray], draws: Sequence[np.ndarray]) -> np.ndarray:
        """The received difference, given more unit complex Gaussians than there are users."""
        raise NotImplementedError


def describe(setting: str, value: Any) -> str:
    """A setting as a legend shows it."""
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

    name, title, observation, fades = "awgn", "AWGN", AwgnObservation, False

    def transmit(self, x: np.ndarray, n0: float, seed: int, first: int = 0) -> Observation:
        return Observation.awgn(Channel(seed, Fading("awgn")).downlink(x, n0, first)[0], n0)

    @property
    def fused(self) -> Any:
        return kernels.Channel.SSD

    def mean_decay(self, squares: Sequence[np.ndarray], slope: float) -> np.ndarray:
        return np.exp(-slope * reduce(np.add, squares))

    def faded(self, differences: Sequence[np.ndarray], draws: Sequence[np.ndarray]) -> np.ndarray:
        return reduce(np.add, differences)


_INDEPENDENT = Fading()


@dataclass(frozen=True)
class FadingModel(ChannelModel):
    """Rayleigh gains that change as `fading` says. Its settings are flat, as the flags are."""

    fading: Fading = _INDEPENDENT

    def __post_init__(self) -> None:
        if not isinstance(self.fading, Fading):
            raise ValueError(f"fading must be a scma.link.Fading, not {self.fading!r}")
        checks.choice("the fading mode", self.fading.mode, FADINGS)
        # Without the settings that its mode ignores, equal channels compare equal.
        object.__setattr__(self, "fading", Fading(self.fading.mode, **self.fading.settings))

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


FADINGS = ("independent", "block", "doppler")
_FADING_SETTINGS = [field.name for field in fields(Fading)[1:]]


@dataclass(frozen=True)
class Rayleigh(FadingModel):
    """Conventional SCMA on the downlink: one complex gain for each resource."""

    name, title, observation = "rayleigh", "conventional", DownlinkObservation

    def transmit(self, x: np.ndarray, n0: float, seed: int, first: int = 0) -> Observation:
        return Observation.downlink(*Channel(seed, self.fading).downlink(x, n0, first), n0)

    @property
    def fused(self) -> Any:
        return None if self.settings else kernels.Channel.DOWNLINK

    def faded(self, differences: Sequence[np.ndarray], draws: Sequence[np.ndarray]) -> np.ndarray:
        return reduce(np.add, (draws[0] * difference for difference in differences))


@dataclass(frozen=True)
class Uplink(FadingModel):
    """One complex gain for each user on each resource."""

    name, title, observation, per_user = "uplink", "uplink", UplinkObservation, True

    def transmit(self, x: np.ndarray, n0: float, seed: int, first: int = 0) -> Observation:
        return Observation.uplink(*Channel(seed, self.fading).uplink(x, n0, first), n0)

    @property
    def fused(self) -> Any:
        return None if self.settings else kernels.Channel.UPLINK

    def branches(self, differences: Sequence[np.ndarray]) -> list[np.ndarray]:
        return [reduce(np.add, (np.abs(difference) ** 2 for difference in differences))]

    def faded(self, differences: Sequence[np.ndarray], draws: Sequence[np.ndarray]) -> np.ndarray:
        return reduce(np.add, map(np.multiply, draws, differences))


@dataclass(frozen=True)
class Ssd(FadingModel):
    """The downlink with signal space diversity: Q is sent `delay` slots after its I.

    Without a delay it is the paper's model, in which I and Q fade independently.

    >>> Ssd(Fading("block", coherence=100), delay=50).label
    'SSD, block fading, coherence 100, delay 50'
    """

    delay: int | None = None

    name, title, observation = "ssd", "SSD", SsdObservation

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.delay is not None:
            object.__setattr__(self, "delay", check_delay(self.delay))

    def transmit(self, x: np.ndarray, n0: float, seed: int, first: int = 0) -> Observation:
        y, gain_i, gain_q = Channel(seed, self.fading).ssd(x, n0, first, delay=self.delay)
        return Observation.ssd(y, gain_i, gain_q, n0)

    @property
    def fused(self) -> Any:
        return None if self.settings else kernels.Channel.SSD

    @property
    def memory(self) -> int:
        return self.fading.memory + (self.delay or 0)

    @property
    def has_theory(self) -> bool:
        return self.delay is None or self.delay >= self.fading.memory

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
    def has_theory(self) -> bool:
        return False

    def transmit(self, x: np.ndarray, n0: float, seed: int, first: int = 0) -> Observation:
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


def channel_model(channel: ChannelLike) -> ChannelModel:
    """The model of a name or of a user's function."""
    if isinstance(channel, ChannelModel):
        return channel
    if isinstance(channel, UserPart) or callable(channel):
        part = UserPart.of("channel", channel)
        return UserChannel(part, getattr(part.target, "memory", 1) if part.can_run else 1)
    name = _OTHER_NAMES.get(channel, channel) if isinstance(channel, str) else channel
    return CHANNELS[checks.choice("channel", name, CHANNELS)]
