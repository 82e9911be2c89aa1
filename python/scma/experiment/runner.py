"""Runs a sweep, and keeps its result file up to date."""

import heapq
import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from pathlib import Path

from scma import checks, storage
from scma.analysis.coincidence import warn_if_unfit
from scma.experiment.chunks import PointProgress, run_chunk
from scma.experiment.extension import carry_over
from scma.experiment.file_lock import exclusive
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
    """Measure a sweep.

    Args:
        sweep: What to measure.
        out: A JSON file that the counts are saved to as they come. A run resumes from what is
            there, also with more points, more curves or higher limits.
        workers: How many cores to use. The default is all.
        scheduler: The address of a Dask scheduler, to run there instead.
        progress: Is called a few times a second, with the results so far and an estimate of the
            seconds left.

    Returns:
        The counts of every point.

    Examples:
        BPSK in AWGN has a BER of 0.079 at 0 dB.

        >>> curve = experiment.Curve(scma.Codebook([[[1], [-1]]]), "awgn")
        >>> results = experiment.run(experiment.Sweep([curve], [0], min_errors=20_000))
        >>> round(results.points[0].bits.rate, 2)
        0.08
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
            stack.enter_context(exclusive(storage.check_writable(out)))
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
