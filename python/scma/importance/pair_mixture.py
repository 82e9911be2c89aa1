"""The union bound as a mixture: every pair of a sent and a rival block, by its Chernoff bound.

Its density over the true one is the sum of L^s over all rivals, divided by the union bound Z. At
s = 1/2 that sum is at least one wherever exact detection errs, so no such error weighs more than Z.

Both sums run over a network with one index for each user, whose value 0 means "not wrong". They
are split by the first wrong user, which leaves the sent block itself out without a subtraction.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from scma.analysis.network import Network
from scma.analysis.pairs import SAMPLE, UserPairs
from scma.importance import tilt
from scma.importance.layout import Layout, Plan, pick

_LARGEST_TENSOR, _MOST_MULTIPLICATIONS = 1 << 24, 4 * 10**9
_BATCH_ENTRIES = 1 << 19


class _Classes:
    """A user's (sent, rival) pairs, as sent * M + rival, in classes that share one difference."""

    def __init__(self, words: np.ndarray) -> None:
        self._size = words.shape[1]
        slots = np.where(np.eye(self._size, dtype=bool).ravel(), -1, UserPairs.all(words).slot)
        self._pairs = np.argsort(slots, kind="stable")
        _, self._starts, self.counts = np.unique(
            slots[self._pairs], return_index=True, return_counts=True
        )

    def member(self, classes: np.ndarray, uniform: np.ndarray | float) -> np.ndarray:
        """The sent symbol and the flips of one pair from each of these classes."""
        place = self._starts[classes] + (uniform * self.counts[classes]).astype(int)
        sent, rival = np.divmod(self._pairs[place], self._size)
        return np.array([sent, sent ^ rival])


class PairMixture:
    """`blend` says how much of each strength a resource's tilt has, and sums to one."""

    def __init__(self, layout: Layout, blend: np.ndarray) -> None:
        self._layout, self._blend = layout, blend
        self._resources = {k: on for k, on in enumerate(layout.users_on) if on}
        self._classes = _classes(layout)
        tables = [self._table(k, on) for k, on in self._resources.items()]
        for j, classes in enumerate(self._classes):
            home, on = next((i, on) for i, on in enumerate(self._resources.values()) if j in on)
            shape = [-1 if user == j else 1 for user in on]
            tables[home] *= (classes.counts / layout.codebook.size).reshape(shape)
        sizes = [len(classes.counts) for classes in self._classes]
        self._laws = [network.law(arrays) for network, arrays in self._split(tables, sizes)]
        self._totals = np.cumsum([law.total for law in self._laws])

    @staticmethod
    def fits(layout: Layout) -> bool:
        sizes = {j: len(classes.counts) for j, classes in enumerate(_classes(layout))}
        network = Network([on for on in layout.users_on if on], sizes)
        largest = max(network.largest, *(math.prod(map(sizes.get, on)) for on in layout.users_on))
        return largest <= _LARGEST_TENSOR and network.multiplications <= _MOST_MULTIPLICATIONS

    @staticmethod
    def uniforms(layout: Layout) -> int:
        """How many a block needs."""
        return 1 + layout.codebook.users + 2 * layout.codebook.resources

    @property
    def bound(self) -> float:
        """Z."""
        return float(self._totals[-1])

    def draw(self, uniform: np.ndarray) -> Plan:
        layout = self._layout
        users, resources = layout.codebook.users, layout.codebook.resources
        for_first, for_members, for_classes, for_levels, _ = np.split(
            uniform, np.cumsum([1, users, resources, resources]), axis=1
        )
        firsts, classes = pick(self._totals, for_first[:, 0]), np.empty((len(uniform), users), int)
        for first, law in enumerate(self._laws):
            rows = np.flatnonzero(firsts == first)
            for j, values in law.draw(for_classes[rows]).items():
                classes[rows, j] = values + (j == first)
        members = [own.member(classes[:, j], for_members[:, j]) for j, own in enumerate(self._classes)]
        symbols, user_flips = np.stack(members, axis=2)
        sent, flips = layout.numbers(symbols), layout.numbers(user_flips)
        levels = np.zeros_like(flips)
        for k in self._resources if self._blend[1:].any() else ():
            chances = self._blend * tilt.decays(layout.scene, k, sent[:, k].copy(), flips[:, k].copy())
            levels[:, k] = pick(chances.cumsum(axis=1), for_levels[:, k])
        return Plan(symbols, flips, levels)

    def density(self, sent: np.ndarray, likelihoods: np.ndarray) -> np.ndarray:
        """Over the true density, for each block."""
        codebook, counts = self._layout.codebook, self._layout.scene.counts
        blended = likelihoods @ self._blend
        tables = [
            # The first user is in the lowest bits of the flips.
            blended[:, k, : counts[k]].reshape(-1, *[codebook.size] * len(on), order="F")
            for k, on in self._resources.items()
        ]
        total = np.zeros(len(sent))
        for network, arrays in self._split(tables, [codebook.size] * codebook.users, SAMPLE):
            step = max(_BATCH_ENTRIES // network.largest, 1)
            for start in range(0, len(sent), step):
                total[start : start + step] += network.value([a[start : start + step] for a in arrays])
        return total / self.bound

    def _table(self, k: int, on: tuple[int, ...]) -> np.ndarray:
        """The blended decay for every choice of its users' classes."""
        layout, sent, flips = self._layout, np.zeros((), int), np.zeros((), int)
        for j in on:
            classes = self._classes[j]
            own = classes.member(np.arange(len(classes.counts)), 0.0) * layout.places[j, k]
            sent, flips = np.add.outer(sent, own[0]), np.add.outer(flips, own[1])
        decays = tilt.decays(layout.scene, k, sent.ravel(), flips.ravel())
        return (decays @ self._blend).reshape(sent.shape)

    def _split(
        self, tables: Sequence[np.ndarray], sizes: Sequence[int], *kept: str
    ) -> Iterator[tuple[Network, list[np.ndarray]]]:
        """The sum's part in which user 0 is the first wrong one, then user 1, and so on."""
        names = [(*kept, *on) for on in self._resources.values()]
        for first in range(len(sizes)):
            cuts = [slice(1)] * first + [slice(1, None)] + [slice(None)] * len(sizes)
            lengths = {j: len(range(size)[cuts[j]]) for j, size in enumerate(sizes)}
            arrays = [
                table[(..., *(cuts[j] for j in on))]
                for table, on in zip(tables, self._resources.values(), strict=True)
            ]
            yield Network(names, dict.fromkeys(kept, 1) | lengths, kept), arrays


def _classes(layout: Layout) -> list[_Classes]:
    return [_Classes(words.T) for words in layout.codebook.codewords.T]
