"""Sums over all pairs of a sent and a decided superimposed codeword.

There are M^(2J) pairs, but a resource's factor depends only on the differences of its own users.
So the sum is a network with one table for each resource, and one index for each user.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from scma import checks
from scma.analysis.estimate import TooLargeError
from scma.analysis.network import Network
from scma.codebook import Codebook

MOST_MULTIPLICATIONS = 2 * 10**10
LARGEST_TENSOR = 1 << 25
SAMPLE = "sample"  # The name of the index that runs over sampled codewords.

_BATCH_ENTRIES = 1 << 21
_SAME_DIGITS = 12
# Giving each pair the weight 1 + i eps (its bit errors) makes the product's imaginary part, over
# eps, the sum weighted by the bit errors of all users together.
_EPSILON = 1e-30


@dataclass(frozen=True)
class UserPairs:
    """A user's (sent, decided) pairs, in classes that share one difference.

    `sent` and `decided`, (samples, classes), give a pair from each class. `pair` lists all members
    as sent * M + decided, `slot` their flat places in the classes, and `share` their probability.
    """

    sent: np.ndarray
    decided: np.ndarray
    pair: np.ndarray
    slot: np.ndarray
    share: float

    @classmethod
    def all(cls, words: np.ndarray, up_to_sign: bool = False) -> UserPairs:
        """Every pair of the codewords (K, M). With `up_to_sign`, d and -d are one class."""
        size = words.shape[1]
        differences = (words[:, :, None] - words[:, None, :]).reshape(-1, size * size).T
        rounded = np.round(differences / np.abs(words).max(), _SAME_DIGITS) + 0.0
        _, first, slot = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
        if up_to_sign:
            both = np.minimum(slot.reshape(size, size), slot.reshape(size, size).T)
            kept, slot = np.unique(both, return_inverse=True)
            first = first[kept]
        return cls(
            first[None] // size, first[None] % size, np.arange(size**2), slot.ravel(), 1 / size
        )

    @classmethod
    def from_sent(cls, sent: np.ndarray, size: int) -> UserPairs:
        """Each of these sent codewords with every decided one."""
        decided, sent = np.meshgrid(np.arange(size), sent)
        return cls(sent, decided, (sent * size + decided).ravel(), np.arange(sent.size), 1.0)

    def totals(self, by_pair: np.ndarray | None = None) -> np.ndarray:
        """The sum over each class of an M x M matrix's entries, or of ones."""
        values = None if by_pair is None else by_pair.ravel()[self.pair]
        return self.share * np.bincount(self.slot, values).reshape(self.sent.shape)


def bit_errors(labels: np.ndarray) -> np.ndarray:
    """The Hamming distance between every two labels."""
    return np.unpackbits((labels[:, None] ^ labels).astype(np.uint8)[..., None], axis=2).sum(axis=2)


def used_resources(codebook: Codebook) -> dict[int, tuple[int, ...]]:
    """Each resource that has users, and those users."""
    return {k: on for k in range(codebook.resources) if (on := codebook.users_on(k))}


class PairSum:
    """The mean over sent codewords of the sum over decided ones, of a product of tables."""

    def __init__(self, codebook: Codebook, users: Sequence[UserPairs]) -> None:
        self.users, self.size = list(users), codebook.size
        self.resources = used_resources(codebook)
        # The table that carries each user's weights.
        self.home = [
            next(i for i, on in enumerate(self.resources.values()) if j in on)
            for j in range(len(users))
        ]
        sizes = {SAMPLE: len(users[0].sent)} | {j: u.sent.shape[1] for j, u in enumerate(users)}
        self.network = Network([(SAMPLE, *on) for on in self.resources.values()], sizes, (SAMPLE,))

    @classmethod
    def exact(cls, codebook: Codebook) -> PairSum:
        # Reversing every user's pair changes nothing, so one user needs only half its differences.
        users = enumerate(codebook.codewords.T)
        return cls(codebook, [UserPairs.all(words.T, up_to_sign=j == 0) for j, words in users])

    @classmethod
    def sampled(cls, codebook: Codebook, sent: np.ndarray) -> PairSum:
        """For these sent codewords, (samples, J); the sum over decided ones is still exact."""
        return cls(codebook, [UserPairs.from_sent(column, codebook.size) for column in sent.T])

    @property
    def fits(self) -> bool:
        network = self.network
        return network.multiplications <= MOST_MULTIPLICATIONS and network.largest <= LARGEST_TENSOR

    def differences(self, codewords: np.ndarray) -> list[list[np.ndarray]]:
        """For each resource, its users' differences, each along its own axis of the table."""
        return [
            [
                along(
                    codewords[k, self.users[j].sent, j] - codewords[k, self.users[j].decided, j],
                    j,
                    on,
                )
                for j in on
            ]
            for k, on in self.resources.items()
        ]

    def weights(self, labels: np.ndarray | None = None) -> list[np.ndarray]:
        """Each table's factor for the classes' sizes, and with labels (J, M), their bit errors."""
        factors: list = [1.0] * len(self.resources)
        for j, (user, home) in enumerate(zip(self.users, self.home, strict=True)):
            weight = user.totals()
            if labels is not None:
                weight = weight + 1j * _EPSILON * user.totals(bit_errors(labels[j]))
            factors[home] = factors[home] * along(weight, j, list(self.resources.values())[home])
        return factors

    def natural_labels(self) -> np.ndarray:
        return np.tile(np.arange(self.size), (len(self.users), 1))

    def total(self, tables: Sequence[np.ndarray], weights: Sequence[np.ndarray]) -> np.ndarray:
        """One value for each sample."""
        return weighted_part(
            self.network.value([t * w for t, w in zip(tables, weights, strict=True)])
        )


def weighted_part(value: np.ndarray) -> np.ndarray:
    """A sum as the weights meant it: by bit errors if they had labels."""
    return value.imag / _EPSILON if np.iscomplexobj(value) else value


def along(values: np.ndarray, user: int, on: tuple[int, ...]) -> np.ndarray:
    """Shape (samples, n) for the user's axis of the table of the users `on`."""
    return values.reshape(len(values), *(-1 if other == user else 1 for other in on))


def is_contractible(codebook: Codebook) -> bool:
    """Whether the sum can be had at least for sampled codewords."""
    return one_sample(codebook).fits


def one_sample(codebook: Codebook) -> PairSum:
    return PairSum.sampled(codebook, np.zeros((1, codebook.users), int))


def batch_size(codebook: Codebook) -> int:
    """How many samples to contract at once."""
    one = one_sample(codebook)
    if not one.fits:
        raise TooLargeError(f"{codebook.name} is too large to contract, even for one sample")
    return max(_BATCH_ENTRIES // one.network.largest, 1)


def pair_sums(codebook: Codebook, samples: int | None, seed: int) -> Iterator[PairSum]:
    """The one exact sum, or batches of sampled ones."""
    if samples is None:
        exact = PairSum.exact(codebook)
        if not exact.fits:
            raise too_large(codebook)
        yield exact
        return
    shape = checks.integer("samples", samples, 2, 10**7), codebook.users
    sent = np.random.default_rng(checks.seed(seed)).integers(codebook.size, size=shape)
    step = batch_size(codebook)
    for start in range(0, len(sent), step):
        yield PairSum.sampled(codebook, sent[start : start + step])


def too_large(codebook: Codebook) -> TooLargeError:
    return TooLargeError(
        f"{codebook.name} is too large to sum exactly (the limits are {MOST_MULTIPLICATIONS:.0e} "
        f"multiplications and {LARGEST_TENSOR} entries); give a number of samples for an estimate"
    )
