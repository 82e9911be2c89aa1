"""Signals as a request to stop, for commands that have something to finish first."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress


class Stop(threading.Event):
    """Set by Ctrl-C, by `kill` or by a closed terminal. The command may set it too."""

    cause: signal.Signals | None = None
    _requested = False

    def request(self) -> None:
        """Like `set`, which would deadlock if a signal's handler called it within itself."""
        if not self._requested:
            self._requested = True
            self.set()

    def exit_status(self, outcome: str = "") -> int:
        """Say what stopped the command, and give the shell's usual status for that."""
        assert self.cause
        word = "interrupted" if self.cause == signal.SIGINT else f"ended by {self.cause.name}"
        with suppress(OSError):  # The terminal may be gone.
            print(f"scma: {word}{outcome}", file=sys.stderr)
        return 128 + self.cause


@contextmanager
def stop_on_signal() -> Iterator[Stop]:
    """After the first signal all others are ignored, so that none can cut the clean-up short."""
    stop = Stop()

    def handle(number: int, frame: object) -> None:
        if not stop.cause:
            stop.cause = signal.Signals(number)
            stop.request()

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
        numbers.append(signal.SIGHUP)
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    earlier = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_IGN if stop.cause else handler)
