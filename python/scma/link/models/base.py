"""What every channel model has.

A new setting is a field with a default: labels, result files and exports follow from the fields.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import reduce
from typing import Any, ClassVar

import numpy as np

from scma import checks
from scma.codebook import Codebook
from scma.link.models.wording import describe
from scma.link.observation import Observation

_UNION_BOUND_ONLY = {"antennas", "k_factor", "user_powers"}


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
    _kernel_channel: ClassVar[Any] = None

    def transmit(
        self,
        x: np.ndarray,
        n0: float,
        seed: int,
        first: int = 0,
        codebook: Codebook | None = None,
        out: checks.Outputs = None,
    ) -> Observation:
        """Send codewords through the channel.

        Args:
            x: Superimposed codewords (n, K), or each user's (n, K, J) if `per_user`.
            n0: The complex noise variance.
            seed: With `first`, it fixes the gains and the noise.
            first: The number of x's first block in the whole stream.
            codebook: That of x. Only a CSI error needs it.
            out: Arrays that y and the gains may be written into.

        Returns:
            What the receiver has.
        """
        raise NotImplementedError

    def check_fits(self, codebook: Codebook) -> None:
        """Raise ValueError if the settings do not suit this `codebook`."""

    def assumed_n0(self, n0: Any, codebook: Codebook | None) -> Any:
        """The noise variance that the receiver is told, if the true one is `n0` and `codebook` is
        sent.
        """
        return n0

    @property
    def antenna_count(self) -> int:
        """R, the number of receive antennas."""
        return self.settings.get("antennas", 1)

    def gain_count(self, codebook: Codebook) -> int:
        """How many gains one block of this `codebook` has."""
        return self.antenna_count * codebook.resources * self._senders(codebook)

    def _senders(self, codebook: Codebook) -> int:
        return codebook.users if self.per_user else 1

    @property
    def fused(self) -> Any:
        """The compiled loop's name for this channel, if it has it with these settings."""
        return None if self.settings.keys() - {"antennas"} else self._kernel_channel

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
        values = {own.name: (getattr(self, own.name), own.default) for own in fields(self)}
        return {name: value for name, (value, default) in values.items() if value != default}

    @property
    def setting_names(self) -> set[str]:
        """All that `with_settings` takes."""
        return {own.name for own in fields(self)}

    def with_settings(self, **settings: Any) -> ChannelModel:
        """A copy with other `settings`, named as the flags of `scma ber` are."""
        if unknown := settings.keys() - self.setting_names:
            raise ValueError(f"the channel {self.name} has no setting {', '.join(sorted(unknown))}")
        return replace(self, **settings)

    @property
    def label(self) -> str:
        """Its text in a legend, with the settings that are not at their defaults."""
        return ", ".join([self.title, *(describe(*item) for item in self.settings.items())])

    @property
    def plain(self) -> str | ChannelModel:
        """Its name, where that says it all."""
        return self if self.settings else self.name

    @property
    def has_union_bound(self) -> bool:
        """Whether `received_codewords` and `decay` hold for it, and so `union_bound`."""
        return True

    def received_codewords(self, codebook: Codebook) -> np.ndarray:
        """The `codebook`'s array (K, M, J), with each user at its mean received power."""
        return codebook.codewords

    def decay(self, differences: Sequence[np.ndarray]) -> Callable[[float], np.ndarray]:
        """`mean_decay` of these `differences` as a function of the slope, with all antennas and any
        line of sight.
        """
        raise NotImplementedError

    @property
    def has_theory(self) -> bool:
        """Whether the three methods below hold too, and so the distances, the AMI and designs."""
        return self.has_union_bound and not self.settings.keys() & _UNION_BOUND_ONLY

    def branches(self, differences: Sequence[np.ndarray]) -> list[np.ndarray]:
        """The squared distance on each independent fade, from the `differences` of a resource's
        users.
        """
        return [np.add(*squared_parts(differences))]

    def mean_decay(self, squares: Sequence[np.ndarray], slope: float) -> np.ndarray:
        """The mean over the fading of exp(-`slope` * the received squared distance), given the
        `squares` from `branches`.
        """
        return 1 / reduce(np.multiply, (1 + slope * square for square in squares))

    def faded(self, differences: Sequence[np.ndarray], draws: Sequence[np.ndarray]) -> np.ndarray:
        """What is received of the users' `differences`, given `draws`: more unit complex Gaussians
        than there are users.
        """
        raise NotImplementedError


def squared_parts(differences: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The squares of I and of Q in the users' sum."""
    total = reduce(np.add, differences)
    return [total.real**2, total.imag**2]
