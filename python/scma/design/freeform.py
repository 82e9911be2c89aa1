"""Optimises every codeword entry, for the union bound or the AMI lower bound.

Random starts come first, then jumps from the best of them. Both keep each user's codewords in
pairs x and -x, which makes the sums many times cheaper. The very best are then polished without
that constraint.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import minimize

from scma import checks
from scma.analysis.fading import check_channel
from scma.codebook import Codebook
from scma.design.constraints import Constraints
from scma.design.objective import OBJECTIVES, Blend, Objective, memory_for
from scma.design.search import Candidate, Search, different, open_pool
from scma.design.switching import apply_labels, best_labels
from scma.design.system import System, gaussian_entries
from scma.link.channel_models import CHANNELS, channel_model

_RESTARTS = 64
_GENERATIONS = 8
_FINALISTS = 6
_RESTARTS_PER_POLISH = 16
# Multiplications for one value. Above them the sum is sampled, and the polish left out.
_SEARCH_BUDGET, _POLISH_BUDGET = 2e8, 2e9
_BER_TERM_ABOVE_DB = 5
_WARM_UP_DB, _WARM_UP_WITHOUT_FADING_DB = 12, 5
# L-BFGS steps in each round.
_WARM_UP_STEPS, _STEPS, _POLISH_STEPS = (60,), (25, 50, 150), (25, 25, 50)
_PAPR_WEIGHTS = 3.0, 30.0, 1000.0


def design_point(
    system: System, objective: str, channel: str, ebn0_db: float | None
) -> tuple[str, float]:
    """The channel and N0. By default, Eb/N0 is near a BER of 1e-5 or an AMI of 5/6."""
    checks.choice("objective", objective, OBJECTIVES)
    channel = checks.choice("a bound's channel", check_channel(channel), CHANNELS)
    if ebn0_db is None:
        ebn0_db = default_ebn0_db(system.size, objective, channel)
    return channel, 1 / (system.bits * 10 ** (checks.real("Eb/N0 in dB", ebn0_db, -20, 60) / 10))


def default_ebn0_db(size: int, objective: str, channel: str = "ssd") -> float:
    """For M = 4 and 8 with fading, the AMI's values are those of the paper's Table II."""
    bits = size.bit_length() - 1
    if not channel_model(channel).fades:
        return 3.0 + 3.5 * bits if objective == "ber" else max(4.0 * bits - 4, 0.0)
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
    equal_energies: bool = True,
) -> Codebook:
    """Design every entry of a codebook, for a bound. Each user's codewords have zero mean.

    Args:
        system: The size. The default is 4 x 6 with M = 4.
        objective: `ber` for the union bound, or `ami` for the AMI's lower bound.
        ebn0_db: Where to design. The default suits M.
        channel: `ssd`, `rayleigh`, `awgn` or `uplink`.
        search: The number of restarts, the seed, and where to run.
        equal_energies: Whether each user's energy is 1, or only their mean.
        max_papr_db: A limit on `scma.analysis.papr_db`.
        ber_weight: Adds this multiple of the union bound's logarithm, taken 5 dB higher, to `ami`,
            which is blind to labels.
        judge: Chooses among the finalists, as by a simulated error rate. The lowest value wins.

    Returns:
        A codebook with a mean codeword energy of 1.
    """
    system, search = system or System(), search or Search()
    channel, n0 = design_point(system, objective, channel, ebn0_db)
    constraints = Constraints(equal_energies, max_papr_db)
    terms = [(1.0, objective, n0)]
    if checks.real("the weight of the union bound", ber_weight, 0, 100):
        if objective != "ami":
            raise ValueError("a weight for the union bound applies only to the objective ami")
        terms.append((ber_weight, "ber", n0 / 10 ** (_BER_TERM_ABOVE_DB / 10)))
    problem = _Problem(system.signature() >= 0, system.size, terms, channel, constraints)
    restarts = search.restarts or _RESTARTS
    jumps, finalists = restarts // _GENERATIONS, min(_FINALISTS, restarts)
    polished = min(max(restarts // _RESTARTS_PER_POLISH, 1), finalists)
    memory = memory_for(system.random_codebook(np.random.default_rng(0)), _POLISH_BUDGET)
    with open_pool(search, restarts + _GENERATIONS * jumps + polished, memory) as pool:
        found = pool.best_first([problem.restart] * restarts)
        found = pool.evolve(found, problem.jump, _GENERATIONS, jumps)[:finalists]
        found = pool.best_first([partial(problem.polish, one) for one in found[:polished]], found)
    codebooks = [
        Codebook(one.codewords, f"{channel}-{objective}", "free-form design")
        for one in different(found)[:finalists]
        if np.isfinite(one.cost)
    ]
    if not codebooks:
        raise constraints.out_of_reach()
    return min(codebooks, key=judge) if judge else codebooks[0]


@dataclass(frozen=True)
class _Problem:
    graph: np.ndarray
    size: int
    terms: list[tuple[float, str, float]]  # Weight, objective and N0.
    channel: str
    constraints: Constraints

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
        below_db = _WARM_UP_DB if channel_model(self.channel).fades else _WARM_UP_WITHOUT_FADING_DB
        smooth = replace(self, terms=[(1.0, "ami", n0 * 10 ** (below_db / 10))])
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
        return self._normalize(gaussian_entries(self.graph, self.size, rng))[0]

    def _normalize(self, raw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.constraints.scaled(raw - raw.mean(axis=1, keepdims=True))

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
            return self._normalize(raw - np.roll(raw, self.size // 2, axis=1) if paired else raw)

        def cost(vector: np.ndarray, papr_weight: float) -> tuple[float, np.ndarray]:
            codewords, norm = unpack(vector)
            value, gradient = objective.value_and_gradient(codewords)
            excess, slope = self.constraints.papr_excess(codewords, self.graph)
            value, gradient = value + papr_weight * excess, gradient + papr_weight * slope
            gradient = self.constraints.tangent(codewords, gradient)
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
        value = objective.value(codewords) if self.constraints.allow(codewords) else np.inf
        return Candidate(value, apply_labels(codewords, labels))


def _opposites_last(codewords: np.ndarray) -> np.ndarray:
    """Reorder paired codewords so that the second half is the first, negated."""
    ordered = np.empty_like(codewords)
    for user, words in enumerate(np.moveaxis(codewords, 2, 0)):
        opposite = np.abs(words[:, :, None] + words[:, None, :]).sum(axis=0).argmin(axis=1)
        first = np.argsort(opposite < np.arange(len(opposite)), kind="stable")[: len(opposite) // 2]
        ordered[:, :, user] = words[:, [*first, *opposite[first]]]
    return ordered
