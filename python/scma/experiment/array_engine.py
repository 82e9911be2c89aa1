"""Simulates trials on arrays."""

import threading
from functools import lru_cache

import numpy as np

from scma.experiment.results import Point
from scma.experiment.settings import CHANNELS, Curve
from scma.link.channel import Channel, Fading
from scma.link.counting import ErrorCounts
from scma.link.mapping import encode, encode_users, hard_bits
from scma.link.random import RandomStream

# Of the 4x6 system with M = 4: small enough for the cache, large enough to hide Python.
_BATCH_BLOCKS = 1 << 14
_LEAST_BATCH = 16  # Fills the SIMD lanes. Coded frames need more, as few reach later iterations.


def relative_cost(curve: Curve) -> int:
    """Roughly how many uncoded 4x6, M = 4 blocks take as long as one trial."""
    entries = sum(curve.codebook.size ** int(degree) for degree in curve.codebook.graph.sum(axis=1))
    return max(entries // 256, 1) * curve.trial_blocks * (4 if curve.coding else 1)


def simulate(
    curve: Curve, ebn0_db: float, seed: int, first: int, count: int, cancel: threading.Event | None
) -> Point:
    """Trials [first, first + count). Their bits, gains and noise depend only on their numbers."""
    point = Point.empty(curve, ebn0_db)
    source = RandomStream(seed, "bits")
    channel = Channel(seed, Fading("awgn" if curve.channel == "awgn" else "independent"))
    n0 = curve.codebook.n0(ebn0_db, curve.rate)
    batch = max(_BATCH_BLOCKS // relative_cost(curve), _LEAST_BATCH * (4 if curve.coding else 1))
    for start in range(first, first + count, batch):
        if cancel and cancel.is_set():
            break
        trials = min(batch, first + count - start)
        sent = source.bits(start, trials, curve.codebook.users, curve.user_bits)
        if curve.coding:
            link = _coded_link(curve)
            observed = _transmit(curve, channel, link.encode(sent), n0, start * link.blocks)
            decided = link.decode(CHANNELS[curve.channel], *observed, n0=n0).bits
            point.blocks += ErrorCounts.of_blocks(sent, decided)
        else:
            observed = _transmit(curve, channel, sent, n0, start)
            decided = hard_bits(getattr(_detector(curve), CHANNELS[curve.channel])(*observed, n0))
        point.bits += ErrorCounts.between(sent, decided)
    return point


_detector = lru_cache(maxsize=64)(Curve.detector)
_coded_link = lru_cache(maxsize=64)(Curve.coded_link)


def _transmit(
    curve: Curve, channel: Channel, bits: np.ndarray, n0: float, first: int
) -> tuple[np.ndarray, ...]:
    """The arguments, up to N0, of the curve's Detector method."""
    if curve.channel == "uplink":
        return channel.uplink(encode_users(curve.codebook, bits), n0, first)
    x = encode(curve.codebook, bits)
    if curve.channel == "ssd":
        return channel.ssd(x, n0, first)
    y, h = channel.downlink(x, n0, first)
    return (y,) if curve.channel == "awgn" else (y, h)
