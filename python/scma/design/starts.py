"""Random starts for a coded design, shaped like the optima that searches from noise end in.

In those, each bit lies mostly on one of its user's resources, its home. The results are the bits'
vectors, (K, bits, J), at no particular scale.
"""

import numpy as np

from scma.design.system import gaussian_entries

_ELSEWHERE, _SCATTER = 0.45, 0.15  # A bit's size away from home, and that of users' differences.
_NEXT_LAYER, _BETWEEN_LAYERS = 0.55, 0.14


def one_bit_on_each_resource(graph: np.ndarray, bits: int, rng: np.random.Generator) -> np.ndarray:
    """For users with as many bits as resources."""
    turns = np.exp(1j * np.angle(gaussian_entries(graph, bits, rng)))
    is_home = graph.cumsum(axis=0)[:, None, :] == np.arange(1, bits + 1)[:, None]
    sizes = np.where(is_home, 1, _ELSEWHERE) * rng.lognormal(0, _SCATTER, graph.shape[1])
    return turns * sizes * graph[:, None, :]


def layered(graph: np.ndarray, bits: int, rng: np.random.Generator) -> np.ndarray:
    """The bits at home on a resource form a QAM: ever smaller pairs at right angles."""
    homes, load = np.zeros((bits, graph.shape[1]), int), np.zeros(len(graph))
    for user in rng.permutation(graph.shape[1]):
        own = rng.permutation(np.flatnonzero(graph[:, user]))
        homes[:, user] = np.resize(own[np.argsort(load[own], kind="stable")], bits)
        np.add.at(load, homes[:, user], 1)
    vectors = _BETWEEN_LAYERS * gaussian_entries(graph, bits, rng)
    for resource, row in enumerate(vectors):
        rank = rng.permutation(np.count_nonzero(homes == resource))
        turn = np.exp(2j * np.pi * rng.random())
        row[homes == resource] = _NEXT_LAYER ** (rank // 2) * 1j**rank * turn
    return vectors
