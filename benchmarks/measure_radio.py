"""The radio chain, through GNU Radio's own multipath, carrier offset and clock offset."""

import argparse
from dataclasses import dataclass
from functools import cache

import numpy as np
from gnuradio import blocks, channels, gr

import scma
from scma.link import RandomStream
from scma.radio import Receiver, Transmitter, ofdm
from scma.radio.header import Header
from scma.radio.payload import payload_for
from timing import Tables

# Each burst meets its own room: Rayleigh taps whose power falls by 1/e in 4 samples, scaled to a
# gain of one so that the SNR is that of the burst.
PROFILE = np.exp(-np.arange(16) / 8)
_OFFSET = 2.3 / ofdm.FFT_SIZE
_CLOCK = 1 + 50e-6
_PAD = 200
# Where the channel model's interpolator and the taps put the middle of the cyclic prefix.
_TRUE_START = _PAD - 3 + len(PROFILE) // 2 - ofdm.PREFIX // 2
_ROOMS = 400
_HITS = 100
_PACKET_BYTES = 245
_TARGET = 1e-2


def through(samples: np.ndarray, taps: np.ndarray) -> np.ndarray:
    top, sink = gr.top_block(), blocks.vector_sink_c()
    channel = channels.channel_model(0, _OFFSET, _CLOCK, (taps / np.linalg.norm(taps)).tolist())
    top.connect(blocks.vector_source_c(np.pad(samples, _PAD)), channel, sink)
    top.run()
    return np.array(sink.data(), np.complex64)


def noisy(samples: np.ndarray, snr_db: float, seed: int) -> np.ndarray:
    variance = ofdm.RMS_LEVEL**2 / 10 ** (snr_db / 10)
    return samples + RandomStream(seed, "noise").gaussian(0, len(samples), variance=variance)


@dataclass
class _Link:
    """Bursts after their rooms, with each room's true channel."""

    header: Header
    received: list[np.ndarray]
    channels: list[np.ndarray]

    @classmethod
    @cache
    def make(cls, codebook: str, code: str, ssd: bool) -> "_Link":
        rng, transmitter = np.random.default_rng(1), Transmitter(codebook, code, ssd)
        header = Receiver().process(transmitter.burst([bytes(_PACKET_BYTES)] * 6))[0].header
        symbols = payload_for(transmitter.codebook, header).symbols
        # The true channel is what a burst of known cells meets in the same room, without noise.
        probe = ofdm.qpsk(RandomStream(0, "probe").bits(0, symbols, 2 * len(ofdm.CARRIERS)))
        link = cls(header, [], [])
        for taps in RandomStream(1, "rooms").gaussian(0, _ROOMS, len(PROFILE)) * PROFILE:
            link.received.append(
                through(transmitter.burst([rng.bytes(_PACKET_BYTES) for _ in range(6)]), taps)
            )
            link.channels.append(_true_grid(through(ofdm.modulate(probe), taps), symbols) / probe)
        return link

    def error_rate(self, codebook: str, snr_db: float, told: bool) -> float:
        """Far above the target, it ends early with a rough value."""
        failed, receiver = 0, Receiver()
        payload = payload_for(scma.Codebook.load(codebook), self.header)
        n0 = ofdm.FFT_SIZE * ofdm.RMS_LEVEL**2 / 10 ** (snr_db / 10)
        for seed, (samples, channel) in enumerate(zip(self.received, self.channels, strict=True)):
            heard = noisy(samples, snr_db, seed)
            if told:
                packets = payload.read(_true_grid(heard, len(channel)), channel, n0, 0)
            else:
                packets = [p for burst in receiver.process(heard) for p in burst.packets]
            failed += 6 - sum(packet is not None for packet in packets)
            if failed > 3 * _TARGET * 6 * _ROOMS:
                break
        return failed / (6 * (seed + 1))

    def needed_snr(self, codebook: str, told: bool, start: float, step: float) -> float:
        """Interpolated between the steps that enclose the target."""
        above = below = self.error_rate(codebook, start, told)
        while below > _TARGET and start < 50:
            start += step
            above, below = below, self.error_rate(codebook, start, told)
        if not above > _TARGET >= below:
            return np.nan
        below = max(below, 0.5 / (6 * _ROOMS))
        return start - step * np.log(_TARGET / below) / np.log(above / below)


def _true_grid(samples: np.ndarray, symbols: int) -> np.ndarray:
    return ofdm.demodulate(samples[_TRUE_START:], _OFFSET)[:symbols]


def _finding() -> list[list]:
    link, receiver = _Link.make("ami-cb1", "1/2", True), Receiver()
    rows = []
    for snr_db in (3, 0, -2):
        found = sum(len(receiver.process(noisy(x, snr_db, i))) for i, x in enumerate(link.received))
        rows.append([f"bursts found at {snr_db} dB", f"{found} of {_ROOMS}"])
    receiver, noise = Receiver(), RandomStream(2, "noise")
    false = sum(len(receiver.process(noise.gaussian(n * 10**6, 10**6))) for n in range(100))
    return [*rows, ["bursts found in 1e8 samples of noise", false]]


def _disturbed(link: _Link, snr_db: float, kind: str, decibels: float) -> int:
    """The packets lost when each burst is hit once, each a little later than the last."""
    good, size = 0, 10 ** (decibels / 20)
    for seed, samples in enumerate(link.received[:_HITS]):
        heard = noisy(samples, snr_db, seed)
        place = _PAD + (len(samples) - 2 * _PAD) * seed // _HITS
        if kind == "impulse":
            heard[place] += size * ofdm.RMS_LEVEL
        elif kind == "step":
            heard[place:] *= size
        good += sum(p is not None for burst in Receiver().process(heard) for p in burst.packets)
    return 6 * _HITS - good


def _disturbances() -> Tables:
    links = (_Link.make("ami-cb1", "1/2", True), 12), (_Link.make("p-cb1", "uncoded", True), 32)
    hits = ("nothing", 0), ("impulse", 20), ("impulse", 40), ("step", 20), ("step", -20)
    rows = [
        [f"{kind}, {decibels:+} dB", *(_disturbed(*link, kind, decibels) for link in links)]
        for kind, decibels in hits
    ]
    yield [f"Packets lost of {6 * _HITS}", "Rate 1/2 at 12 dB", "Uncoded at 32 dB"], rows


def tables(arguments: argparse.Namespace) -> Tables:
    yield ["Finding", ""], _finding()
    yield from _disturbances()
    rows = []
    for codebook, code, start, step in (
        ("ami-cb1", "1/2", 6, 0.5),
        ("ami-cb1", "5/6", 10, 1),
        ("p-cb1", "uncoded", 18, 1.5),
    ):
        ssd, conventional = (_Link.make(codebook, code, delay) for delay in (True, False))
        told, real = (ssd.needed_snr(codebook, knows, start, step) for knows in (True, False))
        plain = conventional.needed_snr(codebook, False, start, step)
        rows.append(
            [
                f"{codebook}, {code}",
                *(f"{x:.2f}" for x in (real, told, real - told, plain, plain - real)),
            ]
        )
    yield (
        ["SNR (dB) at PER 1e-2", "SSD", "Told the channel", "Loss", "Conventional", "SSD gain"],
        rows,
    )
    rows = [
        [
            f"{codebook}, {code}",
            f"{_Link.make(codebook, code, True).needed_snr(codebook, False, start, step):.2f}",
        ]
        for codebook, code, start, step in (
            ("ssd-coded-4-half", "1/2", 6, 0.5),
            ("ssd-coded-4", "5/6", 10, 1),
        )
    ]
    yield ["Our coded designs: SNR (dB) at PER 1e-2", "SSD"], rows
