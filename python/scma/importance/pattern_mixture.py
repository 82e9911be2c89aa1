"""The broadest defence, which also serves codebooks that are too large for a network of pairs.

The sent block is drawn as it truly is, and each resource draws a rival by itself. A pattern says
only which of its users that rival may touch.
"""

import numpy as np

from scma.importance import tilt
from scma.importance.layout import Layout, Plan, pick, subsets


class PatternMixture:
    """Half the patterns free some users on all their resources, and half some resources' users."""

    def __init__(self, layout: Layout, blend: np.ndarray) -> None:
        self._layout, self.blend = layout, blend
        graph, patterns, shares = layout.codebook.graph, [], []
        for axis in (0, 1):
            sets, own = zip(*subsets(np.flatnonzero(graph.any(axis=1 - axis))), strict=True)
            chosen = (np.isin(np.arange(graph.shape[axis]), members) for members in sets)
            patterns += [graph & np.expand_dims(mask, 1 - axis) for mask in chosen]
            shares += [share / sum(own) / 2 for share in own]
        self._shares = np.array(shares)
        self._free = (np.array(patterns) * layout.places.T).sum(axis=2) * (layout.codebook.size - 1)

    def draw(self, uniform: np.ndarray) -> Plan:
        """From uniform numbers (n, J + K)."""
        free = self._free[pick(self._shares, uniform[:, -1])]
        return Plan(self._layout.symbols(uniform), np.zeros_like(free), free)

    def density(self, sent: np.ndarray, likelihoods: np.ndarray) -> np.ndarray:
        """Over the true density, from each block's blended likelihoods (n, K, flips)."""
        scene = self._layout.scene
        sums = tilt.sums_by_users(scene, self.blend, sent, likelihoods)
        sets, product = np.arange(sums.shape[3]), np.ones((len(sent), len(self._free)))
        for k, free in enumerate(scene.wrong[self._free].T):
            kinds, which = np.unique(free, return_inverse=True)
            found, mean = sums[:, :, k] @ (sets[:, None] & ~kinds == 0)
            product *= np.divide(found, mean, out=np.ones_like(found), where=kinds > 0)[:, which]
        return product @ self._shares
