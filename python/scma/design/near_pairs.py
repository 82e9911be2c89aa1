"""Finds all pairs of superimposed codewords within reach of each other, and their overlap.

A codeword here is the sum of one vector for each of its bits, with the bit as its sign. So a
difference takes each vector -2, 0 or 2 times. The search adds the users resource by resource, and
drops a branch once the finished resources alone are out of reach.
"""

import numpy as np

from scma.jit import compiled

_POWER = 10  # With a low power, a few very near pairs cost less than many that nearly touch.


def _levels(graph: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """The order of the search: a resource, and those of its users that no earlier one has."""
    found, left = [], graph.copy()
    while left.any():
        waiting = left.sum(axis=1)
        resource = int(np.where(waiting > 0, waiting, np.inf).argmin())
        found.append((resource, np.flatnonzero(left[resource])))
        left[:, found[-1][1]] = False
    return found


def table_bytes(graph: np.ndarray, bits: int) -> int:
    """The memory that NearPairs works in."""
    rows = sum(3 ** (bits * len(users)) for _, users in _levels(graph))
    return 8 * rows * (3 * bits * graph.shape[1] + 6 * graph.shape[0])


class NearPairs:
    """For vectors (K, bits, J) on this graph, each multiplied by `scale`."""

    def __init__(self, graph: np.ndarray, bits: int, scale: float = 1.0) -> None:
        tables: list[np.ndarray] = []
        finished, added = [], np.zeros(graph.shape[1], bool)
        levels = _levels(graph)
        for _, users in levels:
            digits = np.indices([3] * (bits * len(users))).reshape(bits * len(users), -1).T
            signs = np.array([0, 1, -1])[digits]
            if not tables:  # A difference and its negative are alike.
                signs = signs[signs[np.arange(len(signs)), (signs != 0).argmax(axis=1)] >= 0]
            tables.append(np.zeros((len(signs), bits, graph.shape[1])))
            tables[-1][:, :, users] = 2 * scale * signs.reshape(len(signs), bits, -1)
            added[users] = True
            finished.append(~graph[:, ~added].any(axis=1))
        self._multiples = np.concatenate(tables).reshape(-1, bits * graph.shape[1])
        self._plan = (
            np.cumsum([0, *map(len, tables)]),
            np.array([resource for resource, _ in levels]),
            np.repeat(finished, 2, axis=1).astype(float),
        )

    def overlap(self, vectors: np.ndarray, reach: float) -> tuple[float, np.ndarray, float]:
        """The sum of (1 - d^2 / reach)^10 over the differences with d^2 < reach, up to sign.

        Also its complex gradient, and the least d^2, or `reach` if that is less.
        """
        rows = np.ascontiguousarray(vectors.reshape(len(vectors), -1).T).view(float)
        total, by_step, least = _walk(self._multiples @ rows, *self._plan, reach)
        return total, (self._multiples.T @ by_step).view(complex).T.reshape(vectors.shape), least


@compiled
def _walk(
    steps: np.ndarray, starts: np.ndarray, resources: np.ndarray, finished: np.ndarray, reach: float
) -> tuple[float, np.ndarray, float]:
    """Depth first. Rows [starts[l], starts[l + 1]) of `steps` are level l's choices, zero first."""
    depth, width = finished.shape
    columns = steps.T.copy()
    sums, spent = np.zeros((depth + 1, width)), 0.0
    chosen, count = np.zeros(depth, np.int64), np.zeros(depth, np.int64)
    waiting = np.empty(len(steps), np.uint64)
    total, least, gradient = 0.0, reach, np.zeros_like(steps)
    level, entering = 0, True
    while level >= 0:
        first = np.uint64(starts[level])  # Unsigned, so that indexing needs no check for a minus.
        if entering:  # List the choices that this level's own resource allows.
            k, end = np.uint64(2 * resources[level]), first
            x, y, next_k = sums[level, k], sums[level, k + np.uint64(1)], k + np.uint64(1)
            for row in range(first, np.uint64(starts[level + 1])):
                waiting[end] = row
                own = (x + columns[k, row]) ** 2 + (y + columns[next_k, row]) ** 2
                end += np.uint64(spent + own < reach)
            count[level], entering = end - first, False
        if count[level] == 0:
            level -= 1
            continue
        count[level] -= 1
        chosen[level] = step = waiting[starts[level] + count[level]]
        spent = 0.0
        for axis in range(width):
            sums[level + 1, axis] = value = sums[level, axis] + steps[step, axis]
            spent += finished[level, axis] * value * value
        if spent >= reach:
            continue
        if level + 1 < depth:
            level, entering = level + 1, True
        elif chosen.sum() > starts[:depth].sum():  # Some step is not zero.
            # After a first step of zero, both signs of the rest are visited.
            weight = (0.5 if chosen[0] == 0 else 1.0) * (1 - spent / reach) ** (_POWER - 1)
            total, least = total + weight * (1 - spent / reach), min(least, spent)
            for each in chosen:
                for axis in range(width):
                    gradient[each, axis] -= 2 * _POWER / reach * weight * sums[depth, axis]
    return total, gradient, least
