"""The bias and the intervals of importance sampling, and of the search for a target."""

import argparse
from math import comb
from typing import Any

import numpy as np
from scipy.optimize import brentq

from scma import Codebook
from scma.experiment import Curve, Results, Sweep, run
from scma.link import ErrorCounts, Ssd
from timing import Tables

# One user repeats a BPSK symbol on two resources, turned so that SSD gives it four equal branches.
_BPSK = Codebook(np.tile([[1 + 1j], [-1 - 1j]], (2, 1, 1)), "BPSK")


def _exact(ebn0_db: float, branches: int, antennas: int = 1) -> float:
    """Maximum-ratio combining."""
    snr, order = 10 ** (ebn0_db / 10) / branches, branches * antennas
    p = 1 / (2 * (1 + snr) * (1 + np.sqrt(snr / (1 + snr))))
    return p**order * sum(comb(order - 1 + k, k) * (1 - p) ** k for k in range(order))


def _one(curve: Curve, ebn0_db: float, seed: int, **limits: Any) -> Results:
    return run(Sweep([curve], [ebn0_db], seed=seed, **limits), workers=1)


def _coverage(curve: Curve, ebn0_db: float, seeds: int, truth: float | None = None) -> list:
    """Without a closed form, the truth is all the runs' blocks together."""
    counts = [_one(curve, ebn0_db, seed).points[0].bits for seed in range(seeds)]
    source, truth = ("exact", truth) if truth else ("pooled", sum(counts[1:], counts[0]).rate)
    ratios = np.array([c.rate for c in counts]) / truth
    covered = sum(low <= truth <= high for low, high in (c.interval() for c in counts))
    mean = f"{ratios.mean():.3f} ± {1.96 * ratios.std(ddof=1) / seeds**0.5:.3f}"
    label = f"{curve.label}, {curve.iterations} iterations"
    return [label, f"{ebn0_db:g}", f"{truth:.2e}", source, mean, f"{covered} of {seeds}"]


def _limits(counts: ErrorCounts) -> str:
    return "{:.3e} ({:.3e} to {:.3e})".format(counts.rate, *counts.interval())


def _against_plain(name: str, channel: str, ebn0_db: float, bits: int) -> list:
    plain = _one(
        Curve(Codebook.load(name), channel), ebn0_db, 1, min_errors=bits, max_bits=bits
    ).points[0]
    sampled = _one(
        Curve(Codebook.load(name), channel, importance=True), ebn0_db, 1, precision=0.03
    ).points[0]
    return [
        plain.curve.label,
        f"{ebn0_db:g}",
        f"{bits:.0e}",
        _limits(plain.bits),
        _limits(sampled.bits),
    ]


def _crossings(curve: Curve, target: float, seeds: int) -> list:
    truth = brentq(lambda db: np.log(_exact(db, 4) / target), 0, 60)
    found = [_one(curve, 6, seed, target=target).crossings()[0] for seed in range(seeds)]
    misses, errors = np.array([(x.db - truth, x.error) for x in found if x]).T
    figures = f"{truth:.3f}", f"{misses.mean():+.3f}", f"{errors.mean():.3f}"
    return [
        f"{target:g}",
        curve.importance,
        *figures,
        f"{(abs(misses) <= errors).sum()} of {seeds}",
    ]


def tables(arguments: argparse.Namespace) -> Tables:
    yield (
        ["Curve", "Eb/N0", "BER", "From", "Mean over that", "Covered"],
        [
            _coverage(Curve(_BPSK, importance=True), 34, 100, _exact(34, 4)),
            _coverage(Curve(_BPSK, "uplink", importance=True), 60, 100, _exact(60, 2)),
            _coverage(Curve(_BPSK, Ssd(antennas=2), importance=True), 30, 100, _exact(30, 4, 2)),
            _coverage(Curve(Codebook.load("p-cb1"), importance=True), 30, 60),
            _coverage(Curve(Codebook.load("p-cb1"), iterations=2, importance=True), 30, 30),
            _coverage(Curve(Codebook.load("p-cb3"), iterations=3, importance=True), 36, 15),
        ],
    )
    yield (
        ["Target", "Importance", "Exact dB", "Mean miss", "Mean ±", "Covered"],
        [_crossings(Curve(_BPSK), 1e-3, 200), _crossings(Curve(_BPSK, importance=True), 1e-10, 40)],
    )
    yield (
        ["Curve", "Eb/N0", "Plain bits", "Plain", "Importance sampling"],
        [
            _against_plain("p-cb1", "ssd", 22.3, 2 * 10**9),
            _against_plain("p-cb1", "uplink", 29.5, 10**9),
            _against_plain("p-cb1", "ssd", 24.5, 8 * 10**9),
        ],
    )
