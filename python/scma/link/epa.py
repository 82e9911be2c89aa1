"""The expectation propagation algorithm (EPA).

It is the MPA with Gaussian messages. A resource takes its users' symbols as Gaussian, estimates
each from all antennas by linear MMSE, and tells each user what it has learnt. A user weighs its M
codewords by those messages and its prior, and answers with the mean and variance of its symbol,
less what that resource told it. No step runs over combinations of codewords.
"""

from typing import NamedTuple

import numpy as np

from scma.codebook import Codebook
from scma.link.observation import Observation
from scma.link.simd import kernels
from scma.memory import reused_buffers

USUAL_DAMPING = 0.15
_TINY = np.finfo(np.float32).tiny


class Graph(NamedTuple):
    """The edges between resources and users, in the order of the resources."""

    first_edge: np.ndarray
    """Where each resource's edges start, and where the last end."""
    user: np.ndarray
    by_user: np.ndarray
    """The edges again, in the order of the users."""
    first_of_user: np.ndarray
    largest_degree: int
    points: np.ndarray
    """(edges, M), over `scale`."""
    squares: np.ndarray
    scale: np.float32
    means: np.ndarray
    variances: np.ndarray
    variance_factor: np.float32
    """Messages are exp(-|x - m|^2 / v), so v is the variance of a complex x, or twice a real's."""


def _graph(codewords: np.ndarray, on: np.ndarray, scale: float) -> Graph:
    resource, user = np.nonzero(on)
    points = codewords[resource, :, user] / scale
    factor = 1 if np.iscomplexobj(points) else 2
    return Graph(
        np.r_[0, on.sum(axis=1).cumsum()],
        np.ascontiguousarray(user),
        np.argsort(user, kind="stable"),
        np.r_[0, on.sum(axis=0).cumsum()],
        int(on.sum(axis=1).max()),
        np.ascontiguousarray(points, np.complex64),
        np.ascontiguousarray(np.abs(points) ** 2, np.float32),
        np.float32(scale),
        points.mean(axis=1).astype(np.complex64),
        (factor * points.var(axis=1)).astype(np.float32),
        np.float32(factor),
    )


class Epa:
    """`damping` is the share of its last message that a user keeps in each new one."""

    def __init__(self, codebook: Codebook, damping: float) -> None:
        self._damping = damping
        words, on, scale = codebook.codewords, codebook.graph, codebook.energy**0.5
        self._whole = _graph(words, on, scale)
        # Where users share their gains, I and Q are real resources, each with its own variance.
        self._parts = _graph(np.concatenate([words.real, words.imag]), np.tile(on, (2, 1)), scale)
        self._shape = codebook.users, codebook.bits_per_codeword

    @reused_buffers()
    def __call__(
        self, seen: Observation, prior: np.ndarray | None, extrinsic: bool, iterations: int
    ) -> tuple[np.ndarray, int]:
        """The LLRs, and how many blocks had a NaN or an infinity."""
        from scma.link import epa_loops

        limited = np.empty((0, 0, 0)) if prior is None else _limited(prior)
        limited = _dense(limited, np.float32)
        llr, valid = np.empty((len(seen), *self._shape), np.float32), np.empty(len(seen), bool)
        with np.errstate(all="ignore"):
            epa_loops.detect(*self._inputs(seen), limited, iterations, self._damping, llr, valid)
            np.log(llr, out=llr)
            if prior is not None:
                llr -= limited if extrinsic else limited - prior
        invalid = np.flatnonzero(~valid)
        llr[invalid] = 0
        return _limited(llr, out=llr), len(invalid)

    def _inputs(self, seen: Observation) -> tuple[Graph, np.ndarray, np.ndarray, np.ndarray]:
        n0 = np.maximum(seen.noise.astype(np.float32), _TINY, order="C")
        if (parts := seen.real_parts()) is None:
            shape = len(seen), seen.antennas, seen.resources
            graph, y, h = self._whole, seen.y.reshape(shape), seen.gains["h"]
            h = h.reshape(*shape, h.shape[-1])
        else:
            graph, y, h = self._parts, parts[0][:, None], parts[1][:, None, :, None]
            n0 = np.tile(n0, 2)
        return graph, _dense(y, np.complex64), _dense(h, np.complex64), n0


def _limited(llr: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """Several times as fast as `clip`."""
    limit = np.float32(kernels.LLR_LIMIT)
    return np.minimum(np.maximum(llr, -limit, out=out), limit, out=out)


def _dense(array: np.ndarray, dtype: type) -> np.ndarray:
    """The one kind of array that the loops are compiled for."""
    return np.require(array, dtype, ["C", "A", "W"])
