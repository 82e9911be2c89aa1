"""The designed codebooks against the paper's, on a seed that had no part in choosing them."""

import argparse
from dataclasses import replace

from scma import Codebook, analysis, experiment
from scma.experiment.search import crossing
from scma.link import ErrorCounts
from timing import Tables

_SEED = 987_654
_GRIDS = {
    "ssd-ber-4": (18, 19, 20),
    "p-cb1": (19.5, 20.5, 21.5),
    "ssd-ber-8": (22, 23, 24),
    "p-cb3": (23.5, 24.5, 25.5),
}


def _worst_user(point: experiment.Point) -> experiment.Point:
    """A user's errors in a block are at most its bits, which bounds their burst size."""
    counts = point.bits
    errors = max(counts.user_errors)
    return replace(
        point, bits=ErrorCounts(counts.width, (errors,), counts.trials, errors * counts.width)
    )


def tables(arguments: argparse.Namespace) -> Tables:
    rows = []
    for name, grid in _GRIDS.items():
        sweep = experiment.Sweep(
            [experiment.Curve(Codebook.load(name), iterations=10)], grid, 2000, 2 * 10**8, _SEED
        )
        points = experiment.run(sweep).points
        worst = crossing(list(map(_worst_user, points)), 1e-5)
        rows.append([name, crossing(points, 1e-5), worst, f"{analysis.papr_db(name):.1f}"])
    yield ["Eb/N0 at BER 1e-5", "All users", "Worst user", "PAPR (dB)"], rows

    rows = []
    for name, ebn0_db in {"ssd-ami-4": 5, "ami-cb1": 5, "ssd-ami-8": 12, "ami-cb2": 12}.items():
        sampled = analysis.ami(name, ebn0_db, samples=200_000, seed=_SEED)
        bound = analysis.ami_lower_bound(name, ebn0_db)
        rows.append(
            [
                name,
                str(ebn0_db),
                f"{bound:.3f}",
                f"{sampled:.3f} ± {1.96 * sampled.standard_error:.3f}",
            ]
        )
    yield ["Bits in a block", "Eb/N0", "Shifted lower bound", "AMI"], rows

    names, coding = ("ssd-ami-4", "ami-cb1"), experiment.Coding()
    curves = [experiment.Curve(Codebook.load(name), iterations=3, coding=coding) for name in names]
    results = experiment.run(experiment.Sweep(curves, [8, 8.25, 8.5], 500, 3 * 10**8, _SEED))
    yield (
        ["Coded as in the paper", "BLER at 8 dB", "Eb/N0 at BLER 1e-3"],
        [
            [name, "{:.4f} to {:.4f}".format(*points[0].blocks.interval()), crossing(points, 1e-3)]
            for name, points in zip(names, results.by_curve(), strict=True)
        ],
    )
