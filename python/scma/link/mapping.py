"""Bits to codewords, and LLRs to bits."""

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.codebook import Codebook, CodebookLike, as_codebook
from scma.link.simd import kernels


def encode(codebook: CodebookLike, bits: ArrayLike) -> np.ndarray:
    """Map bits (n, J, log2 M), most significant first, to superimposed codewords (n, K)."""
    codebook = as_codebook(codebook)
    table = np.ascontiguousarray(codebook.codewords.T, np.complex64).view(np.float32)
    return kernels.superimpose(_checked(codebook, bits), table).view(np.complex64)


def encode_users(codebook: CodebookLike, bits: ArrayLike) -> np.ndarray:
    """Map bits (n, J, log2 M) to each user's own codeword, (n, K, J)."""
    codebook = as_codebook(codebook)
    index = np.arange(codebook.users)
    for column in np.moveaxis(_checked(codebook, bits), 2, 0):
        index = 2 * index + column
    table = codebook.codewords.T.reshape(-1, codebook.resources).astype(np.complex64)
    return table.take(index, axis=0).transpose(0, 2, 1)


def hard_bits(llr: ArrayLike) -> np.ndarray:
    """One where the LLR, ln P(0)/P(1), is negative."""
    return np.asarray(np.less(llr, 0)).view(np.uint8)


def _checked(codebook: Codebook, bits: ArrayLike) -> np.ndarray:
    return checks.bits("bits", bits, ("n", codebook.users, codebook.bits_per_codeword))
