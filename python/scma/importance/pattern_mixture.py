"""Defence against the errors that a detector adds to those of exact detection.

Message passing can be misled by rivals that are each plausible on one resource, although no single
block has them all. So here each resource picks a rival of its own. A pattern says only which
resources do, and which of their users it may touch.
"""

from collections.abc import Iterator
from itertools import combinations
from math import comb

import numpy as np

from scma.importance import tilt
from scma.importance.layout import Layout, Plan, pick

_LEVEL_SHARES = np.array([0.6, 0.3, 0.1])
_MOST_PATTERNS = 1024


class PatternMixture:
    """`patterns` (P, K) holds each resource's wrong users, as a bit mask or `tilt.ANY`."""

    def __init__(self, layout: Layout, patterns: np.ndarray, shares: np.ndarray) -> None:
        self._layout, self._patterns, self._shares = layout, patterns, shares / shares.sum()

    @classmethod
    def of_users(cls, layout: Layout) -> "PatternMixture":
        """Some users are wrong on all their resources, though not in the same way on each."""
        sets, shares = zip(*_subsets(range(layout.codebook.users)), strict=True)
        patterns = [
            [sum(1 << place for place, j in enumerate(on) if j in wrong) for on in layout.users_on]
            for wrong in sets
        ]
        return cls(layout, np.array(patterns), np.array(shares))

    @classmethod
    def of_resources(cls, layout: Layout) -> "PatternMixture":
        """Some resources are in doubt, in any way. That is enough if iterations are few."""
        used = [k for k, on in enumerate(layout.users_on) if on]
        sets, shares = zip(*_subsets(used), strict=True)
        patterns = [[tilt.ANY * (k in own) for k in range(len(layout.users_on))] for own in sets]
        return cls(layout, np.array(patterns), np.array(shares))

    def draw(self, uniform: np.ndarray) -> Plan:
        layout = self._layout
        users, resources = layout.codebook.users, layout.codebook.resources
        for_pattern, for_symbols, for_rivals, for_levels, _ = np.split(
            uniform, np.cumsum([1, users, resources, resources]), axis=1
        )
        symbols = (for_symbols * layout.codebook.size).astype(np.int64)
        wrong = self._patterns[pick(self._shares.cumsum(), for_pattern[:, 0])]
        levels = pick(_LEVEL_SHARES.cumsum(), for_levels)
        sent = layout.numbers(symbols)
        flips = tilt.choose_rivals(layout.scene, sent, wrong, levels, for_rivals.copy())
        return Plan(symbols, flips, levels)

    def density(self, sent: np.ndarray, likelihoods: np.ndarray) -> np.ndarray:
        """Over the true density, for each block."""
        ratios = tilt.rival_ratios(self._layout.scene, sent, likelihoods, _LEVEL_SHARES)
        product = np.ones((len(sent), len(self._patterns)))
        for k, wrong in enumerate(self._patterns.T):
            product *= ratios[:, k, wrong]
        return product @ self._shares


def _subsets(items: range | list[int]) -> Iterator[tuple[tuple[int, ...], float]]:
    """The smallest subsets and the whole, with shares that give each size the same total."""
    room = _MOST_PATTERNS
    for size in range(1, len(items)):
        if (room := room - (count := comb(len(items), size))) < 0:
            break
        yield from ((subset, 1 / count) for subset in combinations(items, size))
    yield tuple(items), 1.0
