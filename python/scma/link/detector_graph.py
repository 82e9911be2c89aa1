"""A codebook as the detector's kernel wants it: edges with their distinct points."""

import math

import numpy as np

from scma.codebook import Codebook
from scma.link.map_plan import Tensor, plan_map
from scma.link.simd import kernels

# Over all resources. Each entry takes up to 64 bytes, one for every lane.
LARGEST_TABLE = 1 << 21
# Points this close, relative to an edge's largest, differ by little more than float's rounding.
_FLOAT_TOLERANCE = 5e-7

# For each resource and each user on it: the distinct points, and each codeword's index into them.
_Points = list[dict[int, tuple[list[complex], list[int]]]]


def detector_graphs(codebook: Codebook, for_map: bool) -> tuple[object, object]:
    """The graph for float, where points that differ by round-off are one, and that for double."""
    merged, exact = (_distinct_points(codebook, tolerance) for tolerance in (_FLOAT_TOLERANCE, 0))
    graph = _graph(codebook, merged, for_map)
    if merged == exact or _entries(exact) > LARGEST_TABLE:
        return graph, graph
    return graph, _graph(codebook, exact, for_map)


def _distinct_points(codebook: Codebook, tolerance: float) -> _Points:
    resources: _Points = [{} for _ in range(codebook.resources)]
    for resource, user in np.argwhere(codebook.graph).tolist():
        values = codebook.codewords[resource, :, user]
        close = np.abs(values[:, None] - values) <= tolerance * np.abs(values).max()
        first, point_of = np.unique(close.argmax(axis=1), return_inverse=True)
        resources[resource][user] = values[first].tolist(), point_of.tolist()
    return resources


def _entries(resources: _Points) -> int:
    return sum(math.prod(len(p) for p, _ in edges.values()) for edges in resources if edges)


def _graph(codebook: Codebook, resources: _Points, for_map: bool) -> object:
    if _entries(resources) > LARGEST_TABLE:
        raise ValueError(
            f"{codebook.name} needs likelihood tables of 2^{math.log2(_entries(resources)):.1f} "
            f"entries (M={codebook.size}, up to {codebook.graph.sum(axis=1).max()} users on a "
            f"resource), and the limit is {LARGEST_TABLE}; use the algorithm epa, a smaller M or a "
            "sparser graph"
        )
    edges = [
        kernels.Edge(resource, user, *points)
        for resource, own in enumerate(resources)
        for user, points in own.items()
    ]
    plans = [
        plan_map(_tables(resources), _entries(resources), codebook.users, codebook.size, priors)
        if for_map
        else kernels.Plan([], 0)
        for priors in (False, True)
    ]
    sizes = codebook.resources, codebook.users, codebook.bits_per_codeword
    return kernels.Graph(*sizes, edges, *plans)


def _tables(resources: _Points) -> list[Tensor]:
    tables, start = [], 0
    for edges in filter(None, resources):
        axes, stride = {}, 1
        for user, (points, point_of) in reversed(edges.items()):
            axes[user] = np.array(point_of) * stride
            stride *= len(points)
        tables.append(Tensor(start, axes))
        start += stride
    return tables
