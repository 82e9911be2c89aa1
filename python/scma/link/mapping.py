"""Bits to codewords, and LLRs to bits."""

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.codebook import Codebook, CodebookLike, as_codebook
from scma.link.simd import kernels


def encode(codebook: CodebookLike, bits: ArrayLike, *, out: np.ndarray | None = None) -> np.ndarray:
    """Map each user's bits to its codeword, and add the users up.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).
        bits: Zeros and ones, (n, J, log2 M), most significant first.
        out: An array to write the result into.

    Returns:
        The superimposed codewords, complex64 (n, K).

    Examples:
        >>> scma.encode("p-cb1", np.zeros((100, 6, 2), int)).shape
        (100, 4)
    """
    codebook = as_codebook(codebook)
    bits = _checked(codebook, bits)
    x = checks.output(out, (len(bits), codebook.resources), np.complex64, bits)
    kernels.encode(bits, codeword_table(codebook), False, x.view(np.float32))
    return x


def encode_users(codebook: CodebookLike, bits: ArrayLike) -> np.ndarray:
    """Map each user's bits to its codeword, and keep the users apart, as the uplink needs.

    Args:
        codebook: A Codebook, a built-in's name, a path or an array (K, M, J).
        bits: Zeros and ones, (n, J, log2 M), most significant first.

    Returns:
        The codewords, complex64 (n, K, J).
    """
    codebook = as_codebook(codebook)
    bits = _checked(codebook, bits)
    x = np.empty((len(bits), codebook.resources, codebook.users), np.complex64)
    kernels.encode(bits, codeword_table(codebook), True, x.view(np.float32))
    return x


def codeword_table(codebook: Codebook) -> np.ndarray:
    """The codewords as the kernels take them: (J, M, 2 K) reals."""
    return np.ascontiguousarray(codebook.codewords.T, np.complex64).view(np.float32)


def hard_bits(llr: ArrayLike) -> np.ndarray:
    """Decide bits.

    Args:
        llr: ln P(0)/P(1), of any shape.

    Returns:
        One where the LLR is negative, as uint8.

    Examples:
        >>> scma.hard_bits([2.5, -0.1]).tolist()
        [0, 1]
    """
    return np.asarray(np.less(llr, 0)).view(np.uint8)


def _checked(codebook: Codebook, bits: ArrayLike) -> np.ndarray:
    return checks.bits("bits", bits, ("n", codebook.users, codebook.bits_per_codeword))
