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

    @property
    def overruns(self) -> int:
        """How often the driver lost samples that were not read in time."""
        return self._pump.status().overruns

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
        while self._pushed < max(rate * _SETTLING_SECONDS, 3 * packet):
            self.write(self._zeros)

    @property
    def underruns(self) -> int:
        """How often the radio ran out of samples."""
        return self._pump.status().overruns

    def write(self, samples: np.ndarray) -> None:
        samples = np.ascontiguousarray(samples, np.complex64).reshape(-1)
        while len(samples):
            count = self._pump.push(samples, _WAIT_SECONDS)
            samples, self._pushed = samples[count:], self._pushed + count
            self._check()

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
        recent: deque[tuple[int, np.ndarray]] = deque()  # Each with the position of its end.
        again: deque[np.ndarray] = deque()
        forgotten = tries = retries = 0
        piece: np.ndarray | None
        last_broken = None
        while True:
            piece = next(pieces, None) if not again else again.popleft()
            if piece is None:
                self.drain()
            else:
                self.write(piece)
                if piece.any():
                    recent.append((self._pushed, piece))
            first, last = self._pump.take_doubt()
            broken = [end for end, one in recent if end > first and end - len(one) < last]
            if broken or first < forgotten:
                while broken and recent and recent[-1][0] >= broken[0]:
                    again.appendleft(recent.pop()[1])
                tries = tries + 1 if again and again[0] is last_broken else 1
                if tries == _TRIES or first < forgotten:
                    raise RadioError(
                        f"{self._connection.name} keeps running out of samples; lower the rate"
                    )
                last_broken, retries = again[0], retries + 1
            elif piece is None:
                return retries
            horizon = self._pushed - self._ring - _DEEPEST_QUEUE - 2 * self._margin
            while recent and recent[0][0] < horizon:
                forgotten = recent.popleft()[0]

    def _check(self) -> None:
        if self._stop and self._stop.is_set():
            raise InterruptedError
        self._connection.check_alive(self._pump.status())
