"""An open radio: its settings, and its one stream."""

import logging
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from ctypes import c_int, c_longlong, c_size_t, c_void_p
from functools import partial
from typing import Any, TypeVar

from scma.link.simd import kernels
from scma.radio.device import soapy
from scma.radio.device.soapy import RX, Channel, RadioError

_log = logging.getLogger("scma")
_Result = TypeVar("_Result")
_OPENING_SECONDS = 120.0  # A USRP loads its FPGA first.
_CLOSING_SECONDS = 1.5
_DEAD_SECONDS = 4.0
# A driver takes what it can of a call that is longer than its packets. Short calls cost more.
_SMALLEST_PACKET, _LARGEST_PACKET = 1 << 13, 1 << 20


class _Driver:
    """What has to be released. Nothing is, while one of the driver's calls has not returned."""

    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self.pump: Any = None
        self._stream: tuple[c_void_p, c_void_p] | None = None
        self._busy = threading.Lock()

    def ask(
        self,
        question: Callable[[], _Result],
        stop: threading.Event | None = None,
        seconds: float = soapy.ANSWER_SECONDS,
    ) -> _Result:
        def put() -> _Result:
            with self._busy:
                return question()

        return soapy.answer(put, stop, seconds)

    def start(self, rate: float, ring: int) -> int:
        """Make the pump, and return the most samples that the driver moves in one call."""
        device, direction = self.channel.handle, self.channel.direction
        channels = (c_size_t * 1)(0), c_size_t(1)
        try:
            stream = soapy.call(
                "setupStream", c_void_p, device, direction, b"CF32", *channels, None
            )
            own = self._stream = device, c_void_p(stream)
            if code := soapy.call("activateStream", c_int, *own, 0, c_longlong(0), c_size_t(0)):
                raise RadioError(soapy.error_name(code))
            packet = soapy.call("getStreamMTU", c_size_t, *own)
        except RadioError as error:
            raise RadioError(f"its stream did not start ({error})") from error
        packet = min(max(packet, _SMALLEST_PACKET), _LARGEST_PACKET)
        self.pump = kernels.radio.SamplePump(
            device.value,
            stream or 0,
            soapy.address("readStream") if direction == RX else 0,
            soapy.address("writeStream"),
            soapy.address("readStreamStatus"),
            packet,
            rate,
            max(ring, 4 * packet),
        )
        return packet

    def release(self, device_too: bool) -> None:
        """A radio that has died cannot be closed cleanly, and its fault is already known."""
        if self._busy.locked():
            return
        if self.pump and not self.pump.stop(_CLOSING_SECONDS):
            self._busy.acquire()
            return
        stream, self._stream, self.pump = self._stream, None, None
        steps: list[Callable[[], object]] = []
        if stream:
            steps += [
                partial(soapy.call, "deactivateStream", c_int, *stream, 0, c_longlong(0)),
                partial(soapy.call, "closeStream", c_int, *stream),
            ]
        for step in steps + [self.channel.close] * device_too:
            if not self._busy.locked():
                with suppress(RadioError):
                    self.ask(step, seconds=_CLOSING_SECONDS)


class Connection:
    """Every error names the radio, and no call waits for ever. `stop` cuts a wait short."""

    def __init__(self, device: str, direction: int, stop: threading.Event | None = None) -> None:
        self.name, self._stop = f"the radio {device!r}", stop
        try:
            channel = soapy.answer(
                lambda: Channel(device, direction),
                stop,
                _OPENING_SECONDS,
                lambda: _log.warning("%s does not answer; it may be loading firmware", self.name),
            )
        except RadioError as error:
            raise RadioError(
                f"cannot use {self.name}: {error}; `scma doctor` lists the drivers and radios"
            ) from error
        self._driver = _Driver(channel)
        # This also runs at exit, so that no transmitter is left on.
        self.close = weakref.finalize(self, self._driver.release, device_too=True)

    def ask(self, question: Callable[..., _Result], *arguments: Any) -> _Result:
        """Return question(channel, *arguments)."""
        return self._ask(partial(question, self._driver.channel, *arguments))

    def start(self, rate: float, ring: int) -> tuple[Any, int]:
        """A running SamplePump with room for `ring` samples, and the driver's packet size."""
        packet = self._ask(partial(self._driver.start, rate, ring))
        return self._driver.pump, packet

    def end(self) -> None:
        """End the stream. What the driver still holds is lost."""
        self._driver.release(device_too=False)

    def check_alive(self, status: Any) -> None:
        if status.stalled > _DEAD_SECONDS:
            job = "given" if self._driver.channel.direction == RX else "taken"
            cause = f", only the error {soapy.error_name(status.error)}" if status.error else ""
            raise RadioError(
                f"{self.name} has {job} no samples for {status.stalled:.0f} s{cause}; "
                "check its cable and its power"
            )

    def _ask(self, question: Callable[[], _Result]) -> _Result:
        try:
            if not self.close.alive:
                raise RadioError("it is closed")
            return self._driver.ask(question, self._stop)
        except RadioError as error:
            raise RadioError(f"cannot use {self.name}: {error}") from error
