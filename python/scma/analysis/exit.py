"""EXIT curves: the information that the detector and the decoder give for what they are given.

Information is in bits for each coded bit. Priors are Gaussian LLRs, as in ten Brink's method.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.codebook import Codebook, CodebookLike
from scma.link.channel_models import ChannelLike, channel_model
from scma.link.detector import LLR_LIMIT, Detector
from scma.link.ldpc import Code
from scma.link.mapping import encode_users
from scma.link.observation import Observation
from scma.link.user.code import as_code

_MOST_BITS = 10**8  # In one curve's point, or one trajectory.
_LARGEST_SPREAD = 12.0


@cache
def _information_by_spread() -> tuple[np.ndarray, np.ndarray]:
    spreads = np.linspace(0, _LARGEST_SPREAD, 1201)
    nodes, weights = np.polynomial.hermite_e.hermegauss(96)
    llr = np.outer(spreads, nodes) + spreads[:, None] ** 2 / 2
    return np.maximum(bit_information(llr) @ weights / weights.sum(), 0), spreads


def llr_spread(information: ArrayLike) -> np.ndarray:
    """The standard deviation s of LLRs with mean s^2 / 2 that carry this much information."""
    return np.interp(information, *_information_by_spread())  # type: ignore[arg-type]


def bit_information(llr: np.ndarray) -> np.ndarray:
    """Of LLRs whose right sign is plus. Its mean is their information; less, if they overstate."""
    return 1 - (np.log1p(np.exp(-np.abs(llr))) - np.minimum(llr, 0)) / math.log(2)


def _signs(bits: np.ndarray) -> np.ndarray:
    return 1 - 2 * bits.astype(np.float32)


def _gaussian_llrs(information: float, normal: np.ndarray) -> np.ndarray:
    spread = float(llr_spread(checks.real("information", information, 0, 1)))
    return spread * (spread / 2 + normal)


def shannon_ebn0_db(load: float) -> float:
    """The least Eb/N0 for this many information bits on a resource, in AWGN."""
    return 10 * math.log10((2**load - 1) / load)


def send_bits(
    codebook: Codebook, channel: ChannelLike, bits: np.ndarray, n0: float, seed: int
) -> Observation:
    """What a receiver sees of bits (n, J, log2 M)."""
    model, x = channel_model(channel), encode_users(codebook, bits)
    return model.transmit(x if model.per_user else x.sum(axis=2), n0, seed, codebook=codebook)


def detector_exit(
    codebook: CodebookLike,
    ebn0_db: float,
    priors: ArrayLike,
    channel: ChannelLike = "ssd",
    *,
    rate: float = 1.0,
    iterations: int = 3,
    blocks: int = 20_000,
    seed: int = 0,
) -> np.ndarray:
    """The MPA's EXIT curve, for each user.

    Args:
        codebook: A Codebook, a built-in's name or a path.
        ebn0_db: Per information bit.
        priors: The information, from 0 to 1, that every bit's prior carries at each point.
        channel: A name, a model or your own function.
        rate: The code rate that Eb/N0 allows for.
        iterations: The MPA's.
        blocks: The size of the sample.
        seed: Fixes the bits, gains and noise.

    Returns:
        The extrinsic information, (priors, J).
    """
    detector, rng = Detector(codebook, iterations=iterations), _generator(seed)
    book = detector.codebook
    shape = checks.integer("blocks", blocks, 1), book.users, book.bits_per_codeword
    bits, normal = _draw(shape, rng), rng.standard_normal(shape, np.float32)
    seen, signs = send_bits(book, channel, bits, book.n0(ebn0_db, rate), seed), _signs(bits)
    llrs = (
        detector.detect(seen, signs * _gaussian_llrs(prior, normal), extrinsic=True)
        for prior in np.ravel(priors)  # type: ignore[arg-type]
    )
    return np.array([bit_information(signs * llr).mean(axis=(0, 2), dtype=float) for llr in llrs])


def curve_inputs(code: Code) -> np.ndarray:
    """From 0 to 1, and densest just above the rate, where a good code starts to decode."""
    rate = code.k / code.n
    above = rate + (1 - rate) * np.linspace(0, 1, 16) ** 1.5
    return np.concatenate([rate * (1 - np.linspace(1, 0, 10)[:-1] ** 2), above.clip(max=1)])


def decoder_exit(
    code: Code, inputs: ArrayLike, *, iterations: int = 25, frames: int = 128, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """A decoder's EXIT curve. As in the receiver, a codeword whose checks hold counts as known.

    Args:
        code: An `NrLdpc`, or your own.
        inputs: The information, from 0 to 1, that goes in at each point.
        iterations: The decoder's.
        frames: The number of codewords at each point.
        seed: Fixes the bits and the noise.

    Returns:
        For each input, the extrinsic information, and the share of codewords decoded.
    """
    code, rng = as_code(code), _generator(seed)
    shape = checks.integer("frames", frames, 1), code.n
    messages = _draw(shape, rng)[:, : code.k]
    signs, normal = _signs(code.encode(messages)), rng.standard_normal(shape, np.float32)
    points = []
    for information in np.ravel(inputs):  # type: ignore[arg-type]
        bits, feedback = _decode(code, signs * _gaussian_llrs(information, normal), iterations)
        right = (bits == messages).all(axis=1)
        points.append([bit_information(signs * feedback).mean(dtype=float), right.mean()])
    extrinsic, decoded = np.array(points).T
    return extrinsic, decoded


def _decode(code: Code, llr: np.ndarray, iterations: int) -> tuple[np.ndarray, np.ndarray]:
    decoded = code.decode_soft(llr, iterations, extrinsic=True)
    known = LLR_LIMIT * _signs(code.encode(decoded.bits))
    return decoded.bits, np.where(decoded.success[:, None], known, decoded.extrinsic)


@dataclass(frozen=True)
class Trajectory:
    """Means over frames, each of shape (outer iterations, J)."""

    detector: np.ndarray
    """The detector's extrinsic information."""
    decoder: np.ndarray
    """The decoder's."""
    bler: np.ndarray


def exit_trajectory(
    codebook: CodebookLike,
    ebn0_db: float,
    code: Code,
    channel: ChannelLike = "ssd",
    *,
    iterations: int = 3,
    outer_iterations: int = 4,
    decoder_iterations: int = 25,
    frames: int = 64,
    seed: int = 0,
) -> Trajectory:
    """Measure what the detector and the decoders really pass to each other.

    No frame stops early, and the feedback is not damped as that of `BicmIdd` is.

    Args:
        codebook: A Codebook, a built-in's name or a path.
        ebn0_db: Per information bit.
        code: An `NrLdpc`, or your own.
        channel: A name, a model or your own function.
        iterations: The MPA's, in each outer iteration.
        outer_iterations: How often the detector and the decoders take turns.
        decoder_iterations: The decoder's, in each outer iteration.
        frames: How many to average over.
        seed: Fixes the bits, gains and noise.

    Returns:
        The information from `detector` and `decoder`, and the `bler`, each (outer iterations, J).
    """
    detector, rng = Detector(codebook, iterations=iterations), _generator(seed)
    book, users = detector.codebook, detector.codebook.users
    code, frames = as_code(code), checks.integer("frames", frames, 1)
    length = -(-code.n // book.bits_per_codeword) * book.bits_per_codeword
    messages = _draw((frames * users, length), rng)[:, : code.k]
    words = code.encode(messages)
    # Where each coded bit is among the blocks' bits. The places left over hold known zeros.
    grid = np.arange(frames * length * users).reshape(frames, -1, users, book.bits_per_codeword)
    places = rng.permuted(np.moveaxis(grid, 2, 1).reshape(-1, length), axis=1)[:, : code.n]

    def in_blocks(coded: np.ndarray, padding: float) -> np.ndarray:
        blocks = np.full((frames * grid.shape[1], *grid.shape[2:]), padding, coded.dtype)
        blocks.flat[places] = coded
        return blocks

    seen = send_bits(book, channel, in_blocks(words, 0), book.n0(ebn0_db, code.k / length), seed)
    feedback, steps = np.zeros(words.shape, np.float32), []
    for _ in range(checks.integer("outer_iterations", outer_iterations, 1, 100)):
        llr = detector.detect(seen, in_blocks(feedback, LLR_LIMIT), extrinsic=True).take(places)
        bits, feedback = _decode(code, llr, decoder_iterations)
        by_word = [bit_information(_signs(words) * one).mean(axis=1) for one in (llr, feedback)]
        by_word.append((bits != messages).any(axis=1))
        steps.append(np.reshape(by_word, (3, frames, users)).mean(axis=1, dtype=float))
    return Trajectory(*np.stack(steps, axis=1))


def _generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(checks.seed(seed))


def _draw(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    checks.integer("the number of bits in an EXIT measurement", math.prod(shape), 1, _MOST_BITS)
    return rng.integers(2, size=shape, dtype=np.uint8)
