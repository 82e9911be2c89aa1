"""Bits to codewords, and LLRs to bits."""

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.codebook import Codebook, CodebookLike, as_codebook
from scma.link.simd import kernels


def encode(codebook: CodebookLike, bits: ArrayLike, *, out: np.ndarray | None = None) -> np.ndarray:
    """Map bits (n, J, log2 M), most significant first, to superimposed codewords (n, K)."""
    codebook = as_codebook(codebook)
    bits = _checked(codebook, bits)
    x = checks.output(out, (len(bits), codebook.resources), np.complex64, bits)
    kernels.encode(bits, codeword_table(codebook), False, x.view(np.float32))
    return x


def encode_users(codebook: CodebookLike, bits: ArrayLike) -> np.ndarray:
    """Map bits (n, J, log2 M) to each user's own codeword, (n, K, J)."""
    codebook = as_codebook(codebook)
    bits = _checked(codebook, bits)
    x = np.empty((len(bits), codebook.resources, codebook.users), np.complex64)
    kernels.encode(bits, codeword_table(codebook), True, x.view(np.float32))
    return x


def codeword_table(codebook: Codebook) -> np.ndarray:
    """The codewords as the kernels take them: (J, M, 2 K) reals."""
    return np.ascontiguousarray(codebook.codewords.T, np.complex64).view(np.float32)


def hard_bits(llr: ArrayLike) -> np.ndarray:
    """One where the LLR, ln P(0)/P(1), is negative."""
    return np.asarray(np.less(llr, 0)).view(np.uint8)


def _checked(codebook: Codebook, bits: ArrayLike) -> np.ndarray:
    return checks.bits("bits", bits, ("n", codebook.users, codebook.bits_per_codeword))
