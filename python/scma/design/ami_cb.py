"""The paper's Algorithms 1 and 2: codebooks for a high lower bound on the mutual information."""

import warnings
from functools import partial

import numpy as np
from scipy.optimize import Bounds, minimize

from scma import checks
from scma.analysis.distances import pair_decays
from scma.codebook import Codebook
from scma.codebook.structure import golden_angle_points, spread
from scma.design.freeform import design_point
from scma.design.objective import Objective, memory_for
from scma.design.search import Candidate, Search, open_pool
from scma.design.switching import apply_labels, best_labels, permute_rows
from scma.design.system import System

_RESTARTS = 24
_SCREENED_STARTS = 12
_ITERATIONS = 60
_SEARCH_BUDGET, _FINAL_BUDGET = 2e6, 2e9  # Multiplications for one value.
_LOWEST_XI = -0.999  # Keeps sqrt(1 + xi) real.
_STEP = 1e-6


def egam(size: int, rows: int, xi: float, psi: float, n0: float, seed: int = 0) -> np.ndarray:
    """The paper's Algorithm 1: a mother constellation of golden-angle points.

    Args:
        size: M.
        rows: N, the number of a user's resources.
        xi: Point l has the radius sqrt(l + xi).
        psi: Added to the golden angle, in turns.
        n0: The noise variance that the rows are permuted for.
        seed: Fixes the search for the permutations.

    Returns:
        Complex (N, M), with a mean column energy of 1.
    """
    system = System(size, resources=rows, users=1, spread=rows)
    size, rows = system.size, system.spread
    checks.real("xi", xi, _LOWEST_XI)
    rng = np.random.default_rng(checks.seed(seed))
    numbers = _egam_numbers(size, rows, xi, checks.real("psi", psi), checks.positive("N0", n0), rng)
    return _unit_energy(golden_angle_points(numbers, xi, psi))


def _unit_energy(mother: np.ndarray) -> np.ndarray:
    return mother / np.sqrt((np.abs(mother) ** 2).sum(axis=0).mean())


def _egam_numbers(
    size: int, rows: int, xi: float, psi: float, n0: float, rng: np.random.Generator
) -> np.ndarray:
    """Which point is where: the points are dealt to the rows, negated, and then permuted."""
    half = np.arange(1, size * rows // 2 + 1).reshape(-1, rows).T
    numbers = np.hstack([half, -half])
    points = _unit_energy(golden_angle_points(numbers, xi, psi))
    orders = permute_rows(
        points, lambda mother: pair_decays(mother, "rayleigh", n0).sum(axis=1), rng
    )
    return np.take_along_axis(numbers, orders, axis=1)


def ami_codebook(
    system: System | None = None,
    ebn0_db: float | None = None,
    channel: str = "ssd",
    search: Search | None = None,
) -> Codebook:
    """The paper's Algorithm 2: the best angles, xi and psi, by an interior-point method.

    Args:
        system: The size. The default is 4 x 6 with M = 4.
        ebn0_db: Where to design. The default suits M.
        channel: `ssd`, `rayleigh`, `awgn` or `uplink`.
        search: The number of restarts, the seed, and where to run.

    Returns:
        A codebook with a mean codeword energy of 1.
    """
    system, search = system or System(), search or Search()
    channel, n0 = design_point(system, "ami", channel, ebn0_db)
    restarts = search.restarts or _RESTARTS
    memory = memory_for(system.random_codebook(np.random.default_rng(0)), _FINAL_BUDGET)
    with open_pool(search, restarts, memory) as pool:
        best = pool.best_first([partial(_restart, system, channel, n0)] * restarts)[0]
    return Codebook(best.codewords, "ami-cb", "Algorithm 2")


def _restart(system: System, channel: str, n0: float, rng: np.random.Generator) -> Candidate:
    """The parameters are the angles, xi and psi. All but xi are periodic, and need no limits."""
    signature = system.signature()
    angles = signature.max() + 1
    low = np.array([0.0] * angles + [_LOWEST_XI, 0])
    high = np.array([np.pi] * angles + [system.size / 2, 1])

    def build(parameters: np.ndarray, numbers: np.ndarray) -> np.ndarray:
        mother = golden_angle_points(numbers, *parameters[-2:])
        return spread(mother, parameters[:-2], signature, switch_rows=True)

    def start_at(parameters: np.ndarray) -> tuple[float, np.ndarray, np.ndarray, Objective]:
        xi, psi = parameters[-2:]
        numbers = _egam_numbers(system.size, system.spread, xi, psi, n0, rng)
        codewords = build(parameters, numbers)
        objective = Objective(Codebook(codewords), "ami", channel, n0, _SEARCH_BUDGET)
        return objective.value(codewords), parameters, numbers, objective

    starts = (start_at(rng.uniform(low, high)) for _ in range(_SCREENED_STARTS))
    _, parameters, numbers, objective = min(starts, key=lambda start: start[0])

    def cost(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = objective.value_and_gradient(codewords := build(parameters, numbers))
        steps = _STEP * np.eye(len(parameters))
        changes = (build(parameters + step, numbers) - codewords for step in steps)
        return value, np.array([np.vdot(gradient, change).real for change in changes]) / _STEP

    free = np.arange(len(low)) != angles
    limits = Bounds(np.where(free, -np.inf, low), np.where(free, np.inf, high), keep_feasible=True)
    options = {"maxiter": _ITERATIONS, "initial_barrier_parameter": 1e-3, "initial_tr_radius": 0.1}
    # The permutation is held while the parameters move, and chosen again where they end.
    for _ in range(2):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "delta_grad == 0.0")
            result = minimize(
                cost, parameters, jac=True, method="trust-constr", bounds=limits, options=options
            )
        parameters = result.x
        value, _, other_numbers, other_objective = start_at(parameters)
        if value >= result.fun - 1e-9:
            break
        numbers, objective = other_numbers, other_objective

    codewords = build(parameters, numbers)
    labels = [
        best_labels(pair_decays(words, channel, n0), rng, one_bit_only=True)
        for words in np.moveaxis(codewords, 2, 0)
    ]
    final = Objective(Codebook(codewords), "ami", channel, n0, _FINAL_BUDGET)
    return Candidate(final.value(codewords), apply_labels(codewords, np.array(labels)))
