"""Both engines against the reference data's curves, which SCMA_REFERENCE_DIR points to."""

import argparse
import csv
import math
import os
from pathlib import Path

from scma import Codebook, experiment
from scma.link import channel_model
from timing import Tables

_LOWEST_BER = 9e-6
_SETTINGS = {"antennas": "antennas", "k_factor_db": "k_factor", "csi_error": "csi_error"}


def tables(arguments: argparse.Namespace) -> Tables:
    folder = Path(os.environ.get("SCMA_REFERENCE_DIR", Path(__file__).parents[2] / "shared"))
    if not (path := folder / "reference/ber.csv").exists():
        print(f"skipped: there is no {path}")
        return
    rows = []
    files = (file.read_text().splitlines() for file in (path, path.with_name("antennas_ber.csv")))
    for row in (row for lines in files for row in csv.DictReader(lines)):
        if (theirs := float(row["ber"])) < _LOWEST_BER:
            continue
        codebook, ebn0_db = (
            Codebook.load(folder / "codebooks" / row["codebook"]),
            float(row["ebn0_db"]),
        )
        settings = {name: float(row[key]) for key, name in _SETTINGS.items() if row.get(key)}
        model = channel_model(row["channel"]).with_settings(**settings)
        rows.append([f"{codebook.name}, {model.label}", f"{ebn0_db:g}", f"{theirs:.2e}"])
        for engine in ("array", "flowgraph"):
            curve = experiment.Curve(codebook, model, iterations=10, engine=engine)
            counts = experiment.run(experiment.Sweep([curve], [ebn0_db])).points[0].bits
            error = math.hypot(
                counts.squares**0.5 / counts.errors, float(row["relative_standard_error"])
            )
            rows[-1] += [f"{counts.rate:.2e}", f"{math.log(counts.rate / theirs) / error:+.1f}"]
    yield ["Curve", "Eb/N0", "Reference", "Array", "Sigmas", "Flowgraph", "Sigmas"], rows
