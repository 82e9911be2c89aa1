"""What the channels that fade share: their settings, and the theory of Rician gains."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any

import numpy as np

from scma.codebook import Codebook
from scma.link.channel import Channel
from scma.link.fading import Fading
from scma.link.models.base import ChannelModel
from scma.link.powers import assumed_n0

_INDEPENDENT = Fading()
_FADING_SETTINGS = [own.name for own in fields(Fading)[1:]]


@dataclass(frozen=True)
class FadingModel(ChannelModel):
    """Gains that change as `fading` says. Its settings are flat, as the flags are."""

    fading: Fading = _INDEPENDENT
    _: KW_ONLY
    antennas: int = 1
    k_factor: float | None = None
    csi_error: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.fading, Fading):
            raise ValueError(f"fading must be a scma.link.Fading, not {self.fading!r}")
        # Without the settings that its mode ignores, equal channels compare equal.
        vars(self).update(fading=Fading(self.fading.mode, **self.fading.settings))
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
        self.fading.check_size(self.antennas, codebook.resources, self._senders(codebook))

    def assumed_n0(self, n0: Any, codebook: Codebook | None) -> Any:
        """The noise variance that the receiver is told: `n0`, plus what a CSI error makes of the
        `codebook`'s power.
        """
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
