"""The coded link with the defaults of `scma ber`, on one core, through its waterfall."""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np

from timing import Tables

_POINTS = "ami-cb1:7.5", "ami-cb1:8", "ami-cb1:8.5", "ami-cb2:14.5", "ami-cb2:15", "ami-cb2:15.5"
_ROUNDS, _FRAMES = 9, 2000


def _round(python: str, seed: int) -> np.ndarray:
    script = str(Path(__file__).with_name("coded_trial.py"))
    lines = subprocess.check_output([python, script, str(seed), str(_FRAMES), *_POINTS], text=True)
    return np.loadtxt(lines.splitlines())


def tables(arguments: argparse.Namespace) -> Tables:
    pythons = [sys.executable, *filter(None, [arguments.release])]
    # Each is by point, version and round. The versions meet the same bits, gains and noise.
    rates, blers = np.array([[_round(p, seed) for p in pythons] for seed in range(_ROUNDS)]).T
    headings = ["Codebook: Eb/N0", "Mbit per CPU second", "BLER"]
    rows = [
        [point, f"{np.median(rate[0]) / 1e6:.1f}", f"{bler[0].mean():.2e}"]
        + [f"{np.median(rate[0] / rate[-1]):.2f}", f"{bler[-1].mean():.2e}"] * (len(pythons) - 1)
        for point, rate, bler in zip(_POINTS, rates, blers, strict=True)
    ]
    yield headings + ["x --release", "Its BLER"] * (len(pythons) - 1), rows
