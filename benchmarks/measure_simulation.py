"""Whole sweeps: P-CB1 with SSD at 16 dB, 6 iterations."""

import argparse
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from measure_detector import detection
from scma import Codebook, experiment
from scma.experiment.flowgraph_engine import simulate
from scma.link import Fading, Ssd
from timing import (
    Tables,
    Trial,
    best_rates,
    command,
    on_one_core,
    peak_megabytes,
    rates_by_round,
    timed,
)

_ROUNDS = 15
_CODEBOOK = Codebook.load("p-cb1")


def _spread(values: np.ndarray) -> str:
    return "{1:.2f} ({0:.2f} to {2:.2f})".format(*np.percentile(values, [25, 50, 75]))


def _sweep(blocks: int, points: int = 1, **options: Any) -> Trial:
    curve = experiment.Curve(_CODEBOOK)
    sweep = experiment.Sweep([curve], [16 + n / 100 for n in range(points)], 10**12, 12 * blocks)
    return timed(lambda: experiment.run(sweep, **options), blocks * points)


def tables(arguments: argparse.Namespace) -> Tables:
    alone = detection("p-cb1")
    testbed = experiment.Curve(_CODEBOOK, engine="flowgraph")
    script = str(Path(__file__).with_name("flowgraph_trial.py"))
    # Each stands next to what it is compared with, and all take about a second or more.
    trials = {
        name: command([python, script, str(1 << 24)])
        for name, python in (
            ("flowgraph sweep, --release", arguments.release),
            ("flowgraph sweep", sys.executable),
        )
        if python
    } | {
        "one flowgraph": timed(lambda: simulate(testbed, 16, 0, 0, 1 << 25, None), 1 << 25),
        "detector alone": timed(lambda: [alone() for _ in range(384)], 384 << 14),
        "arrays, one core": on_one_core(_sweep(1 << 23, workers=1)),
        "arrays, two cores": _sweep(1 << 23, points=2, workers=2),
    }
    rates = rates_by_round(trials, _ROUNDS)
    bases = rates["detector alone"], rates["arrays, one core"]
    yield (
        ["Simulation, median (quartiles)", "M blocks/s", "x detector", "x one core"],
        [[name, *(_spread(rate / base) for base in (1e6, *bases))] for name, rate in rates.items()],
    )
    run = "ber", "--ebn0", 16, "--min-errors", 10**12, "--max-bits"
    yield (
        ["Peak memory (MB)", "4e7 bits", "4e8 bits"],
        [
            [
                engine,
                *(
                    f"{peak_megabytes(*run, bits, '--engine', engine):.0f}"
                    for bits in (4 * 10**7, 4 * 10**8)
                ),
            ]
            for engine in ("array", "flowgraph")
        ],
    )
    yield from _loops()
    yield from _saving()
    yield from _scheduling()


def _cpu_rate(sweep: experiment.Sweep, saved: bool = False) -> Trial:
    """Sweeps in a second of CPU time, on one worker."""

    def trial() -> float:
        with tempfile.TemporaryDirectory() as folder:
            start = time.process_time()
            experiment.run(sweep, Path(folder) / "r.json" if saved else None, workers=1)
            return 1 / (time.process_time() - start)

    return trial


def _loops() -> Tables:
    channels = {
        "fused": Ssd(),
        "general, delay 1": Ssd(delay=1),
        "general, block fading": Ssd(Fading("block", 100), 100),
        "general, Doppler 0.01": Ssd(Fading("doppler"), 100),
    }
    trials = {
        name: _cpu_rate(experiment.Sweep([experiment.Curve(_CODEBOOK, c)], [16], 10**12, 12 << 22))
        for name, c in channels.items()
    }
    rates = rates_by_round(trials, _ROUNDS)
    yield ["Loop", "x fused"], [[name, _spread(r / rates["fused"])] for name, r in rates.items()]


def _saving() -> Tables:
    """Each point is one smallest chunk, which is the worst case."""
    sweep = experiment.Sweep([experiment.Curve(_CODEBOOK)], np.linspace(0, 8, 10_000))
    rates = rates_by_round({"plain": _cpu_rate(sweep), "saved": _cpu_rate(sweep, saved=True)}, 3)
    yield (
        ["10,000 points", ""],
        [
            ["CPU seconds", _spread(1 / rates["plain"])],
            ["with --out, against without", _spread(rates["plain"] / rates["saved"])],
        ],
    )


def _scheduling() -> Tables:
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        tasks = 2000
        trials = {
            "local": _sweep(1 << 24, points=2, workers=2),
            "dask": _sweep(1 << 24, points=2, scheduler=cluster.scheduler_address),
        }
        rates = rates_by_round(trials, _ROUNDS)
        empty = timed(
            lambda: client.gather([client.submit(abs, n, pure=False) for n in range(tasks)]), tasks
        )
        task_rate = best_rates({"tasks": empty}, 0, rounds=3)["tasks"]
    yield (
        ["Dask, two workers on loopback", ""],
        [
            ["time against local workers", _spread(rates["local"] / rates["dask"])],
            ["empty tasks in a second", f"{task_rate:.0f}"],
        ],
    )
