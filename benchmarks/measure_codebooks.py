"""Our codebooks beside the best public ones, on a seed that had no part in choosing them.

Both sides have a mean codeword energy of 1 and the same receiver. The public files are those of
github.com/ethanlq/SCMA-codebook, looked for anywhere under SCMA_REFERENCE_DIR.
"""

import argparse
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from scma import Codebook, analysis, experiment
from scma.codebook import BUILTINS
from scma.experiment.search import Crossing, crossing
from scma.link import ErrorCounts
from timing import Tables

_SEED = 987_654
_BLER, _BER = 1e-3, 1e-5
_BLOCK_ERRORS, _MOST_FRAMES = 300, 30_000
_FLOOR_ABOVE_DB, _FLOOR_FRAMES = 1.0, 60_000
_MOST_STEPS = 12
_HALF_K = 512


def _load(name: str) -> Codebook | None:
    if name in BUILTINS:
        return Codebook.load(name)
    folder = Path(os.environ.get("SCMA_REFERENCE_DIR", Path(__file__).parents[2] / "shared"))
    found = sorted(folder.rglob(f"{name}.mat"))
    return Codebook.load(found[0]).normalized() if found else None


def _worst_user(point: experiment.Point) -> experiment.Point:
    """A user's errors in a trial are at most its items, which bounds their burst size."""

    def worst(counts: ErrorCounts) -> ErrorCounts:
        errors = max(counts.user_errors)
        return ErrorCounts(counts.width, (errors,), counts.trials, errors * counts.width)

    return replace(point, bits=worst(point.bits), blocks=worst(point.blocks))


def _point(curve: experiment.Curve, ebn0_db: float, errors: int, trials: int) -> experiment.Point:
    most_bits = trials * curve.user_bits * curve.codebook.users
    return experiment.run(experiment.Sweep([curve], [ebn0_db], errors, most_bits, _SEED)).points[0]


def _needed(
    curve: experiment.Curve, target: float, start: float, step: float, errors: int, trials: int
) -> Crossing | None:
    """Steps up or down from `start` until two points enclose the worst user's target."""
    points: list[experiment.Point] = []
    ebn0_db = start
    while len(points) < _MOST_STEPS and not crossing(points, target):
        points.append(_worst_user(_point(curve, ebn0_db, errors, trials)))
        points.sort(key=lambda point: point.ebn0_db)
        is_short = points[-1].deciding.rate >= target
        ebn0_db = points[-1].ebn0_db + step if is_short else points[0].ebn0_db - step
    return crossing(points, target)


def _coded_curve(codebook: Codebook, channel: str, k: int = 853) -> experiment.Curve:
    return experiment.Curve(codebook, channel, iterations=3, coding=experiment.Coding(k, 1024))


@cache
def _coded(codebook: Codebook, channel: str, start: float) -> Crossing | None:
    return _needed(_coded_curve(codebook, channel), _BLER, start, 0.25, _BLOCK_ERRORS, _MOST_FRAMES)


@cache
def _half_rate(codebook: Codebook, channel: str, start: float) -> Crossing | None:
    curve = _coded_curve(codebook, channel, _HALF_K)
    return _needed(curve, 1e-2, start, 0.25, _BLOCK_ERRORS, _MOST_FRAMES // 10)


def _uncoded(codebook: Codebook, channel: str, start: float) -> Crossing | None:
    curve = experiment.Curve(codebook, channel, iterations=10)
    return _needed(curve, _BER, start, 1, 2000, 16_000_000)


def _ber(codebook: Codebook, channel: str, ebn0_db: float) -> str:
    bits = _point(experiment.Curve(codebook, channel, iterations=10), ebn0_db, 10_000, 10**8).bits
    return f"{bits.rate:.2e} ± {np.ptp(bits.interval()) / 2 / bits.rate:.0%}"


def _bound(codebook: Codebook, channel: str, ebn0_db: float) -> str:
    return f"{analysis.union_bound(codebook, ebn0_db, channel):.3e}"


def _distance(codebook: Codebook, channel: str, ebn0_db: float) -> str:
    return f"{analysis.min_euclidean_distance(codebook):.4f}"


def _ami(codebook: Codebook, channel: str, ebn0_db: float) -> str:
    return f"{analysis.ami_lower_bound(codebook, ebn0_db, channel):.3f}"


@dataclass(frozen=True)
class _Contest:
    title: str
    measure: Callable[[Codebook, str, float], Any]
    channel: str
    ours: str
    theirs: str
    ebn0_db: tuple[float, float] = 0, 0
    """Where each side is measured, or where the search for its Eb/N0 starts."""

    def row(self) -> list:
        cells: list = [self.title]
        for name, ebn0_db in zip((self.ours, self.theirs), self.ebn0_db, strict=True):
            if (book := _load(name)) is None:
                cells += [name, "no file", ""]
            else:
                cells += [name, self.measure(book, self.channel, ebn0_db), _energies(book, True)]
        return cells

    def our_crossing(self) -> Crossing | None:
        return self.measure(Codebook.load(self.ours), self.channel, self.ebn0_db[0])


def _energies(codebook: Codebook, as_range: bool) -> str:
    energies = (np.abs(codebook.codewords) ** 2).sum(axis=0).mean(axis=0)
    if not as_range:
        return " ".join(f"{energy:.2f}" for energy in energies)
    return "equal" if np.ptp(energies) < 0.01 else f"{min(energies):.2f} to {max(energies):.2f}"


_CODED = [
    _Contest("Coded, SSD", _coded, "ssd", "ssd-coded-4", "ami-cb1", (7.5, 8.5)),
    _Contest("Coded, conventional", _coded, "rayleigh", "rayleigh-coded-4", "ami-cb1", (8, 8.75)),
    _Contest("Coded, SSD, M=8", _coded, "ssd", "ssd-coded-8", "StartQAM_M8", (10.75, 12.5)),
    _Contest(
        "Coded, conventional, M=8",
        _coded,
        "rayleigh",
        "rayleigh-coded-8",
        "StartQAM_M8",
        (11.5, 13),
    ),
]
_OTHERS = [
    _Contest(
        "Coded, SSD, rate 1/2, BLER 1e-2",
        _half_rate,
        "ssd",
        "ssd-coded-4-half",
        "ami-cb1",
        (3.75, 4),
    ),
    _Contest("Uncoded, SSD", _uncoded, "ssd", "ssd-ber-4", "p-cb1", (18, 19.5)),
    _Contest("Uncoded, SSD, M=8", _uncoded, "ssd", "ssd-ber-8", "TQAMChen", (22, 23.5)),
    _Contest("AMI bound, SSD, 5 dB", _ami, "ssd", "ssd-ami-4", "ami-cb1", (5, 5)),
    _Contest("AMI bound, SSD, 12 dB, M=8", _ami, "ssd", "ssd-ami-8", "TQAMChen", (12, 12)),
    _Contest("BER, AWGN, 10 dB", _ber, "awgn", "awgn-ber-4", "lowRate_MED=1.3", (10, 10)),
    _Contest("Distance", _distance, "awgn", "awgn-med-4", "lowRate_MED=1.3"),
    _Contest("Distance, equal energies", _distance, "awgn", "awgn-med-4-equal", "lowRate_MED=1.3"),
    _Contest("Distance, M=8", _distance, "awgn", "awgn-med-8", "LPCB_A84"),
    _Contest("Distance, 5x10", _distance, "awgn", "awgn-med-5x10", "LPCB_A42_5x10"),
    _Contest(
        "Bound, conventional, 25 dB",
        _bound,
        "rayleigh",
        "rayleigh-ber-4",
        "NearOPT_downLink",
        (25, 25),
    ),
    _Contest("The same, 5x10", _bound, "rayleigh", "rayleigh-ber-5x10", "CAI_M4F5x10", (25, 25)),
]


def _details(contest: _Contest, k: int = 853) -> list:
    """A floor would show as errors well above the waterfall."""
    book, needed = Codebook.load(contest.ours), contest.our_crossing()
    row = [contest.ours, f"{analysis.papr_db(book):.1f}", _energies(book, False)]
    if needed:
        ebn0_db = round(needed.db + _FLOOR_ABOVE_DB, 1)
        point = _point(
            _coded_curve(book, contest.channel, k), ebn0_db, _BLOCK_ERRORS, _FLOOR_FRAMES
        )
        blocks = _worst_user(point).blocks
        row += [
            f"{blocks.errors} of {blocks.trials} at {ebn0_db:g} dB",
            f"{blocks.interval()[1]:.1e}",
        ]
    return row


def tables(arguments: argparse.Namespace) -> Tables:
    headings = ["Measure", "Ours", "", "Energies", "Best public", "", "Energies"]
    yield headings, [contest.row() for contest in (*_CODED, *_OTHERS)]
    headings = ["Coded", "PAPR (dB)", "Users' energies", "Worst user's errors", "BLER at most"]
    yield headings, [*map(_details, _CODED), _details(_OTHERS[0], _HALF_K)]
    rows = []
    for ssd, conventional in zip(_CODED[::2], _CODED[1::2], strict=True):
        with_ssd, without = ssd.our_crossing(), conventional.our_crossing()
        rows.append([ssd.ours, conventional.ours, with_ssd and without and without - with_ssd])
    yield ["With SSD", "Without", "Gain"], rows
