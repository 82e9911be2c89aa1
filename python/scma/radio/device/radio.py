"""A radio's settings, and whole transfers with them."""

import itertools
import logging
import threading
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from dataclasses import dataclass

import numpy as np

from scma import checks
from scma.radio.device import tuning
from scma.radio.device.connection import Connection
from scma.radio.device.soapy import RX, TX, Channel, RadioError
from scma.radio.device.streams import Listener, Sender

_log = logging.getLogger("scma")


@dataclass(frozen=True)
class Radio:
    """`device` is SoapySDR's description, such as `driver=hackrf`, or just the driver's name.

    `frequency` and `sample_rate` are in Hz. Without a `gain` (in dB) or an `antenna`, the radio
    keeps its own. A setting that it cannot take, or a radio that dies, raises RadioError.
    """

    device: str
    frequency: float
    sample_rate: float
    gain: float | None = None
    antenna: str | None = None

    def __post_init__(self) -> None:
        if not self.device.strip():
            raise ValueError(
                "name the device, as in driver=hackrf: there are no defaults. "
                "`scma doctor` lists the radios"
            )
        checks.positive("the frequency", self.frequency)
        checks.positive("the sample rate", self.sample_rate)
        if self.gain is not None:
            checks.real("the gain", self.gain)

    def open(self, direction: int, stop: threading.Event | None = None) -> Connection:
        device = self.device if "=" in self.device else f"driver={self.device}"
        connection = Connection(device, direction, stop)
        try:
            connection.ask(self._tune)
        except BaseException:
            connection.close()
            raise
        return connection

    def transmit(self, pieces: Iterable[np.ndarray], stop: threading.Event | None = None) -> None:
        """Return once every piece is on the air, each unbroken; or raise.

        Silence may come between pieces, and after an underrun some are sent twice. Setting `stop`
        raises InterruptedError.
        """
        rest = iter(pieces)
        first = list(itertools.islice(rest, 1))  # It is the slowest to make.
        with closing(self.open(TX, stop)) as connection:
            retries = Sender(connection, self.sample_rate, stop).send(itertools.chain(first, rest))
        if retries:
            _log.warning(
                "%s ran out of samples %d times; what that broke was sent again",
                connection.name,
                retries,
            )

    def receive(self, take: Callable[[np.ndarray], None], stop: threading.Event) -> int:
        """Hand over pieces until `stop` is set, and return the number of overruns."""
        with suppress(InterruptedError), closing(self.open(RX, stop)) as connection:
            listener = Listener(connection, self.sample_rate)
            while not stop.is_set():
                if len(samples := listener.read()):
                    take(samples)
            for samples in listener.rest():
                take(samples)
            return listener.new_overruns()
        return 0

    def _tune(self, channel: Channel) -> None:
        if not channel.exists():
            raise RadioError(f"it cannot {'transmit' if channel.direction == TX else 'receive'}")
        tuning.set_rate(channel, float(self.sample_rate))
        tuning.set_frequency(channel, float(self.frequency))
        tuning.set_antenna(channel, self.antenna)
        if self.gain is not None:
            tuning.set_gain(channel, float(self.gain))
