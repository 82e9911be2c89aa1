"""Simulates trials in a GNU Radio flowgraph: the testbed."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np
from gnuradio import gr

import scma
from scma.blocks.stream import wire
from scma.experiment.flowgraph_channel import UserChannelBlock
from scma.experiment.results import Point
from scma.experiment.settings import Curve
from scma.link.counting import Tally
from scma.link.observation import SsdObservation
from scma.link.random import derive_seed

# Where fading is independent from slot to slot, any delay gives the full diversity.
_USUAL_DELAY = 1
_RECEIVERS_SETTINGS = "antennas", "csi_error", "user_powers"


def simulate(
    curve: Curve, ebn0_db: float, seed: int, first: int, count: int, cancel: threading.Event | None
) -> Point:
    seed = derive_seed(seed, f"flowgraph from trial {first}")
    users = curve.codebook.users
    point = Point.empty(curve, ebn0_db)
    flowgraph = gr.top_block("scma testbed")
    source = scma.bit_source(users, seed, count * point.bits.width)
    encoder = scma.encoder(curve.codebook, per_user=curve.model.per_user)
    last, receiving = _connect_channel(flowgraph, encoder, curve, ebn0_db, seed)
    receiving |= curve.detector_options
    if coding := curve.coding:
        code = coding.make_code()
        receiving |= {n: getattr(coding, n) for n in ("outer_iterations", "decoder_iterations")}
        detector = scma.bicm_receiver(curve.codebook, ebn0_db, code=code, **receiving)
        coder = scma.bicm_encoder(curve.codebook, code=code)
        wire(flowgraph, source, coder, users)
        wire(flowgraph, coder, encoder, users)
    else:
        detector = scma.mpa_detector(curve.codebook, ebn0_db, **receiving)
        wire(flowgraph, source, encoder, users)
    wire(flowgraph, last, detector, len(detector.inputs))
    if curve.trial_frames == 1:
        counter = scma.error_counter(users, curve.user_bits, interval=count)
    else:
        counter = _RunCounter(point)
    wire(flowgraph, source, counter, users)
    wire(flowgraph, detector, counter, users, first_input=users)
    with _as_batch_work():
        scma.run(flowgraph, cancel)
    point.bits = counter.counts
    if curve.coding:
        point.blocks = counter.block_counts
    return point


@contextmanager
def _as_batch_work() -> Iterator[None]:
    """Threads started inside wait for a core when they wake, and do not push the detector off it.

    That is Linux's SCHED_BATCH, which leaves their share of the CPU as it is.
    """
    with ExitStack() as stack:
        with suppress(AttributeError, OSError):  # Another system, or one that forbids it.
            if os.sched_getscheduler(0) == os.SCHED_OTHER:
                os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
                stack.callback(os.sched_setscheduler, 0, os.SCHED_OTHER, os.sched_param(0))
        yield


def _connect_channel(
    flowgraph: Any, encoder: Any, curve: Curve, ebn0_db: float, seed: int
) -> tuple[Any, dict[str, Any]]:
    """Connect all up to the detector. Returns the last block, and what to tell the detector."""
    codebook, resources, model = curve.codebook, curve.codebook.resources, curve.model
    if "channel" in curve.parts:
        own = UserChannelBlock(curve, ebn0_db, seed)
        wire(flowgraph, encoder, own, len(own.inputs))
        return own, {"channel": own.kind, "antennas": own.antennas, "n0_input": True}
    settings = dict(model.settings)
    told = {name: settings[name] for name in _RECEIVERS_SETTINGS if name in settings}
    told["channel"] = model.observation.kind
    mode = settings.pop("fading", "independent" if model.fades else "awgn")
    delay = settings.pop("delay", _USUAL_DELAY)
    block = scma.uplink_channel if model.per_user else scma.rayleigh_channel
    channel = block(codebook, ebn0_db, mode, seed, rate=curve.rate, **settings)
    if model.observation is not SsdObservation:
        wire(flowgraph, encoder, channel, len(channel.inputs))
        return channel, told
    equalizer = scma.phase_equalizer(resources, antennas=model.antenna_count)
    deinterleaver = scma.quadrature_deinterleaver(delay, resources, antennas=model.antenna_count)
    flowgraph.connect(encoder, scma.quadrature_delay(delay, resources), channel)
    wire(flowgraph, channel, equalizer, 2)
    wire(flowgraph, equalizer, deinterleaver, 2)
    return deinterleaver, told


class _RunCounter(gr.sync_block):
    """Takes the error counter's place where a trial is a run of frames, too long for a buffer."""

    def __init__(self, empty: Point) -> None:
        curve = empty.curve
        self._users, self._width = curve.codebook.users, curve.user_bits
        super().__init__("scma_run_counter", [np.uint8] * (2 * self._users), None)
        self.set_output_multiple(self._width)
        self._tally = Tally(empty.bits, empty.blocks, bool(curve.coding))
        self.counts, self.block_counts = empty.bits, empty.blocks

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        bits = np.stack([stream.reshape(-1, self._width) for stream in inputs], axis=1)
        self._tally.add(bits[:, : self._users], bits[:, self._users :])
        self.counts, self.block_counts = self._tally.bits, self._tally.blocks
        return len(inputs[0])
