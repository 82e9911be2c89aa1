"""The compiled extension, from python/bindings. It is private: scma.link checks users' input.

An ArrayLike is converted to the kernel's type. An NDArray is written into, and must have its type.
"""

from collections.abc import Sequence
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Bytes: TypeAlias = NDArray[np.uint8]
_Reals: TypeAlias = NDArray[np.float32]
_Samples: TypeAlias = NDArray[np.complex64]
_Offsets: TypeAlias = Sequence[int] | NDArray[Any]
_Numbers: TypeAlias = Sequence[float] | NDArray[Any]

LLR_LIMIT: float
MOST_ANTENNAS: int
REUSING_ALLOCATOR: object

def instruction_sets() -> list[str]: ...
def active_instruction_set() -> str: ...
def use_instruction_set(name: str, /) -> None: ...
def run_multiply_adds(count: int, /) -> int: ...
def set_allocator(numpy_api: object, allocator: object, /) -> object: ...

# analysis.cc
class BranchTable:
    def __init__(
        self, users: Sequence[int], decay: ArrayLike, branches: ArrayLike, factors: ArrayLike, /
    ) -> None: ...

class PairEnumeration:
    def __init__(
        self,
        tables: Sequence[BranchTable],
        counts: Sequence[_Numbers],
        errors: Sequence[_Numbers],
        /,
    ) -> None: ...
    def sum(self, first_difference: int, /) -> float: ...

# channel.cc
class Distribution:
    WORDS: ClassVar[Distribution]
    GAUSSIAN: ClassVar[Distribution]
    RAYLEIGH: ClassVar[Distribution]

def draw(
    distribution: Distribution, key: int, first: int, scale: float, pairs: NDArray[np.uint32], /
) -> None: ...
def draw_bits(key: int, first: int, skipped: int, bits: _Bytes, /) -> None: ...
def draw_magnitudes(key: int, first: int, skipped: int, magnitudes: _Reals, /) -> None: ...
def add_faded_parts(x: ArrayLike, gain_i: ArrayLike, gain_q: ArrayLike, y: _Samples, /) -> None: ...
def add_faded(x: ArrayLike, h: ArrayLike, links: int, y: _Samples, /) -> None: ...
def equalize_phase(y: ArrayLike, h: ArrayLike, turned: _Samples, gain: _Reals, /) -> None: ...
def join_parts(in_phase: ArrayLike, quadrature: ArrayLike, joined: _Samples, /) -> None: ...

# detector.cc
class Algorithm:
    SUM_PRODUCT: ClassVar[Algorithm]
    MAX_LOG: ClassVar[Algorithm]
    MAP: ClassVar[Algorithm]

class Channel:
    SSD: ClassVar[Channel]
    DOWNLINK: ClassVar[Channel]
    UPLINK: ClassVar[Channel]

class Edge:
    def __init__(
        self,
        resource: int,
        user: int,
        points: Sequence[complex] | NDArray[Any],
        point_of: _Offsets,
        /,
    ) -> None: ...

class Contraction:
    def __init__(
        self,
        batch_x: _Offsets,
        batch_y: _Offsets,
        batch_out: _Offsets,
        row_x: _Offsets,
        row_out: _Offsets,
        column_y: _Offsets,
        column_out: _Offsets,
        term_x: _Offsets,
        term_y: _Offsets,
        /,
    ) -> None: ...

class Plan:
    def __init__(self, steps: Sequence[Contraction], workspace: int, /) -> None: ...

class Graph:
    def __init__(
        self,
        resources: int,
        users: int,
        bits: int,
        edges: Sequence[Edge],
        plain: Plan,
        with_priors: Plan,
        /,
    ) -> None: ...

class DetectorSettings:
    def __init__(
        self, algorithm: Algorithm, iterations: int, serial: bool, early_stop: bool, rough: bool, /
    ) -> None: ...

class DetectorInputs:
    def __init__(
        self,
        channel: Channel,
        y: NDArray[Any],
        gain: NDArray[Any],
        gain_q: NDArray[Any] | None,
        n0: NDArray[Any],
        prior: NDArray[Any] | None,
        extrinsic: bool,
        /,
    ) -> None: ...

class DetectionCounts:
    invalid: int
    repeated: int

def detect(
    merged: Graph, exact: Graph, settings: DetectorSettings, inputs: DetectorInputs, llr: _Reals, /
) -> DetectionCounts: ...
def detect_again(
    merged: Graph,
    exact: Graph,
    settings: DetectorSettings,
    inputs: DetectorInputs,
    llr: _Reals,
    known: ArrayLike,
    sure: float,
    /,
) -> DetectionCounts: ...
def detect_flips(graph: Graph, inputs: DetectorInputs, llr: _Reals, /) -> None: ...

# ldpc.cc
class CheckRule:
    SUM_PRODUCT: ClassVar[CheckRule]
    MIN_STAR: ClassVar[CheckRule]
    MIN_SUM: ClassVar[CheckRule]

class LdpcStep:
    def __init__(self, target: int, blocks_and_shifts: Sequence[tuple[int, int]], /) -> None: ...

class LdpcEncoder:
    def __init__(
        self, k: int, lifting: int, blocks: int, steps: Sequence[LdpcStep], sent: ArrayLike, /
    ) -> None: ...
    def encode(self, information: ArrayLike, /) -> _Bytes: ...

class LdpcGraph:
    def __init__(
        self, k: int, variables: int, degrees: ArrayLike, edges: ArrayLike, sent: ArrayLike, /
    ) -> None: ...
    def decode(
        self, llr: ArrayLike, settings: LdpcSettings, soft: bool, gives_up: bool, /
    ) -> tuple[_Bytes, NDArray[np.bool_], NDArray[np.int32], _Reals]:
        """The bits, success, iterations used and extrinsic LLRs."""

class LdpcSettings:
    def __init__(
        self,
        iterations: int,
        rule: CheckRule,
        early_stop: bool,
        certain: float,
        damping: float,
        period: int,
        /,
    ) -> None: ...

# bicm.cc
def decode_frames(
    merged: Graph,
    exact: Graph,
    detector: DetectorSettings,
    encoder: LdpcEncoder,
    code: LdpcGraph,
    decoder: LdpcSettings,
    places: ArrayLike,
    blocks: int,
    outer_iterations: int,
    inputs: DetectorInputs,
    /,
) -> tuple[_Bytes, NDArray[np.bool_], NDArray[np.int64], DetectionCounts]:
    """The bits, success and outer iterations used, and the detector's counts."""

# mapping.cc
def encode(bits: ArrayLike, codewords: ArrayLike, apart: bool, encoded: _Reals, /) -> None: ...
def gather_users(streams: Sequence[ArrayLike], /) -> _Bytes: ...
def split_users(gathered: ArrayLike, streams: Sequence[_Bytes], /) -> None: ...
def permute_bytes(rows: ArrayLike, places: ArrayLike, /) -> _Bytes: ...
def differing_blocks(streams: Sequence[ArrayLike], /) -> NDArray[np.int64]: ...
def count_errors(sent: ArrayLike, decided: ArrayLike, /) -> tuple[NDArray[np.uint32], list[int]]:
    """By block, and by user."""

# simulation.cc
def simulate_uncoded(
    merged: Graph,
    exact: Graph,
    settings: DetectorSettings,
    channel: Channel,
    fades: bool,
    antennas: int,
    codewords: ArrayLike,
    n0: float,
    keys: Sequence[int],
    first: int,
    count: int,
    /,
) -> tuple[list[int], int]:
    """Each user's errors, and the sum of the squares of the blocks' errors."""

# radio.cc. This is a submodule, which one stub file can only show as a class.
class radio:
    HOP: ClassVar[int]
    REACH: ClassVar[int]
    MATCH_SIZE: ClassVar[int]

    @staticmethod
    def copy_sound(samples: ArrayLike, limit: float, out: _Samples) -> int: ...
    @staticmethod
    def normalize(samples: ArrayLike, center: bool, /) -> _Samples: ...
    @staticmethod
    def search(samples: ArrayLike, /) -> tuple[_Reals, float]: ...
    @staticmethod
    def lock(samples: ArrayLike, filter: ArrayLike, /) -> tuple[int, float] | None: ...
    @staticmethod
    def demodulate(samples: ArrayLike, offset: float, /) -> _Samples: ...

    class Pilots:
        def __init__(
            self,
            carriers: ArrayLike,
            times: ArrayLike,
            weights: ArrayLike,
            unwind: ArrayLike,
            basis: ArrayLike,
            project: ArrayLike,
            solve: ArrayLike,
            smoother: ArrayLike,
            /,
        ) -> None: ...
        def estimate(
            self, grid: ArrayLike, wary: bool, /
        ) -> tuple[_Samples, float, float, float, float, int, _Reals]:
            """The gains, N0, SNR, clock error, frequency offset, damaged symbols and trust."""

    class Cells:
        def __init__(
            self, in_phase: ArrayLike, quadrature: ArrayLike, grid_size: int, /
        ) -> None: ...
        def gather(
            self, grid: ArrayLike, channel: ArrayLike, /
        ) -> tuple[_Samples, _Reals, _Reals]: ...

    class PumpStatus:
        moved: int
        stalled: float
        error: int
        overruns: int
        pauses: int
        deepest: float

    class SamplePump:
        def __init__(
            self,
            device: int,
            stream: int,
            read: int,
            write: int,
            read_status: int,
            mtu: int,
            rate: float,
            capacity: int,
            /,
        ) -> None: ...
        def push(self, samples: ArrayLike, seconds: float, /) -> int: ...
        def pop(self, out: _Samples, seconds: float) -> int: ...
        def status(self) -> radio.PumpStatus: ...
        def take_doubt(self) -> tuple[int, int]: ...
        def stop(self, seconds: float, /) -> bool: ...
