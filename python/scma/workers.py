"""Where the tasks of sweeps and designs run: this machine's cores, or a Dask cluster."""

import logging
import multiprocessing
import os
import queue
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from scma import __version__, checks
from scma.memory import keep_freed_memory

CONNECT_SECONDS = 10
WORKERLESS_SECONDS = 60

_this_thread = threading.local()


class Workers(Protocol):
    spare_tasks: int
    """How many tasks should wait for each worker, to hide the round trip."""

    def count(self) -> int:
        """How many tasks can run at once. Raises ConnectionError once a cluster is lost."""

    def submit(self, task: Callable[..., Any], *arguments: Any) -> Any:
        """Start `task(*arguments)`, and return its future."""

    def close(self) -> None:
        """Drop the tasks that are left."""


@contextmanager
def open_workers(
    count: int | None = None, scheduler: str | None = None, *, processes: bool = False
) -> Iterator[Workers]:
    """The Dask `scheduler` at an address, or else `count` local workers (default: all cores).

    Local workers are threads. Tasks that hold the GIL need `processes`, and must then pickle.
    """
    local = ProcessWorkers if processes else ThreadWorkers
    workers: Workers = DaskWorkers(scheduler) if scheduler else local(checks.workers(count))
    with closing(workers):
        yield workers


def cancelled() -> threading.Event | None:
    """In a task on a local thread, an event that is set once its result is no longer wanted."""
    return getattr(_this_thread, "cancel", None)


class Running:
    """Tasks under way, each with a tag of the caller's, to be taken back as they finish."""

    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._tags: dict[Any, Any] = {}
        self._finished: queue.SimpleQueue = queue.SimpleQueue()

    def __len__(self) -> int:
        return len(self._tags)

    @property
    def has_room(self) -> bool:
        return len(self) < self._workers.count() * (1 + self._workers.spare_tasks)

    def start(self, tag: Any, task: Callable[..., Any], *arguments: Any) -> None:
        future = self._workers.submit(task, *arguments)
        self._tags[future] = tag
        future.add_done_callback(self._finished.put)

    def take(self, seconds: float = 0.25) -> tuple[Any, Any] | None:
        """A finished task's tag and result, or None after `seconds`. Its exception is raised."""
        try:
            future = self._finished.get(timeout=seconds)
            return self._tags.pop(future), future.result()
        except queue.Empty:
            self._workers.count()  # Notices a lost cluster.
            return None
        except CancelledError as error:
            raise ConnectionError(f"the Dask scheduler dropped the work ({error})") from error


class ThreadWorkers:
    """The kernels release the GIL, and a killed run leaves no process behind."""

    spare_tasks = 0

    def __init__(self, count: int) -> None:
        self._count = count
        self._cancel = threading.Event()
        self._threads = ThreadPoolExecutor(
            count, "scma-worker", setattr, (_this_thread, "cancel", self._cancel)
        )

    def count(self) -> int:
        return self._count

    def submit(self, task: Callable[..., Any], *arguments: Any) -> Future:
        return self._threads.submit(task, *arguments)

    def close(self) -> None:
        self._cancel.set()
        self._threads.shutdown(cancel_futures=True)


class CallerWorker:
    """Runs each task at once, in the caller's thread, where Ctrl-C and a debugger reach it."""

    spare_tasks = 0

    def count(self) -> int:
        return 1

    def submit(self, task: Callable[..., Any], *arguments: Any) -> Future:
        future: Future = Future()
        future.set_result(task(*arguments))
        return future

    def close(self) -> None:
        pass


class ProcessWorkers:
    """Forked, so they do not run the caller's script again, and it needs no __main__ guard."""

    spare_tasks = 1

    def __init__(self, count: int) -> None:
        context = multiprocessing.get_context("fork")
        self._count = count
        self._stop = context.RawValue("b", 0)
        self._unfinished: set[Future] = set()
        self._processes = ProcessPoolExecutor(
            count, context, _start_process, (self._stop, os.getpid())
        )

    def count(self) -> int:
        return self._count

    def submit(self, task: Callable[..., Any], *arguments: Any) -> Future:
        future = self._processes.submit(task, *arguments)
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        return future

    def close(self) -> None:
        self._stop.value = bool(self._unfinished)
        self._processes.shutdown()


def _start_process(stop: Any, parent: int) -> None:
    """Workers leave Ctrl-C to their parent, and go at once when it says so or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)
    keep_freed_memory()  # This process is ours alone.

    def watch() -> None:
        while not stop.value and os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class DaskWorkers:
    """The workers of a running scheduler, which itself redoes the tasks of a lost worker."""

    spare_tasks = 1

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise ImportError(
                "a scheduler needs Dask: run `pip install distributed` in this environment"
            ) from error
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ConnectionError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        self._address = address
        self._count, self._counted_at = 0, -1.0
        self._seen_at = time.monotonic()
        self._checked: set[str] = set()

    def count(self) -> int:
        now = time.monotonic()
        if now > self._counted_at + 1:
            try:
                threads = self._client.nthreads(callback_timeout=CONNECT_SECONDS)
            except Exception as error:  # Dask raises many kinds once its connection is gone.
                raise ConnectionError(f"lost the Dask scheduler at {self._address}") from error
            self._check_installations(threads.keys() - self._checked)
            self._count, self._counted_at = sum(threads.values()), now
        if self._count:
            self._seen_at = now
        elif now > self._seen_at + WORKERLESS_SECONDS:
            raise ConnectionError(
                f"the scheduler has had no workers for {WORKERLESS_SECONDS} s; start some with "
                f"`dask worker {self._address}`"
            )
        return self._count

    def _check_installations(self, workers: set[str]) -> None:
        """Another version could give other counts, and would do so in silence."""

        def installed() -> str:  # A local function travels whole, so it needs no gr-scma there.
            try:
                import scma
                import scma._kernels
            except Exception as error:
                return f"cannot import gr-scma ({error})"
            return f"has gr-scma {scma.__version__}"

        if not workers:
            return
        answers = self._client.run(installed, workers=sorted(workers), on_error="ignore")
        wanted = f"has gr-scma {__version__}"
        if faults := [f"{name} {text}" for name, text in answers.items() if text != wanted]:
            others = f" ({len(faults) - 1} more are unfit too)" * (len(faults) > 1)
            raise RuntimeError(
                f"the Dask worker {faults[0]}{others}; install gr-scma {__version__} there"
            )
        self._checked |= workers

    def submit(self, task: Callable[..., Any], *arguments: Any) -> Any:
        # In a partial, Dask does not search the arguments for tasks of its own.
        return self._client.submit(partial(task, *arguments), pure=False)

    def close(self) -> None:
        self._client.close(timeout=CONNECT_SECONDS)
