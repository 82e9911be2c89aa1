"""Bit-interleaved coded modulation with iterative detection and decoding (BICM-IDD)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.codebook import CodebookLike
from scma.link.codewords import Codewords
from scma.link.detector import Algorithm, Detector
from scma.link.kernel_inputs import kernel_inputs
from scma.link.ldpc import MOST_ITERATIONS, Code
from scma.link.observation import Observation, observe
from scma.link.passes import Passes
from scma.link.simd import kernels
from scma.link.user.code import as_code
from scma.reprs import shown


@dataclass(frozen=True)
class BicmResult:
    bits: np.ndarray
    """(frames, J, k)."""
    success: np.ndarray
    """(frames, J): whether that user's parity checks hold."""
    outer_iterations: np.ndarray
    """(frames,): how many each frame took."""


class BicmIdd:
    """A coded link: a code and an interleaver for each user, and the iterative receiver for them.

    A frame is one codeword of the code from every user. It takes `blocks` SCMA blocks, which is
    ceil(n / log2 M). Zeros fill what the code leaves of the last.

    Args:
        codebook: A Codebook, a built-in's name or a path.
        code: An NrLdpc, or your own code.
        outer_iterations: The most rounds between the detector and the decoders.
        algorithm: The detector's.
        iterations: The detector's.
        decoder_iterations: The most iterations of a decoder in one round.
        seed: Fixes the interleavers. Both ends need the same.
        **options: Go to the Detector.

    Examples:
        >>> coded = scma.BicmIdd("ami-cb1", scma.NrLdpc(60, 120))
        >>> bits = np.random.default_rng(0).integers(0, 2, (2, 6, 60))
        >>> seen = link.Ssd().transmit(scma.encode("ami-cb1", coded.encode(bits)), 0.02, seed=1)
        >>> np.array_equal(coded.decode(seen).bits, bits)
        True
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
        self.codebook, self.code = self.detector.codebook, as_code(code)
        self.outer_iterations = outer_iterations
        self._decoder_iterations = checks.integer(
            "decoder_iterations", decoder_iterations, 1, MOST_ITERATIONS
        )
        users, width = self.codebook.users, self.codebook.bits_per_codeword
        self._words = Codewords(self.code, users, width, seed, self._decoder_iterations)
        self.blocks = self._words.blocks

    def __repr__(self) -> str:
        return shown(
            self,
            self.detector,
            self.code,
            outer_iterations=self.outer_iterations,
            decoder_iterations=self._decoder_iterations,
        )

    @property
    def outer_iterations(self) -> int:
        """It can be changed between calls."""
        return self._outer_iterations

    @outer_iterations.setter
    def outer_iterations(self, value: int) -> None:
        self._outer_iterations = checks.integer("outer_iterations", value, 1, 100)

    @property
    def rate(self) -> float:
        """The rate for `Codebook.n0`: k / n, or a little less where there is padding."""
        return self.code.k / (self.blocks * self.codebook.bits_per_codeword)

    def encode(self, bits: ArrayLike) -> np.ndarray:
        """From information `bits`, (frames, J, k), to the bits for `scma.encode`, (frames * blocks,
        J, log2 M).
        """
        information = checks.bits("bits", bits, ("frames", self.codebook.users, self.code.k))
        return self._words.interleave(self.code.encode(information.reshape(-1, self.code.k)))

    def decode(
        self,
        channel: Observation | str,
        y: ArrayLike | None = None,
        *gains: ArrayLike,
        n0: ArrayLike | None = None,
    ) -> BicmResult:
        """Decode whole frames.

        A user whose checks hold is not decoded again, and its codeword is fed back as known. With
        more than one outer iteration, a frame in which all hold gets a last pass, to mend wrong
        codewords.

        Args:
            channel: An Observation of frames * `blocks` blocks. Or the name of the method that
                makes one, such as `ssd`, with its arguments after it.
            y: With a name, the samples.
            *gains: With a name, the gains.
            n0: With a name, the noise variance.

        Returns:
            `bits` (frames, J, k), `success` (frames, J) and `outer_iterations` (frames,).
        """
        seen = channel if isinstance(channel, Observation) else observe(channel, y, *gains, n0)
        frames, partial = divmod(len(seen), self.blocks)
        if partial:
            raise ValueError(
                f"{len(seen)} blocks are not whole frames of {self.blocks}; pad or trim them"
            )
        seen.check_fits(self.codebook.resources, self.codebook.users)
        if not (self._words.compiled and self.detector.is_compiled):
            return self._iterate(seen, frames)
        bits, success, used, counts = kernels.decode_frames(
            *self.detector.kernel_arguments(rough=True),
            *self._words.compiled,
            self._words.places,
            self.blocks,
            self.outer_iterations,
            kernel_inputs(seen),
        )
        self.detector.count(counts)
        return BicmResult(bits, success, used)

    def _iterate(self, seen: Observation, frames: int) -> BicmResult:
        """The receiver for any detector and code. lib/bicm.cc is the same, with short cuts."""
        words = frames, self.codebook.users
        result = BicmResult(
            np.empty((*words, self.code.k), np.uint8), np.zeros(words, bool), np.zeros(frames, int)
        )
        passes = Passes(self.detector, seen)
        feedback = self._words.empty_feedback(frames) if self.outer_iterations > 1 else None
        llr = self.detector.detect(seen)
        for left in reversed(range(self.outer_iterations)):
            result.outer_iterations[~result.success.all(axis=1)] += 1
            failed = rows, users = np.nonzero(~result.success)
            decoded = self._words.decode(llr, rows, users, feedback, left)
            result.bits[failed], result.success[failed] = decoded
            if feedback is None or not left or result.success.all():
                break
            passes.renew(llr, feedback, result.success)
        if feedback is not None:
            self._mend(passes, result, feedback)
        return result

    def _mend(self, passes: Passes, result: BicmResult, feedback: np.ndarray) -> None:
        """Decode users again, given the others' codewords, and keep the likelier codeword.

        Amid interference, checks can come to hold on a near neighbour of the sent codeword.
        """
        frames, users = np.nonzero(result.success & result.success.all(axis=1, keepdims=True))
        if not len(frames):
            return
        llr = passes.flips(feedback)
        bits, success = self._words.decode(llr, frames, users)
        rivals = success & (bits != result.bits[frames, users]).any(axis=1)
        if rivals.any():
            frames, users, bits = frames[rivals], users[rivals], bits[rivals]
            held = self.code.encode(result.bits[frames, users]).astype(np.float32)
            changes = held - self.code.encode(bits)
            likelier = (changes * self._words.take(llr, frames, users)).sum(axis=1) > 0
            result.bits[frames[likelier], users[likelier]] = bits[likelier]
