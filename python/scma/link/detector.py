"""Multi-user detection on arrays."""

import math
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
from scma.link.observation import (
    AwgnObservation,
    DownlinkObservation,
    Observation,
    SsdObservation,
    UplinkObservation,
)
from scma.link.simd import kernels
from scma.link.user.part import UserPart

LLR_LIMIT: float = kernels.LLR_LIMIT
MOST_ITERATIONS = 1000
SCHEDULES = ("flooding", "serial")
ALGORITHMS = {
    "mpa": kernels.Algorithm.SUM_PRODUCT,
    "max-log": kernels.Algorithm.MAX_LOG,
    "map": kernels.Algorithm.MAP,
}
EPA = "epa"
# The kernel's name for each kind of Observation, and whether its gains are complex.
_KERNEL_CHANNELS = {
    SsdObservation: (kernels.Channel.SSD, False),
    AwgnObservation: (kernels.Channel.SSD, False),
    DownlinkObservation: (kernels.Channel.DOWNLINK, True),
    UplinkObservation: (kernels.Channel.UPLINK, True),
}
# A user's detector may limit its posterior as ours do. Half that limit in a prior leaves room for
# the extrinsic part.
_USER_PRIOR_LIMIT = LLR_LIMIT / 2

Algorithm: TypeAlias = str | UserPart | Callable[..., ArrayLike]


class Detector:
    """Separates the users of a codebook. One Detector can serve many threads at once.

    algorithm: `mpa` (sum-product), `max-log`, `map` (exact, and without iterations), `epa`
        (expectation propagation, for large systems with several antennas), or your own
        `function(codebook, seen, prior)`, which returns posterior LLRs.
    schedule: `flooding` updates all resources from the last iteration's messages; `serial` takes
        them in turn, with the newest, and needs fewer iterations.
    early_stop: a block stops after one max-log iteration if that proves which codewords are the
        likeliest. It adds no errors, but such a block's LLRs are smaller than the full ones. It
        does nothing with priors.
    damping: for `epa`, the share of its last message that a user keeps (default: 0.15). It has
        neither the serial schedule nor early stopping.

    Each method takes n blocks and returns float32 LLRs (n, J, log2 M), ln P(0)/P(1), limited to
    +-LLR_LIMIT. `n0` is the complex noise variance: a number, or (n,), (n, 1), (K,), (1, K) or
    (n, K). `prior` holds LLRs in the result's shape. With `extrinsic`, each bit's own prior is left
    out of its result. A block with a NaN or infinite sample or gain gets zero LLRs. For up
    to 16 receive antennas, give y and the gains one more axis, after the first.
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
        return self._algorithm

    @property
    def is_compiled(self) -> bool:
        """Whether it is one of the C++ kernel's."""
        return isinstance(self._algorithm, str) and self._algorithm in ALGORITHMS

    @property
    def damping(self) -> float | None:
        return self._damping

    @property
    def iterations(self) -> int:
        return self._iterations

    @iterations.setter
    def iterations(self, value: int) -> None:
        self._iterations = checks.integer("iterations", value, 1, MOST_ITERATIONS)

    def detect(
        self, seen: Observation, prior: ArrayLike | None = None, extrinsic: bool = False
    ) -> np.ndarray:
        """The LLRs of any Observation. The four methods below make one and call this."""
        if not isinstance(seen, Observation):
            raise ValueError(f"detect takes a scma.Observation, not {type(seen).__name__}")
        seen.check_fits(self.codebook.resources, self.codebook.users)
        shape = len(seen), self.codebook.users, self.codebook.bits_per_codeword
        known = None if prior is None else checks.llrs("prior", prior, shape)
        if isinstance(self._algorithm, UserPart):
            return self._call(self._algorithm, seen, known, bool(extrinsic), shape)
        if not self.is_compiled:
            return self._run_epa(seen, known, bool(extrinsic))
        return self._run_kernel(self.kernel_arguments(), seen, known, bool(extrinsic))

    def feed_back(self, seen: Observation, prior: np.ndarray, known: np.ndarray) -> np.ndarray:
        """The extrinsic LLRs of whole frames, for the users that are not yet `known` (frames, J).

        The known users' priors must be certain. Their LLRs come back meaningless.
        """
        if not self.is_compiled:
            return self.detect(seen, prior, extrinsic=True)
        return self._run_kernel(self.kernel_arguments(), seen, prior, True, known)

    def flips(self, seen: Observation, word: np.ndarray) -> np.ndarray:
        """Each bit's LLR if all others are as the signs of `word`, (n, J, log2 M), say.

        That is the extrinsic result for certain priors, at a small part of its cost.
        """
        if not self.is_compiled:
            return self.detect(seen, np.copysign(np.float32(LLR_LIMIT), word), extrinsic=True)
        settings = kernels.DetectorSettings(kernels.Algorithm.FLIPS, 1, False, False)
        return self._run_kernel((*self._graphs, settings), seen, word, True)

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
        return self.detect(Observation.ssd(self._samples(y), gain_i, gain_q, n0), prior, extrinsic)

    def downlink(
        self,
        y: ArrayLike,
        h: ArrayLike,
        n0: ArrayLike,
        prior: ArrayLike | None = None,
        extrinsic: bool = False,
    ) -> np.ndarray:
        """y = h x + noise, with y and h complex (n, K)."""
        return self.detect(Observation.downlink(self._samples(y), h, n0), prior, extrinsic)

    def awgn(
        self, y: ArrayLike, n0: ArrayLike, prior: ArrayLike | None = None, extrinsic: bool = False
    ) -> np.ndarray:
        """y = x + noise."""
        return self.detect(Observation.awgn(y, n0), prior, extrinsic)

    def uplink(
        self,
        y: ArrayLike,
        h: ArrayLike,
        n0: ArrayLike,
        prior: ArrayLike | None = None,
        extrinsic: bool = False,
    ) -> np.ndarray:
        """y = the sum over users of h x + noise, with y complex (n, K) and h complex (n, K, J)."""
        return self.detect(Observation.uplink(self._samples(y), h, n0), prior, extrinsic)

    def kernel_arguments(self) -> tuple[object, ...]:
        """The graphs and settings that the compiled kernels take."""
        if not (isinstance(self._algorithm, str) and self.is_compiled):
            raise ValueError(f"only {', '.join(ALGORITHMS)} are in the compiled kernels")
        serial = self._schedule == "serial"
        options = ALGORITHMS[self._algorithm], self.iterations, serial, self._early_stop
        return *self._graphs, kernels.DetectorSettings(*options)

    def __reduce__(self) -> tuple:
        options = {name: vars(self)[f"_{name}"] for name in ("schedule", "early_stop", "damping")}
        return partial(Detector, **options), (self.codebook, self.algorithm, self.iterations)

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

    def _run_kernel(
        self,
        arguments: tuple,
        seen: Observation,
        prior: np.ndarray | None,
        extrinsic: bool,
        known: np.ndarray | None = None,
    ) -> np.ndarray:
        antennas = receive_antennas(seen.y, seen.resources)
        channel, is_complex = _KERNEL_CHANNELS[type(seen)]
        gains = [_rows(gain, is_complex) for gain in seen.gains.values()]
        gain, gain_q, *_ = (
            *(gains or [np.ones((1, antennas * seen.resources), np.float32)] * 2),
            None,
        )
        llr, invalid, repeated = kernels.detect(
            *arguments,
            channel,
            _rows(seen.y, is_complex=True),
            gain,
            gain_q,
            _rows(np.atleast_2d(seen.n0)),
            None if prior is None else _rows(prior),
            extrinsic,
            known,
        )
        with self._lock:
            self.invalid_blocks += invalid
            self.repeated_blocks += repeated
        return llr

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


def _rows(array: np.ndarray, is_complex: bool = False) -> np.ndarray:
    """One contiguous row of reals for each block, in single precision if that loses nothing."""
    single = np.can_cast(array.dtype, np.complex64)
    real_type, complex_type = (np.float32, np.complex64) if single else (np.float64, np.complex128)
    array = np.require(array, complex_type if is_complex else real_type, ["C", "A"])
    return array.reshape(len(array), math.prod(array.shape[1:])).view(real_type)
