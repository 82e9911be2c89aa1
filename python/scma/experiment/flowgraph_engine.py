"""Simulates trials in a GNU Radio flowgraph: the testbed."""

import threading
from dataclasses import asdict
from typing import Any

from gnuradio import gr

import scma
from scma.blocks.stream import wire
from scma.experiment.results import Point
from scma.experiment.settings import CHANNELS, Curve
from scma.link.random import derive_seed

# The testbed's fading is independent from slot to slot, so any delay gives the full diversity.
_DELAY = 1


def simulate(
    curve: Curve, ebn0_db: float, seed: int, first: int, count: int, cancel: threading.Event | None
) -> Point:
    seed = derive_seed(seed, f"flowgraph from trial {first}")
    users = curve.codebook.users
    flowgraph = gr.top_block("scma testbed")
    source = scma.bit_source(users, seed, count * curve.user_bits)
    counter = scma.error_counter(users, curve.user_bits, interval=count)
    encoder = scma.encoder(curve.codebook, per_user=curve.channel == "uplink")
    receiving = curve.codebook, ebn0_db, CHANNELS[curve.channel]
    if coding := curve.coding:
        detector = scma.bicm_receiver(*receiving, **asdict(coding), **curve.detector_options)
        coder = scma.bicm_encoder(curve.codebook, coding.k, coding.n)
        wire(flowgraph, source, coder, users)
        wire(flowgraph, coder, encoder, users)
    else:
        detector = scma.mpa_detector(*receiving, **curve.detector_options)
        wire(flowgraph, source, encoder, users)
    last = _connect_channel(flowgraph, encoder, curve, ebn0_db, seed)
    wire(flowgraph, last, detector, len(detector.inputs))
    wire(flowgraph, source, counter, users)
    wire(flowgraph, detector, counter, users, first_input=users)
    scma.run(flowgraph, cancel)
    point = Point.empty(curve, ebn0_db)
    point.bits = counter.counts
    if curve.coding:
        point.blocks = counter.block_counts
    return point


def _connect_channel(flowgraph: Any, encoder: Any, curve: Curve, ebn0_db: float, seed: int) -> Any:
    """Connect everything between the encoder and the detector, and return the last block."""
    codebook, resources = curve.codebook, curve.codebook.resources
    kind = scma.uplink_channel if curve.channel == "uplink" else scma.rayleigh_channel
    mode = "awgn" if curve.channel == "awgn" else "independent"
    channel = kind(codebook, ebn0_db, mode, seed, rate=curve.rate)
    if curve.channel != "ssd":
        wire(flowgraph, encoder, channel, len(channel.inputs))
        return channel
    equalizer = scma.phase_equalizer(resources)
    deinterleaver = scma.quadrature_deinterleaver(_DELAY, resources)
    flowgraph.connect(encoder, scma.quadrature_delay(_DELAY, resources), channel)
    wire(flowgraph, channel, equalizer, 2)
    wire(flowgraph, equalizer, deinterleaver, 2)
    return deinterleaver
