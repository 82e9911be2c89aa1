"""Bit-interleaved coded modulation with iterative detection and decoding (BICM-IDD)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.codebook import CodebookLike
from scma.link.codewords import Codewords
from scma.link.detector import Algorithm, Detector
from scma.link.ldpc import MOST_ITERATIONS, Code, NrLdpc
from scma.link.observation import Observation, observe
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
        if not isinstance(code, NrLdpc | UserCode):
            code = UserCode(UserPart.of("code", code))
        self.codebook, self.code = self.detector.codebook, code
        self.outer_iterations = outer_iterations
        self._decoder_iterations = checks.integer(
            "decoder_iterations", decoder_iterations, 1, MOST_ITERATIONS
        )
        users, width = self.codebook.users, self.codebook.bits_per_codeword
        self._words = Codewords(code, users, width, seed, self._decoder_iterations)
        self.blocks = self._words.blocks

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
        return self._words.interleave(self.code.encode(information.reshape(-1, self.code.k)))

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
        feedback = self._words.empty_feedback(frames)
        self._iterate(seen, result, feedback)
        if self.outer_iterations > 1:
            self._mend(seen, result, feedback)
        return result

    def _iterate(self, seen: Observation, result: BicmResult, feedback: np.ndarray) -> None:
        active = np.arange(len(result.bits))  # The frames that are still being worked on.
        llr = self.detector.detect(seen)
        for left in reversed(range(self.outer_iterations)):
            result.outer_iterations[active] += 1
            rows, users = np.nonzero(~result.success[active])
            frames = active[rows]
            wanted = (feedback, frames) if self.outer_iterations > 1 else None
            result.bits[frames, users], result.success[frames, users] = self._words.decode(
                llr, rows, users, wanted, is_last=not left
            )
            unfinished = ~result.success[active].all(axis=1)
            if not left or not unfinished.any():
                break
            if not unfinished.all():
                active, seen = active[unfinished], seen.take(np.repeat(unfinished, self.blocks))
            prior = feedback if len(active) == len(feedback) else feedback[active]
            llr = self.detector.feed_back(
                seen, prior.reshape(-1, *prior.shape[2:]), result.success[active]
            )

    def _mend(self, seen: Observation, result: BicmResult, feedback: np.ndarray) -> None:
        """Decode each user again, given the others' codewords, and keep the likelier codeword.

        Amid interference, checks can come to hold on a near neighbour of the sent codeword.
        """
        frames, users = np.nonzero(result.success & result.success.all(axis=1, keepdims=True))
        if not len(frames):
            return
        llr = self.detector.flips(seen, feedback.reshape(-1, *feedback.shape[2:]))
        bits, success = self._words.decode(llr, frames, users)
        rivals = success & (bits != result.bits[frames, users]).any(axis=1)
        if rivals.any():
            frames, users, bits = frames[rivals], users[rivals], bits[rivals]
            held = self.code.encode(result.bits[frames, users]).astype(np.float32)
            changes = held - self.code.encode(bits)
            likelier = (changes * self._words.take(llr, frames, users)).sum(axis=1) > 0
            result.bits[frames[likelier], users[likelier]] = bits[likelier]
