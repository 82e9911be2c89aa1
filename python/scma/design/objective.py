"""The bounds as smooth functions of the codewords, with their gradients."""

import math

import numpy as np

from scma.analysis.pairs import PairSum, one_sample, weighted_part
from scma.codebook import Codebook
from scma.link.channel_models import ChannelLike, channel_model

OBJECTIVES = ("ber", "ami")
# One node stands in for Craig's integral: the mean of sin^2 under the weight sin^2G, which is 5/6
# at a diversity order of 2 and 9/10 at 4. The result is close to a fixed multiple of the bound.
# Without fading it is x^2 / (1 + x^2) for Q(x), with x near 4.4 at a BER of 1e-5.
_CRAIG_SINE_SQUARED, _CRAIG_WITHOUT_FADING = 0.88, 0.95
_LEAST_SAMPLES, _MOST_SAMPLES = 8, 512
_BYTES_PER_ENTRY = 7 * 16  # Of the largest tensor: this many complex ones are alive at once.


def _pair_sum(like: Codebook, budget: float, seed: int = 0) -> tuple[PairSum, bool]:
    """The sum that `budget` multiplications allow, and whether it is exact."""
    exact = PairSum.exact(like)
    if exact.fits and exact.network.multiplications <= budget:
        return exact, True
    each = one_sample(like).network.multiplications
    count = int(np.clip(budget // each, _LEAST_SAMPLES, _MOST_SAMPLES))
    # Every user sends each of its codewords equally often.
    even = np.resize(np.arange(like.size), (like.users, max(count // like.size, 1) * like.size))
    return PairSum.sampled(like, np.random.default_rng(seed).permuted(even, axis=1).T), False


def memory_for(like: Codebook, budget: float) -> int:
    """The bytes that an Objective with this budget works in."""
    return _BYTES_PER_ENTRY * _pair_sum(like, budget)[0].network.largest


class Objective:
    """The logarithm of the sum in the union bound (`ber`) or in the AMI lower bound (`ami`).

    Pairs that share a difference in `like` are taken to share it in all codewords. Where the exact
    sum costs more than `budget` multiplications, a fixed sample of sent codewords stands in.
    """

    def __init__(
        self,
        like: Codebook,
        kind: str,
        channel: ChannelLike,
        n0: float,
        budget: float,
        seed: int = 0,
    ) -> None:
        self.kind, self.channel = kind, channel_model(channel)
        self.pairs, self.is_exact = _pair_sum(like, budget, seed)
        sine_squared = _CRAIG_SINE_SQUARED if self.channel.fades else _CRAIG_WITHOUT_FADING
        self._slope = 1 / (2 * n0) if kind == "ami" else 1 / (4 * n0 * sine_squared)
        self.set_labels(self.pairs.natural_labels())

    def set_labels(self, labels: np.ndarray) -> None:
        self._weights = self.pairs.weights(labels if self.kind == "ber" else None)

    def value(self, codewords: np.ndarray) -> float:
        return math.log(weighted_part(self.pairs.network.value(self._tables(codewords)[2])).mean())

    def value_and_gradient(self, codewords: np.ndarray) -> tuple[float, np.ndarray]:
        """The gradient is complex: by the real parts, plus j times by the imaginary parts."""
        differences, squares, tables = self._tables(codewords)
        value, slopes = self.pairs.network.value_and_gradients(tables)
        gradient = np.zeros_like(codewords)
        for index, (k, on) in enumerate(self.pairs.resources.items()):
            through = -2 * self._slope * weighted_part(tables[index] * slopes[index])
            fading = self._slope if self.channel.fades else 0.0
            by_square = [through / (1 + fading * square) for square in squares[index]]
            difference = sum(differences[index])
            by_sum = difference.real * by_square[0] + 1j * (difference.imag * by_square[-1])
            for j, own in zip(on, differences[index], strict=True):
                # Where each user has its own gain, their differences add in power.
                by_own = own * by_square[0] if self.channel.per_user else by_sum
                user, by_difference = self.pairs.users[j], _marginal(by_own, j, on)
                np.add.at(gradient[k, :, j], user.sent, by_difference)
                np.subtract.at(gradient[k, :, j], user.decided, by_difference)
        return math.log(weighted_part(value).mean()), gradient / weighted_part(value).sum()

    def pair_costs(self, codewords: np.ndarray) -> np.ndarray:
        """(J, M, M): how much of the sum has this user confuse these two codewords."""
        tables = self._tables(codewords)[2]
        slopes = self.pairs.network.value_and_gradients(tables)[1]
        size, on = self.pairs.size, list(self.pairs.resources.values())
        costs = []
        for j, (user, home) in enumerate(zip(self.pairs.users, self.pairs.home, strict=True)):
            each = _marginal((tables[home] * slopes[home]).real, j, on[home]) / user.totals()
            one_way = np.bincount(user.pair, each.ravel()[user.slot], size**2).reshape(size, size)
            costs.append(one_way + one_way.T)
        return np.array(costs)

    def _tables(self, codewords: np.ndarray) -> tuple[list, list, list[np.ndarray]]:
        """For each resource: its users' differences, its squared distances and its table."""
        differences = self.pairs.differences(codewords)
        squares = [self.channel.branches(own) for own in differences]
        decays = (self.channel.mean_decay(own, self._slope) for own in squares)
        return differences, squares, [d * w for d, w in zip(decays, self._weights, strict=True)]


class Blend:
    """A weighted sum of objectives. The last one decides the labels."""

    def __init__(self, parts: list[tuple[float, Objective]]) -> None:
        self._parts, last = parts, parts[-1][1]
        self.is_exact, self.uses_labels = last.is_exact, last.kind == "ber"
        self.set_labels, self.pair_costs = last.set_labels, last.pair_costs

    def value(self, codewords: np.ndarray) -> float:
        return sum(weight * part.value(codewords) for weight, part in self._parts)

    def value_and_gradient(self, codewords: np.ndarray) -> tuple[float, np.ndarray]:
        total, slope = 0.0, np.zeros_like(codewords)
        for weight, part in self._parts:
            value, gradient = part.value_and_gradient(codewords)
            total, slope = total + weight * value, slope + weight * gradient
        return total, slope


def _marginal(table: np.ndarray, user: int, on: tuple[int, ...]) -> np.ndarray:
    return table.sum(axis=tuple(1 + axis for axis, other in enumerate(on) if other != user))
