"""Samples from and to an open radio."""

import threading
import time
from collections import deque
from collections.abc import Iterator

import numpy as np

from scma.radio.device.connection import Connection
from scma.radio.device.soapy import RadioError

_WAIT_SECONDS = 0.05
_PIECE = 1 << 19
_LARGEST_RING = 1 << 24  # 128 MB.
_DEEPEST_QUEUE = 1 << 22  # A LimeSDR's, the deepest that is known.
_SETTLING_SECONDS = 0.25
# A HackRF has five packets on their way that its queue does not count.
_HIDDEN_PACKETS = 6
_TRIES = 8


def _ring(rate: float, seconds: float) -> int:
    return int(min(max(rate * seconds, _PIECE), _LARGEST_RING))


class Listener:
    """Receives. Two seconds of samples can wait to be read, or 16 million if that is fewer."""

    def __init__(self, connection: Connection, rate: float) -> None:
        self._connection = connection
        self._pump, _ = connection.start(rate, _ring(rate, 2))
        self._overruns = 0

    def new_overruns(self) -> int:
        """How often, since the last call, the driver lost samples that were not read in time."""
        known, self._overruns = self._overruns, self._pump.status().overruns
        return self._overruns - known

    def read(self) -> np.ndarray:
        """What arrives in a twentieth of a second, which may be nothing."""
        samples = self._pop()
        if not len(samples):
            self._connection.check_alive(self._pump.status())
        return samples

    def rest(self) -> Iterator[np.ndarray]:
        """End the stream, and give what had arrived."""
        self._connection.end()
        while len(samples := self._pop()):
            yield samples

    def _pop(self) -> np.ndarray:
        samples = np.empty(_PIECE, np.complex64)
        return samples[: self._pump.pop(samples, _WAIT_SECONDS)]


class Sender:
    """Transmits, beginning with silence while the radio settles. Zeros fill any pause.

    InterruptedError means that `stop` was set.
    """

    def __init__(
        self, connection: Connection, rate: float, stop: threading.Event | None = None
    ) -> None:
        self._connection, self._rate, self._stop = connection, rate, stop
        self._ring = _ring(rate, _SETTLING_SECONDS)
        self._pump, packet = connection.start(rate, self._ring)
        self._margin = int(rate * _SETTLING_SECONDS) + _HIDDEN_PACKETS * packet
        self._zeros = np.zeros(1 << 16, np.complex64)
        self._pushed, self._started = 0, time.monotonic()
        # Where each piece that may still be in doubt begins and ends. Silent ones are left out.
        self._recent: deque[tuple[int, int, np.ndarray]] = deque()
        self._forgotten = 0
        while self._pushed < max(rate * _SETTLING_SECONDS, 3 * packet):
            self.write(self._zeros)

    def write(self, piece: np.ndarray) -> None:
        rest = np.ascontiguousarray(piece, np.complex64).reshape(-1)
        horizon = self._pushed - self._ring - _DEEPEST_QUEUE - 2 * self._margin
        while self._recent and self._recent[0][1] < horizon:
            self._forgotten = self._recent.popleft()[1]
        if rest.any():
            self._recent.append((self._pushed, self._pushed + len(rest), piece))
        while len(rest):
            count = self._pump.push(rest, _WAIT_SECONDS)
            rest, self._pushed = rest[count:], self._pushed + count
            self._check()

    def take_back(self) -> list[np.ndarray]:
        """The first piece inside which the radio may have run dry, and all that followed it."""
        first, last = self._pump.take_doubt()
        if first < self._forgotten:
            raise self._too_fast()
        if first > last or not any(a < last and b > first for a, b, _ in self._recent):
            return []
        pieces = []
        while self._recent and self._recent[-1][1] > first:
            pieces.append(self._recent.pop()[2])
        return pieces[::-1]

    def drain(self) -> None:
        """Return once all that was written is on the air.

        Few drivers say when that is, and closing drops their queue. So zeros follow until the
        driver has taken more of them than it can hold, which also shows that the radio is alive.
        """
        end = self._pushed
        while True:
            status = self._pump.status()
            held = min(status.deepest * self._rate, _DEEPEST_QUEUE)
            if status.moved >= end + held + self._margin:
                break
            self.write(self._zeros)
        # A still deeper queue cannot empty faster than the rate.
        while time.monotonic() < self._started + (end + self._margin) / self._rate:
            time.sleep(_WAIT_SECONDS)
            self._check()

    def send(self, pieces: Iterator[np.ndarray]) -> int:
        """Put each piece on the air unbroken, and return how often it took another try.

        Where the radio may have run dry inside a piece, sending goes back to that piece.
        """
        again: deque[np.ndarray] = deque()
        piece: np.ndarray | None
        tries, retries, last_broken = 0, 0, None
        while True:
            piece = next(pieces, None) if not again else again.popleft()
            self.drain() if piece is None else self.write(piece)
            if broken := self.take_back():
                tries = tries + 1 if broken[0] is last_broken else 1
                if tries == _TRIES:
                    raise self._too_fast()
                again.extendleft(reversed(broken))
                retries, last_broken = retries + 1, broken[0]
            elif piece is None:
                return retries

    def _too_fast(self) -> RadioError:
        return RadioError(f"{self._connection.name} keeps running out of samples; lower the rate")

    def _check(self) -> None:
        if self._stop and self._stop.is_set():
            raise InterruptedError
        self._connection.check_alive(self._pump.status())
