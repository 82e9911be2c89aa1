"""The uplink."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from scma import checks
from scma.codebook import Codebook
from scma.link.models.fading_model import FadingModel
from scma.link.observation import Observation, UplinkObservation
from scma.link.powers import check_user_powers, user_amplitudes
from scma.link.simd import kernels


@dataclass(frozen=True)
class Uplink(FadingModel):
    """One complex gain for each user on each resource.

    Args:
        fading: How the gains change from slot to slot.
        antennas: R, up to 16. They fade independently, and N0 is that of each.
        k_factor: In dB, for Rician fading. Without it, the fading is Rayleigh.
        csi_error: The power of the part of each gain that the receiver does not know. It is told
            the rest, and an N0 that includes what the unknown part adds.
        user_powers: Each user's mean received power in dB, which is part of its gains. Eb/N0 is
            that of a user at 0 dB.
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
        # All users have the same line of sight, so there they add as on the downlink.
        return super().branches(differences)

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
