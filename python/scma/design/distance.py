"""Maximises the least distance between superimposed codewords.

It is a packing problem. Each codeword gets a ball that is too large, and L-BFGS lessens the balls'
overlap: from random starts, then from jumps off the best of them. For the finalists, the balls
shrink until they only touch.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import minimize

from scma.analysis.estimate import TooLargeError
from scma.codebook import Codebook
from scma.design.constraints import Constraints
from scma.design.search import Candidate, Search, open_pool
from scma.design.system import System, bit_signs, gaussian_entries

MOST_BITS = 24  # In a block. The search for near pairs grows exponentially with them.
_RESTARTS = 64
_GENERATIONS, _JUMPS_PER_RESTART = 16, 2
_RESTARTS_PER_FINALIST = 6
_REACH = 1.9  # The balls' squared diameter, over the squared distance of QAM at the same rate.
_SHRINK, _SHRINKINGS = 0.45, 9
_LBFGS = {"maxiter": 80, "ftol": 3e-5, "gtol": 0, "maxcor": 20}
_SHAKE = 0.25
_PAPR_WEIGHT = 1000.0
_NO_OVERLAP = 1e-30


def max_distance_codebook(
    system: System | None = None,
    search: Search | None = None,
    *,
    equal_energies: bool = False,
    max_papr_db: float | None = None,
) -> Codebook:
    """Design the codebook with the largest `scma.analysis.min_euclidean_distance`.

    Each codeword is the sum of one vector for each of its bits, with the bit as its sign.

    Args:
        system: The size. The default is 4 x 6 with M = 4.
        search: The number of restarts, the seed, and where to run.
        equal_energies: Whether each user's energy is 1, or only their mean.
        max_papr_db: A limit on `scma.analysis.papr_db`.

    Returns:
        A codebook with a mean codeword energy of 1.
    """
    from scma.design.near_pairs import table_bytes

    system, search = system or System(), search or Search()
    if (bits := system.users * system.bits) > MOST_BITS:
        raise TooLargeError(
            f"J={system.users} users of M={system.size} send {bits} bits in a block, and the limit "
            f"for the objective med is {MOST_BITS}"
        )
    graph, constraints = system.signature() >= 0, Constraints(equal_energies, max_papr_db)
    packing = _Packing(graph, system.bits, constraints)
    restarts = search.restarts or _RESTARTS
    jumps = restarts * _JUMPS_PER_RESTART // _GENERATIONS
    finalists = max(restarts // _RESTARTS_PER_FINALIST, 1)
    work = restarts + _GENERATIONS * jumps + finalists
    with open_pool(search, work, table_bytes(graph, system.bits)) as pool:
        found = pool.best_first([packing.restart] * restarts)
        found = pool.evolve(found, packing.jump, _GENERATIONS, jumps)
        best = pool.best_first([partial(packing.shrink, one) for one in found[:finalists]])[0]
    if not np.isfinite(best.cost):
        raise constraints.out_of_reach()
    return Codebook(best.codewords, "awgn-med", "free-form design")


@dataclass(frozen=True)
class _Packing:
    """Works on the bits' vectors, (K, bits, J), whose mean energy is 1 like the codewords'."""

    graph: np.ndarray
    bits: int
    constraints: Constraints

    def restart(self, rng: np.random.Generator) -> Candidate:
        return self._spread(self._random(rng))

    def jump(self, parent: Candidate, rng: np.random.Generator) -> Candidate:
        """Draw one bit's vector or one user anew, or shake all of them."""
        vectors, noise = self._signs.T @ parent.codewords * self._weight, self._random(rng)
        user, bit = rng.integers(self.graph.shape[1]), rng.integers(self.bits)
        if kind := rng.integers(3):
            chosen = np.s_[:, bit if kind == 1 else slice(None), user]
            vectors[chosen] = noise[chosen]
            return self._spread(vectors)
        return self._spread(vectors + _SHAKE * noise)

    def shrink(self, parent: Candidate, rng: np.random.Generator) -> Candidate:
        """The cost is now the least squared distance, negated."""
        vectors, reach = self._signs.T @ parent.codewords * self._weight, self._reach
        overlap = self._overlap()
        for step in range(_SHRINKINGS):
            least = overlap(vectors, reach)[2]
            reach = least + _SHRINK * (reach - least)
            # Smaller balls push harder, so the limit on the PAPR has to as well.
            vectors = self._descend(overlap, vectors, reach, _PAPR_WEIGHT / _SHRINK**step)[1]
        return self._candidate(-overlap(vectors, reach)[2], vectors)

    @property
    def _signs(self) -> np.ndarray:
        return bit_signs(self.bits) / math.sqrt(self.bits)

    @property
    def _weight(self) -> float:
        return self.bits / 2**self.bits

    @property
    def _reach(self) -> float:
        power = self.graph.shape[1] / self.graph.any(axis=1).sum()
        return _REACH * 6 * power / (2 ** (self.bits * power) - 1)

    def _overlap(self) -> Callable:
        from scma.design.near_pairs import NearPairs

        return NearPairs(self.graph, self.bits, 1 / math.sqrt(self.bits)).overlap

    def _random(self, rng: np.random.Generator) -> np.ndarray:
        return self.constraints.scaled(gaussian_entries(self.graph, self.bits, rng))[0]

    def _candidate(self, cost: float, vectors: np.ndarray) -> Candidate:
        codewords = self._signs @ vectors
        return Candidate(cost if self.constraints.allow(codewords) else np.inf, codewords)

    def _spread(self, start: np.ndarray) -> Candidate:
        return self._candidate(*self._descend(self._overlap(), start, self._reach))

    def _descend(
        self, overlap: Callable, start: np.ndarray, reach: float, weight: float = _PAPR_WEIGHT
    ) -> tuple[float, np.ndarray]:
        """The logarithm of the overlap at a local minimum, and the vectors there."""
        free, signs = np.broadcast_to(self.graph[:, None, :], start.shape), self._signs

        def unpack(entries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            raw = np.zeros(start.shape, complex)
            raw[free] = entries.view(complex)
            return self.constraints.scaled(raw)

        def cost(entries: np.ndarray) -> tuple[float, np.ndarray]:
            vectors, norm = unpack(entries)
            total, gradient, _ = overlap(vectors, reach)
            excess, slope = self.constraints.papr_excess(signs @ vectors, self.graph)
            gradient = gradient / (total + _NO_OVERLAP) + weight * (signs.T @ slope)
            gradient = self.constraints.tangent(vectors, gradient) / norm
            return math.log(total + _NO_OVERLAP) + weight * excess, gradient[free].view(float)

        end = minimize(cost, start[free].view(float), method="L-BFGS-B", jac=True, options=_LBFGS)
        return end.fun, unpack(end.x)[0]
