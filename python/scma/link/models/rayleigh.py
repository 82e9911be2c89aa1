"""The conventional downlink."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from scma import checks
from scma.codebook import Codebook
from scma.link.models.fading_model import FadingModel
from scma.link.observation import DownlinkObservation, Observation
from scma.link.simd import kernels


@dataclass(frozen=True)
class Rayleigh(FadingModel):
    """Conventional SCMA on the downlink: one complex gain for each resource.

    Args:
        fading: How the gains change from slot to slot.
        antennas: R, up to 16. They fade independently, and N0 is that of each.
        k_factor: In dB, for Rician fading. Without it, the fading is Rayleigh.
        csi_error: The power of the part of each gain that the receiver does not know. It is told
            the rest, and an N0 that includes what the unknown part adds.
    """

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
