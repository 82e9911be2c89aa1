"""Optimises every codeword entry, for the union bound or the AMI lower bound.

Random starts come first, then jumps from the best of them. Both keep each user's codewords in
pairs x and -x, which makes the sums many times cheaper. The very best are then polished without
that constraint.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize

from scma import checks
from scma.analysis.distances import papr_db, superimposed_points
from scma.analysis.fading import check_channel
from scma.codebook import Codebook
from scma.design.objective import OBJECTIVES, Blend, Objective
from scma.design.search import Candidate, Search, open_pool
from scma.design.switching import apply_labels, best_labels
from scma.design.system import System

_RESTARTS = 64
_GENERATIONS = 8
_PARENTS = 4
_FINALISTS = 6
_RESTARTS_PER_POLISH = 16
# Multiplications for one value. Above them the sum is sampled, and the polish left out.
_SEARCH_BUDGET, _POLISH_BUDGET = 2e8, 2e9
_BER_TERM_ABOVE_DB = 5
_WARM_UP_DB = 12
# L-BFGS steps in each round.
_WARM_UP_STEPS, _STEPS, _POLISH_STEPS = (60,), (25, 50, 150), (25, 25, 50)
_PAPR_MARGIN = 0.995  # A penalty is always a little exceeded, so it aims this far below.
_PAPR_WEIGHTS = 3.0, 30.0, 1000.0


def design_point(
    system: System, objective: str, channel: str, ebn0_db: float | None
) -> tuple[str, float]:
    """The channel and N0. By default, Eb/N0 is near a BER of 1e-5 or an AMI of 5/6."""
    checks.choice("objective", objective, OBJECTIVES)
    channel = checks.choice("a design's channel", check_channel(channel), ("ssd", "rayleigh"))
    if ebn0_db is None:
        ebn0_db = default_ebn0_db(system.size, objective)
    bits = system.size.bit_length() - 1
    return channel, 1 / (bits * 10 ** (checks.real("Eb/N0 in dB", ebn0_db, -20, 60) / 10))


def default_ebn0_db(size: int, objective: str) -> float:
    """For M = 4 and 8, the AMI's values are those of the paper's Table II."""
    bits = size.bit_length() - 1
    return 10.0 + 4.5 * bits if objective == "ber" else max(7.0 * bits - 9, 0.0)


def optimize(
    system: System | None = None,
    objective: str = "ber",
    ebn0_db: float | None = None,
    channel: str = "ssd",
    search: Search | None = None,
    *,
    max_papr_db: float | None = None,
    ber_weight: float = 0.0,
    judge: Callable[[Codebook], float] | None = None,
) -> Codebook:
    """The best codebook found, with zero mean and energy 1 for each user.

    `max_papr_db` limits `scma.analysis.papr_db`. `judge`, such as a simulated error rate, chooses
    among the finalists instead of the bound; the lowest value wins.

    The AMI is blind to labels, but a coded link is not. `ber_weight` adds that multiple of the
    union bound's logarithm, taken 5 dB higher, to the `ami` objective.
    """
    system, search = system or System(), search or Search()
    channel, n0 = design_point(system, objective, channel, ebn0_db)
    limit = None if max_papr_db is None else checks.real("the PAPR limit in dB", max_papr_db, 0, 60)
    terms = [(1.0, objective, n0)]
    if checks.real("the weight of the union bound", ber_weight, 0, 100):
        if objective != "ami":
            raise ValueError("a weight for the union bound applies only to the objective ami")
        terms.append((ber_weight, "ber", n0 / 10 ** (_BER_TERM_ABOVE_DB / 10)))
    problem = _Problem(system.signature() >= 0, system.size, terms, channel, limit)
    restarts = search.restarts or _RESTARTS
    jumps, finalists = restarts // _GENERATIONS, min(_FINALISTS, restarts)
    polished = min(max(restarts // _RESTARTS_PER_POLISH, 1), finalists)
    with open_pool(search, restarts + _GENERATIONS * jumps + polished) as pool:
        found = pool.best_first([problem.restart] * restarts)
        for _ in range(_GENERATIONS):
            parents = _different(found)[:_PARENTS]
            tasks = [partial(problem.jump, parents[i % len(parents)]) for i in range(jumps)]
            found = pool.best_first(tasks, found)
        found = _different(found)[:finalists]
        found = pool.best_first([partial(problem.polish, one) for one in found[:polished]], found)
    codebooks = [
        Codebook(one.codewords, f"{channel}-{objective}", "free-form design")
        for one in _different(found)[:finalists]
        if np.isfinite(one.cost)
    ]
    if not codebooks:
        raise ValueError(f"found no codebook with a PAPR of {limit:g} dB or less; raise the limit")
    return min(codebooks, key=judge) if judge else codebooks[0]


def _different(candidates: list[Candidate]) -> list[Candidate]:
    """Without those that reached the optimum of the one before."""
    pairs = pairwise(candidates)
    return candidates[:1] + [b for a, b in pairs if not b.cost < a.cost + 1e-4]


@dataclass(frozen=True)
class _Problem:
    graph: np.ndarray
    size: int
    terms: list[tuple[float, str, float]]  # Weight, objective and N0.
    channel: str
    max_papr_db: float | None

    def restart(self, rng: np.random.Generator) -> Candidate:
        return self._descend(self._warmed(self._paired(self._random(rng)), rng), True, rng)

    def jump(self, parent: Candidate, rng: np.random.Generator) -> Candidate:
        """Draw one or two users anew, or shake all of them."""
        users = self.graph.shape[1]
        codewords = _opposites_last(parent.codewords)
        noise = self._random(rng)
        if count := min(rng.integers(3), users):
            chosen = rng.choice(users, count, replace=False)
            codewords[:, :, chosen] = noise[:, :, chosen]
        else:
            codewords += 0.35 * noise
        return self._descend(self._warmed(self._paired(codewords), rng), True, rng)

    def _warmed(self, start: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """At high Eb/N0 every near miss is a barrier, so the descent begins at a lower one."""
        _, kind, n0 = self.terms[0]
        if kind == "ami":
            return start
        smooth = replace(self, terms=[(1.0, "ami", n0 * 10 ** (_WARM_UP_DB / 10))])
        return _opposites_last(smooth._descend(start, True, rng, _WARM_UP_STEPS).codewords)

    def polish(self, parent: Candidate, rng: np.random.Generator) -> Candidate:
        """Paired codewords are a stationary point of the free problem, so they need a push."""
        start = parent.codewords + 0.05 * self._random(rng)
        if not self._objective(start, _POLISH_BUDGET).is_exact:
            return parent
        return self._descend(start, False, rng, _POLISH_STEPS)

    def _objective(self, like: np.ndarray, budget: float) -> Blend:
        book, channel = Codebook(like), self.channel
        return Blend(
            [(w, Objective(book, kind, channel, n0, budget)) for w, kind, n0 in self.terms]
        )

    def _random(self, rng: np.random.Generator) -> np.ndarray:
        shape = self.graph.shape[0], self.size, self.graph.shape[1]
        values = rng.standard_normal(shape) + 1j * rng.standard_normal(shape)
        return _normalize(values * self.graph[:, None, :])[0]

    def _paired(self, codewords: np.ndarray) -> np.ndarray:
        half = codewords[:, : self.size // 2]
        return np.hstack([half, -half])

    def _descend(
        self,
        start: np.ndarray,
        paired: bool,
        rng: np.random.Generator,
        rounds: tuple[int, ...] = _STEPS,
    ) -> Candidate:
        """L-BFGS in rounds, with the best labels before each."""
        objective = self._objective(start, _SEARCH_BUDGET if paired else _POLISH_BUDGET)
        free = np.broadcast_to(self.graph[:, None, :], start.shape)

        def unpack(vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            raw = np.zeros(start.shape, complex)
            raw[free] = vector.view(complex)
            return _normalize(raw - np.roll(raw, self.size // 2, axis=1) if paired else raw)

        def cost(vector: np.ndarray, papr_weight: float) -> tuple[float, np.ndarray]:
            codewords, norm = unpack(vector)
            value, gradient = objective.value_and_gradient(codewords)
            if self.max_papr_db is not None:
                excess, slope = _papr_excess(codewords, self.graph, self.max_papr_db)
                value, gradient = value + papr_weight * excess, gradient + papr_weight * slope
            gradient = gradient - codewords * _inner(codewords, gradient)
            gradient = (gradient - gradient.mean(axis=1, keepdims=True)) / norm
            if paired:
                gradient = gradient - np.roll(gradient, self.size // 2, axis=1)
            return value, gradient[free].view(float)

        def relabel(codewords: np.ndarray) -> np.ndarray:
            labels = np.array([best_labels(c, rng) for c in objective.pair_costs(codewords)])
            objective.set_labels(labels)
            return labels

        vector = start[free].view(float) / (2 if paired else 1)
        for weight, steps in zip(_PAPR_WEIGHTS, rounds, strict=False):
            if objective.uses_labels:
                relabel(unpack(vector)[0])
            options = {"maxiter": steps, "ftol": 1e-7, "maxcor": 30}
            vector = minimize(cost, vector, (weight,), "L-BFGS-B", jac=True, options=options).x
        codewords = unpack(vector)[0]
        labels = relabel(codewords)
        allowed = self.max_papr_db is None or papr_db(codewords) <= self.max_papr_db
        value = objective.value(codewords) if allowed else np.inf
        return Candidate(value, apply_labels(codewords, labels))


def _inner(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """For each user, the mean over codewords of their real inner product."""
    return (a.conj() * b).real.sum(axis=0).mean(axis=0)


def _normalize(raw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Zero mean and energy 1 for each user; also the norms that were divided out."""
    centered = raw - raw.mean(axis=1, keepdims=True)
    norm = np.sqrt(_inner(centered, centered))
    return centered / norm, norm


def _opposites_last(codewords: np.ndarray) -> np.ndarray:
    """Reorder paired codewords so that the second half is the first, negated."""
    ordered = np.empty_like(codewords)
    for user, words in enumerate(np.moveaxis(codewords, 2, 0)):
        opposite = np.abs(words[:, :, None] + words[:, None, :]).sum(axis=0).argmin(axis=1)
        first = np.argsort(opposite < np.arange(len(opposite)), kind="stable")[: len(opposite) // 2]
        ordered[:, :, user] = words[:, [*first, *opposite[first]]]
    return ordered


def _papr_excess(
    codewords: np.ndarray, graph: np.ndarray, limit_db: float
) -> tuple[float, np.ndarray]:
    """The sum of squared excesses of the points' power over the limit, and its gradient."""
    mean_power = graph.shape[1] / graph.any(axis=1).sum()
    peak = _PAPR_MARGIN * 10 ** (limit_db / 10) * mean_power
    total, gradient = 0.0, np.zeros_like(codewords)
    for k, row in enumerate(graph):
        on = tuple(np.flatnonzero(row))
        points = superimposed_points(codewords[k], on).reshape([codewords.shape[1]] * len(on))
        excess = np.maximum(np.abs(points) ** 2 / peak - 1, 0)
        total += (excess**2).sum()
        for axis, user in enumerate(on):
            others = tuple(other for other in range(len(on)) if other != axis)
            gradient[k, :, user] = (4 / peak * excess * points).sum(axis=others)
    return total, gradient
