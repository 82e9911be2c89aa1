"""Bit-interleaved coded modulation with iterative detection and decoding (BICM-IDD)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.codebook import CodebookLike
from scma.link.detector import CHANNELS, LLR_LIMIT, Detector, noise_rows
from scma.link.ldpc import MOST_ITERATIONS, NrLdpc
from scma.link.random import RandomStream


@dataclass(frozen=True)
class BicmResult:
    bits: np.ndarray
    """(frames, J, k)."""
    success: np.ndarray
    """(frames, J): whether that user's parity checks hold."""
    outer_iterations: np.ndarray
    """(frames,): how many each frame took."""


class BicmIdd:
    """One code and one seeded interleaver for each user, and the receiver for them.

    A frame is `blocks` SCMA blocks, ceil(n / log2 M); zeros fill what the code leaves of the last.
    `iterations` and `algorithm` are the detector's, which `options` go to as well.
    """

    def __init__(
        self,
        codebook: CodebookLike,
        code: NrLdpc,
        outer_iterations: int = 4,
        *,
        algorithm: str = "mpa",
        iterations: int = 3,
        decoder_iterations: int = 25,
        seed: int = 0,
        **options: Any,
    ) -> None:
        self.detector = Detector(codebook, algorithm, iterations, **options)
        self.codebook, self.code = self.detector.codebook, code
        self.outer_iterations = outer_iterations
        self._decoder_iterations = checks.integer(
            "decoder_iterations", decoder_iterations, 1, MOST_ITERATIONS
        )
        users, width = self.codebook.users, self.codebook.bits_per_codeword
        self.blocks = -(-code.n // width)
        self._block_shape = -1, users, width
        # Where each user's coded bits are in a frame of shape (blocks, J, log2 M), and the reverse.
        # The padding reads from one place past the last coded bit.
        grid = np.arange(self.blocks * users * width).reshape(self._block_shape)
        orders = (RandomStream(seed, f"interleaver {j}").permutation(code.n) for j in range(users))
        self._places = np.array([grid[:, j].ravel()[order] for j, order in enumerate(orders)])
        self._sources = np.full(grid.size, self._places.size)
        self._sources[self._places.ravel()] = np.arange(self._places.size)

    @property
    def outer_iterations(self) -> int:
        return self._outer_iterations

    @outer_iterations.setter
    def outer_iterations(self, value: int) -> None:
        self._outer_iterations = checks.integer("outer_iterations", value, 1, 100)

    @property
    def rate(self) -> float:
        """The rate for `Codebook.n0`: k / n, or a little less where there is padding."""
        return self.code.k / (self.blocks * self.codebook.bits_per_codeword)

    def encode(self, bits: ArrayLike) -> np.ndarray:
        """From (frames, J, k) to the bits for `scma.encode`, (frames * blocks, J, log2 M)."""
        information = checks.bits("bits", bits, ("frames", self.codebook.users, self.code.k))
        return self._interleave(self.code.encode(information.reshape(-1, self.code.k)), 0)

    def decode(self, channel: str, y: ArrayLike, *gains: ArrayLike, n0: ArrayLike) -> BicmResult:
        """Decode whole frames. The arguments are those of the Detector method `channel`."""
        detect = getattr(self.detector, checks.choice("channel", channel, CHANNELS))
        observed = [np.asarray(array) for array in (y, *gains)]
        llr = detect(*observed, n0)
        frames, partial = divmod(len(llr), self.blocks)
        if partial:
            raise ValueError(
                f"{len(llr)} blocks are not whole frames of {self.blocks}; pad or trim them"
            )
        observed.append(noise_rows(n0, len(llr), self.codebook.resources))
        users = self.codebook.users
        result = BicmResult(
            np.empty((frames, users, self.code.k), np.uint8),
            np.zeros((frames, users), bool),
            np.zeros(frames, int),
        )
        # Of the frames that are still being worked on.
        active, feedback = np.arange(frames), np.empty((frames, users, self.code.n), np.float32)
        for left in reversed(range(self.outer_iterations)):
            result.outer_iterations[active] += 1
            coded = llr.reshape(len(active), len(self._sources)).take(self._places, axis=1)
            rows, waiting = np.nonzero(~result.success[active])
            decoded = self.code.decode_soft(
                coded[rows, waiting], self._decoder_iterations, extrinsic=left > 0
            )
            result.bits[active[rows], waiting] = decoded.bits
            result.success[active[rows], waiting] = decoded.success
            unfinished = ~result.success[active].all(axis=1)
            if not left or not unfinished.any():
                break
            # A decoder that stopped early has modest extrinsic LLRs, but its codeword is known.
            known = decoded.success & unfinished[rows]
            decoded.extrinsic[known] = np.float32(LLR_LIMIT) * (
                1 - 2 * self.code.encode(decoded.bits[known]).view(np.int8)
            )
            feedback[rows, waiting] = decoded.extrinsic
            active, feedback = active[unfinished], feedback[unfinished]
            kept = np.repeat(unfinished, self.blocks)
            observed = [
                array.compress(kept, axis=0) if len(array) == len(kept) else array
                for array in observed
            ]
            llr = detect(*observed, prior=self._interleave(feedback, LLR_LIMIT), extrinsic=True)
        return result

    def _interleave(self, coded: np.ndarray, padding: float) -> np.ndarray:
        frames = coded.reshape(-1, self._places.size)
        if len(self._sources) > self._places.size:
            frames = np.pad(frames, ((0, 0), (0, 1)), constant_values=padding)
        return frames.take(self._sources, axis=1).reshape(self._block_shape)
