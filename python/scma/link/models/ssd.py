"""The downlink with the quadrature delay."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from scma import checks
from scma.codebook import Codebook
from scma.link.delay import check_delay
from scma.link.mapping import encode
from scma.link.models.base import squared_parts
from scma.link.models.fading_model import FadingModel
from scma.link.observation import Observation, SsdObservation
from scma.link.random import RandomStream
from scma.link.simd import kernels


@dataclass(frozen=True)
class Ssd(FadingModel):
    """The downlink with signal space diversity, where I and Q meet different gains.

    Args:
        fading: How the gains change from slot to slot.
        antennas: R, up to 16. They fade independently, and N0 is that of each.
        k_factor: In dB, for Rician fading. Without it, the fading is Rayleigh.
        csi_error: The power of the part of each gain that the receiver does not know. It is told
            the rest, and an N0 that includes what the unknown part adds.
        delay: Q is sent so many slots after its I. None is the paper's model, in which I and Q fade
            independently. On a tapped delay line's grid, None is half a band: midway between I and
            the next resource.

    Examples:
        >>> link.Ssd(link.Fading("block", coherence=100), delay=50).label
        'SSD, block fading, coherence 100, delay 50'
    """

    delay: int | None = None

    name, title, observation = "ssd", "SSD", SsdObservation
    _kernel_channel = kernels.Channel.SSD

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.delay is not None:
            vars(self).update(delay=check_delay(self.delay))
        elif self.fading.profile:
            vars(self).update(delay=max(self.fading.band // 2, 1))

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
        return squared_parts(differences)

    def faded(self, differences: Sequence[np.ndarray], draws: Sequence[np.ndarray]) -> np.ndarray:
        gain_i, gain_q = np.abs(draws[0]), np.abs(draws[1])
        return reduce(np.add, (gain_i * d.real + 1j * gain_q * d.imag for d in differences))
