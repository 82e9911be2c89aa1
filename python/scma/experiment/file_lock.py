"""One run at a time writes a result file."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from scma import storage

_held_locks: set[IO] = set()


def _drop_inherited_locks() -> None:
    """A forked worker can outlive a killed run for a moment, and must not hold up the next."""
    while _held_locks:
        _held_locks.pop().close()


os.register_at_fork(after_in_child=_drop_inherited_locks)


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Keep a second run off the file. The system drops the lock however this run ends."""
    path = path.resolve()
    lock = storage.hidden_beside(path, "lock")
    with lock.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise OSError(f"another run is writing {path}") from None
        storage.remove_leftovers(path)
        _held_locks.add(file)
        try:
            yield
        finally:
            _held_locks.discard(file)
            lock.unlink(missing_ok=True)
