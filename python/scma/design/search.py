"""Runs a design's restarts on all cores or on a cluster, and keeps the best."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from scma import checks
from scma.analysis.estimate import TooLargeError
from scma.codebook import Codebook
from scma.workers import Running, Workers, open_workers

MOST_BYTES = 4 << 30  # For one worker.
_PARENTS = 4
_SAME_COST = 1e-4


@dataclass(frozen=True)
class Candidate:
    """Codewords in the order of their labels, and their cost; lower is better."""

    cost: float
    codewords: np.ndarray


Task = Callable[[np.random.Generator], Candidate]


@dataclass(frozen=True)
class Search:
    """How hard to look. The result depends on `restarts` and `seed`, and not on where it runs.

    Args:
        restarts: The number of random starts. Each method has its own default.
        seed: Fixes every random choice.
        workers: The number of processes. The default is all cores.
        progress: Gets the share of the work that is done, and the best codebook so far, which is
            worth keeping if the search is interrupted.
        scheduler: The address of a Dask scheduler to run on instead.
    """

    restarts: int | None = None
    seed: int = 0
    workers: int | None = None
    progress: Callable[[float, Codebook], None] | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.restarts is not None:
            vars(self).update(restarts=checks.integer("restarts", self.restarts, 1, 10**5))
        vars(self).update(seed=checks.seed(self.seed))
        checks.workers(self.workers)


class Pool:
    """Runs tasks that weigh `work` in all. Each gets its own random generator, in their order."""

    def __init__(self, search: Search, work: float, workers: Workers) -> None:
        self._search, self._work, self._running = search, work, Running(workers)
        self._started, self._done = 0, 0.0

    def best_first(
        self, tasks: Sequence[Task], earlier: Sequence[Candidate] = (), weight: float = 1
    ) -> list[Candidate]:
        """Run the tasks, each of this weight, and sort their results with the earlier ones."""
        results: dict[int, Candidate] = {}
        best, running = min(earlier, key=_cost, default=None), self._running
        while len(results) < len(tasks):
            while (index := len(results) + len(running)) < len(tasks) and running.has_room:
                rng = np.random.default_rng([self._search.seed, self._started + index])
                running.start(index, tasks[index], rng)
            if finished := running.take():
                index, results[index] = finished
                self._done += weight
                best = min(best or results[index], results[index], key=_cost)
                if self._search.progress and np.isfinite(best.cost):
                    self._search.progress(self._done / self._work, Codebook(best.codewords))
        self._started += len(tasks)
        return sorted([*earlier, *(results[i] for i in range(len(tasks)))], key=_cost)

    def evolve(
        self,
        found: list[Candidate],
        jump: Callable[[Candidate, np.random.Generator], Candidate],
        generations: int,
        jumps: int,
    ) -> list[Candidate]:
        """In each generation, jump from the best few so far. Returns the different results."""
        for _ in range(generations):
            parents = different(found)[:_PARENTS]
            tasks = [partial(jump, parents[i % len(parents)]) for i in range(jumps)]
            found = self.best_first(tasks, found)
        return different(found)


def _cost(candidate: Candidate) -> float:
    return candidate.cost


def different(candidates: list[Candidate]) -> list[Candidate]:
    """Without those that reached the optimum of the one before."""
    pairs = pairwise(candidates)
    return candidates[:1] + [b for a, b in pairs if not b.cost < a.cost + _SAME_COST]


def check_memory(needed: float, other_remedies: str = "") -> None:
    if needed > MOST_BYTES:
        raise TooLargeError(
            f"this design needs about {needed / 2**30:.3g} GB of memory for each worker, and the "
            f"limit is {MOST_BYTES >> 30} GB; use {other_remedies}a smaller M, or fewer users"
        )


@contextmanager
def open_pool(search: Search, work: float, task_bytes: float) -> Iterator[Pool]:
    """Starts no more local workers than fit into half of the machine's memory."""
    check_memory(task_bytes)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    count = min(checks.workers(search.workers), max(int(memory / 2 / task_bytes), 1))
    with open_workers(count, search.scheduler, processes=True) as workers:
        yield Pool(search, work, workers)
