"""Bit-interleaved coded modulation with iterative detection and decoding (BICM-IDD)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.codebook import CodebookLike
from scma.link.detector import LLR_LIMIT, Algorithm, Detector
from scma.link.ldpc import MOST_ITERATIONS, Code, NrLdpc
from scma.link.observation import Observation, observe
from scma.link.random import RandomStream
from scma.link.user.code import UserCode
from scma.link.user.part import UserPart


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
        code: Code,
        outer_iterations: int = 4,
        *,
        algorithm: Algorithm = "mpa",
        iterations: int = 3,
        decoder_iterations: int = 25,
        seed: int = 0,
        **options: Any,
    ) -> None:
        self.detector = Detector(codebook, algorithm, iterations, **options)
        # With every user known, one iteration is all that a detector needs.
        self._checker = Detector(self.detector.codebook, self.detector.algorithm, 1)
        if not isinstance(code, NrLdpc | UserCode):
            code = UserCode(UserPart.of("code", code))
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

    def decode(
        self,
        channel: Observation | str,
        y: ArrayLike | None = None,
        *gains: ArrayLike,
        n0: ArrayLike | None = None,
    ) -> BicmResult:
        """Decode the whole frames of an Observation, or of what the method `channel` makes one of.

        A user whose checks hold rests, and its codeword is fed back as known. If there is more than
        one outer iteration, a frame in which all hold gets a last pass, to mend wrong codewords.
        """
        seen = channel if isinstance(channel, Observation) else observe(channel, y, *gains, n0)
        frames, partial = divmod(len(seen), self.blocks)
        if partial:
            raise ValueError(
                f"{len(seen)} blocks are not whole frames of {self.blocks}; pad or trim them"
            )
        users = self.codebook.users
        result = BicmResult(
            np.empty((frames, users, self.code.k), np.uint8),
            np.zeros((frames, users), bool),
            np.zeros(frames, int),
        )
        self._iterate(seen, result)
        if self.outer_iterations > 1 and (passed := result.success.all(axis=1)).any():
            result.bits[passed] = self._mended(self._frames(seen, passed), result.bits[passed])
        return result

    def _iterate(self, seen: Observation, result: BicmResult) -> None:
        # Of the frames that are still being worked on.
        active = np.arange(len(result.bits))
        feedback = np.empty((*result.success.shape, self.code.n), np.float32)
        llr = self.detector.detect(seen)
        for left in reversed(range(self.outer_iterations)):
            result.outer_iterations[active] += 1
            rows, waiting = np.nonzero(~result.success[active])
            decoded = self.code.decode_soft(
                self._deinterleave(llr)[rows, waiting], self._decoder_iterations, extrinsic=left > 0
            )
            result.bits[active[rows], waiting] = decoded.bits
            result.success[active[rows], waiting] = decoded.success
            unfinished = ~result.success[active].all(axis=1)
            if not left or not unfinished.any():
                break
            # A decoder that stopped early has modest extrinsic LLRs, but its codeword is known.
            if (known := decoded.success & unfinished[rows]).any():
                decoded.extrinsic[known] = _certain(self.code.encode(decoded.bits[known]))
            feedback[rows, waiting] = decoded.extrinsic
            active, feedback = active[unfinished], feedback[unfinished]
            seen = self._frames(seen, unfinished)
            llr = self.detector.detect(seen, self._interleave(feedback, LLR_LIMIT), extrinsic=True)

    def _mended(self, seen: Observation, bits: np.ndarray) -> np.ndarray:
        """Decode each user again, given the others' codewords, and keep the likelier codeword.

        Amid interference, checks can come to hold on a near neighbour of the sent codeword.
        """
        messages = bits.reshape(-1, self.code.k)
        words = self.code.encode(messages)
        prior = _certain(self._interleave(words, 0))
        llr = self._deinterleave(self._checker.detect(seen, prior, extrinsic=True))
        llr = llr.reshape(words.shape)
        again = self.code.decode_soft(llr, self._decoder_iterations, extrinsic=False)
        rivals = np.flatnonzero(again.success & (again.bits != messages).any(axis=1))
        if len(rivals):
            flips = words[rivals].astype(np.float32) - self.code.encode(again.bits[rivals])
            likelier = rivals[(flips * llr[rivals]).sum(axis=1) > 0]
            messages[likelier] = again.bits[likelier]
        return messages.reshape(bits.shape)

    def _frames(self, seen: Observation, chosen: np.ndarray) -> Observation:
        return seen if chosen.all() else seen.take(np.repeat(chosen, self.blocks))

    def _deinterleave(self, llr: np.ndarray) -> np.ndarray:
        """From the detector's LLRs to (frames, J, n)."""
        return llr.reshape(-1, len(self._sources)).take(self._places, axis=1)

    def _interleave(self, coded: np.ndarray, padding: float) -> np.ndarray:
        frames = coded.reshape(-1, self._places.size)
        if len(self._sources) > self._places.size:
            frames = np.pad(frames, ((0, 0), (0, 1)), constant_values=padding)
        return frames.take(self._sources, axis=1).reshape(self._block_shape)


def _certain(bits: np.ndarray) -> np.ndarray:
    """The LLRs of known bits."""
    return np.float32(LLR_LIMIT) * (1 - 2 * bits.view(np.int8))
