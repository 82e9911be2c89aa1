"""A code of your own: each bit is sent n / k times.

scma ber --code examples/repetition_code.py:Repetition --outer-iterations 1,4 --ebn0 8,12
"""

import numba
import numpy as np

import scma


class Repetition:
    def __init__(self, k: int = 128, n: int = 256) -> None:
        self.k, self.n = k, n

    def encode(self, bits: np.ndarray) -> np.ndarray:
        """(frames, k) to (frames, n)."""
        return bits[:, np.arange(self.n) % self.k]

    def decode_soft(self, llr: np.ndarray) -> scma.Decoded:
        """From LLRs (frames, n), ln P(0)/P(1)."""
        total, extrinsic = combine(llr, self.k)
        return scma.Decoded(
            bits=total < 0,
            # Success ends a user's iterations, so claim it only when every copy agrees.
            success=(llr * extrinsic > 0).all(axis=1),
            iterations=np.ones(len(llr), int),
            extrinsic=extrinsic,
        )


@numba.njit(cache=True, nogil=True)
def combine(llr: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    """Each information bit's LLR, and for each copy what the other copies say."""
    frames, n = llr.shape
    total, extrinsic = np.zeros((frames, k)), np.empty_like(llr)
    for frame in range(frames):
        for i in range(n):
            total[frame, i % k] += llr[frame, i]
        for i in range(n):
            extrinsic[frame, i] = total[frame, i % k] - llr[frame, i]
    return total, extrinsic
