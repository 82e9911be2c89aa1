"""What a design has to keep to: the users' energies, and a limit on the PAPR.

Gradients are complex: by the real parts, plus j times by the imaginary parts.
"""

from dataclasses import dataclass

import numpy as np

from scma import checks
from scma.analysis.distances import papr_db, superimposed_points

_PAPR_MARGIN = 0.995  # A penalty is always a little exceeded, so it aims this far below.


@dataclass(frozen=True)
class Constraints:
    """A mean codeword energy of 1: for each user, or only over all of them."""

    equal_energies: bool = True
    max_papr_db: float | None = None

    def __post_init__(self) -> None:
        if self.max_papr_db is not None:
            checks.real("the PAPR limit in dB", self.max_papr_db, 0, 60)

    def scaled(self, raw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`raw` (K, M, J) at an energy of 1, and the norm that was divided out."""
        norm = np.sqrt(self._inner(raw, raw))
        return raw / norm, norm

    def tangent(self, codewords: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """The part of a gradient that keeps the energy."""
        return gradient - codewords * self._inner(codewords, gradient)

    def _inner(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        by_user = (a.conj() * b).real.sum(axis=0).mean(axis=0)
        return by_user if self.equal_energies else by_user.mean()

    def allow(self, codewords: np.ndarray) -> bool:
        return self.max_papr_db is None or papr_db(codewords) <= self.max_papr_db

    def out_of_reach(self) -> ValueError:
        return ValueError(
            f"found no codebook with a PAPR of {self.max_papr_db:g} dB or less; raise the limit"
        )

    def papr_excess(self, codewords: np.ndarray, graph: np.ndarray) -> tuple[float, np.ndarray]:
        """The sum of squared excesses of the points' power over the limit, and its gradient."""
        total, gradient = 0.0, np.zeros_like(codewords)
        if self.max_papr_db is None:
            return total, gradient
        mean_power = graph.shape[1] / graph.any(axis=1).sum()
        peak = _PAPR_MARGIN * 10 ** (self.max_papr_db / 10) * mean_power
        for k, row in enumerate(graph):
            on = tuple(np.flatnonzero(row))
            points = superimposed_points(codewords[k], on).reshape([codewords.shape[1]] * len(on))
            excess = np.maximum(np.abs(points) ** 2 / peak - 1, 0)
            total += (excess**2).sum()
            for axis, user in enumerate(on):
                others = tuple(other for other in range(len(on)) if other != axis)
                gradient[k, :, user] = (4 / peak * excess * points).sum(axis=others)
        return total, gradient
