"""The one place that looks a channel's name up.

A new channel is a class in `link/models`, and an entry in CHANNELS.
"""

from collections.abc import Callable
from typing import TypeAlias

from scma import checks
from scma.link.fading import FADING_MODES, Fading
from scma.link.models.awgn import Awgn
from scma.link.models.base import ChannelModel
from scma.link.models.fading_model import FadingModel as FadingModel
from scma.link.models.rayleigh import Rayleigh
from scma.link.models.ssd import Ssd
from scma.link.models.uplink import Uplink
from scma.link.models.wording import describe as describe
from scma.link.observation import Observation
from scma.link.user.channel import UserChannel
from scma.link.user.part import UserPart

FADINGS = tuple(mode for mode in FADING_MODES if Fading(mode).direct_share < 1)
"""The modes of Fading that do fade."""
CHANNELS: dict[str, ChannelModel] = {m.name: m for m in (Ssd(), Rayleigh(), Awgn(), Uplink())}
_OTHER_NAMES = {"conventional": "rayleigh", "downlink": "rayleigh"}

ChannelLike: TypeAlias = str | ChannelModel | UserPart | Callable[..., Observation]


def downlink_model(mode: str) -> ChannelModel:
    """The model for the channel block's `mode`: the paper's SSD, or a physical way of fading."""
    models = {Ssd.name: Ssd(), **{name: Rayleigh(Fading(name)) for name in FADING_MODES}}
    return models[checks.choice("mode", mode, models)]


def channel_model(channel: ChannelLike) -> ChannelModel:
    """Look a channel up.

    Args:
        channel: `ssd`, `rayleigh`, `awgn` or `uplink`; a model; or your own `function(x, n0, rng)`.
            `conventional` and `downlink` are other names for `rayleigh`.

    Returns:
        Its model.
    """
    if isinstance(channel, ChannelModel):
        return channel
    if isinstance(channel, UserPart) or callable(channel):
        part = UserPart.of("channel", channel)
        return UserChannel(part, getattr(part.target, "memory", 1) if part.can_run else 1)
    name = _OTHER_NAMES.get(channel, channel) if isinstance(channel, str) else channel
    return CHANNELS[checks.choice("channel", name, CHANNELS)]
