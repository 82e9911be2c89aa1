"""Mixtures over pairs of a sent and a rival block, each pair by its Chernoff bound.

Such a mixture's density over the true one is the sum of L^s over its rivals, divided by the sum Z
of their bounds. With all pairs and s = 1/2, Z is the union bound, and the sum is at least one
wherever exact detection errs. So none of those errors weighs more than Z.

Both sums run over a network with a table for each resource and an index for each user. The index
says how the user is wrong, alike on all its resources; 0 is "not at all". Message passing can also
be misled by rivals that disagree from one resource to the next. For those a user can be loose: its
index then holds only the sent symbol, and each resource draws the user's flips by itself.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from scma.analysis.network import Law, Network
from scma.analysis.pairs import SAMPLE, UserPairs
from scma.importance import tilt
from scma.importance.layout import Layout, Plan, subsets

_LARGEST_TABLE, _LARGEST_TENSOR, _MOST_MULTIPLICATIONS = 1 << 22, 1 << 25, 4 * 10**9
_BATCH_ENTRIES, _MOST_USER_SETS = 1 << 17, 64
# A loose user has about M times the rivals. With this over M as its weight, it is loose in about a
# third of the draws.
_LOOSENESS = 0.5

RIGHT, WRONG, EITHER = slice(1), slice(1, None), slice(None)


class _Index:
    """A user's index. Each value stands for pairs, numbered as sent * M + flips: those with one
    difference, or if it is loose, all with one sent symbol."""

    def __init__(self, words: np.ndarray, state: slice, can_be_loose: bool) -> None:
        size = words.shape[1]
        sent, flips = np.divmod(np.arange(size**2), size)
        slots = np.where(flips, UserPairs.all(words).slot[sent * size + (sent ^ flips)], -1)
        groups = [np.flatnonzero(slots == slot) for slot in np.unique(slots)][state]
        loose = range(size if can_be_loose else 0)
        self.size, self.firm = size, len(groups)
        self._pairs = np.concatenate([*groups, size * np.array(loose, int)])
        self._counts = np.array([*map(len, groups), *(1 for _ in loose)])
        self._starts = self._counts.cumsum() - self._counts
        self.chances = self._counts / size
        self.chances[self.firm :] *= _LOOSENESS / size
        firsts = [group[0] for group in groups]
        self.needed = np.arange(size**2) if can_be_loose else np.array(firsts)
        """The pairs that a table has to be computed for."""
        rows = [self.needed == pair for pair in firsts] + [sent == m for m in loose]
        self.of_needed = np.array(rows, float)
        """(values, needed): sums such a table into one over this index."""
        self.of_flips = np.vstack([np.eye(size)[state], np.ones((int(can_be_loose), size))])
        """The same for one sent symbol, which leaves one loose value."""
        self.flip_chances = np.ones(len(self.of_flips))
        self.flip_chances[len(self.of_flips) - can_be_loose :] = _LOOSENESS / size

    def draw(self, values: np.ndarray, uniform: np.ndarray) -> tuple[np.ndarray, ...]:
        """The sent symbol, the flips and the free bits."""
        place = self._starts[values] + (uniform * self._counts[values]).astype(int)
        return *np.divmod(self._pairs[place], self.size), (values >= self.firm) * (self.size - 1)


class Pairs:
    """What the mixtures of one link and one `blend` of strengths share."""

    def __init__(self, layout: Layout, blend: np.ndarray) -> None:
        self.layout, self.blend = layout, blend
        self._indices: dict[tuple, _Index] = {}

    def index(self, user: int, state: slice, can_be_loose: bool) -> _Index:
        if (key := (user, state.start, state.stop, can_be_loose)) not in self._indices:
            words = self.layout.codebook.codewords[:, :, user]
            self._indices[key] = _Index(words, state, can_be_loose)
        return self._indices[key]

    def union(self) -> list["PairMixture"]:
        """All pairs, split by the first wrong user, which leaves the sent block itself out. If
        they are too many, then those with few wrong users."""
        users, used = range(self.layout.codebook.users), self.layout.used
        states = ([RIGHT] * j + [WRONG] + [EITHER] * (len(users) - j - 1) for j in users)
        parts = [PairMixture(self, own, used) for own in states]
        if all(part.fits for part in parts):
            return parts
        sets = (wrong for wrong, _ in subsets(users, most=_MOST_USER_SETS))
        states = ([WRONG if j in wrong else RIGHT for j in users] for wrong in sets)
        return [part for own in states if (part := PairMixture(self, own, used)).fits]

    def loose(self, resources: Sequence[int]) -> "PairMixture":
        """Each of these resources has a rival, and no other has."""
        others = np.delete(self.layout.codebook.graph, resources, axis=0).any(axis=0)
        states = [RIGHT if is_held else EITHER for is_held in others]
        return PairMixture(self, states, resources, is_loose=True)


class PairMixture:
    def __init__(
        self, pairs: Pairs, states: list[slice], resources: Sequence[int], is_loose: bool = False
    ) -> None:
        self.blend, self._layout, self._is_loose = pairs.blend, pairs.layout, is_loose
        self._on = {k: self._layout.users_on[k] for k in resources}
        users = sorted({j for on in self._on.values() for j in on})
        self._indices = {j: pairs.index(j, states[j], is_loose) for j in users}
        # The one table that carries a user's chances.
        self._homes = {j: k for k, on in self._on.items() for j in on}
        sizes = {j: len(index.chances) for j, index in self._indices.items()}
        self._network = Network(list(self._on.values()), sizes)

    @property
    def fits(self) -> bool:
        tables = (math.prod(len(self._indices[j].needed) for j in on) for on in self._on.values())
        is_small = max(tables) <= _LARGEST_TABLE and self._network.largest <= _LARGEST_TENSOR
        return is_small and self._network.multiplications <= _MOST_MULTIPLICATIONS

    @property
    def bound(self) -> float:
        """Z."""
        return self._law.total

    @cached_property
    def _law(self) -> Law:
        return self._network.law([self._table(k) for k in self._on])

    def draw(self, uniform: np.ndarray) -> Plan:
        """From uniform numbers (n, J + K)."""
        codebook, places = self._layout.codebook, self._layout.places
        symbols = self._layout.symbols(uniform)
        flips, free = np.zeros((2, *symbols.shape), np.int64)
        for j, values in self._law.draw(uniform[:, codebook.users :]).items():
            symbols[:, j], flips[:, j], free[:, j] = self._indices[j].draw(values, uniform[:, j])
        in_doubt = np.isin(np.arange(codebook.resources), list(self._on))
        return Plan(symbols, flips @ places, free @ (places * in_doubt))

    def density(self, sent: np.ndarray, likelihoods: np.ndarray) -> np.ndarray:
        """Over the true density, from each block's blended likelihoods (n, K, flips)."""
        sizes = {j: len(index.flip_chances) for j, index in self._indices.items()}
        names = [(SAMPLE, *on) for on in self._on.values()]
        network = Network(names, {SAMPLE: 1} | sizes, (SAMPLE,))
        step = max(_BATCH_ENTRIES // max(network.largest, likelihoods.shape[2]), 1)
        sums = [
            network.value([self._block_table(k, some[:, k]) for k in self._on])
            for some in np.split(likelihoods, range(step, len(likelihoods), step))
        ]
        return np.concatenate(sums) / self.bound

    def _table(self, k: int) -> np.ndarray:
        """The blended decays."""
        layout = self._layout
        sent = flips = np.zeros((), int)
        for j in self._on[k]:
            own = np.array(np.divmod(self._indices[j].needed, layout.codebook.size))
            own *= layout.places[j, k]
            sent, flips = np.add.outer(sent, own[0]), np.add.outer(flips, own[1])
        decays = tilt.decays(layout.scene, k, sent.ravel(), flips.ravel()) @ self.blend
        table = decays.reshape(sent.shape) * (flips > 0 if self._is_loose else 1)
        for j in self._on[k]:
            index = self._indices[j]
            matrix = index.of_needed.T * (index.chances if self._homes[j] == k else 1)
            table = np.tensordot(table, matrix, (0, 0))
        return table

    def _block_table(self, k: int, likelihoods: np.ndarray) -> np.ndarray:
        # The blocks' axis goes last, so that each step is a few long matrix products.
        table = likelihoods[:, : self._layout.scene.counts[k]].T.copy()
        shape: list[int] = []
        table[0] *= not self._is_loose
        for j in reversed(self._on[k]):
            index = self._indices[j]
            matrix = index.of_flips * (index.flip_chances[:, None] if self._homes[j] == k else 1)
            table = matrix @ table.reshape(math.prod(shape), index.size, -1)
            shape.append(len(matrix))
        return table.reshape(*shape, -1).T
