"""What antennas and the other channel settings cost, on one core."""

import argparse
import time

import scma
from scma.link import ChannelModel, Fading, RandomStream, Ssd, Uplink
from scma.link.counting import ErrorCounts, Tally
from scma.link.simulation import Link
from timing import Tables, Trial, best_rates, peak_megabytes, timed

_TDL = Fading("tdl-c")
_SWEPT = [
    Ssd(),
    Ssd(antennas=4),
    Ssd(k_factor=10),
    Ssd(csi_error=0.01),
    Ssd(_TDL),
    Uplink(),
    Uplink(antennas=4),
    Uplink(_TDL, antennas=4),
]


def detection(detector: scma.Detector, model: ChannelModel, ebn0_db: float, blocks: int) -> Trial:
    book = detector.codebook
    bits = RandomStream(0, "bits").bits(0, blocks, book.users, book.bits_per_codeword)
    seen = Link(model, detector).transmit(bits, book.n0(ebn0_db), 0, 0)
    return timed(lambda: detector.detect(seen), blocks, clock=time.thread_time)


def _simulation(model: ChannelModel, blocks: int = 1 << 14) -> Trial:
    link, empty = Link(model, scma.Detector("p-cb1")), ErrorCounts(2, (0,) * 6)
    tally = Tally(empty, empty, False)
    return timed(lambda: link.count(tally, 0.1, 0, 0, blocks), blocks, clock=time.thread_time)


def tables(arguments: argparse.Namespace) -> Tables:
    rates = best_rates({model.label: _simulation(model) for model in _SWEPT}, arguments.seconds / 4)
    yield (
        ["Whole uncoded link", "M blocks/s", "x time"],
        [[name, f"{rate / 1e6:.2f}", f"{rates['SSD'] / rate:.1f}"] for name, rate in rates.items()],
    )

    link = "--channel uplink --antennas 4 --fading tdl-c --doppler-hz 1000 --csi-error 0.01"
    words = f"ber {link} --algorithm epa --ebn0 6 --min-errors 1e12 --workers 1 --max-bits".split()
    yield (
        [f"Bits, with {link}", "Peak MB"],
        [[bits, f"{peak_megabytes(*words, bits):.0f}"] for bits in ("4e6", "4e7")],
    )
