"""The users' codewords within the detector's bits: where they lie, and their decoding there."""

import numpy as np

from scma.link.detector import LLR_LIMIT
from scma.link.ldpc import Code, NrLdpc
from scma.link.random import RandomStream

# NR LDPC's graph has loops, so the extrinsic LLRs of a word that failed are too sure. They are fed
# back at this share of their size.
_DAMPING = 0.8


class Codewords:
    """One code, and a seeded interleaver for each user. A frame is (blocks, J, log2 M) bits."""

    def __init__(self, code: Code, users: int, width: int, seed: int, iterations: int) -> None:
        self._code, self._iterations = code, iterations
        self.blocks = -(-code.n // width)
        self._shape = self.blocks, users, width
        # Where each user's coded bits are in a frame, and the reverse. The padding reads from one
        # place past the last coded bit.
        grid = np.arange(self.blocks * users * width, dtype=np.int32).reshape(self._shape)
        orders = (RandomStream(seed, f"interleaver {j}").permutation(code.n) for j in range(users))
        self._places = np.array([grid[:, j].ravel()[order] for j, order in enumerate(orders)])
        self._sources = np.full(grid.size, self._places.size)
        self._sources[self._places.ravel()] = np.arange(self._places.size)
        self._padding = np.flatnonzero(self._sources == self._places.size)

    def interleave(self, coded: np.ndarray) -> np.ndarray:
        """From (frames * J, n) to (frames * blocks, J, log2 M), padded with zeros."""
        frames = coded.reshape(-1, self._places.size)
        bits = frames.take(self._sources, axis=1, mode="clip")
        bits[:, self._padding] = 0
        return bits.reshape(-1, *self._shape[1:])

    def take(self, llr: np.ndarray, frames: np.ndarray, users: np.ndarray) -> np.ndarray:
        """From the detector's LLRs to a row for each of these frames' users."""
        return llr.take(frames[:, None] * len(self._sources) + self._places[users])

    def empty_feedback(self, frames: int) -> np.ndarray:
        """Room for the detector's priors, (frames, blocks, J, log2 M), with the padding's set."""
        feedback = np.empty((frames, len(self._sources)), np.float32)
        feedback[:, self._padding] = LLR_LIMIT
        return feedback.reshape(frames, *self._shape)

    def decode(
        self,
        llr: np.ndarray,
        frames: np.ndarray,
        users: np.ndarray,
        feedback: tuple[np.ndarray, np.ndarray] | None = None,
        is_last: bool = True,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The bits and the success of the rows that `take` would give.

        `feedback` is an array of priors, and each word's frame in it. A word that succeeds is put
        there as certain, since a decoder that stopped early has only modest extrinsic LLRs. Of the
        others, the extrinsic LLRs are.
        """
        priors, targets = feedback or (None, frames)
        length, code = len(self._sources), self._code
        if type(code) is NrLdpc:  # A subclass may decode in its own way.
            graph, rule = code.kernel_arguments()
            words = np.stack([users, frames * length, targets * length], axis=1)
            # A hopeless word is given up only while the detector will come back with more.
            options = self._iterations, rule, not is_last, LLR_LIMIT, _DAMPING
            return graph.decode_interleaved(llr, priors, self._places, words, *options)[:2]
        rows = self.take(llr, frames, users)
        decoded = code.decode_soft(rows, self._iterations, extrinsic=not is_last)
        if priors is not None:
            soft = np.zeros_like(rows) if is_last else decoded.extrinsic
            if decoded.success.any():
                known = code.encode(decoded.bits[decoded.success])
                soft[decoded.success] = np.where(known, -LLR_LIMIT, LLR_LIMIT)
            priors.put(targets[:, None] * length + self._places[users], soft)
        return decoded.bits, decoded.success
