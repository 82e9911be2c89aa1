"""Simulates trials on arrays."""

import threading
from functools import lru_cache

import numpy as np

from scma.experiment.results import Point
from scma.experiment.settings import CHANNELS, Curve
from scma.link.channel import Channel, Fading
from scma.link.counting import ErrorCounts
from scma.link.mapping import encode, encode_users
from scma.link.random import RandomStream
from scma.link.simulation import simulate_uncoded

# In 4x6, M = 4 blocks. An uncoded batch is the wait for a cancellation, some 30 ms; a coded one
# has to fit the cache.
_UNCODED_BATCH, _CODED_BATCH = 1 << 18, 1 << 14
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
    n0 = curve.codebook.n0(ebn0_db, curve.rate)
    work, least = (
        (_CODED_BATCH, 4 * _LEAST_BATCH) if curve.coding else (_UNCODED_BATCH, _LEAST_BATCH)
    )
    batch = max(work // relative_cost(curve), least)
    for start in range(first, first + count, batch):
        if cancel and cancel.is_set():
            break
        trials = min(batch, first + count - start)
        if curve.coding:
            sent, decided = _send_frames(curve, n0, seed, start, trials)
            point.blocks += ErrorCounts.of_blocks(sent, decided)
            point.bits += ErrorCounts.between(sent, decided)
        else:
            point.bits += simulate_uncoded(
                _detector(curve), CHANNELS[curve.channel], n0, seed, start, trials
            )
    return point


_detector = lru_cache(maxsize=64)(Curve.detector)
_coded_link = lru_cache(maxsize=64)(Curve.coded_link)


def _send_frames(
    curve: Curve, n0: float, seed: int, first: int, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The sent and the decoded bits."""
    link = _coded_link(curve)
    channel = Channel(seed, Fading("awgn" if curve.channel == "awgn" else "independent"))
    sent = RandomStream(seed, "bits").bits(first, count, curve.codebook.users, curve.user_bits)
    observed = _transmit(curve, channel, link.encode(sent), n0, first * link.blocks)
    return sent, link.decode(CHANNELS[curve.channel], *observed, n0=n0).bits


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
