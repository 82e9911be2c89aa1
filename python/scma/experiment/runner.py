"""Runs a sweep, and keeps its result file up to date."""

import fcntl
import glob
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from scma import checks, storage
from scma.experiment.chunks import PointProgress, run_chunk
from scma.experiment.results import Results, difference
from scma.experiment.settings import Sweep
from scma.workers import Running, Workers, open_workers

_SAVE_SECONDS = 0.5
_PROGRESS_SECONDS = 0.25

Progress = Callable[[Results, float | None], None]


def run(
    sweep: Sweep,
    out: storage.PathLike | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run on `workers` threads (default: all cores), or on the Dask `scheduler` at an address.

    Counts are saved to `out` as they come, and a run resumes from what is there. `progress` gets
    the results so far and an estimate of the seconds left, a few times a second.
    """
    if workers is None and any(curve.engine == "flowgraph" for curve in sweep.curves):
        workers = max(checks.workers(None) // 2, 1)  # A flowgraph keeps two cores busy.
    threads = checks.workers(workers)
    results = Results(sweep)
    with ExitStack() as stack:
        if out is not None:
            stack.enter_context(_exclusive(storage.check_writable(out)))
            _resume(results, Path(out))
        if not results.complete:
            pool = stack.enter_context(open_workers(threads, scheduler))
            save = _Every(_SAVE_SECONDS, lambda: None if out is None else results.save(out))
            stack.callback(save.action)
            points = [PointProgress(results, point) for point in results.points]
            report = _Every(
                _PROGRESS_SECONDS, lambda: progress and progress(results, _time_left(points, pool))
            )
            for _ in _work(points, pool):
                save()
                report()
    if progress:
        progress(results, 0.0)
    return results


class _Every:
    def __init__(self, seconds: float, action: Callable[[], object]) -> None:
        self.action, self._seconds, self._due = action, seconds, 0.0

    def __call__(self) -> None:
        if time.monotonic() >= self._due:
            self.action()
            self._due = time.monotonic() + self._seconds


def _work(points: list[PointProgress], pool: Workers) -> Iterator[None]:
    """Hand out chunks and take in their counts, yielding between the two."""
    running = Running(pool)
    while points := [point for point in points if not point.done]:
        while running.has_room:
            # The least advanced point goes first, so all have a rate and a time estimate early.
            wanting = (point for point in points if point.wants_more())
            if not (point := min(wanting, key=lambda p: p.handed_out, default=None)):
                break
            chunk = point.next_chunk()
            running.start((point, chunk), run_chunk, chunk)
        yield
        if finished := running.take(_PROGRESS_SECONDS):
            (point, chunk), result = finished
            point.accept(chunk, *result)


def _time_left(points: list[PointProgress], pool: Workers) -> float | None:
    seconds = [left for point in points if (left := point.work_left()) is not None]
    return sum(seconds) / pool.count() if len(seconds) == len(points) and pool.count() else None


def _resume(results: Results, path: Path) -> None:
    if not path.exists() or path.stat().st_size == 0:
        return
    stored = Results.load(path)
    if reason := difference(stored.sweep, results.sweep):
        raise ValueError(
            f"{path} holds a sweep with other settings ({reason}), and is left as it is; use those "
            "settings to resume it, or choose another file"
        )
    for point, old in zip(results.points, stored.points, strict=True):
        point.bits, point.blocks = old.bits, old.blocks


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
        try:
            yield
        finally:
            lock.unlink(missing_ok=True)
