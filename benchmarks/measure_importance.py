"""What importance sampling saves, and what early stopping adds to the errors that it finds."""

import argparse
import time

import numpy as np

import scma
from scma import experiment
from scma.importance.counts import WeightedCounts
from scma.importance.sampler import Sampler
from scma.link.mapping import hard_bits
from timing import Tables, peak_megabytes

_POINTS = [
    ("p-cb1", "ssd", 29.25),
    ("ssd-ber-4", "ssd", 28),
    ("p-cb1", "rayleigh", 44.5),
    ("p-cb1", "uplink", 44.5),
    ("p-cb3", "ssd", 33),
    ("p-cb1", "ssd", 36.75),
    ("ssd-ber-4", "ssd", 35.5),
    ("p-cb3", "ssd", 40.5),
]
_PRECISION, _BATCH = 0.15, 1 << 14


def _run(curve: experiment.Curve, ebn0_db: float, **limits: int) -> tuple[float, experiment.Point]:
    start = time.process_time()
    (point,) = experiment.run(experiment.Sweep([curve], [ebn0_db], **limits), workers=1).points
    return time.process_time() - start, point


def _saving(name: str, channel: str, ebn0_db: float) -> list:
    """A plain run is timed on its first bits. Its burst size comes from the weighted counts."""
    seconds, point = _run(
        experiment.Curve(scma.Codebook.load(name), channel, importance=True), ebn0_db
    )
    trial_seconds, trial = _run(
        experiment.Curve(scma.Codebook.load(name), channel), ebn0_db, max_bits=2 * 10**7
    )
    counts = point.bits
    assert isinstance(counts, WeightedCounts)
    bits = (1.96 / _PRECISION) ** 2 * counts.plain_squares / counts.score / counts.rate
    plain = trial_seconds * bits / trial.bits.total
    reach = counts.interval()[1] / counts.rate - 1
    figures = f"{counts.rate:.2e}", f"{reach:.0%}", f"{seconds:.1f}", f"{plain:.2g}"
    return [point.curve.label, f"{ebn0_db:g}", *figures, f"{plain / seconds:.2g}"]


def _early_stop(name: str, channel: str, ebn0_db: float, batches: int) -> list:
    codebook = scma.Codebook.load(name)
    sampler = Sampler(codebook, channel, codebook.n0(ebn0_db))
    detectors = [scma.Detector(codebook, iterations=10, early_stop=on) for on in (False, True)]
    errors, scores = np.zeros(2, int), np.zeros(2)
    for batch in range(batches):
        blocks = sampler.draw(1, batch * _BATCH, _BATCH)
        wrong = np.array([hard_bits(d.detect(blocks.seen)) != blocks.bits for d in detectors])
        rows = np.flatnonzero(wrong.any(axis=(0, 2, 3)))
        errors += wrong.sum(axis=(1, 2, 3))
        scores += wrong[:, rows].sum(axis=(2, 3)) @ sampler.weights(blocks, rows)
    rate = scores[0] / (batches * blocks.bits.size)
    return [name, channel, f"{ebn0_db:g}", f"{rate:.1e}", *errors, f"{scores[1] / scores[0]:.5f}"]


def tables(arguments: argparse.Namespace) -> Tables:
    _run(
        experiment.Curve(scma.Codebook.load("p-cb1"), importance=True), 0
    )  # Loads the compiled loops.
    yield (
        ["Curve", "Eb/N0", "BER", "Interval", "CPU s", "Plain CPU s, to 15%", "Saving"],
        [_saving(*point) for point in _POINTS],
    )
    cases = [("p-cb1", "ssd", db, 8) for db in (18, 26, 30, 40)]
    cases += [("p-cb1", "rayleigh", 50, 4), ("p-cb1", "uplink", 50, 4), ("p-cb3", "ssd", 36, 2)]
    yield (
        ["Codebook", "Channel", "Eb/N0", "BER", "Errors drawn", "With early stop", "BER ratio"],
        [_early_stop(*case) for case in cases],
    )
    words = "ber", "--importance", "--ebn0", 30, "--precision", 1e-4, "--workers", 1, "--max-bits"
    yield (
        ["Bits", "Peak MB"],
        [[f"{bits:.0e}", f"{peak_megabytes(*words, bits):.0f}"] for bits in (10**6, 10**7)],
    )
