"""A smooth stand-in for the coded link: density evolution through one unlucky frame.

The detector is the real one, run on sampled blocks. Each decoder is replaced by its EXIT curve. A
frame's information is a mean over its blocks, so it scatters. Here it is taken as low as it is in
one frame out of 1 / BLER.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtri

from scma.analysis.exit import bit_information, curve_inputs, decoder_exit, llr_spread, send_bits
from scma.codebook import Codebook
from scma.design.system import bit_signs
from scma.link.channel_models import ChannelModel
from scma.link.ldpc import Code

_CURVE_BITS = 1 << 18  # For each point of the decoder's curve.
_LARGEST_EXPONENT, _LEAST_VARIANCE = 80, 1e-9
_MOST_FEEDBACK = 0.995  # More helps the detector no further, and its gradient is all noise.
# The unlucky frame, in multiples of the Gaussian quantile of the BLER. In the last outer iteration
# one user's bad luck is enough, and a long lower tail and the decoder's own scatter add to it. To
# stall the earlier ones, several users must be unlucky at once, so each is less so.
_OWN_LUCK, _SHARED_LUCK = 1.15, 0.85


@dataclass(frozen=True)
class DecoderModel:
    threshold: float
    """The information at which half of the codewords decode."""
    spread: PchipInterpolator
    """From the information that goes in, to the standard deviation of the LLRs fed back."""

    @classmethod
    def measure(cls, code: Code, iterations: int) -> "DecoderModel":
        inputs, frames = curve_inputs(code), max(_CURVE_BITS // code.n, 16)
        curves = decoder_exit(code, inputs, iterations=iterations, frames=frames)
        extrinsic, decoded = np.maximum.accumulate(np.round(curves, 3), axis=1)
        spreads = llr_spread(extrinsic.clip(0, _MOST_FEEDBACK))
        return cls(float(np.interp(0.5, decoded, inputs)), PchipInterpolator(inputs, spreads))


@dataclass(frozen=True)
class Evolution:
    graph: np.ndarray
    channel: ChannelModel
    decoder: DecoderModel
    iterations: int
    outer_iterations: int
    frame_blocks: int
    """How many blocks a frame has."""
    information_bits: float
    """Of one user in one block."""
    bler: float

    BLOCK_MULTIPLE: ClassVar[int] = 64
    """A sample is a multiple of this many blocks, the kernels' LANES."""

    def shortfall(
        self, codewords: np.ndarray, ebn0_db: float, count: int, seed: int
    ) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
        """By how much information each user misses the threshold, in `count` seeded blocks.

        Eb/N0 takes the codewords' mean energy as 1. The second result turns a gradient by the
        shortfalls into one by the codewords.
        """
        from scma.design.mpa_gradient import Blocks, tiled

        (_, size, users), bits = codewords.shape, codewords.shape[1].bit_length() - 1
        rng = np.random.default_rng(seed)
        sent = rng.integers(size, size=(count, users))
        labels = (bit_signs(bits) < 0).view(np.uint8)[sent]
        n0 = 1 / (self.information_bits * 10 ** (ebn0_db / 10))
        seen = send_bits(Codebook(codewords), self.channel, labels, n0, seed)
        blocks = Blocks(codewords, self.graph, sent, seen)
        normal = tiled(rng.standard_normal((count, users, bits), np.float32))

        spread, steps = np.zeros((users, 1, 1), np.float32), []
        for left in reversed(range(self.outer_iterations)):
            llr, back = blocks.detect(spread * (spread / 2 + normal), self.iterations)
            information, by_block = self._unlucky(llr, _SHARED_LUCK if left else _OWN_LUCK)
            wrong = 1 / (1 + np.exp(np.minimum(llr, _LARGEST_EXPONENT)))
            by_llr = by_block[:, :, None] * wrong / (bits * math.log(2))
            steps.append((back, by_llr, spread, self.decoder.spread(information.clip(0, 1), 1)))
            spread = self.decoder.spread(information.clip(0, 1)).astype(np.float32)[:, None, None]

        def backward(by_shortfall: np.ndarray) -> np.ndarray:
            by_spread = None
            for back, by_llr, spread, slope in reversed(steps):
                by_information = -by_shortfall if by_spread is None else by_spread * slope
                by_prior = back(by_information.astype(np.float32)[:, None, None] * by_llr)
                by_spread = (by_prior * (spread + normal)).sum(axis=(0, 2, 3))
            return blocks.gradient()

        return self.decoder.threshold - information, backward

    def _unlucky(self, llr: np.ndarray, share: float) -> tuple[np.ndarray, np.ndarray]:
        """Each user's information in the unlucky frame, and its slope by that of each block."""
        by_block = bit_information(llr).mean(axis=2)
        mean = by_block.mean(axis=(0, 2), dtype=float)
        offsets = by_block - mean.astype(np.float32)[:, None]
        deviation = np.sqrt((offsets**2).mean(axis=(0, 2)) + _LEAST_VARIANCE)
        below = float(share * ndtri(self.bler) / math.sqrt(self.frame_blocks))
        slopes = (1 + below * offsets / deviation[:, None]) / by_block[:, 0].size
        return mean + below * deviation, slopes
