"""Whole sweeps: P-CB1 with SSD at 16 dB, 6 iterations."""

import argparse
from typing import Any

from measure_detector import detection
from scma import Codebook, experiment
from timing import Tables, Trial, best_rates, on_one_core, peak_megabytes, timed


def _sweep(blocks: int, engine: str = "array", points: int = 1, **options: Any) -> Trial:
    curve = experiment.Curve(Codebook.load("p-cb1"), engine=engine)
    sweep = experiment.Sweep([curve], [16 + n / 100 for n in range(points)], 10**12, 12 * blocks)
    return timed(lambda: experiment.run(sweep, **options), blocks * points)


def tables(arguments: argparse.Namespace) -> Tables:
    # Timed over as long a stretch as the sweeps, so that all meet the machine's noise alike.
    alone = detection("p-cb1")
    trials = {
        "detector alone": timed(lambda: [alone() for _ in range(128)], 128 << 14),
        "arrays, one core": on_one_core(_sweep(1 << 21, workers=1)),
        "arrays, two cores": _sweep(1 << 21, points=2, workers=2),
        "flowgraph": _sweep(1 << 24, "flowgraph"),
    }
    rates = best_rates(trials, arguments.seconds, rounds=5)
    yield (
        ["Simulation", "M blocks/s", "x detector", "x one core"],
        [
            [name, f"{rate / 1e6:.2f}", *(f"{rate / rates[base]:.2f}" for base in list(rates)[:2])]
            for name, rate in rates.items()
        ],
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
    yield from _scheduling()


def _scheduling() -> Tables:
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        tasks = 2000
        trials = {
            "local": _sweep(1 << 23, points=2, workers=2),
            "dask": _sweep(1 << 23, points=2, scheduler=cluster.scheduler_address),
            "tasks": timed(
                lambda: client.gather([client.submit(abs, n, pure=False) for n in range(tasks)]),
                tasks,
            ),
        }
        rates = best_rates(trials, 0, rounds=3)
    yield (
        ["Dask, two workers on loopback", ""],
        [
            ["overhead against local workers", f"{rates['local'] / rates['dask'] - 1:.1%}"],
            ["empty tasks in a second", f"{rates['tasks']:.0f}"],
        ],
    )
