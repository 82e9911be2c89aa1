"""Multi-user detection on arrays."""

import threading
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.codebook import CodebookLike, as_codebook
from scma.link.antennas import receive_antennas
from scma.link.detector_graph import detector_graphs
from scma.link.epa import USUAL_DAMPING, Epa
from scma.link.kernel_inputs import kernel_inputs
from scma.link.observation import Observation
from scma.link.simd import kernels
from scma.link.user.part import UserPart
from scma.reprs import shown

LLR_LIMIT: float = kernels.LLR_LIMIT
MOST_ITERATIONS = 1000
SCHEDULES = ("flooding", "serial")
ALGORITHMS = {
    "mpa": kernels.Algorithm.SUM_PRODUCT,
    "max-log": kernels.Algorithm.MAX_LOG,
    "map": kernels.Algorithm.MAP,
}
EPA = "epa"
# A user's detector may limit its posterior as ours do. Half that limit in a prior leaves room for
# the extrinsic part.
_USER_PRIOR_LIMIT = LLR_LIMIT / 2

_KernelArguments: TypeAlias = tuple[kernels.Graph, kernels.Graph, kernels.DetectorSettings]
Algorithm: TypeAlias = str | UserPart | Callable[..., ArrayLike]


class Detector:
    """Separates the users of a codebook. One Detector can serve many threads at once.

    Each method takes n blocks, and returns an LLR, ln P(0)/P(1), for each bit. With R receive
    antennas, up to 16, y and the gains have one more axis: (n, R, K).

    Args:
        codebook: A Codebook, a built-in's name or a path.
        algorithm: `mpa` (sum-product), `max-log`, `map` (exact, and without iterations), `epa`
            (expectation propagation, for large systems with several antennas), or your own
            `function(codebook, seen, prior)`, which returns posterior LLRs.
        iterations: How often every resource and user is updated, up to 1,000.
        schedule: `flooding` updates all resources from the last iteration's messages. `serial`
            takes them in turn, with the newest, and needs fewer iterations.
        early_stop: End a block after one max-log iteration, if that proves which codewords are the
            likeliest. It adds no errors, but such a block's LLRs are smaller. It does nothing with
            priors or `map`.
        damping: For `epa`, the share of its last message that a user keeps; the default is 0.15.
            `epa` has neither the serial schedule nor early stopping.

    Examples:
        >>> bits = np.random.default_rng(0).integers(0, 2, (100, 6, 2))
        >>> llr = scma.Detector("ssd-ber-4").awgn(scma.encode("ssd-ber-4", bits), n0=0.01)
        >>> np.array_equal(scma.hard_bits(llr), bits)
        True
    """

    def __init__(
        self,
        codebook: CodebookLike,
        algorithm: Algorithm = "mpa",
        iterations: int = 6,
        *,
        schedule: str = "flooding",
        early_stop: bool = False,
        damping: float | None = None,
    ) -> None:
        self.codebook = as_codebook(codebook)
        self._algorithm: str | UserPart
        if isinstance(algorithm, UserPart) or callable(algorithm):
            self._algorithm = UserPart.of("detector", algorithm)
        else:
            self._algorithm = checks.choice("algorithm", algorithm, [*ALGORITHMS, EPA])
        self._schedule = checks.choice("schedule", schedule, SCHEDULES)
        self._early_stop = bool(early_stop)
        self._damping = self._checked_damping(damping)
        if self._damping is not None:
            self._epa = Epa(self.codebook, self._damping)
        elif self.is_compiled:
            self._graphs = detector_graphs(self.codebook, for_map=algorithm == "map")
        self.iterations = iterations
        self._lock = threading.Lock()
        self.invalid_blocks = 0
        """How many blocks so far had a NaN or infinite input."""
        self.repeated_blocks = 0
        """How many blocks so far were beyond float's range, and took a slower path."""

    @property
    def algorithm(self) -> str | UserPart:
        """Its name, or your own function."""
        return self._algorithm

    @property
    def is_compiled(self) -> bool:
        """Whether it is one of the C++ kernel's."""
        return isinstance(self._algorithm, str) and self._algorithm in ALGORITHMS

    @property
    def damping(self) -> float | None:
        """That of `epa`, or None."""
        return self._damping

    @property
    def iterations(self) -> int:
        """It can be changed between calls."""
        return self._iterations

    @iterations.setter
    def iterations(self, value: int) -> None:
        self._iterations = checks.integer("iterations", value, 1, MOST_ITERATIONS)

    def detect(
        self, seen: Observation, prior: ArrayLike | None = None, extrinsic: bool = False
    ) -> np.ndarray:
        """Detect any Observation. `ssd`, `downlink`, `awgn` and `uplink` make one and call this.

        Args:
            seen: The samples, gains and N0 of n blocks.
            prior: LLRs that are known beforehand, (n, J, log2 M).
            extrinsic: Leave each bit's own prior out of its result.

        Returns:
            LLRs, float32 (n, J, log2 M), within +-`LLR_LIMIT`. A block with a NaN or infinite
            sample or gain gets zeros.
        """
        if not isinstance(seen, Observation):
            raise ValueError(f"detect takes a scma.Observation, not {type(seen).__name__}")
        seen.check_fits(self.codebook.resources, self.codebook.users)
        shape = len(seen), self.codebook.users, self.codebook.bits_per_codeword
        known = None if prior is None else checks.llrs("prior", prior, shape)
        if isinstance(self._algorithm, UserPart):
            return self._call(self._algorithm, seen, known, bool(extrinsic), shape)
        if not self.is_compiled:
            return self._run_epa(seen, known, bool(extrinsic))
        llr = np.empty(shape, np.float32)
        inputs = kernel_inputs(seen, known, bool(extrinsic))
        self.count(kernels.detect(*self.kernel_arguments(), inputs, llr))
        return llr

    def ssd(
        self,
        y: ArrayLike,
        gain_i: ArrayLike,
        gain_q: ArrayLike,
        n0: ArrayLike,
        prior: ArrayLike | None = None,
        extrinsic: bool = False,
    ) -> np.ndarray:
        """Detect y = gain_i Re(x) + j gain_q Im(x) + noise.

        Args:
            y: Complex samples, (n, K).
            gain_i: The real gains that I met, (n, K).
            gain_q: Those that Q met.
            n0: The complex noise variance: a number, (n,), (K,) or (n, K).
            prior: As in `detect`.
            extrinsic: As in `detect`.

        Returns:
            LLRs, (n, J, log2 M).
        """
        return self.detect(Observation.ssd(self._samples(y), gain_i, gain_q, n0), prior, extrinsic)

    def downlink(
        self,
        y: ArrayLike,
        h: ArrayLike,
        n0: ArrayLike,
        prior: ArrayLike | None = None,
        extrinsic: bool = False,
    ) -> np.ndarray:
        """Detect y = h x + noise.

        Args:
            y: Complex samples, (n, K).
            h: Complex gains, (n, K).
            n0: The complex noise variance: a number, (n,), (K,) or (n, K).
            prior: As in `detect`.
            extrinsic: As in `detect`.

        Returns:
            LLRs, (n, J, log2 M).
        """
        return self.detect(Observation.downlink(self._samples(y), h, n0), prior, extrinsic)

    def awgn(
        self, y: ArrayLike, n0: ArrayLike, prior: ArrayLike | None = None, extrinsic: bool = False
    ) -> np.ndarray:
        """Detect y = x + noise.

        Args:
            y: Complex samples, (n, K).
            n0: The complex noise variance: a number, (n,), (K,) or (n, K).
            prior: As in `detect`.
            extrinsic: As in `detect`.

        Returns:
            LLRs, (n, J, log2 M).
        """
        return self.detect(Observation.awgn(y, n0), prior, extrinsic)

    def uplink(
        self,
        y: ArrayLike,
        h: ArrayLike,
        n0: ArrayLike,
        prior: ArrayLike | None = None,
        extrinsic: bool = False,
    ) -> np.ndarray:
        """Detect y = the sum over users of h x + noise.

        Args:
            y: Complex samples, (n, K).
            h: Each user's complex gains, (n, K, J).
            n0: The complex noise variance: a number, (n,), (K,) or (n, K).
            prior: As in `detect`.
            extrinsic: As in `detect`.

        Returns:
            LLRs, (n, J, log2 M).
        """
        return self.detect(Observation.uplink(self._samples(y), h, n0), prior, extrinsic)

    def kernel_arguments(self, rough: bool = False) -> _KernelArguments:
        """The graphs and settings that the compiled kernels take.

        `rough` lets likelihoods be 3% off.
        """
        if not (isinstance(self._algorithm, str) and self.is_compiled):
            raise ValueError(f"only {', '.join(ALGORITHMS)} are in the compiled kernels")
        serial = self._schedule == "serial"
        options = ALGORITHMS[self._algorithm], self.iterations, serial, self._early_stop, rough
        return *self._graphs, kernels.DetectorSettings(*options)

    def count(self, counts: kernels.DetectionCounts) -> None:
        """Add a kernel's `counts` to `invalid_blocks` and `repeated_blocks`."""
        with self._lock:
            self.invalid_blocks += counts.invalid
            self.repeated_blocks += counts.repeated

    def __reduce__(self) -> tuple:
        options = {name: vars(self)[f"_{name}"] for name in ("schedule", "early_stop", "damping")}
        return partial(Detector, **options), (self.codebook, self.algorithm, self.iterations)

    def __repr__(self) -> str:
        names = "algorithm", "iterations", "schedule", "early_stop", "damping"
        return shown(self, self.codebook, **{name: vars(self)[f"_{name}"] for name in names})

    def _checked_damping(self, damping: float | None) -> float | None:
        if self._algorithm != EPA:
            if damping is not None:
                raise ValueError(f"damping is a setting of {EPA} only")
            return None
        if self._schedule != SCHEDULES[0] or self._early_stop:
            raise ValueError(f"{EPA} has neither the serial schedule nor early stopping")
        return USUAL_DAMPING if damping is None else checks.real("damping", damping, 0, 0.99)

    def _run_epa(self, seen: Observation, prior: np.ndarray | None, extrinsic: bool) -> np.ndarray:
        receive_antennas(seen.y, seen.resources)
        llr, invalid = self._epa(seen, prior, extrinsic, self.iterations)
        with self._lock:
            self.invalid_blocks += invalid
        return llr

    def _samples(self, y: ArrayLike) -> np.ndarray:
        """Checked first, so that a wrong y is not blamed on the gains."""
        array = checks.numeric("y", y, allow_complex=True)
        checks.shape("y", array, ("n", *array.shape[1:-1][:1], self.codebook.resources))
        return array

    def _call(
        self,
        part: UserPart,
        seen: Observation,
        prior: np.ndarray | None,
        extrinsic: bool,
        shape: tuple,
    ) -> np.ndarray:
        if prior is not None:
            prior = prior.clip(-_USER_PRIOR_LIMIT, _USER_PRIOR_LIMIT).astype(np.float32)
        # It gets copies, since it may work in place.
        given = seen.take(slice(None)), None if prior is None else prior.copy()
        with part.blamed():
            llr = checks.llrs("its result", part.target(self.codebook, *given), shape)
            if llr.dtype.kind in "bu":
                raise ValueError(f"its result must hold LLRs, ln P(0)/P(1), not {llr.dtype}")
        if extrinsic and prior is not None:
            llr = llr - prior
        return llr.clip(-LLR_LIMIT, LLR_LIMIT).astype(np.float32)
