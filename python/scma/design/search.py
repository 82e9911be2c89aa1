"""Runs a design's restarts on all cores, and keeps the best."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from scma import checks
from scma.codebook import Codebook
from scma.memory import keep_freed_memory


@dataclass(frozen=True)
class Candidate:
    """Codewords in the order of their labels, and their cost; lower is better."""

    cost: float
    codewords: np.ndarray


@dataclass(frozen=True)
class Search:
    """How hard to look. The result depends on `restarts` and `seed`, and not on `workers`.

    `progress` gets the share of the work that is done and the best codebook so far, which is
    worth keeping if the search is interrupted.
    """

    restarts: int | None = None
    seed: int = 0
    workers: int | None = None
    progress: Callable[[float, Codebook], None] | None = None

    def __post_init__(self) -> None:
        if self.restarts is not None:
            checks.integer("restarts", self.restarts, 1, 10**5)
        checks.seed(self.seed)
        checks.workers(self.workers)


class Pool:
    """Runs `steps` tasks in all. Each gets its own random generator, in the order given."""

    def __init__(self, search: Search, steps: int, executor: ProcessPoolExecutor) -> None:
        self._search, self._steps, self._executor = search, steps, executor
        self._started = self._finished = 0

    def best_first(
        self,
        tasks: Sequence[Callable[[np.random.Generator], Candidate]],
        earlier: Sequence[Candidate] = (),
    ) -> list[Candidate]:
        """Run the tasks, and sort their results together with the earlier ones."""
        seeds = ([self._search.seed, self._started + index] for index in range(len(tasks)))
        futures = [
            self._executor.submit(task, np.random.default_rng(seed))
            for task, seed in zip(tasks, seeds, strict=True)
        ]
        self._started += len(tasks)
        seen = list(earlier)
        for future in as_completed(futures):
            seen.append(future.result())
            self._finished += 1
            best = min(seen, key=lambda candidate: candidate.cost)
            if self._search.progress and np.isfinite(best.cost):
                self._search.progress(self._finished / self._steps, Codebook(best.codewords))
        return sorted([*earlier, *(f.result() for f in futures)], key=lambda c: c.cost)


@contextmanager
def open_pool(search: Search, steps: int) -> Iterator[Pool]:
    # Forked workers do not run the caller's script again, so it needs no __main__ guard.
    context = multiprocessing.get_context("fork")
    stop = context.RawValue("b", 0)
    executor = ProcessPoolExecutor(
        checks.workers(search.workers), context, _start_worker, (stop, os.getpid())
    )
    try:
        yield Pool(search, steps, executor)
    except BaseException:
        stop.value = 1
        raise
    finally:
        executor.shutdown()


def _start_worker(stop: Any, parent: int) -> None:
    """Workers leave Ctrl-C to their parent, and go at once when it says so or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)
    keep_freed_memory()

    def watch() -> None:
        while not stop.value and os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
