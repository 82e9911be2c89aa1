"""Expectation propagation against the MPA: speed, the uncoded floor, and the coded loss."""

import argparse
import itertools
import tempfile
from pathlib import Path

import numpy as np

import scma
from measure_channels import detection
from measure_detector import sixteen
from scma import experiment
from scma.experiment.descent import Crossing, crossing, descend
from scma.link import ChannelModel, Ssd, Uplink
from timing import Tables, best_rates

_ALGORITHMS = "mpa", "epa"
_FOUR = Uplink(antennas=4)
_P_CB1, _SIXTEEN = scma.Codebook.load("p-cb1"), scma.Codebook(sixteen(16), "M=16")
_BLER = 1e-2


def _on_every_pair(resources: int, size: int) -> scma.Codebook:
    """A user on each pair of resources, with random codewords."""
    pairs = list(itertools.combinations(range(resources), 2))
    graph = np.array([[k in pair for pair in pairs] for k in range(resources)])
    parts = np.random.default_rng(0).normal(size=(resources, size, len(pairs), 2))
    return scma.Codebook(parts @ [1, 1j] * graph[:, None], f"{resources}x{len(pairs)}, M={size}")


def _speeds(seconds: float) -> list[list]:
    rows = []
    for book in (_P_CB1, _SIXTEEN, *(_on_every_pair(*s) for s in ((4, 64), (8, 16), (16, 16)))):
        trials = {"epa": detection(scma.Detector(book, "epa"), _FOUR, 10, 1024)}
        if book.resources == 4:
            blocks = 1024 if book.size <= 16 else 32
            trials["mpa"] = detection(scma.Detector(book), _FOUR, 10, blocks)
        epa, *mpa = best_rates(trials, seconds / 2).values()
        edge = 1e9 / epa / book.graph.sum()
        ratio = f"{epa / mpa[0]:.3g}" if mpa else "refused"
        rows.append([book.name, f"{epa / 1e6:.3f}", f"{edge:.0f}", ratio])
    return rows


def _error_rates(model: ChannelModel, ebn0_db: list[float]) -> list[list]:
    curves = [experiment.Curve(_P_CB1, model, algorithm) for algorithm in _ALGORITHMS]
    results = experiment.run(experiment.Sweep(curves, ebn0_db, 500, 3 * 10**7))
    return [
        [model.label, f"{pair[0].ebn0_db:g}", *map(_rate, pair)]
        for pair in zip(*results.by_curve(), strict=True)
    ]


def _rate(point: experiment.Point) -> str:
    return f"{point.bits.rate:.1e}" if point.bits.errors else f"< {point.bits.interval()[1]:.0e}"


def _threshold(curve: experiment.Curve, start: float) -> Crossing | None:
    sweep = experiment.Sweep([curve], [start], 200, round(100 * curve.user_bits / _BLER))
    with tempfile.TemporaryDirectory() as folder:
        return crossing(descend(sweep, 0.25, _BLER, Path(folder) / "out.json").points, _BLER)


def _losses() -> list[list]:
    rows = []
    for book, model, start in (
        (_P_CB1, _FOUR, -3),
        (_SIXTEEN, _FOUR, 0),
        (_P_CB1, Uplink(antennas=2), 1),
        (_P_CB1, Uplink(), 6),
        (_P_CB1, Ssd(antennas=4), 0),
    ):
        mpa, epa = (
            _threshold(experiment.Curve(book, model, name, 3, coding=experiment.Coding()), start)
            for name in _ALGORITHMS
        )
        loss = epa - mpa if epa and mpa else None
        rows.append([book.name, model.label, *(str(x or "not reached") for x in (mpa, epa, loss))])
    return rows


def tables(arguments: argparse.Namespace) -> Tables:
    yield ["EPA, uplink, 4 antennas", "M blocks/s", "ns/edge", "x MPA"], _speeds(arguments.seconds)
    cases: dict[ChannelModel, list[float]] = {
        Uplink(): [10, 20, 30],
        Uplink(antennas=2): [4, 10, 20, 30],
        _FOUR: [3, 6, 9, 20],
        Ssd(antennas=4): [8, 20],
    }
    rows = [row for case in cases.items() for row in _error_rates(*case)]
    yield ["P-CB1, uncoded", "Eb/N0", *_ALGORITHMS], rows
    yield (
        ["Coded", "Channel", *(f"{name} at BLER {_BLER}" for name in _ALGORITHMS), "Loss"],
        _losses(),
    )
