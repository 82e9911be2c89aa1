import csv
import json
from dataclasses import replace

import pytest
from scipy.io import loadmat

from scma import experiment
from support import ROOT

VERSION_1 = ROOT / "tests/data/results_v1.json"


def test_a_version_1_file_still_opens_whole_and_its_seed_gives_its_counts(tmp_path):
    stored = experiment.Results.load(VERSION_1)
    stored.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert again == json.loads(VERSION_1.read_text()) | {"version": 2}
    assert stored.sweep.curves[1].coding == experiment.Coding(40, 120)
    assert experiment.run(stored.sweep).points == stored.points


@pytest.mark.parametrize(
    "damage", [{"points": []}, {"curves": [3]}, {"seed": "x"}, {"version": 9}, {"format": "other"}]
)
def test_a_damaged_file_is_named(tmp_path, damage):
    (tmp_path / "bad.json").write_text(json.dumps(json.loads(VERSION_1.read_text()) | damage))
    with pytest.raises(ValueError, match=r"bad\.json"):
        experiment.Results.load(tmp_path / "bad.json")


@pytest.fixture(scope="module")
def awkward():
    """Labels that other programs would take for code, and a point without errors."""
    curve = experiment.Curve("p-cb1", label="=1+1 $\\oops$ <b>")
    return experiment.run(
        experiment.Sweep([curve, replace(curve, label="_hidden")], [8, 60], max_bits=1e5)
    )


def test_exports_hold_the_numbers_and_keep_text_as_text(tmp_path, awkward):
    experiment.export(awkward, tmp_path / "a.csv")
    experiment.export([awkward], tmp_path / "a.mat")
    row = next(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    counts = awkward.points[0].bits
    assert row["label"].startswith("'=1+1")
    assert (float(row["ber"]), float(row["user6_ber"])) == (counts.rate, counts.user_rates[5])
    assert loadmat(tmp_path / "a.mat")["bit_errors"].ravel().tolist() == [counts.errors, 0] * 2


@pytest.mark.parametrize(
    ("suffix", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_plots_show_rates_upper_limits_bounds_and_labels(tmp_path, awkward, suffix, magic):
    (axes,) = experiment.plot(awkward, tmp_path / f"a.{suffix}", bounds=True, title="$x").axes
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(magic)
    assert len(axes.get_legend().get_texts()) == 4
    assert axes.lines[0].get_xydata().tolist() == [[8, awkward.points[0].bits.rate]]
    assert axes.lines[1].get_xydata().tolist() == [[60, pytest.approx(3 / 8334, rel=0.01)]]
