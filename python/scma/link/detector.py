"""Multi-user detection on arrays."""

import math
import threading

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.codebook import CodebookLike, as_codebook
from scma.link.detector_graph import detector_graphs
from scma.link.simd import kernels

LLR_LIMIT: float = kernels.LLR_LIMIT
MOST_ITERATIONS = 1000
CHANNELS = ("ssd", "downlink", "awgn", "uplink")  # The names of the methods that detect.
SCHEDULES = ("flooding", "serial")
ALGORITHMS = {
    "mpa": kernels.Algorithm.SUM_PRODUCT,
    "max-log": kernels.Algorithm.MAX_LOG,
    "map": kernels.Algorithm.MAP,
}


class Detector:
    """Separates the users of a codebook. One Detector can serve many threads at once.

    algorithm: `mpa` (sum-product), `max-log`, or `map` (exact, and without iterations).
    schedule: `flooding` updates all resources from the last iteration's messages; `serial` takes
        them in turn, with the newest, and needs fewer iterations.
    early_stop: end a block's iterations once every user has settled. Decisions hardly change, but
        the LLRs' sizes do.

    Each method takes n blocks and returns float32 LLRs (n, J, log2 M), ln P(0)/P(1), limited to
    +-LLR_LIMIT. `n0` is the complex noise variance: a number, or (n,), (n, 1), (K,), (1, K) or
    (n, K). `prior` holds LLRs in the result's shape. With `extrinsic`, each bit's own prior is left
    out of its result. A block with a NaN or infinite sample or gain gets zero LLRs.
    """

    def __init__(
        self,
        codebook: CodebookLike,
        algorithm: str = "mpa",
        iterations: int = 6,
        *,
        schedule: str = "flooding",
        early_stop: bool = False,
    ) -> None:
        self.codebook = as_codebook(codebook)
        self._algorithm = checks.choice("algorithm", algorithm, ALGORITHMS)
        self._schedule = checks.choice("schedule", schedule, SCHEDULES)
        self._early_stop = bool(early_stop)
        self.iterations = iterations
        self._graphs = detector_graphs(self.codebook, for_map=algorithm == "map")
        self._lock = threading.Lock()
        self.invalid_blocks = 0
        """How many blocks so far had a NaN or infinite input."""
        self.repeated_blocks = 0
        """How many blocks so far were beyond float's range, and took a slower path."""

    @property
    def algorithm(self) -> str:
        return self._algorithm

    @property
    def iterations(self) -> int:
        return self._iterations

    @iterations.setter
    def iterations(self, value: int) -> None:
        self._iterations = checks.integer("iterations", value, 1, MOST_ITERATIONS)

    def ssd(
        self,
        y: ArrayLike,
        gain_i: ArrayLike,
        gain_q: ArrayLike,
        n0: ArrayLike,
        prior: ArrayLike | None = None,
        extrinsic: bool = False,
    ) -> np.ndarray:
        """y = gain_i Re(x) + j gain_q Im(x) + noise, with y complex and gains real, all (n, K)."""
        y = self._samples(y)
        gains = _rows("gain_i", gain_i, y.shape), _rows("gain_q", gain_q, y.shape)
        return self._detect(kernels.Channel.SSD, y, *gains, n0, prior, extrinsic)

    def downlink(
        self,
        y: ArrayLike,
        h: ArrayLike,
        n0: ArrayLike,
        prior: ArrayLike | None = None,
        extrinsic: bool = False,
    ) -> np.ndarray:
        """y = h x + noise, with y and h complex (n, K)."""
        y = self._samples(y)
        gains = _rows("h", h, y.shape, is_complex=True)
        return self._detect(kernels.Channel.DOWNLINK, y, gains, None, n0, prior, extrinsic)

    def awgn(
        self, y: ArrayLike, n0: ArrayLike, prior: ArrayLike | None = None, extrinsic: bool = False
    ) -> np.ndarray:
        """y = x + noise."""
        y = self._samples(y)
        ones = np.ones((1, self.codebook.resources), np.float32)
        return self._detect(kernels.Channel.SSD, y, ones, ones, n0, prior, extrinsic)

    def uplink(
        self,
        y: ArrayLike,
        h: ArrayLike,
        n0: ArrayLike,
        prior: ArrayLike | None = None,
        extrinsic: bool = False,
    ) -> np.ndarray:
        """y = the sum over users of h x + noise, with y complex (n, K) and h complex (n, K, J)."""
        y = self._samples(y)
        gains = _rows("h", h, (*y.shape, self.codebook.users), is_complex=True)
        return self._detect(kernels.Channel.UPLINK, y, gains, None, n0, prior, extrinsic)

    def kernel_arguments(self) -> tuple[object, ...]:
        """The graphs and settings that the compiled kernels take."""
        serial = self._schedule == "serial"
        options = ALGORITHMS[self.algorithm], self.iterations, serial, self._early_stop
        return *self._graphs, kernels.DetectorSettings(*options)

    def __reduce__(self) -> tuple:
        options = {"_schedule": self._schedule, "_early_stop": self._early_stop}
        return Detector, (self.codebook, self.algorithm, self.iterations), options

    def _samples(self, y: ArrayLike) -> np.ndarray:
        array = checks.numeric("y", y, allow_complex=True)
        checks.shape("y", array, ("n", self.codebook.resources))
        return array

    def _detect(
        self,
        channel: object,
        y: np.ndarray,
        gain: np.ndarray,
        gain_q: np.ndarray | None,
        n0: ArrayLike,
        prior: ArrayLike | None,
        extrinsic: bool,
    ) -> np.ndarray:
        if prior is not None:
            shape = len(y), self.codebook.users, self.codebook.bits_per_codeword
            checks.no_nan("prior", checks.numeric("prior", prior))
            prior = _rows("prior", prior, shape)
        samples, noise = _rows("y", y, y.shape, is_complex=True), noise_rows(n0, *y.shape)
        llr, invalid, repeated = kernels.detect(
            *self.kernel_arguments(), channel, samples, gain, gain_q, noise, prior, bool(extrinsic)
        )
        with self._lock:
            self.invalid_blocks += invalid
            self.repeated_blocks += repeated
        return llr


def _rows(name: str, value: ArrayLike, shape: tuple, is_complex: bool = False) -> np.ndarray:
    """One contiguous row of reals for each block, in single precision if that loses nothing."""
    array = checks.numeric(name, value, is_complex)
    checks.shape(name, array, shape)
    single = np.can_cast(array.dtype, np.complex64)
    real_type, complex_type = (np.float32, np.complex64) if single else (np.float64, np.complex128)
    array = np.require(array, complex_type if is_complex else real_type, ["C", "A"])
    return array.reshape(len(array), math.prod(shape[1:])).view(real_type)


def noise_rows(value: ArrayLike, blocks: int, resources: int) -> np.ndarray:
    """N0 with one row or one for each block, and one column or one for each resource."""
    n0 = checks.numeric("N0", value)
    for extreme in (n0.min(), n0.max()) if n0.size else ():
        checks.positive("N0", float(extreme))
    if n0.ndim == 1 and len(n0) == blocks == resources and n0.min() != n0.max():
        raise ValueError(
            f"N0 of shape {n0.shape} could be by block or by resource; give it shape "
            f"({blocks}, 1) or (1, {resources})"
        )
    if n0.ndim < 2:
        n0 = n0.reshape((blocks, 1) if n0.size == blocks else (1, n0.size))
    if n0.ndim != 2 or n0.shape[0] not in (1, blocks) or n0.shape[1] not in (1, resources):
        raise ValueError(
            f"N0 must be a number or have shape ({blocks},), ({resources},) or "
            f"({blocks}, {resources}), not {np.shape(value)}"
        )
    return _rows("N0", n0, n0.shape)
