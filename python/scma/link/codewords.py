"""The users' codewords within the detector's bits: where they lie, and their decoding there."""

import numpy as np

from scma.link.detector import LLR_LIMIT
from scma.link.ldpc import Code, NrLdpc
from scma.link.random import RandomStream
from scma.link.simd import kernels


class Codewords:
    """One code, and a seeded interleaver for each user. A frame is (blocks, J, log2 M) bits."""

    def __init__(self, code: Code, users: int, width: int, seed: int, iterations: int) -> None:
        self._code, self._iterations = code, iterations
        # A subclass may decode in its own way.
        self.compiled = code.kernel_arguments(iterations) if type(code) is NrLdpc else None
        self.blocks = -(-code.n // width)
        self._shape = self.blocks, users, width
        # Where each user's coded bits are in a frame, and the reverse.
        grid = np.arange(self.blocks * users * width, dtype=np.int32).reshape(self._shape)
        orders = (RandomStream(seed, f"interleaver {j}").permutation(code.n) for j in range(users))
        self.places = np.array([grid[:, j].ravel()[order] for j, order in enumerate(orders)])
        self._sources = np.zeros(grid.size, np.int32)
        self._sources[self.places.ravel()] = np.arange(self.places.size)
        self._padding = np.setdiff1d(grid, self.places)

    def interleave(self, coded: np.ndarray) -> np.ndarray:
        """From (frames * J, n) to (frames * blocks, J, log2 M), padded with zeros."""
        bits = kernels.permute_bytes(coded.reshape(-1, self.places.size), self._sources)
        bits[:, self._padding] = 0
        return bits.reshape(-1, *self._shape[1:])

    def take(self, llr: np.ndarray, frames: np.ndarray, users: np.ndarray) -> np.ndarray:
        """From the detector's LLRs to a row for each of these frames' users."""
        return llr.take(self._indices(frames, users))

    def empty_feedback(self, frames: int) -> np.ndarray:
        """Room for the detector's priors, (frames * blocks, J, log2 M), with the padding's set."""
        feedback = np.empty((frames, len(self._sources)), np.float32)
        feedback[:, self._padding] = LLR_LIMIT
        return feedback.reshape(-1, *self._shape[1:])

    def decode(
        self,
        llr: np.ndarray,
        frames: np.ndarray,
        users: np.ndarray,
        feedback: np.ndarray | None = None,
        passes_left: int = 0,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The bits and the success of the rows that `take` would give.

        `feedback` takes the detector's next priors. For a word that fails they are its extrinsic
        LLRs. One that succeeds is given as certain, since a decoder that stopped early has only
        modest extrinsic LLRs.
        """
        rows, wanted = self.take(llr, frames, users), feedback is not None
        if self.compiled:
            _, graph, settings = self.compiled
            # A hopeless word is given up only while the detector will come back twice more.
            bits, success, _, soft = graph.decode(rows, settings, wanted, passes_left >= 2)
        else:
            decoded = self._code.decode_soft(rows, self._iterations, extrinsic=passes_left > 0)
            bits, success = decoded.bits, decoded.success
            soft = decoded.extrinsic if passes_left else np.zeros_like(rows)
            if wanted and success.any():
                soft[success] = np.where(self._code.encode(bits[success]), -LLR_LIMIT, LLR_LIMIT)
        if feedback is not None:
            feedback.put(self._indices(frames, users), soft)
        return bits, success

    def _indices(self, frames: np.ndarray, users: np.ndarray) -> np.ndarray:
        return frames[:, None] * len(self._sources) + self.places[users]
