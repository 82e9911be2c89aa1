"""The 5G NR LDPC code."""

from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.link.nr_code import LARGEST_K, NrCode, select_base_graph
from scma.link.simd import kernels

_RULES = {"sum-product": kernels.CheckRule.SUM_PRODUCT, "min-sum": kernels.CheckRule.MIN_SUM}
DECODERS = tuple(_RULES)
LARGEST_N = 1 << 16
MOST_ITERATIONS = 1000
# The graph has loops, so the extrinsic LLRs of a word that failed are too sure. BICM-IDD feeds them
# back at this share of their size.
_DAMPING = 0.8
# There, words end only after an even number of iterations. They then come and go in larger groups,
# which saves more than half an iteration costs.
_PERIOD = 2


@dataclass(frozen=True)
class Decoded:
    """What a decoder makes of some frames."""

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
    """The 5G NR LDPC code of 3GPP TS 38.212. Threads can share one.

    It is one code block with redundancy version 0: no CRC, segmentation or bit interleaver.

    Args:
        k: Information bits, up to 8,448.
        n: Sent bits, up to 65,536.
        base_graph: 1 or 2. The default follows clause 7.2.2.
        decoder: `sum-product`, or the faster and slightly weaker `min-sum`. Both are layered.

    Examples:
        >>> code, bits = scma.NrLdpc(100, 200), np.ones((1, 100), int)
        >>> llr = 4.0 - 8.0 * code.encode(bits)
        >>> llr[0, :5] *= -1
        >>> np.array_equal(code.decode(llr), bits)
        True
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
        blocks, plan = code.encoding_steps()
        steps = [kernels.LdpcStep(*step) for step in plan]
        self._encoder = kernels.LdpcEncoder(k, code.lifting, blocks, steps, code.sent)
        self._graph = kernels.LdpcGraph(k, *code.checks())
        if not self.decode_soft(np.full((1, n), np.inf), 50).success[0]:
            raise ValueError(
                f"k={k}, n={n} cannot be decoded even without noise: too little parity is sent to "
                f"recover the {2 * code.lifting} punctured bits; use a larger n"
            )

    @property
    def rate(self) -> float:
        """k / n."""
        return self.k / self.n

    def encode(self, bits: ArrayLike) -> np.ndarray:
        """From information `bits`, (frames, k), to codewords, (frames, n)."""
        return self._encoder.encode(checks.bits("bits", bits, ("frames", self.k)))

    def decode(
        self, llr: ArrayLike, iterations: int = 25, *, early_stop: bool = True
    ) -> np.ndarray:
        """Decode some frames.

        Args:
            llr: ln P(0)/P(1) of each sent bit, (frames, n).
            iterations: The most that a frame gets.
            early_stop: End a frame once its parity checks hold.

        Returns:
            The information bits, (frames, k).
        """
        return self.decode_soft(llr, iterations, early_stop=early_stop, extrinsic=False).bits

    def decode_soft(
        self,
        llr: ArrayLike,
        iterations: int = 25,
        *,
        early_stop: bool = True,
        extrinsic: bool = True,
    ) -> Decoded:
        """Like `decode` with the same `llr`, `iterations` and `early_stop`, but it returns a
        Decoded.

        That also has each frame's success, and with `extrinsic` its extrinsic LLRs.
        """
        values = checks.llrs("llr", llr, ("frames", self.n))
        iterations = checks.integer("iterations", iterations, 1, MOST_ITERATIONS)
        with np.errstate(over="ignore"):
            values = np.require(values, np.float32, ["C", "A"])
        settings = kernels.LdpcSettings(iterations, _RULES[self.decoder], bool(early_stop), 0, 1, 1)
        return Decoded(*self._graph.decode(values, settings, bool(extrinsic), False))

    def kernel_arguments(
        self, iterations: int
    ) -> tuple[kernels.LdpcEncoder, kernels.LdpcGraph, kernels.LdpcSettings]:
        """The compiled code, and how BICM-IDD decodes it with at most so many `iterations`."""
        rule = _RULES[self.decoder] if self.decoder == "min-sum" else kernels.CheckRule.MIN_STAR
        settings = iterations, rule, True, kernels.LLR_LIMIT, _DAMPING, _PERIOD
        return self._encoder, self._graph, kernels.LdpcSettings(*settings)

    def __reduce__(self) -> tuple:
        return partial(NrLdpc, base_graph=self.base_graph, decoder=self.decoder), (self.k, self.n)

    def __repr__(self) -> str:
        return f"NrLdpc({self.k}, {self.n}, base_graph={self.base_graph}, decoder={self.decoder!r})"
