"""Runs a sweep, and keeps its result file up to date."""

import fcntl
import glob
import heapq
import logging
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from scma import checks, storage
from scma.analysis.coincidence import warn_if_unfit
from scma.experiment.chunks import PointProgress, run_chunk
from scma.experiment.extension import carry_over
from scma.experiment.results import Results
from scma.experiment.settings import Sweep
from scma.link.user.part import PartError
from scma.workers import CallerWorker, Running, Workers, open_workers

_SAVE_SECONDS = 0.5
_PROGRESS_SECONDS = 0.25
_MOST_OVERHEAD = 0.01  # The share of the time that saving may take, and reporting too.

Progress = Callable[[Results, float | None], None]


def run(
    sweep: Sweep,
    out: storage.PathLike | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run on `workers` cores (default: all), or on the Dask `scheduler` at an address.

    Counts are saved to `out` as they come. A run resumes from what is there, also with more
    points, more curves or higher limits. `progress` gets the results so far and an estimate of the
    seconds left, a few times a second.
    """
    if workers is None and any(curve.engine == "flowgraph" for curve in sweep.curves):
        workers = max(checks.workers(None) // 2, 1)  # A flowgraph keeps two cores busy.
    count = checks.workers(workers)
    warn_if_unfit((curve.codebook, curve.model) for curve in sweep.curves)
    results = Results(sweep)
    parts = {part.token: part for c in sweep.curves for part in c.parts.values()}.values()
    with ExitStack() as stack:
        for part in parts:
            if part.can_run:
                stack.enter_context(part.unchanged())
        if out is not None:
            stack.enter_context(_exclusive(storage.check_writable(out)))
            _resume(results, Path(out))
        if not results.complete:
            # A user's code may hold the GIL, keep state or never return, so it gets no threads.
            pool: Workers = CallerWorker()
            if scheduler or count > 1 or not parts:
                pool = stack.enter_context(open_workers(count, scheduler, processes=bool(parts)))
            save = _Every(_SAVE_SECONDS, lambda: None if out is None else results.save(out))
            stack.callback(save.action)
            points: list[PointProgress] = []
            report = _Every(
                _PROGRESS_SECONDS, lambda: progress and progress(results, _time_left(points, pool))
            )
            try:
                while not results.complete:
                    if sweep.target:
                        results.advance()
                    points[:] = [PointProgress(results, point) for point in results.points]
                    for _ in _work(points, pool):
                        save()
                        report()
            except BrokenProcessPool:
                names = " or ".join(dict.fromkeys(part.name for part in parts))
                raise PartError(
                    f"a worker died while it ran {names}; if that uses numba, NUMBA_BOUNDSCHECK=1 "
                    "finds an index out of range"
                ) from None
    if progress:
        progress(results, 0.0)
    return results


class _Every:
    """Acts every so many seconds, or less often if that takes long, as with thousands of points."""

    def __init__(self, seconds: float, action: Callable[[], object]) -> None:
        self.action, self._seconds, self._due = action, seconds, 0.0

    def __call__(self) -> None:
        if time.monotonic() >= self._due:
            start = time.thread_time()
            self.action()
            cost = time.thread_time() - start
            self._due = time.monotonic() + max(self._seconds, min(cost / _MOST_OVERHEAD, 10))


def _work(points: list[PointProgress], pool: Workers) -> Iterator[None]:
    """Hand out chunks and take in their counts, yielding between the two."""
    running = Running(pool)
    unfinished = {index for index, point in enumerate(points) if not point.done}
    # The least advanced point goes first, so all have a rate and a time estimate early.
    queue = sorted((points[index].handed_out, index) for index in unfinished)
    while unfinished:
        while queue and running.has_room:
            handed_out, index = heapq.heappop(queue)
            if (point := points[index]).handed_out == handed_out and point.wants_more():
                chunk = point.next_chunk()
                running.start((index, chunk), run_chunk, chunk)
                heapq.heappush(queue, (point.handed_out, index))
        yield
        if finished := running.take(_PROGRESS_SECONDS):
            (index, chunk), counts = finished
            (point := points[index]).accept(chunk, *counts)
            if point.done:
                unfinished.discard(index)
            else:
                heapq.heappush(queue, (point.handed_out, index))


def _time_left(points: list[PointProgress], pool: Workers) -> float | None:
    seconds = [left for point in points if (left := point.work_left()) is not None]
    return sum(seconds) / pool.count() if len(seconds) == len(points) and pool.count() else None


def _resume(results: Results, path: Path) -> None:
    if not path.exists() or path.stat().st_size == 0:
        return
    stored = Results.load(path)
    if reason := carry_over(stored, results):
        raise ValueError(
            f"{path} holds a sweep with other settings ({reason}), and is left as it is; to resume "
            "or extend it, give all its curves and points again, or else choose another file"
        )
    coded = (p.curve.coding for p in stored.points if p.blocks.errors)
    if stored.stored_version == 1 and any(c and c.outer_iterations > 1 for c in coded):
        logging.getLogger("scma").warning(
            "%s holds coded counts from a receiver without the last pass, and they are kept; below "
            "a BLER of about 1e-3 they are too high",
            path,
        )
    if results.complete and stored.sweep != results.sweep:
        results.save(path)


_held_locks: set[IO] = set()


def _drop_inherited_locks() -> None:
    """A forked worker can outlive a killed run for a moment, and must not hold up the next."""
    while _held_locks:
        _held_locks.pop().close()


os.register_at_fork(after_in_child=_drop_inherited_locks)


@contextmanager
def _exclusive(path: Path) -> Iterator[None]:
    """Keep a second run off the file. The system drops the lock however this run ends."""
    path = path.resolve()
    hidden = f".{path.name[:100]}"
    lock = path.with_name(f"{hidden}.lock")
    with lock.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise OSError(f"another run is writing {path}") from None
        for leftover in path.parent.glob(f"{glob.escape(hidden)}.{'[0-9a-f]' * 8}.tmp"):
            leftover.unlink()
        _held_locks.add(file)
        try:
            yield
        finally:
            _held_locks.discard(file)
            lock.unlink(missing_ok=True)
