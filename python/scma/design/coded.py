"""Designs for a coded link: the least Eb/N0 at which the worst user reaches a block error rate.

L-BFGS moves the codewords and Eb/N0 together, through the density evolution of `evolution.py`.
Many starts are tried on few blocks. Each stage keeps the best, and gives them a new, larger sample,
so that no codebook wins by suiting one sample's noise.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.optimize import brentq, minimize

from scma import checks
from scma.analysis.exit import shannon_ebn0_db
from scma.codebook import Codebook, CodebookLike, as_codebook
from scma.design import starts
from scma.design.constraints import Constraints
from scma.design.evolution import DecoderModel, Evolution
from scma.design.search import Candidate, Search, Task, check_memory, different, open_pool
from scma.design.system import System, bit_signs
from scma.link.channel_models import ChannelLike, channel_model
from scma.link.ldpc import MOST_ITERATIONS, Code, NrLdpc
from scma.link.random import derive_seed
from scma.link.user.code import as_code

_RESTARTS = 16
_LOWEST_DB, _HIGHEST_DB = -10.0, 50.0
_START_ABOVE_CAPACITY_DB = 7.0
_DB_PER_UNIT = 3.0  # Makes a step in Eb/N0 about as telling as one in a codeword.
# Layered starts differ widely, so each is the best of many, on a few blocks at a higher Eb/N0.
_SCREENED, _SCREEN_BLOCKS, _SCREEN_ABOVE_DB, _SCREEN_MARGIN = 30, 512, 1.8, 0.1
_PAPR_WEIGHT = 300.0


@dataclass(frozen=True)
class CodedLink:
    """The link to design for, with the MPA as its detector. The default is the paper's.

    Args:
        code: Each user's: an `NrLdpc`, or your own.
        channel: A name, a model or your own function. Its blocks must fade independently.
        iterations: The MPA's, in each outer iteration.
        outer_iterations: How often the detector and the decoders take turns.
        decoder_iterations: The decoder's, in each outer iteration.
        bler: The block error rate that the worst user has to reach.
    """

    code: Code = field(default_factory=lambda: NrLdpc(853, 1024))
    channel: ChannelLike = "ssd"
    iterations: int = 3
    outer_iterations: int = 4
    decoder_iterations: int = 25
    bler: float = 1e-3

    def __post_init__(self) -> None:
        limits = {"iterations": 100, "outer_iterations": 100, "decoder_iterations": MOST_ITERATIONS}
        for name, most in limits.items():
            vars(self)[name] = checks.integer(name, getattr(self, name), 1, most)
        checks.real("the block error rate", self.bler, 1e-6, 0.5)
        if (model := channel_model(self.channel)).memory > 1:
            raise ValueError(f"a coded design needs independent blocks, unlike {model.label}")

    def evolution(self, graph: np.ndarray, bits: int) -> Evolution:
        """The model of this link's iterations, for a `graph` (K, J) and log2 M `bits`."""
        code = as_code(self.code)
        blocks = -(-code.n // bits)
        return Evolution(
            graph,
            channel_model(self.channel),
            DecoderModel.measure(code, self.decoder_iterations),
            self.iterations,
            self.outer_iterations,
            blocks,
            code.k / blocks,
            self.bler,
        )


@dataclass(frozen=True)
class _Stage:
    blocks: int
    steps: int
    stiffness: float  # Decibels for each squared bit of shortfall. Soft is quicker; stiff is truer.
    kept: float = 1.0  # These two are shares of the number of restarts.
    jumps: float = 0.0


_STAGES = (
    _Stage(1024, 40, 15),
    _Stage(2048, 50, 40, 1 / 2),
    *[_Stage(4096, 35, 60, 1 / 4, 1 / 4)] * 3,
    _Stage(12288, 40, 150, 1 / 8),
    _Stage(32768, 40, 400, 1 / 32),
)


def coded_codebook(
    system: System | None = None,
    link: CodedLink | None = None,
    search: Search | None = None,
    *,
    equal_energies: bool = False,
    max_papr_db: float | None = None,
    effort: float = 1.0,
    judge: Callable[[Codebook], float] | None = None,
) -> Codebook:
    """Design the codebook that needs the least Eb/N0 on a coded link, for its worst user.

    Each codeword is the sum of one vector for each of its bits, with the bit as its sign.

    Args:
        system: The size. The default is 4 x 6 with M = 4.
        link: The code, channel, iterations and target.
        search: The number of restarts, the seed, and where to run.
        equal_energies: Whether each user's energy is 1, or only their mean.
        max_papr_db: A limit on `scma.analysis.papr_db`.
        effort: Scales the samples of blocks, and so the time and memory.
        judge: Chooses among the finalists, as by a simulated error rate. The lowest value wins.

    Returns:
        A codebook with a mean codeword energy of 1.
    """
    system, link, search = system or System(), link or CodedLink(), search or Search()
    graph, constraints = system.signature() >= 0, Constraints(equal_energies, max_papr_db)
    checks.real("effort", effort, 0.001, 100)
    memory = _memory(graph, system.size, link, _blocks(_STAGES[-1].blocks, effort))
    problem = _Problem(
        link.evolution(graph, system.bits), system.bits, constraints, search.seed, effort
    )
    problem.try_out()
    restarts = search.restarts or _RESTARTS
    # A jump breaks up the layers, and is then a dearer kind of restart.
    jumping = 0 if problem.is_layered else restarts
    counts = [(math.ceil(s.kept * restarts), int(s.jumps * jumping)) for s in _STAGES]
    if judge:
        counts[-1] = max(counts[-1][0], min(3, counts[-2][0])), 0
    weights = [stage.blocks * stage.steps for stage in _STAGES]
    with open_pool(search, float(np.sum(counts, axis=1) @ weights), memory) as pool:
        found = pool.best_first([problem.restart] * restarts, weight=weights[0])
        for stage, (kept, jumps) in list(enumerate(counts))[1:]:
            tasks: list[Task] = [partial(problem.refine, stage, one) for one in found[:kept]]
            tasks += [partial(problem.jump, stage, found[i // 2]) for i in range(jumps)]
            found = pool.best_first(tasks, weight=weights[stage])
    name = f"{problem.evolution.channel.name}-coded"
    codebooks = [
        Codebook(one.codewords, name, "free-form design")
        for one in different(found)
        if np.isfinite(one.cost)
    ]
    if not codebooks:
        raise constraints.out_of_reach()
    if found[0].cost > _HIGHEST_DB:
        raise ValueError(
            f"found no codebook that reaches a block error rate of {link.bler:g} below "
            f"{_HIGHEST_DB:g} dB; use a lower rate, a longer code or more iterations"
        )
    return min(codebooks, key=judge) if judge else codebooks[0]


def predicted_ebn0(
    codebook: CodebookLike, link: CodedLink | None = None, *, blocks: int = 16384, seed: int = 0
) -> float:
    """Where density evolution expects the worst user to reach `link.bler`.

    This is what `coded_codebook` minimises. A simulation may need some tenths of a decibel more.

    Args:
        codebook: A Codebook, a built-in's name or a path.
        link: The code, channel, iterations and target.
        blocks: The size of the sample.
        seed: Fixes the sample.

    Returns:
        Eb/N0 in dB, or infinity if 50 dB is not enough.
    """
    book, link = as_codebook(codebook).normalized(), link or CodedLink()
    count = _blocks(checks.integer("blocks", blocks, 1))
    _memory(book.graph, book.size, link, count)
    evolution = link.evolution(book.graph, book.bits_per_codeword)

    def worst(ebn0_db: float) -> float:
        return evolution.shortfall(book.codewords, ebn0_db, count, checks.seed(seed))[0].max()

    if worst(_HIGHEST_DB) > 0:
        return math.inf
    return brentq(worst, _LOWEST_DB - 20, _HIGHEST_DB, xtol=0.01)


def _blocks(count: int, effort: float = 1) -> int:
    return math.ceil(count * effort / Evolution.BLOCK_MULTIPLE) * Evolution.BLOCK_MULTIPLE


def _memory(graph: np.ndarray, size: int, link: CodedLink, blocks: int) -> int:
    """The bytes for the tables and their gradients, and for each outer iteration's beliefs."""
    resources, users = graph.shape
    entries = resources * size ** int(graph.sum(axis=1).max())
    others = users * (4 * size * link.outer_iterations + 12 * resources)
    check_memory(needed := 4 * blocks * (2 * entries + others), "a lower effort, ")
    return needed


@dataclass(frozen=True)
class _Design(Candidate):
    ebn0_db: float


@dataclass(frozen=True)
class _Problem:
    evolution: Evolution
    bits: int
    constraints: Constraints
    seed: int
    effort: float

    @property
    def is_layered(self) -> bool:
        return bool((self.evolution.graph.sum(axis=0) != self.bits).any())

    def try_out(self) -> None:
        """Compiles the loops once for all workers, and finds a fault in the link at once."""
        codewords = self._random(np.random.default_rng(0))
        shortfall, backward = self.evolution.shortfall(codewords, 0, Evolution.BLOCK_MULTIPLE, 0)
        backward(shortfall)

    def restart(self, rng: np.random.Generator) -> Candidate:
        resources, users = self.evolution.graph.shape
        load = self.evolution.information_bits * users / resources
        ebn0_db = shannon_ebn0_db(load) + _START_ABOVE_CAPACITY_DB
        sample = _blocks(_SCREEN_BLOCKS, min(self.effort, 1)), derive_seed(self.seed, "screen")

        def promise(codewords: np.ndarray) -> float:
            shortfall = self.evolution.shortfall(codewords, ebn0_db + _SCREEN_ABOVE_DB, *sample)[0]
            return ((shortfall + _SCREEN_MARGIN).clip(0) ** 2).sum()

        drawn = (self._random(rng) for _ in range(_SCREENED if self.is_layered else 1))
        return self._descend(0, min(drawn, key=promise), ebn0_db)

    def refine(self, stage: int, parent: Candidate, rng: np.random.Generator) -> Candidate:
        assert isinstance(parent, _Design)
        return self._descend(stage, parent.codewords, parent.ebn0_db + 0.3)

    def jump(self, stage: int, parent: Candidate, rng: np.random.Generator) -> Candidate:
        """Draw one user anew, or all entries on one resource."""
        assert isinstance(parent, _Design)
        codewords, (resources, users) = parent.codewords.copy(), self.evolution.graph.shape
        chosen = np.s_[:, :, rng.integers(users)] if rng.integers(2) else rng.integers(resources)
        codewords[chosen] = self._random(rng)[chosen]
        return self.refine(stage, self._descend(0, codewords, parent.ebn0_db + 1.5), rng)

    def _random(self, rng: np.random.Generator) -> np.ndarray:
        draw = starts.layered if self.is_layered else starts.one_bit_on_each_resource
        vectors = draw(self.evolution.graph, self.bits, rng)
        return self.constraints.scaled(bit_signs(self.bits) @ vectors)[0]

    def _descend(self, number: int, start: np.ndarray, ebn0_db: float) -> _Design:
        """The cost is Eb/N0 in dB, plus a penalty for each user that falls short there."""
        stage, graph = _STAGES[number], self.evolution.graph
        sample = _blocks(stage.blocks, self.effort), derive_seed(self.seed, f"stage {number}")
        basis = bit_signs(self.bits) / math.sqrt(2**self.bits)
        vectors = basis.T @ start
        free = np.broadcast_to(graph[:, None, :], vectors.shape)

        def unpack(entries: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
            vectors[free] = entries[1:].view(complex)
            return *self.constraints.scaled(basis @ vectors), entries[0] * _DB_PER_UNIT

        def cost(entries: np.ndarray) -> tuple[float, np.ndarray]:
            codewords, norm, ebn0_db = unpack(entries)
            shortfall, backward = self.evolution.shortfall(codewords, ebn0_db, *sample)
            short = shortfall.clip(0)
            gradient = backward(2 * stage.stiffness * short) if short.any() else 0 * codewords
            # A decibel more is the same as codewords that are larger by a decibel.
            by_db = 1 + np.vdot(gradient, codewords).real * math.log(10) / 20
            excess, slope = self.constraints.papr_excess(codewords, graph)
            gradient = self.constraints.tangent(codewords, gradient + _PAPR_WEIGHT * slope) / norm
            value = ebn0_db + stage.stiffness * short @ short + _PAPR_WEIGHT * excess
            return value, np.r_[_DB_PER_UNIT * by_db, (basis.T @ gradient)[free].view(float)]

        entries = np.r_[ebn0_db / _DB_PER_UNIT, vectors[free].view(float)]
        limits = [(_LOWEST_DB / _DB_PER_UNIT, (_HIGHEST_DB + 1) / _DB_PER_UNIT)]
        end = minimize(
            cost,
            entries,
            method="L-BFGS-B",
            jac=True,
            bounds=limits + [(None, None)] * (len(entries) - 1),
            options={"maxfun": stage.steps, "maxcor": 40, "ftol": 1e-5},
        )
        codewords, _, ebn0_db = unpack(end.x)
        return _Design(end.fun if self.constraints.allow(codewords) else np.inf, codewords, ebn0_db)
