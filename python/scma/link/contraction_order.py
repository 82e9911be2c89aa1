"""The order in which to multiply a network's tensors, two at a time."""

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import cache
from itertools import combinations
from typing import Any

# A tensor's position in the list, or a pair of trees.
Tree = Any
# The best order takes 3^n steps to find. Larger networks get a greedy one.
_LARGEST_EXACT_SEARCH = 9


def contraction_order(
    indices: Sequence[frozenset], sizes: Mapping[Any, int], kept: frozenset = frozenset()
) -> tuple[Tree, int, int]:
    """Return the tree, its multiplications and the entries of its largest product.

    `indices` holds each tensor's index names. All but the `kept` ones are summed over.
    """

    def volume(names: frozenset[Hashable]) -> int:
        return math.prod(sizes[name] for name in names)

    @cache
    def open_indices(group: frozenset[int]) -> frozenset:
        inside = frozenset().union(*(indices[i] for i in group))
        outside = kept.union(*(names for i, names in enumerate(indices) if i not in group))
        return inside if len(group) == 1 else inside & outside

    def join(left: frozenset[int], right: frozenset[int]) -> tuple[Tree, int, int]:
        (a, cost_a, largest_a), (b, cost_b, largest_b) = best[left], best[right]
        cost = cost_a + cost_b + volume(open_indices(left) | open_indices(right))
        return (a, b), cost, max(largest_a, largest_b, volume(open_indices(left | right)))

    best = {frozenset([i]): (i, 0, volume(names)) for i, names in enumerate(indices)}
    everything = frozenset(range(len(indices)))
    if len(indices) <= _LARGEST_EXACT_SEARCH:
        for count in range(2, len(indices) + 1):
            for members in combinations(sorted(everything), count):
                group = frozenset(members)
                parts = (
                    frozenset(part)
                    for n in range(1, count)
                    for part in combinations(members[1:], n)
                )
                best[group] = min((join(group - part, part) for part in parts), key=lambda j: j[1])
    else:
        groups = list(best)
        while len(groups) > 1:
            pairs = list(combinations(groups, 2))
            linked = [(a, b) for a, b in pairs if open_indices(a) & open_indices(b) - kept]
            left, right = min(linked or pairs, key=lambda p: volume(open_indices(p[0] | p[1])))
            best[left | right] = join(left, right)
            groups = [g for g in groups if g not in (left, right)] + [left | right]
    return best[everything]
