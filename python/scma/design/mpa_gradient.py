"""The message passing algorithm, with the gradient of its result by the codewords.

Each user's codewords are renumbered block by block, by XOR, so that number 0 is the one that was
sent. An LLR is then positive where it is right.
"""

from collections.abc import Callable

import numpy as np

from scma.design import mpa_kernels
from scma.design.mpa_kernels import LANES, TINY
from scma.design.system import bit_signs
from scma.link.observation import Observation

_LIFT = np.float32(2**24)  # Keeps small gradients out of the slow subnormal range.


def tiled(blocks: np.ndarray) -> np.ndarray:
    """From (n, ...) to (tiles, ..., LANES). n is a multiple of LANES."""
    return np.ascontiguousarray(np.moveaxis(blocks.reshape(-1, LANES, *blocks.shape[1:]), 1, -1))


class Blocks:
    """The likelihood tables of blocks in which the users sent the codewords `sent`, (n, J)."""

    def __init__(
        self, codewords: np.ndarray, graph: np.ndarray, sent: np.ndarray, seen: Observation
    ) -> None:
        resources, size, users = self._shape = codewords.shape
        # Each resource's users come first in its row. The others add nothing to it.
        self._on = np.argsort(~graph, axis=1, kind="stable")[:, : graph.sum(axis=1).max()]
        self._rows = np.arange(resources)[:, None]
        self._users = np.where(graph[self._rows, self._on], self._on, -1)
        self._symbols = (0,) * size
        self._zeros = (bit_signs(size.bit_length() - 1).T > 0).astype(np.float32)

        def on_real_axes(values: np.ndarray) -> np.ndarray:
            """From (n, antennas, K, ...) to (tiles, K, 2 antennas, ..., LANES), with N0 as 1."""
            parts = np.concatenate([values.real, values.imag], axis=1, dtype=np.float32)
            parts = tiled(parts.swapaxes(1, 2))
            scale = tiled(seen.noise.astype(np.float32)) ** -0.5
            return parts * scale.reshape(-1, resources, *[1] * (parts.ndim - 3), LANES)

        # Fading is linear, so what it makes of 1 and of j says it all.
        probe = seen.faded(graph[:, None, :] * np.array([1, 1j])[:, None])
        probe = probe.reshape(len(sent), -1, resources, 2, users).swapaxes(3, 4)
        self._signal = (
            np.ascontiguousarray(codewords[self._rows, :, self._on], np.complex64),
            np.ascontiguousarray(tiled(sent.astype(np.uint8))[:, self._on]),
            on_real_axes(probe[:, :, self._rows, self._on]),
            on_real_axes(seen.y.reshape(len(sent), -1, resources)),
        )
        self._tables = mpa_kernels.exponents(self._symbols, *self._signal)
        np.exp(self._tables, out=self._tables)
        self._by_tables = np.zeros_like(self._tables)

    def detect(
        self, prior: np.ndarray, iterations: int
    ) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
        """Extrinsic LLRs from priors, both float32 (tiles, J, log2 M, LANES).

        The second result takes a gradient by those LLRs, and gives the one by the priors. It also
        adds to what `gradient` returns.
        """
        zeros, ones = self._zeros, 1 - self._zeros
        weights = np.exp(-(ones.T @ prior))
        flat = (*weights.shape[:2], -1)
        given = self._symbols, self._users, self._tables, weights.reshape(flat), iterations
        beliefs = mpa_kernels.beliefs_of(*given).reshape(weights.shape)
        right, wrong = zeros @ beliefs + TINY, ones @ beliefs + TINY

        def backward(by_llr: np.ndarray) -> np.ndarray:
            lifted = _LIFT * by_llr
            by_beliefs = zeros.T @ (lifted / right) * beliefs - ones.T @ (lifted / wrong) * beliefs
            by_weights = mpa_kernels.beliefs_backward(
                *given, by_beliefs.reshape(flat), self._by_tables
            )
            return -(ones @ by_weights.reshape(weights.shape)) / _LIFT - by_llr

        return np.log(right) - np.log(wrong) - prior, backward

    def gradient(self) -> np.ndarray:
        """By the codewords (K, M, J), with the noise held. Call it once, and last."""
        self._by_tables *= self._tables
        gradient = np.zeros(self._shape, complex)
        gradient[self._rows, :, self._on] = mpa_kernels.exponents_backward(
            self._symbols, *self._signal, self._by_tables
        )
        return gradient / _LIFT
