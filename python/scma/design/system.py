"""The size of a system, and a signature matrix for it."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from scma import checks
from scma.codebook.codebook import MOST_USERS, Codebook, check_size
from scma.codebook.structure import PAPER_SIGNATURE

_MOST_RESOURCES = 16
_LARGEST_TABLE = 1 << 18


@dataclass(frozen=True)
class System:
    """The size of a system.

    Args:
        size: M, the number of each user's codewords.
        resources: K.
        users: J.
        spread: N, the number of each user's resources.
    """

    size: int = 4
    resources: int = 4
    users: int = 6
    spread: int = 2

    def __post_init__(self) -> None:
        vars(self).update(
            size=checks.integer("M", self.size, 2),
            resources=checks.integer(
                "the number of resources K", self.resources, 1, _MOST_RESOURCES
            ),
            users=checks.integer("the number of users J", self.users, 1, MOST_USERS),
            spread=checks.integer("the spread N", self.spread, 1),
        )
        check_size(self.size)
        if self.spread > self.resources:
            raise ValueError(
                f"a user cannot spread over N={self.spread} of K={self.resources} resources"
            )
        patterns = math.comb(self.resources, self.spread)
        if self.users > patterns:
            raise ValueError(
                f"N={self.spread} of K={self.resources} resources give only {patterns} patterns, "
                f"too few for J={self.users} users; use more resources or fewer users"
            )
        degree = math.ceil(self.users * self.spread / self.resources)
        if self.size**degree > _LARGEST_TABLE:
            raise ValueError(
                f"{degree} users of M={self.size} on a resource give too many superimposed points "
                f"to design for; the limit is {_LARGEST_TABLE}"
            )

    @property
    def bits(self) -> int:
        """In one codeword."""
        return self.size.bit_length() - 1

    def signature(self) -> np.ndarray:
        """K x J: the number of each edge's angle, or -1. No user or resource repeats an angle."""
        if (self.resources, self.users, self.spread) == (4, 6, 2):
            return PAPER_SIGNATURE.copy()
        return _color_edges(self._graph())

    def random_codebook(self, rng: np.random.Generator) -> Codebook:
        """One with Gaussian entries from `rng`, at no particular scale."""
        return Codebook(gaussian_entries(self.signature() >= 0, self.size, rng))

    def _graph(self) -> np.ndarray:
        """Distinct patterns, which load the resources evenly."""
        subsets = list(itertools.combinations(range(self.resources), self.spread))
        patterns = np.zeros((len(subsets), self.resources), int)
        np.put_along_axis(patterns, np.array(subsets), 1, axis=1)
        chosen: list[int] = []

        def lightest() -> int:
            load = (patterns @ patterns[chosen].sum(axis=0)).astype(float)
            load[chosen] = np.inf
            return int(load.argmin())

        for _ in range(self.users):
            chosen.append(lightest())
        # An uneven load always has one pattern whose replacement lowers the sum of squared loads.
        for _ in range(self.users**2):
            if np.ptp(patterns[chosen].sum(axis=0)) <= 1:
                break
            chosen.pop(0)
            chosen.append(lightest())
        return patterns[sorted(chosen)].T == 1


def bit_signs(bits: int) -> np.ndarray:
    """(M, bits): +1 where a codeword's label has a zero, and -1 where it has a one."""
    return 1 - 2 * (np.arange(1 << bits)[:, None] >> np.arange(bits)[::-1] & 1)


def gaussian_entries(graph: np.ndarray, columns: int, rng: np.random.Generator) -> np.ndarray:
    """(K, columns, J): complex Gaussian on the edges of a graph, and zero elsewhere."""
    shape = graph.shape[0], columns, graph.shape[1]
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) * graph[:, None, :]


def _color_edges(graph: np.ndarray) -> np.ndarray:
    """Koenig's colouring of a bipartite graph, with as many colours as its largest degree."""
    colors = np.full(graph.shape, -1)
    palette = set(range(max(graph.sum(axis=0).max(), graph.sum(axis=1).max())))
    for resource, user in np.argwhere(graph):
        a, b = min(palette - {*colors[resource]}), min(palette - {*colors[:, user]})
        # Exchanging a and b along the path from the user frees a at both ends.
        path, at = [], user
        while a != b and len(rows := np.flatnonzero(colors[:, at] == a)):
            path.append((rows[0], at))
            if not len(columns := np.flatnonzero(colors[rows[0]] == b)):
                break
            at = columns[0]
            path.append((rows[0], at))
        for edge in path:
            colors[edge] = a + b - colors[edge]
        colors[resource, user] = a
    return colors
