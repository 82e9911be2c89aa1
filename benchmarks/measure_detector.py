"""The detector on one core, called from Python."""

import argparse
import math
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import scma
from scma.link import Channel, RandomStream
from scma.link.simd import kernels
from timing import (
    Tables,
    Trial,
    baseline,
    best_rates,
    command,
    on_instruction_set,
    rates_by_round,
    timed,
)

_PEAK_COUNT = 1_200_000
_per_cpu_second = partial(timed, clock=time.thread_time)


def _multiplications(instruction_set: str) -> int:
    """Of one 4x6, M = 4 block, leaving out all that is not in its tables or their sums."""
    # A resource's update has 176, of which AVX-512 does 36 in its adders, as shifts of exponents.
    update = 140 if instruction_set == "avx512" else 176
    # An entry has 2 for the distance and 4 for the exponential. The first iteration has none.
    return 256 * 6 + 5 * 4 * update


def detection(codebook: Any, algorithm: str = "mpa", ebn0_db: float = 16, **options: Any) -> Trial:
    detector = scma.Detector(codebook, algorithm, **options)
    book = detector.codebook
    blocks, n0 = (1 << 18) // book.size**2, book.n0(ebn0_db)
    bits = RandomStream(0, "bits").bits(0, blocks, book.users, book.bits_per_codeword)
    y, gain_i, gain_q = Channel().ssd(scma.encode(book, bits), n0)
    return _per_cpu_second(lambda: detector.ssd(y, gain_i, gain_q, n0), blocks)


def _with_antennas(channel: str, antennas: int) -> Trial:
    detector, blocks = scma.Detector("p-cb1"), 1 << 13
    book, shape = detector.codebook, (blocks, antennas, 4)
    bits = RandomStream(0, "bits").bits(0, blocks, book.users, book.bits_per_codeword)
    n0, links = book.n0(6), book.users if channel == "uplink" else 1
    h = RandomStream(0, "gains").gaussian(0, math.prod(shape) * links).reshape(*shape, links)
    y = math.sqrt(n0) * RandomStream(0, "noise").gaussian(0, math.prod(shape)).reshape(shape)
    y += (h * scma.encode_users(book, bits)[:, None]).sum(axis=-1)
    gains = h if channel == "uplink" else h[..., 0]
    return _per_cpu_second(lambda: getattr(detector, channel)(y, gains, n0), blocks)


def _antennas() -> Tables:
    counts, rows = (1, 2, 4, 16), []
    for channel in ("downlink", "uplink"):
        rates = rates_by_round({str(r): _with_antennas(channel, r) for r in counts}, 50)
        rows.append([channel, *(f"{np.median(rates['1'] / own):.2f}" for own in rates.values())])
    yield ["Time over that of one antenna", *map(str, counts)], rows


def _remapped(on_first: ArrayLike, on_second: ArrayLike) -> np.ndarray:
    """P-CB1 with these of its points on a user's first resource, and those on its second."""
    base = scma.Codebook.load("p-cb1")
    first = (base.graph.cumsum(axis=0) == 1)[:, None]
    return np.where(first, base.codewords[:, on_first], base.codewords[:, on_second])


def sixteen(projections: int) -> np.ndarray:
    """M = 16 from the points of P-CB1, with 4 distinct ones on each resource or with 16."""
    high, low = np.divmod(np.arange(16), 4)
    spread = 0.5 * (projections == 16)
    return _remapped(high, low) + spread * _remapped(low, high)


def tables(arguments: argparse.Namespace) -> Tables:
    sets = scma.instruction_sets()
    cases = {
        "mpa": detection("p-cb1"),
        "mpa, early stop at 18 dB": detection("p-cb1", ebn0_db=18, early_stop=True),
        "the same, 3 serial iterations": detection(
            "p-cb1", ebn0_db=18, iterations=3, schedule="serial", early_stop=True
        ),
        "max-log": detection("p-cb1", "max-log"),
        "map": detection("p-cb1", "map"),
        "mpa, M=8": detection("p-cb3", ebn0_db=20),
    }
    trials = {
        f"{case}, {s}": on_instruction_set(s, trial) for s in sets for case, trial in cases.items()
    }
    for case in list(cases)[1:]:  # They take long, and nobody picks them for speed.
        del trials[f"{case}, portable"]
    trials["mpa, M=4, 3 projections"] = detection(_remapped([0, 1, 1, 3], [0, 1, 2, 0]))
    trials["mpa, M=16"] = detection(sixteen(16), ebn0_db=24)
    trials["mpa, M=16, 4 projections"] = detection(sixteen(4), ebn0_db=24)
    peak = _per_cpu_second(
        lambda: kernels.run_multiply_adds(_PEAK_COUNT), _PEAK_COUNT * kernels.run_multiply_adds(0)
    )
    with tempfile.TemporaryDirectory() as folder:
        others = {"scalar baseline": baseline("mpa", Path(folder))}
        others |= {"peer": command(arguments.peer)} if arguments.peer else {}
        rates = best_rates(others | trials | {"peak": peak}, arguments.seconds)
    peak_rate = rates.pop("peak")
    rows = [
        [name, f"{rate / 1e6:.3f}", *(f"{rate / rates[other]:.2f}" for other in others)]
        for name, rate in rates.items()
    ]
    yield ["Detector, 6 iterations", "M blocks/s", *(f"x {other}" for other in others)], rows
    best = rates[f"mpa, {sets[0]}"]
    pair = rates_by_round({case: cases[case] for case in ("mpa", "mpa, M=8")}, 500)
    yield (
        ["Ratio", sets[0]],
        [
            ["share of the FMA peak", f"{best * _multiplications(sets[0]) / peak_rate:.0%}"],
            ["M=4 over M=8, best rates", f"{best / rates[f'mpa, M=8, {sets[0]}']:.2f}"],
            ["M=4 over M=8, median by turns", f"{np.median(pair['mpa'] / pair['mpa, M=8']):.2f}"],
        ],
    )
    yield from _antennas()
