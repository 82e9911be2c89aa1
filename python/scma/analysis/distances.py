"""Distances and other figures of merit, at the codebook's own scale.

Each docstring says whether the figure is squared. Differences below a millionth of the codewords'
size count as zero.
"""

import math
from functools import reduce

import numpy as np

from scma.analysis.estimate import TooLargeError
from scma.analysis.fading import branches, check_channel, mean_decay
from scma.analysis.pairs import LARGEST_TENSOR, UserPairs, bit_errors, pair_sums
from scma.codebook import Codebook, CodebookLike, as_codebook
from scma.codebook.codebook import ROUND_OFF
from scma.link.channel_models import ChannelLike

_SEARCH_STEP = 1 << 16
_SEARCH_BUDGET = 2 * 10**8


def pair_squares(words: np.ndarray, channel: ChannelLike) -> np.ndarray:
    """(branches, M, M): squared distances between one user's codewords (K, M), round-off as 0."""
    squares = np.concatenate(branches(channel, [words[:, :, None] - words[:, None, :]]))
    return np.where(squares > (ROUND_OFF * np.abs(words).max()) ** 2, squares, 0)


def pair_products(words: np.ndarray, channel: ChannelLike) -> np.ndarray:
    """(M, M): products of the squares that are not zero; zero for equal codewords."""
    squares = pair_squares(words, channel)
    return np.where(squares > 0, squares, 1).prod(axis=0) * squares.any(axis=0)


def pair_decays(words: np.ndarray, channel: ChannelLike, n0: float) -> np.ndarray:
    """(M, M): the Chernoff factor of each pair of one user's codewords."""
    return mean_decay(channel, list(pair_squares(words, channel)), 1 / (4 * n0))


def _user_words(codebook: CodebookLike) -> np.ndarray:
    return np.moveaxis(as_codebook(codebook).codewords, 2, 0)


def _distinct(matrix: np.ndarray) -> np.ndarray:
    return matrix[np.triu_indices(len(matrix), 1)]


def min_product_distance(codebook: CodebookLike) -> float:
    """The minimum product distance (MPD), not squared.

    A pair of one user's codewords has the product of |difference| over the resources where they
    differ.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).

    Returns:
        The least such product, over all users and pairs.
    """
    products = (_distinct(pair_products(words, "rayleigh")) for words in _user_words(codebook))
    return math.sqrt(min(map(min, products)))


def mmpd(codebook: CodebookLike) -> np.ndarray:
    """The modified MPD, squared: the product runs over real and imaginary parts apart.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).

    Returns:
        Each user's, (J,).
    """
    return np.array([_distinct(pair_products(w, "ssd")).min() for w in _user_words(codebook)])


def user_diversity_orders(codebook: CodebookLike, channel: ChannelLike = "ssd") -> np.ndarray:
    """The fewest independent fades in which two codewords of one user differ.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).
        channel: `ssd`, `rayleigh`, `awgn`, `uplink`, or a channel model.

    Returns:
        Each user's, (J,).
    """
    counts = (
        (pair_squares(w, check_channel(channel)) > 0).sum(axis=0) for w in _user_words(codebook)
    )
    return np.array([_distinct(count).min() for count in counts])


def diversity_order(codebook: CodebookLike, channel: ChannelLike = "ssd") -> int:
    """The decades that the BER falls in 10 dB, once Eb/N0 is high.

    Users' differences can cancel on a resource, so this can be below every user's own order.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).
        channel: `ssd`, `rayleigh`, `awgn`, `uplink`, or a channel model.

    Returns:
        The fewest independent fades in which two superimposed codewords differ.

    Examples:
        >>> analysis.diversity_order("ssd-ber-4", "rayleigh"), analysis.diversity_order("ssd-ber-4")
        (2, 4)
    """
    codebook, channel = as_codebook(codebook), check_channel(channel)
    (pairs,) = pair_sums(codebook, None, 0)
    # Each fade that a pair differs in multiplies its weight by z, so the lowest power of z
    # outweighs the rest. An order that underflows is above what single users reach.
    digits, zero = 30, ROUND_OFF**2 * codebook.energy
    tables = [
        10.0 ** (-digits * (np.array(branches(channel, own)) > zero).sum(axis=0))
        for own in pairs.differences(codebook.codewords)
    ]
    total = pairs.total(tables, pairs.weights(pairs.natural_labels()))[0]
    alone = int(user_diversity_orders(codebook, channel).min())
    return min(round(-math.log10(total) / digits), alone) if total > 0 else alone


def superimposed_points(codewords: np.ndarray, users: tuple[int, ...]) -> np.ndarray:
    """All sums of these users' entries, from one resource's codewords (M, J)."""
    if len(codewords) ** len(users) > LARGEST_TENSOR:
        raise TooLargeError(f"a resource has more than {LARGEST_TENSOR} superimposed points")
    return reduce(np.add.outer, codewords.T[list(users)], np.zeros(1, complex)).ravel()


def _constellations(codebook: Codebook) -> list[np.ndarray]:
    resources = enumerate(codebook.codewords)
    return [superimposed_points(words, codebook.users_on(k)) for k, words in resources]


def smallest_gap(points: np.ndarray) -> float:
    """The least squared difference, other than zero, between real or between imaginary parts."""
    gaps = np.diff(np.sort([points.real, points.imag]))
    return float(gaps[gaps > ROUND_OFF * np.abs(points).max()].min(initial=np.inf) ** 2)


def tau_min(codebook: CodebookLike) -> float:
    """The smallest gap, other than zero, in I or in Q between a resource's superimposed points.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).

    Returns:
        The gap, squared.
    """
    return min(map(smallest_gap, _constellations(as_codebook(codebook))))


def papr_db(codebook: CodebookLike) -> float:
    """The peak-to-average power ratio of all users' sum.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).

    Returns:
        The largest power of a superimposed point over the mean power of the resources in use, in
        dB.
    """
    powers = [np.abs(p) ** 2 for p in _constellations(as_codebook(codebook)) if len(p) > 1]
    return 10 * math.log10(max(map(np.max, powers)) / np.mean([p.mean() for p in powers]))


def user_papr_db(codebook: CodebookLike) -> np.ndarray:
    """The peak-to-average power ratio of each user alone, on its own resources.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).

    Returns:
        In dB, (J,).
    """
    codebook = as_codebook(codebook)
    power = np.abs(codebook.codewords) ** 2
    mean = power.mean(axis=1).sum(axis=0) / codebook.graph.sum(axis=0)
    return 10 * np.log10(power.max(axis=(0, 1)) / mean)


def labeling_pep_metric(codebook: CodebookLike, channel: ChannelLike = "ssd") -> np.ndarray:
    """The paper's Pi_R, which rates the bit labels for an uncoded link. Lower is better.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).
        channel: `ssd`, `rayleigh`, `awgn`, `uplink`, or a channel model.

    Returns:
        For each user, (J,): a pair's bit errors over its squared product distance, summed over
        pairs.
    """
    errors = _distinct(bit_errors(np.arange(as_codebook(codebook).size)))
    products = (pair_products(words, check_channel(channel)) for words in _user_words(codebook))
    with np.errstate(divide="ignore"):
        return np.array([(errors / _distinct(product)).sum() for product in products])


def labeling_feedback_metric(
    codebook: CodebookLike, ebn0_db: float, channel: ChannelLike = "ssd"
) -> np.ndarray:
    """The paper's Upsilon, which rates the bit labels for iterative decoding. Lower is better.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).
        ebn0_db: Eb/N0 in dB.
        channel: `ssd`, `rayleigh`, `awgn`, `uplink`, or a channel model.

    Returns:
        For each user, (J,): the mean Chernoff factor of the pairs that differ in one bit.
    """
    codebook, channel = as_codebook(codebook), check_channel(channel)
    one_bit, n0 = bit_errors(np.arange(codebook.size)) == 1, codebook.n0(ebn0_db)
    return np.array([pair_decays(w, channel, n0)[one_bit].mean() for w in _user_words(codebook)])


def search_order(graph: np.ndarray) -> list[int]:
    """The users, so that resources are completed early: only those can rule a branch out."""
    return list(dict.fromkeys(np.argwhere(graph)[:, 1].tolist()))


def min_euclidean_distance(codebook: CodebookLike) -> float:
    """The minimum Euclidean distance (MED), which decides the error rate in AWGN.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).

    Returns:
        The least distance, not squared, between superimposed codewords of different bits.

    Raises:
        TooLargeError: The search would take too long.
    """
    codebook = as_codebook(codebook)
    order = search_order(codebook.graph)
    steps = []
    for words in _user_words(codebook)[order]:
        pairs = UserPairs.all(words)
        steps.append((words[:, pairs.sent[0]] - words[:, pairs.decided[0]]).T)
    own = (_distinct(pair_squares(w, "rayleigh").sum(axis=0)) for w in _user_words(codebook))
    best, budget = min(map(min, own)), _SEARCH_BUDGET

    def search(level: int, sums: np.ndarray, differs: np.ndarray) -> None:
        nonlocal best, budget
        complete = ~codebook.graph[:, order[level + 1 :]].any(axis=1)
        stride = max(_SEARCH_STEP // len(steps[level]), 1)
        for start in range(0, len(sums), stride):
            grown = sums[start : start + stride, None] + steps[level]
            moved = differs[start : start + stride, None] | steps[level].any(axis=1)
            costs = (np.abs(grown[..., complete]) ** 2).sum(axis=2)
            if (budget := budget - costs.size) < 0:
                raise TooLargeError(f"{codebook.name} is too large to search for its distance")
            if level + 1 == len(order):
                best = costs[moved].min(initial=best)
            else:
                alive = costs < best
                by_cost = np.argsort(costs[alive])
                search(level + 1, grown[alive][by_cost], moved[alive][by_cost])

    search(0, np.zeros((1, codebook.resources), complex), np.zeros(1, bool))
    return math.sqrt(best)
