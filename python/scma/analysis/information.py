"""Average mutual information (AMI) between all users' codewords and the signal, in bits a block."""

import itertools
import math
from functools import reduce
from typing import Any

import numpy as np

from scma import checks
from scma.analysis.estimate import Estimate, at_each
from scma.analysis.fading import analytic_model, branches, check_channel, mean_decay
from scma.analysis.network import Network
from scma.analysis.pairs import MOST_MULTIPLICATIONS, along, pair_sums, too_large, used_resources
from scma.codebook import Codebook, CodebookLike, as_codebook
from scma.link.channel_models import ChannelLike
from scma.link.random import RandomStream

_SLICE_ENTRIES = 1 << 22
_THRESHOLD_RANGE_DB = -10.0, 60.0


def ami(
    codebook: CodebookLike,
    ebn0_db: Any,
    channel: ChannelLike = "ssd",
    *,
    rate: float = 1.0,
    samples: int = 20_000,
    seed: int = 0,
) -> Any:
    """The average mutual information (AMI), by Monte Carlo over codewords, fades and noise.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).
        ebn0_db: Eb/N0 in dB, a number or an array.
        channel: `ssd`, `rayleigh`, `awgn`, `uplink`, or a channel model.
        rate: The code rate that Eb/N0 allows for.
        samples: The number of blocks to draw.
        seed: Fixes the random numbers.

    Returns:
        An Estimate in bits a block, at most J log2 M. An array of them if `ebn0_db` is one.
    """
    codebook, model = as_codebook(codebook), analytic_model(channel)
    fades, noises = RandomStream(seed, "gain"), RandomStream(seed, "noise")

    def estimate(n0: float) -> Estimate:
        values, first = [], 0
        for pairs in pair_sums(codebook, samples, seed):
            count = len(pairs.users[0].sent)
            h = fades.gaussian(first, count, codebook.resources, codebook.users + 1).astype(complex)
            noise = noises.gaussian(first, count, codebook.resources).astype(complex)
            first += count
            tables = []
            differences = pairs.differences(codebook.codewords / math.sqrt(n0))
            for k, own in zip(pairs.resources, differences, strict=True):
                column = (slice(None),) + (None,) * len(own)
                z = noise[:, k][column]
                received = model.faded(own, [gains[column] for gains in h[:, k].T]) + z
                tables.append(np.exp(np.abs(z) ** 2 - received.real**2 - received.imag**2))
            values.append(_all_bits(codebook) - np.log2(pairs.network.value(tables)))
        return Estimate.of_mean(np.concatenate(values))

    return at_each(codebook.n0(ebn0_db, rate), estimate)


def ami_lower_bound(
    codebook: CodebookLike,
    ebn0_db: Any,
    channel: ChannelLike = "ssd",
    shifted: bool = True,
    *,
    rate: float = 1.0,
    samples: int | None = None,
    seed: int = 0,
) -> Any:
    """A lower bound on the AMI: the paper's Lemma 2.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).
        ebn0_db: Eb/N0 in dB, a number or an array.
        channel: `ssd`, `rayleigh`, `awgn`, `uplink`, or a channel model.
        shifted: Leave out the term -K (1 / ln 2 - 1). The result then meets the AMI at very low and
            very high Eb/N0, but is an approximation rather than a bound.
        rate: The code rate that Eb/N0 allows for.
        samples: Try only so many sent codewords, for a system too large to be done exactly.
        seed: Fixes the random numbers.

    Returns:
        Bits a block. An array if `ebn0_db` is one, and Estimates if sampled.

    Examples:
        >>> round(analysis.ami_lower_bound("ami-cb1", 5), 2)
        9.91
    """
    codebook, channel = as_codebook(codebook), check_channel(channel)
    top = _all_bits(codebook) - (0 if shifted else codebook.resources * (1 / math.log(2) - 1))

    def bound(n0: float) -> float:
        sums = _decay_sums(codebook, channel, 1 / (2 * n0), samples, seed)
        if samples is None:
            return top - math.log2(sums[0])
        mean = Estimate.of_mean(sums)
        return Estimate(top - math.log2(mean), mean.standard_error / mean / math.log(2))

    return at_each(codebook.n0(ebn0_db, rate), bound)


def ami_upper_bound(
    codebook: CodebookLike,
    ebn0_db: Any,
    channel: ChannelLike = "ssd",
    *,
    rate: float = 1.0,
    samples: int | None = None,
    seed: int = 0,
) -> Any:
    """An upper bound on the AMI: the paper's Lemma 1.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).
        ebn0_db: Eb/N0 in dB, a number or an array.
        channel: Any downlink channel. Only the mean gain enters, so all give the same.
        rate: The code rate that Eb/N0 allows for.
        samples: Try only so many sent codewords, for a system too large to be done exactly.
        seed: Fixes the random numbers.

    Returns:
        Bits a block. An array if `ebn0_db` is one, and Estimates if sampled.
    """
    codebook = as_codebook(codebook)
    if analytic_model(channel).per_user:
        raise ValueError("the upper bound is for downlink channels, not the uplink")

    def bound(n0: float) -> float:
        if samples is None:
            return _all_bits(codebook) - _mean_log_sum(codebook, n0)
        sums = _decay_sums(codebook, "awgn", 1 / n0, samples, seed)
        return Estimate.of_mean(_all_bits(codebook) - np.log2(sums))

    return at_each(codebook.n0(ebn0_db, rate), bound)


def ebn0_for_rate(
    codebook: CodebookLike,
    rate: float,
    channel: ChannelLike = "ssd",
    *,
    samples: int = 20_000,
    seed: int = 0,
) -> Estimate:
    """The Eb/N0 below which no code of this rate works, whatever the receiver.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).
        rate: The code rate, from 0.01 to 0.999.
        channel: `ssd`, `rayleigh`, `awgn`, `uplink`, or a channel model.
        samples: The number of blocks to draw for the AMI.
        seed: Fixes the random numbers.

    Returns:
        The Eb/N0 in dB, per information bit, at which the AMI is `rate` J log2 M.
    """
    from scipy.optimize import brentq

    codebook = as_codebook(codebook)
    target = checks.real("the code rate", rate, 0.01, 0.999) * _all_bits(codebook)

    def at(ebn0_db: float, count: int = samples) -> Estimate:
        return ami(codebook, ebn0_db, channel, rate=rate, samples=count, seed=seed)

    # A tenth of the samples finds the place and the slope; all of them then correct it.
    few = max(checks.integer("samples", samples, 2) // 10, min(samples, 200))
    low, high = _THRESHOLD_RANGE_DB
    if not at(low, few) < target < at(high, few):
        raise ValueError(
            f"{codebook.name} does not reach the rate {rate:g} from {low} to {high} dB"
        )
    near = brentq(lambda ebn0_db: at(ebn0_db, few) - target, low, high, xtol=0.01)
    slope = (at(near + 0.25, few) - at(near - 0.25, few)) / 0.5
    there = at(near)
    return Estimate(near + (target - there) / slope, there.standard_error / abs(slope))


def _all_bits(codebook: Codebook) -> int:
    return codebook.users * codebook.bits_per_codeword


def _decay_sums(
    codebook: Codebook, channel: ChannelLike, slope: float, samples: int | None, seed: int
) -> np.ndarray:
    sums = []
    for pairs in pair_sums(codebook, samples, seed):
        differences = pairs.differences(codebook.codewords)
        tables = [mean_decay(channel, branches(channel, own), slope) for own in differences]
        sums.append(pairs.total(tables, pairs.weights()))
    return np.concatenate(sums)


def _mean_log_sum(codebook: Codebook, n0: float) -> float:
    """The mean over sent codewords of log2 sum exp(-distance^2 / N0).

    The logarithm keeps the sent codewords' indices open. To fit the memory, the first few users'
    are fixed in turn.
    """
    size, users = codebook.size, range(codebook.users)
    resources = used_resources(codebook)
    names = [(*(("sent", j) for j in on), *on) for on in resources.values()]
    for fixed in range(codebook.users + 1):
        sent_sizes = {("sent", j): 1 if j < fixed else size for j in users}
        network = Network(names, {**sent_sizes, **dict.fromkeys(users, size)}, tuple(sent_sizes))
        if network.largest <= _SLICE_ENTRIES:
            break
    cost = size**fixed * network.multiplications
    if cost > 5 * MOST_MULTIPLICATIONS or network.largest > _SLICE_ENTRIES:
        raise too_large(codebook)
    sums = [
        reduce(np.add, (along(codebook.codewords[None, k, :, j], j, on)[0] for j in on))
        for k, on in resources.items()
    ]
    total = 0.0
    for choice in itertools.product(range(size), repeat=fixed):
        tables = []
        for points, on in zip(sums, resources.values(), strict=True):
            part = tuple(slice(choice[j], choice[j] + 1) if j < fixed else slice(None) for j in on)
            tables.append(np.exp(-(np.abs(np.subtract.outer(points[part], points)) ** 2) / n0))
        total += np.log2(network.value(tables)).mean()
    return total / size**fixed
