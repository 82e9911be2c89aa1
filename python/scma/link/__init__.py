"""The link on arrays: mapping, quadrature delay, channels, detection and coding."""

from scma.link.channel import Channel, equalize_phase
from scma.link.channel_models import Awgn, ChannelModel, Rayleigh, Ssd, Uplink, channel_model
from scma.link.counting import ErrorCounts
from scma.link.delay import QuadratureDeinterleaver, QuadratureDelay
from scma.link.fading import Fading
from scma.link.random import RandomStream

__all__ = [
    "Awgn",
    "Channel",
    "ChannelModel",
    "ErrorCounts",
    "Fading",
    "QuadratureDeinterleaver",
    "QuadratureDelay",
    "RandomStream",
    "Rayleigh",
    "Ssd",
    "Uplink",
    "channel_model",
    "equalize_phase",
]
