"""Cuts a point's trials into chunks, and counts them in order.

Chunk boundaries depend only on the settings, and a point ends with the first chunk that meets its
limit. So the counts do not depend on the workers, their timing or any interruption. Changing the
sizes here changes what a seed gives, and needs a new version of the result format.
"""

import time
from dataclasses import dataclass

from scma.experiment import array_engine
from scma.experiment.results import Point, Results
from scma.experiment.settings import Curve
from scma.link.counting import ErrorCounts
from scma.link.random import derive_seed
from scma.link.simulation import relative_cost
from scma.workers import cancelled

# In 4x6, M = 4 blocks, of which a core does about 2^22 in a second. Chunks double up to the
# usual size, so easy points end soon; long points go on to the largest, to spare a scheduler.
_SMALLEST, _USUAL, _LARGEST = 1 << 13, 1 << 20, 1 << 24
_FLOWGRAPH_FACTOR = 32  # A flowgraph takes a tenth of a second to start and to drain.
_LEAST_FRAMES = 16
# In blocks, with importance sampling, where each chunk has to set its mixture up.
_FIRST_SAMPLED, _USUAL_SAMPLED, _LARGEST_SAMPLED = 1 << 12, 1 << 15, 1 << 19


@dataclass(frozen=True)
class Chunk:
    curve: Curve
    ebn0_db: float
    seed: int
    first: int
    count: int


def run_chunk(chunk: Chunk) -> tuple[ErrorCounts, ErrorCounts, float]:
    """The chunk's counts of bits and of blocks, and the seconds that it took."""
    simulate = array_engine.simulate
    if chunk.curve.engine == "flowgraph":
        from scma.experiment import flowgraph_engine

        simulate = flowgraph_engine.simulate
    start = time.perf_counter()
    # Curves share a point's bits, gains and noise, which sharpens comparisons between them.
    seed = derive_seed(chunk.seed, f"Eb/N0 {chunk.ebn0_db!r}")
    point = simulate(chunk.curve, chunk.ebn0_db, seed, chunk.first, chunk.count, cancelled())
    return point.bits, point.blocks, time.perf_counter() - start


class PointProgress:
    """One point's chunks: those handed out, and those that came back ahead of their turn."""

    def __init__(self, results: Results, point: Point) -> None:
        self.point = point
        self.handed_out = point.bits.trials
        self.done = results.is_done(point)
        self._results = results
        self._most = results.sweep.most_trials(point.curve)
        curve = point.curve
        frame_cost = relative_cost(
            curve.codebook, curve.trial_blocks, bool(curve.coding), curve.algorithm
        )
        self._cost = frame_cost * curve.trial_frames
        self._boundary = 0
        self._early: dict[int, tuple[ErrorCounts, ErrorCounts]] = {}
        self._seconds = 0.0
        self._timed_trials = 0

    def wants_more(self) -> bool:
        """Whether another chunk is likely to be needed."""
        if self.done:
            return False
        return self.handed_out == self.point.bits.trials or self.handed_out < self._expected()

    def next_chunk(self) -> Chunk:
        # A point that a lower `max_bits` once cut short goes on to the boundary that it missed.
        first = self.handed_out
        while self._boundary <= first:
            self._boundary += self._size_from(self._boundary)
        self.handed_out = min(self._boundary, self._most)
        point, count = self.point, self.handed_out - first
        return Chunk(point.curve, point.ebn0_db, self._results.sweep.seed, first, count)

    def _size_from(self, first: int) -> int:
        curve, work = self.point.curve, first * self._cost
        if curve.importance:
            usual = min(max(first // 16, _USUAL_SAMPLED), _LARGEST_SAMPLED)
            return usual if first else _FIRST_SAMPLED
        factor = _FLOWGRAPH_FACTOR if curve.engine == "flowgraph" else 1
        size = max(min(max(work, _SMALLEST * factor), _USUAL * factor), min(work // 16, _LARGEST))
        return max(size // self._cost, _LEAST_FRAMES // curve.trial_frames, 1)

    def accept(self, chunk: Chunk, bits: ErrorCounts, blocks: ErrorCounts, seconds: float) -> None:
        if bits.trials != chunk.count:
            raise RuntimeError(f"a worker did {bits.trials} of {chunk.count} trials")
        self._seconds += seconds
        self._timed_trials += chunk.count
        self._early[chunk.first] = bits, blocks
        point = self.point
        while not self.done and (due := self._early.pop(point.bits.trials, None)):
            # One update, so that Ctrl-C cannot come between the two counts.
            vars(point).update(bits=point.bits + due[0], blocks=point.blocks + due[1])
            self.done = self._results.is_done(point)

    def work_left(self) -> float | None:
        """An estimate in seconds of one worker, once there is something to go by."""
        if self.done or not self._timed_trials:
            return 0.0 if self.done else None
        expected = self._expected(unseen_errors=0) if self.point.deciding.errors else self._most
        return (expected - self.point.bits.trials) * self._seconds / self._timed_trials

    def _expected(self, unseen_errors: int = 3) -> float:
        """The trials that the point will take. Unseen errors make that a low estimate."""
        share = self._results.share_of_errors(self.point, unseen_errors)
        return min(self.point.bits.trials / share, self._most)
