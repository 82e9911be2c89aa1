"""Radios as blocks. Unlike gr-soapy's, they refuse bad settings, drain, and notice a dead radio."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scma.blocks.failure import fail
from scma.blocks.stream import Port, StreamBlock
from scma.radio.device import Radio, RadioError, tuning
from scma.radio.device.soapy import RX, TX
from scma.radio.device.streams import Listener, Sender

__all__ = ["Radio", "radio_sink", "radio_source"]

_log = logging.getLogger("scma")


class _RadioBlock(StreamBlock):
    """The radio is opened and tuned at once. Its stream runs while the flowgraph does."""

    def __init__(self, name: str, radio: Radio, direction: int) -> None:
        self.radio, self._connection = radio, radio.open(direction)
        self._gaps = 0
        ports = [Port(np.complex64)]
        super().__init__(name, *((ports, []) if direction == TX else ([], ports)))

    def set_frequency(self, frequency: float) -> None:
        radio = replace(self.radio, frequency=frequency)
        self._connection.ask(tuning.set_frequency, float(frequency))
        self.radio = radio

    def set_gain(self, gain: float | None) -> None:
        radio = replace(self.radio, gain=gain)
        if gain is not None:
            self._connection.ask(tuning.set_gain, float(gain))
        self.radio = radio

    def stop(self) -> bool:
        self._connection.end()
        return super().stop()

    def _count_gaps(self, new: int, kind: str) -> None:
        gaps = self._gaps + new
        if gaps.bit_length() > self._gaps.bit_length():
            _log.warning("%s: %d %s so far; lower the rate", self._connection.name, gaps, kind)
        self._gaps = gaps


class radio_source(_RadioBlock):
    """Samples from a SoapySDR radio. The parameters are those of `scma.radio.device.Radio`."""

    def __init__(
        self,
        device: str,
        frequency: float,
        sample_rate: float,
        gain: float | None = None,
        antenna: str | None = None,
    ) -> None:
        self._listener: Listener | None = None
        radio = Radio(device, frequency, sample_rate, gain, antenna or None)
        super().__init__("scma_radio_source", radio, RX)

    @property
    def overruns(self) -> int:
        """How often samples were lost because the flowgraph was too slow."""
        return self._gaps

    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        self._listener = self._listener or Listener(self._connection, self.radio.sample_rate)
        self._count_gaps(self._listener.new_overruns(), "overruns")
        return [self._listener.read()]

    def stop(self) -> bool:
        self._listener = None
        return super().stop()


class radio_sink(_RadioBlock):
    """Samples to a SoapySDR radio. The parameters are those of `scma.radio.device.Radio`.

    Zeros fill any pause in the input. The flowgraph ends only when all is on the air.
    """

    def __init__(
        self,
        device: str,
        frequency: float,
        sample_rate: float,
        gain: float | None = None,
        antenna: str | None = None,
    ) -> None:
        self._sender: Sender | None = None
        radio = Radio(device, frequency, sample_rate, gain, antenna or None)
        super().__init__("scma_radio_sink", radio, TX)

    @property
    def underruns(self) -> int:
        """How often the radio may have run out of samples in the middle of a signal."""
        return self._gaps

    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        self._sender = self._sender or Sender(self._connection, self.radio.sample_rate)
        self._sender.write(np.nan_to_num(inputs[0][:, 0], posinf=0, neginf=0))
        self._count_gaps(bool(self._sender.take_back()), "underruns")
        return ()

    def flush(self) -> Sequence[np.ndarray]:
        sender, self._sender = self._sender, None
        if sender and not self.error:
            sender.drain()
            self._count_gaps(bool(sender.take_back()), "underruns")
        return ()

    def stop(self) -> bool:
        """Closing drops the driver's queue, so a flowgraph that is stopped has to drain too."""
        try:
            self.flush()
        except RadioError as error:
            fail(self, error, stopping=True)
        return super().stop()
