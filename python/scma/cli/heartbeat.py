"""Progress for work whose steps are long, and cannot report from within."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from scma.cli import display

_BEAT_SECONDS = 0.5


@contextmanager
def heartbeat(activity: str) -> Iterator[Callable[[str], None]]:
    """Shows the time so far, and the current step. Yields a function that names that step."""
    start, done, step = time.monotonic(), threading.Event(), ""

    def name_step(name: str) -> None:
        nonlocal step
        step = display.printable(name)

    def beat(update: Callable[[str], None]) -> None:
        while not done.wait(_BEAT_SECONDS):
            update(f"{activity} {step}, {time.monotonic() - start:.0f} s so far")

    with display.status() as update:
        thread = threading.Thread(target=beat, args=(update,), daemon=True)
        thread.start()
        try:
            yield name_step
        finally:
            done.set()
            thread.join()
