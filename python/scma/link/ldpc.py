"""The 5G NR LDPC code."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.link.nr_code import LARGEST_K, NrCode, select_base_graph
from scma.link.simd import kernels

_RULES = {"sum-product": kernels.CheckRule.SUM_PRODUCT, "min-sum": kernels.CheckRule.MIN_SUM}
DECODERS = tuple(_RULES)
LARGEST_N = 1 << 16
MOST_ITERATIONS = 1000


@dataclass(frozen=True)
class Decoded:
    bits: np.ndarray
    """(frames, k)."""
    success: np.ndarray
    """(frames,): whether every parity check holds. Rarely, that is so for a wrong codeword."""
    iterations: np.ndarray
    """(frames,): how many each frame took."""
    extrinsic: np.ndarray
    """(frames, n): what all the other bits say of each transmitted bit; empty if not asked."""


class Code(Protocol):
    """What BICM-IDD needs of a code. `NrLdpc` documents each member."""

    k: int
    n: int

    def encode(self, bits: ArrayLike) -> np.ndarray: ...

    def decode_soft(self, llr: ArrayLike, iterations: int, *, extrinsic: bool) -> Decoded: ...


class NrLdpc:
    """k information bits in n transmitted ones, as in 3GPP TS 38.212.

    It is one code block with redundancy version 0: no CRC, segmentation or bit interleaver. The
    base graph follows clause 7.2.2 unless given. `decoder` is `sum-product`, or the faster and
    slightly weaker `min-sum`; both are layered. LLRs are ln P(0)/P(1). Threads can share a code.
    """

    def __init__(
        self, k: int, n: int, *, base_graph: int | None = None, decoder: str = "sum-product"
    ) -> None:
        self.k = k = checks.integer("k", k, 1, LARGEST_K[1])
        self.n = n = checks.integer("n", n, 2, LARGEST_N)
        self.decoder = checks.choice("decoder", decoder, DECODERS)
        if n <= k:
            raise ValueError(f"n must be more than k, but k={k} and n={n}")
        self.base_graph = checks.integer(
            "base_graph", select_base_graph(k, n) if base_graph is None else base_graph, 1, 2
        )
        if k > LARGEST_K[self.base_graph]:
            raise ValueError(
                f"k={k}, n={n} falls to base graph 2, which holds at most k={LARGEST_K[2]}; use a "
                "smaller k, a rate above 1/4, or base_graph=1"
            )
        code = NrCode(k, n, self.base_graph)
        self.lifting_size, self.filler_bits = code.lifting, len(code.filler)
        blocks, steps = code.encoding_steps()
        steps = [kernels.LdpcStep(*step) for step in steps]
        self._encoder = kernels.LdpcEncoder(k, code.lifting, blocks, steps, code.sent)
        self._graph = kernels.LdpcGraph(k, *code.checks())
        if not self.decode_soft(np.full((1, n), np.inf), 50).success[0]:
            raise ValueError(
                f"k={k}, n={n} cannot be decoded even without noise: too little parity is sent to "
                f"recover the {2 * code.lifting} punctured bits; use a larger n"
            )

    @property
    def rate(self) -> float:
        return self.k / self.n

    def encode(self, bits: ArrayLike) -> np.ndarray:
        """(frames, k) to (frames, n)."""
        return self._encoder.encode(checks.bits("bits", bits, ("frames", self.k)))

    def decode(
        self, llr: ArrayLike, iterations: int = 25, *, early_stop: bool = True
    ) -> np.ndarray:
        """(frames, n) to the information bits, (frames, k)."""
        return self.decode_soft(llr, iterations, early_stop=early_stop, extrinsic=False).bits

    def decode_soft(
        self,
        llr: ArrayLike,
        iterations: int = 25,
        *,
        early_stop: bool = True,
        extrinsic: bool = True,
    ) -> Decoded:
        """Like `decode`, with each frame's success and its extrinsic LLRs."""
        values = checks.numeric("llr", llr)
        checks.shape("llr", values, ("frames", self.n))
        checks.no_nan("llr", values)
        iterations = checks.integer("iterations", iterations, 1, MOST_ITERATIONS)
        with np.errstate(over="ignore"):
            values = np.require(values, np.float32, ["C", "A"])
        options = _RULES[self.decoder], bool(early_stop), bool(extrinsic)
        return Decoded(*self._graph.decode(values, iterations, *options))

    def kernel_arguments(self) -> tuple[Any, object]:
        """The compiled graph, and the 16-bit form of the decoder's rule, for BICM-IDD."""
        is_min_sum = self.decoder == "min-sum"
        return self._graph, kernels.CheckRule.MIN_SUM if is_min_sum else kernels.CheckRule.MIN_STAR

    def __reduce__(self) -> tuple:
        return partial(NrLdpc, base_graph=self.base_graph, decoder=self.decoder), (self.k, self.n)

    def __repr__(self) -> str:
        return f"NrLdpc({self.k}, {self.n}, base_graph={self.base_graph}, decoder={self.decoder!r})"
