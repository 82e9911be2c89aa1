"""A user's channel, as a channel model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from scma import checks
from scma.codebook import Codebook
from scma.link.models.base import ChannelModel
from scma.link.observation import Observation
from scma.link.random import derive_seed
from scma.link.user.part import UserPart


@dataclass(frozen=True)
class UserChannel(ChannelModel):
    """A user's `function(x, n0, rng)`, whose Observation is checked.

    If its gains tie successive blocks together, the function's attribute `memory` says how many.
    """

    part: UserPart
    memory: int = 1

    per_user = True

    def __post_init__(self) -> None:
        vars(self).update(memory=checks.integer("a channel's memory", self.memory, 1))

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.part.name

    @property
    def label(self) -> str:
        return self.name

    @property
    def coherence(self) -> int:
        return self.memory

    @property
    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in super().settings.items() if name != "part"}

    @property
    def plain(self) -> ChannelModel:
        return self

    @property
    def has_union_bound(self) -> bool:
        return False

    def transmit(
        self,
        x: np.ndarray,
        n0: float,
        seed: int,
        first: int = 0,
        codebook: Codebook | None = None,
        out: checks.Outputs = None,
    ) -> Observation:
        rng = np.random.default_rng(derive_seed(seed, f"a user's channel from block {first}"))
        blocks, resources, users = x.shape
        with self.part.blamed():
            seen = self.part.target(x, n0, rng)
            if not isinstance(seen, Observation):
                raise ValueError(
                    "it must return an Observation, such as scma.Observation.downlink(y, h, n0), "
                    f"not {type(seen).__name__}"
                )
            checks.shape("y", seen.y, (blocks, *seen.y.shape[1:-1], resources))
            seen.check_fits(resources, users)
            for name, array in {"y": seen.y, **seen.gains}.items():
                checks.finite(name, array)
        return seen
