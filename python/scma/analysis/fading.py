"""What a channel makes of the difference between two superimposed codewords on one resource."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scma.link.channel_models import ChannelLike, ChannelModel, channel_model


def bounded_model(channel: ChannelLike) -> ChannelModel:
    model = channel_model(channel)
    if not model.has_union_bound:
        raise ValueError(f"there is no closed form for the channel {model.label}; simulate it")
    return model


def analytic_model(channel: ChannelLike) -> ChannelModel:
    model = bounded_model(channel)
    if not model.has_theory:
        raise ValueError(f"only the exact or Chernoff union bound takes the channel {model.label}")
    return model


def check_channel(channel: ChannelLike) -> Any:
    """The channel's usual name, or its model if it has settings."""
    return analytic_model(channel).plain


def branches(channel: ChannelLike, differences: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The squared distance on each independent fade, from the users' differences."""
    return channel_model(channel).branches(differences)


def mean_decay(channel: ChannelLike, squares: Sequence[np.ndarray], slope: float) -> np.ndarray:
    """The mean over the fading of exp(-slope * the received squared distance)."""
    return channel_model(channel).mean_decay(squares, slope)
