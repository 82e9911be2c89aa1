"""The link on arrays: mapping, quadrature delay, channels, detection and coding."""

from scma.link.channel import Channel, Fading, equalize_phase
from scma.link.counting import ErrorCounts
from scma.link.delay import QuadratureDeinterleaver, QuadratureDelay
from scma.link.random import RandomStream

__all__ = [
    "Channel",
    "ErrorCounts",
    "Fading",
    "QuadratureDeinterleaver",
    "QuadratureDelay",
    "RandomStream",
    "equalize_phase",
]
