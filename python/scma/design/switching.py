"""The binary switching algorithm, for permutations and for labels."""

import itertools
from collections.abc import Callable

import numpy as np

from scma.analysis.pairs import bit_errors

# Maps a permutation to each position's share of the cost.
Costs = Callable[[np.ndarray], np.ndarray]

_LARGEST_EXHAUSTIVE = 4
_LEAST_GAIN = 1e-9


def binary_switching(
    costs: Costs, size: int, rng: np.random.Generator, restarts: int = 10
) -> np.ndarray:
    """Search for a permutation of low total cost.

    Zeger and Gersho's method: take the costliest position that a swap can improve, make its best
    swap, and repeat. Up to four positions, all permutations are tried instead.

    Args:
        costs: Maps a permutation to each position's share of the cost.
        size: The number of positions.
        rng: Draws the random starts.
        restarts: How many of them to try, besides the identity.

    Returns:
        The permutation, never worse than the identity.
    """
    if size <= _LARGEST_EXHAUSTIVE:
        found = [np.array(order) for order in itertools.permutations(range(size))]
    else:
        starts = [np.arange(size), *(rng.permutation(size) for _ in range(restarts))]
        found = [_descend(costs, start) for start in starts]
    totals = np.array([costs(order).sum() for order in found])
    return found[np.argmax(totals <= totals.min() + _LEAST_GAIN * abs(totals.min()))]


def _descend(costs: Costs, order: np.ndarray) -> np.ndarray:
    while True:
        shares = costs(order)
        for position in np.argsort(-shares):
            swaps = np.tile(order, (len(order), 1))
            swaps[:, position] = order
            np.fill_diagonal(swaps, order[position])
            totals = [costs(swap).sum() for swap in swaps]
            if min(totals) < shares.sum() - _LEAST_GAIN * abs(shares.sum()):
                order = swaps[np.argmin(totals)]
                break
        else:
            return order


def best_labels(
    pair_costs: np.ndarray, rng: np.random.Generator, one_bit_only: bool = False
) -> np.ndarray:
    """Each codeword's label, to minimise the sum over pairs of their cost times their bit errors.

    With `one_bit_only`, only the pairs that differ in one bit count: those that remain when a
    decoder has fed back all the other bits.
    """
    weights = bit_errors(np.arange(len(pair_costs)))
    weights = weights == 1 if one_bit_only else weights
    return binary_switching(
        lambda labels: (pair_costs * weights[labels][:, labels]).sum(axis=1), len(weights), rng
    )


def apply_labels(codewords: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Move each user's codewords (K, M, J) to the columns of their labels (J, M)."""
    return np.take_along_axis(codewords, np.argsort(labels).T[None], axis=1)


def permute_rows(
    rows: np.ndarray, costs: Callable[[np.ndarray], np.ndarray], rng: np.random.Generator
) -> np.ndarray:
    """For an N x M constellation, each row's order. `costs` takes its first rows, reordered."""
    orders = [np.arange(rows.shape[1])]
    for count in range(2, len(rows) + 1):

        def with_row(order: np.ndarray, count: int = count) -> np.ndarray:
            return costs(np.take_along_axis(rows[:count], np.array([*orders, order]), axis=1))

        orders.append(binary_switching(with_row, rows.shape[1], rng))
    return np.array(orders)
