"""Union bounds on the bit error rate of maximum-likelihood detection."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from scma import checks
from scma.analysis.estimate import Estimate, at_each
from scma.analysis.fading import analytic_model, bounded_model
from scma.analysis.pairs import PairSum, pair_sums
from scma.analysis.paper_bound import paper_bound
from scma.codebook import Codebook, CodebookLike, as_codebook
from scma.link.channel_models import ChannelLike, ChannelModel

PEPS = ("exact", "paper", "chernoff")
_QUADRATURE_TOLERANCE = 1e-4  # Between successive rules; the later one is far closer than this.
_MOST_NODES = 256


def union_bound(
    codebook: CodebookLike,
    ebn0_db: Any,
    channel: ChannelLike = "ssd",
    pep: str = "exact",
    *,
    rate: float = 1.0,
    samples: int | None = None,
    seed: int = 0,
) -> Any:
    """An upper bound on the BER of maximum-likelihood detection, tight at high Eb/N0.

    It sums the error probability of each pair of superimposed codewords, weighted by the pair's bit
    errors.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).
        ebn0_db: Eb/N0 in dB, a number or an array.
        channel: `ssd`, `rayleigh`, `awgn`, `uplink`, or a channel model.
        pep: How a pair's probability is found: `exact`, by the `paper`'s bound, or by `chernoff`'s.
        rate: The code rate that Eb/N0 allows for.
        samples: Try only so many sent codewords, for a system too large to be done exactly.
        seed: Fixes the random numbers.

    Returns:
        The bound. An array if `ebn0_db` is one, and Estimates if sampled.

    Examples:
        BPSK in Rayleigh fading has one pair, so its bound is its exact BER.

        >>> bpsk = scma.Codebook([[[1], [-1]]])
        >>> round(analysis.union_bound(bpsk, 10, "rayleigh"), 4)
        0.0233
    """
    codebook, model = as_codebook(codebook), bounded_model(channel)
    if checks.choice("pep", pep, PEPS) == "paper":
        if samples is not None or not model.fades:
            raise ValueError("the paper's bound is for fading channels, and is never sampled")
        analytic_model(model)
        return at_each(codebook.n0(ebn0_db, rate), lambda n0: paper_bound(codebook, n0, model))

    def bound(n0: float) -> float:
        parts = [
            _bound(codebook, pairs, model, n0, pep) for pairs in pair_sums(codebook, samples, seed)
        ]
        values = np.concatenate(parts) / (codebook.users * codebook.bits_per_codeword)
        return float(values[0]) if samples is None else Estimate.of_mean(values)

    return at_each(codebook.n0(ebn0_db, rate), bound)


def _bound(
    codebook: Codebook, pairs: PairSum, model: ChannelModel, n0: float, pep: str
) -> np.ndarray:
    decays = [model.decay(own) for own in pairs.differences(model.received_codewords(codebook))]
    weights = pairs.weights(pairs.natural_labels())

    def integrand(angle: float) -> np.ndarray:
        slope = 1 / (4 * n0 * math.sin(angle) ** 2)
        return pairs.total([decay(slope) for decay in decays], weights)

    # Craig: Q(x) is half the mean of exp(-x^2 / (2 sin^2 t)) over t; Chernoff takes its maximum.
    return (integrand(math.pi / 2) if pep == "chernoff" else _mean_over_angle(integrand)) / 2


def _mean_over_angle(integrand: Callable[[float], np.ndarray]) -> np.ndarray:
    """The trapezoid rule on (0, pi/2), which converges exponentially on a periodic function."""
    nodes, mean = 1, (integrand(1e-7) + integrand(math.pi / 2)) / 2
    while nodes < _MOST_NODES:
        between = sum(integrand((i + 0.5) * math.pi / 2 / nodes) for i in range(nodes)) / nodes
        nodes, previous, mean = 2 * nodes, mean, (mean + between) / 2
        if nodes > 4 and abs((mean - previous).sum()) <= _QUADRATURE_TOLERANCE * mean.sum():
            break
    return mean
