"""Radios, through gr-soapy."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import gr, soapy

from scma import checks
from scma.blocks.failure import run
from scma.blocks.stream import Port, StreamBlock


@dataclass(frozen=True)
class Radio:
    """`device` is SoapySDR's description, such as `driver=hackrf`. The gain is optional."""

    device: str
    frequency: float
    sample_rate: float
    gain: float | None = None
    antenna: str | None = None

    def __post_init__(self) -> None:
        if not self.device.strip():
            raise ValueError(
                "name the device, as in driver=hackrf; `SoapySDRUtil --find` lists them"
            )
        checks.positive("the frequency", self.frequency)
        checks.positive("the sample rate", self.sample_rate)
        if self.gain is not None:
            checks.real("the gain", self.gain)

    def transmit(self, pieces: Iterator[np.ndarray]) -> None:
        flowgraph = gr.top_block("scma tx")
        flowgraph.connect(_Feeder(pieces), self._open(soapy.sink))
        run(flowgraph)

    def receive(self, take: Callable[[np.ndarray], None], stop: threading.Event) -> None:
        """Hand over pieces until `stop` is set."""
        flowgraph = gr.top_block("scma rx")
        flowgraph.connect(self._open(soapy.source), _Taker(take))
        run(flowgraph, stop)

    def _open(self, kind: Any) -> Any:
        device = self.device if "=" in self.device else f"driver={self.device}"
        try:
            block = kind(device, "fc32", 1, "", "", [""], [""])
            block.set_sample_rate(0, self.sample_rate)
            block.set_frequency(0, self.frequency)
            if self.antenna is not None:
                block.set_antenna(0, self.antenna)
            if self.gain is not None:
                block.set_gain(0, self.gain)
        except (RuntimeError, ValueError, IndexError) as error:
            raise RuntimeError(
                f"cannot use the radio {device!r}: {error} (`SoapySDRUtil --find` lists radios; "
                "their drivers are in soapysdr-module-all)"
            ) from error
        return block


class _Feeder(StreamBlock):
    def __init__(self, pieces: Iterator[np.ndarray]) -> None:
        super().__init__("scma_tx", [], [Port(np.complex64)])
        self._pieces = pieces

    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        piece = next(self._pieces, None)
        self.finished = piece is None
        return () if piece is None else [piece]


class _Taker(StreamBlock):
    buffer_items = 1 << 20
    items_per_call = 1 << 19

    def __init__(self, take: Callable[[np.ndarray], None]) -> None:
        super().__init__("scma_rx", [Port(np.complex64)], [])
        self._take = take

    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        self._take(inputs[0][:, 0])
        return ()
