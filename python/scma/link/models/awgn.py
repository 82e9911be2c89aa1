"""The channel without fading."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from scma import checks
from scma.codebook import Codebook
from scma.link.antennas import check_antennas
from scma.link.channel import Channel
from scma.link.fading import Fading
from scma.link.models.base import ChannelModel
from scma.link.observation import AwgnObservation, Observation
from scma.link.simd import kernels


@dataclass(frozen=True)
class Awgn(ChannelModel):
    """Noise alone.

    Args:
        antennas: R, up to 16. Each has its own noise.
    """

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
