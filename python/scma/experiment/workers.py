"""Where chunks run: this machine's cores, or a Dask cluster."""

import logging
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from scma.experiment.chunks import Chunk, run_chunk

CONNECT_SECONDS = 10
WORKERLESS_SECONDS = 60


class LocalWorkers:
    """Threads: the kernels release the GIL, and a killed run leaves no process behind."""

    spare_chunks = 0

    def __init__(self, count: int) -> None:
        self._count = count
        self._cancel = threading.Event()
        self._threads = ThreadPoolExecutor(count, "scma-worker")

    def count(self) -> int:
        return self._count

    def submit(self, chunk: Chunk) -> Future:
        return self._threads.submit(run_chunk, chunk, self._cancel)

    def close(self) -> None:
        self._cancel.set()
        self._threads.shutdown(cancel_futures=True)


class DaskWorkers:
    """The workers of a running scheduler, which itself redoes the chunks of a lost worker."""

    spare_chunks = 1  # For each worker, to hide the round trip.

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

    def count(self) -> int:
        now = time.monotonic()
        if now > self._counted_at + 1:
            try:
                threads = self._client.nthreads(callback_timeout=CONNECT_SECONDS)
            except Exception as error:  # Dask raises many kinds once its connection is gone.
                raise ConnectionError(f"lost the Dask scheduler at {self._address}") from error
            self._count, self._counted_at = sum(threads.values()), now
        if self._count:
            self._seen_at = now
        elif now > self._seen_at + WORKERLESS_SECONDS:
            raise ConnectionError(
                f"the scheduler has had no workers for {WORKERLESS_SECONDS} s; start some with "
                f"`dask worker {self._address}`"
            )
        return self._count

    def submit(self, chunk: Chunk) -> Any:
        return self._client.submit(partial(run_chunk, chunk), pure=False)

    def close(self) -> None:
        self._client.close(timeout=CONNECT_SECONDS)
