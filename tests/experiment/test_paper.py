import math
import re

import pytest

import scma
from scma import analysis, experiment
from scma.experiment import paper
from scma.experiment.descent import crossing, descend
from scma.experiment.paper import drawing, study, tables
from support import bpsk, relative_error


def test_a_descent_finds_where_theory_crosses_and_resumes(tmp_path):
    """BPSK in Rayleigh fading has a BER of 1e-3 at 23.97 dB."""
    first = experiment.Sweep([experiment.Curve(bpsk(), "rayleigh")], [16], 5000)
    results = descend(first, 3, 1e-3, tmp_path / "r.json")
    found = crossing(results.points, 1e-3)
    assert results.sweep.ebn0_db == (16, 19, 22, 25)
    assert abs(found.db - 23.97) < 2 * found.error < 0.3
    assert descend(first, 3, 1e-3, tmp_path / "r.json").points == results.points
    assert crossing(results.points, 1e-9) is None


def test_the_study_of_other_channels_reports_gains_and_floors(tmp_path, monkeypatch):
    cases = {"Rayleigh": {}, "Wrong gains": {"csi_error": 0.05}}
    monkeypatch.setattr("scma.experiment.paper.other_channels._CASES", cases)
    report = paper.reproduce(
        tmp_path, paper.Effort(3e-4, 1, 200, 1, 1), channels=True, formats=("png",), workers=1
    )
    assert (tmp_path / "channels.png").exists() and (tmp_path / "channels.md").read_text() == report
    plain, wrong = (line.strip("| ").split(" | ") for line in report.splitlines()[-2:])
    bounds = [
        analysis.union_bound("p-cb1", float(cell.split()[0]), name)
        for cell, name in zip(plain[1:3], ("ssd", "rayleigh"), strict=True)
    ]
    assert all(2e-4 < bound < 8e-4 for bound in bounds)
    assert 0 < float(plain[3].split()[0]) < float(plain[4].split()[0])
    assert wrong[1].startswith("never") and wrong[4] == "SSD does not get there"


def test_the_whole_study_runs_at_a_small_scale(tmp_path, monkeypatch):
    """With M = 4 alone, since the curves and bounds of M = 8 take a minute even so."""
    for table in (drawing.UNCODED, drawing._CODED):
        monkeypatch.delitem(table, 8)
    for module in (drawing, tables):
        monkeypatch.setattr(module, "bounded_names", lambda study: ["p-cb1"] * 2)
    monkeypatch.setattr(tables, "_GAINS", tables._GAINS[:1])
    monkeypatch.setitem(study._STARTS, 4, (8, 6.5))
    (folder := tmp_path / "theirs").mkdir()
    scma.Codebook.load("ami-cb1").save(folder / "NearOPT_downLink.mat")
    (folder / "notes.txt").write_text("not a codebook")
    report = paper.reproduce(
        tmp_path, paper.Effort(1e-2, 0.6, 100, 50, 50), folder, formats=("png",)
    )
    assert {path.stem for path in tmp_path.glob("*.png")} == {
        "bounds",
        "ami",
        "ber-m4",
        "bler-m4",
        "outer-iterations",
    }
    assert report == (tmp_path / "report.md").read_text()
    assert "| p-cb1 | 0.068 | 0.078 | 0.86 | 0.88 |" in report
    assert "| p-cb1 | 5 dB | 8.89, 9.93 | 8.829, 9.803 |" in report
    assert "not measured" not in report
    by_outer = re.findall(r"^\| ami-cb1, SSD \| \d \| (\S+) ± ", report, re.M)
    one, two, four = map(float, by_outer)
    assert 9.5 > one > two > four > 7
    # Our "Chen" is AMI-CB1, and the two must come out where plain runs find the target rate.
    ours, theirs = (
        float(re.search(rf"^\| {row} ± ", report.split("### Eb/N0 at BER")[1], re.M)[1])
        for row in (r"p-cb1 \| (\S+)", r"Chen \|[^|]+\| (\S+)")
    )
    for curve, ebn0_db in ((("p-cb1", "ssd"), ours), (("ami-cb1", "rayleigh"), theirs)):
        sweep = experiment.Sweep([experiment.Curve(*curve, iterations=10)], [ebn0_db], 4000, seed=9)
        assert experiment.run(sweep).points[0].bits.rate == pytest.approx(1e-2, rel=0.25)
    gain = re.search(r"\| p-cb1, SSD \| Chen, conventional \| uncoded \| 5.5 \| (\S+) ± ", report)
    assert float(gain[1]) == pytest.approx(theirs - ours, abs=0.011)


def test_our_codebooks_have_higher_bounds_than_the_papers():
    assert analysis.ami_lower_bound("ssd-ami-4", 5) >= 10.24
    assert analysis.ami_lower_bound("ssd-ami-8", 12) > analysis.ami_lower_bound("ami-cb2", 12)


@pytest.mark.parametrize(("name", "ebn0_db"), [("ssd-ber-4", 19.3), ("ssd-ber-8", 23.7)])
def test_our_codebooks_reach_1e_5_sooner(name, ebn0_db):
    sweep = experiment.Sweep(
        [experiment.Curve(name, iterations=10)], [ebn0_db], 10**9, 4 * 10**7, 31
    )
    counts = experiment.run(sweep).points[0].bits
    assert math.log(1e-5 / counts.rate) > 2 * relative_error(counts)
