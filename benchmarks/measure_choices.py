"""Which algorithm and schedule to pick: P-CB1 with SSD at 18 dB, on the same 1e8 bits."""

import argparse
from typing import Any

from measure_detector import detection
from scma import Codebook, experiment
from timing import Tables, best_rates

_CHOICES: dict[str, dict[str, Any]] = {
    "mpa, 3 iterations": {"iterations": 3},
    "mpa, 6": {"iterations": 6},
    "mpa, 6, early stop": {"iterations": 6, "early_stop": True},
    "mpa, 10": {"iterations": 10},
    "mpa, 10, early stop": {"iterations": 10, "early_stop": True},
    "mpa, 3, serial": {"iterations": 3, "schedule": "serial"},
    "mpa, 3, serial, early stop": {"iterations": 3, "schedule": "serial", "early_stop": True},
    "mpa, 5, serial": {"iterations": 5, "schedule": "serial"},
    "max-log, 6": {"algorithm": "max-log"},
    "map": {"algorithm": "map"},
}


def tables(arguments: argparse.Namespace) -> Tables:
    trials = {name: detection("p-cb1", ebn0_db=18, **options) for name, options in _CHOICES.items()}
    rates = best_rates(trials, arguments.seconds)
    curves = [
        experiment.Curve(Codebook.load("p-cb1"), label=name, **options)
        for name, options in _CHOICES.items()
    ]
    points = experiment.run(experiment.Sweep(curves, [18], 10**9, 10**8)).points
    yield (
        ["Detector", "BER", "Relative speed"],
        [
            [name, f"{point.bits.rate:.2e}", f"{rate / rates['mpa, 6']:.2f}"]
            for (name, rate), point in zip(rates.items(), points, strict=True)
        ],
    )
