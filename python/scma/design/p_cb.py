"""The paper's Algorithm 3: codebooks for a low pairwise error probability."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.analysis.distances import pair_products, pair_squares, smallest_gap
from scma.analysis.pairs import is_contractible
from scma.codebook import Codebook
from scma.codebook.structure import CONSTELLATIONS, spread
from scma.design.freeform import design_point
from scma.design.objective import Objective, memory_for
from scma.design.search import MOST_BYTES
from scma.design.switching import apply_labels, best_labels, permute_rows
from scma.design.system import System

_ANGLE_STEPS = 2000  # In half a turn.
_SORTED_POINTS = 2 * 10**7  # For one angle's search: large constellations get a coarser grid.
# A sum of this power of the inverse product distances is ruled by the least of them, and still
# tells apart the permutations that tie on it.
_SHARPNESS = 8
_SHORTLIST = 64
# The largest MMPD wins among the finalists whose union bound is within this factor of the best:
# a quarter of a decibel at a diversity order of four.
_BOUND_SLACK = 1.25
_BUDGET = 2e7  # Multiplications for one finalist's union bound.


def pep_codebook(
    system: System | None = None, constellation: str | ArrayLike | None = None, seed: int = 0
) -> Codebook:
    """The paper's Algorithm 3: permute a basic constellation, turn it for each user, and label it.

    Args:
        system: The size. The default is 4 x 6 with M = 4.
        constellation: M points, or `qpsk`, `4-tri`, `8-ns-qam` or `8-tri`. The default is
            `8-ns-qam` for M = 8, and rectangular QAM otherwise.
        seed: Fixes the searches for permutations and labels.

    Returns:
        A codebook with a mean codeword energy of 1.
    """
    system = system or System()
    rng = np.random.default_rng(checks.seed(seed))
    points = _basic_points(constellation, system.size)
    rows = np.tile(points, (system.spread, 1))
    mother = np.take_along_axis(rows, permute_rows(rows, _product_costs, rng), axis=1)
    signature = system.signature()
    finalists = [_labelled(spread(mother, a, signature), rng) for a in _angles(mother, signature)]
    if is_contractible(finalists[0]) and memory_for(finalists[0], _BUDGET) <= MOST_BYTES:
        channel, n0 = design_point(system, "ber", "ssd", None)
        bounds = [Objective(c, "ber", channel, n0, _BUDGET).value(c.codewords) for c in finalists]
        limit = min(bounds) + math.log(_BOUND_SLACK)
        finalists = [c for c, bound in zip(finalists, bounds, strict=True) if bound <= limit]
    return max(finalists, key=lambda c: min(map(_full_mmpd, np.moveaxis(c.codewords, 2, 0))))


def _labelled(codewords: np.ndarray, rng: np.random.Generator) -> Codebook:
    labels = []
    for words in np.moveaxis(codewords, 2, 0):
        products = pair_products(words, "ssd")
        labels.append(
            best_labels(np.divide(1, products, where=products > 0, out=0 * products), rng)
        )
    return Codebook(apply_labels(codewords, np.array(labels)), "p-cb", "Algorithm 3")


def _basic_points(constellation: str | ArrayLike | None, size: int) -> np.ndarray:
    if constellation is None and size != 8:
        rows = 1 << (size.bit_length() - 1) // 2
        constellation = np.add.outer(np.arange(size // rows), 1j * np.arange(rows)).ravel()
        constellation = constellation - constellation.mean()
    elif constellation is None or isinstance(constellation, str):
        name = checks.choice("constellation", (constellation or "8-ns-qam").lower(), CONSTELLATIONS)
        constellation = CONSTELLATIONS[name]
    points = checks.numeric("the constellation", constellation, allow_complex=True).ravel()
    if len(points) != size:
        raise ValueError(f"the constellation has {len(points)} points, but M is {size}")
    if not np.isfinite(points).all() or len(np.unique(points)) < size:
        raise ValueError("the constellation's points must be finite and all different")
    return points / np.sqrt(np.mean(np.abs(points) ** 2)) + 0j


def _product_costs(mother: np.ndarray) -> np.ndarray:
    products = pair_products(mother, "rayleigh")
    np.fill_diagonal(products, np.inf)
    return (products**-_SHARPNESS).sum(axis=1)


def _full_mmpd(words: np.ndarray) -> float:
    """The MMPD, or zero if some pair falls short of the full diversity order."""
    return float(pair_squares(words, "ssd").prod(axis=0)[np.triu_indices(words.shape[1], 1)].min())


def _angles(mother: np.ndarray, signature: np.ndarray) -> list[np.ndarray]:
    """The first is best for the basic constellation's MMPD, and the second is its mirror image.

    Each further angle has to serve both of the paper's goals, so it maximises the product of the
    worst MMPD among its users and the superimposed constellation's tau_min. Neither sees
    superimposed codewords that nearly meet, so the last angle's best peaks are all returned.
    """
    points, count = mother[0], signature.max() + 1
    degree = (signature >= 0).sum(axis=1).max()
    quarter = np.linspace(0, np.pi / 2, _ANGLE_STEPS // 2 + 1)
    first = _peaks(quarter, lambda angle: _full_mmpd(points[None] * np.exp(1j * angle)))[0]
    angles = [first, -first][:count]
    users = [column[column >= 0] for column in signature.T]

    def merit(angle: float, others: np.ndarray) -> float:
        turns = np.exp(1j * np.array([*angles, angle]))
        own = [numbers for numbers in users if numbers.max() == len(angles)]
        worst = min((_full_mmpd(mother * turns[n, None]) for n in own), default=1.0)
        sums = np.add.outer(others, points * turns[-1]).ravel()
        # Repeating an angle makes points coincide, which tau_min does not see.
        repeats = np.isclose(np.sin(2 * (angle - np.array(angles))), 0, atol=1e-3).any()
        return 0.0 if repeats else worst * smallest_gap(sums)

    peaks = angles[-1:]
    while len(angles) < count:
        others = np.zeros(1, complex)
        for angle in angles[: degree - 1]:
            others = np.add.outer(others, points * np.exp(1j * angle)).ravel()
        steps = min(2 * _ANGLE_STEPS, math.ceil(_SORTED_POINTS / (len(others) * len(points))))
        grid = np.linspace(-np.pi, np.pi, steps, endpoint=False)
        peaks = _peaks(grid, partial(merit, others=others))
        angles.append(peaks[0])
    return [np.array([*angles[:-1], last]) for last in peaks[:_SHORTLIST]]


def _peaks(grid: np.ndarray, merit: Callable[[float], float]) -> list[float]:
    """The local maxima, highest first; those that tie to within round-off keep their order."""
    merits = np.array([float(f"{merit(angle):.8e}") for angle in grid])
    is_peak = (merits >= np.roll(merits, 1)) & (merits >= np.roll(merits, -1))
    return grid[is_peak][np.argsort(-merits[is_peak], kind="stable")].tolist()
