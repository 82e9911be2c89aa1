import json
from dataclasses import replace

import pytest
from scipy.io import loadmat

from scma import experiment
from scma.link import Fading, Rayleigh, Ssd
from support import ROOT, bpsk, csv_rows

VERSION_1 = ROOT / "tests/data/results_v1.json"
VERSION_2 = ROOT / "tests/data/results_v2.json"


def test_a_version_1_file_still_opens_whole_and_its_seed_gives_its_counts(tmp_path):
    stored = experiment.Results.load(VERSION_1)
    stored.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert again == json.loads(VERSION_1.read_text()) | {"version": 2}
    assert stored.sweep.curves[1].coding == experiment.Coding(40, 120)
    uncoded, coded = experiment.run(stored.sweep).points
    assert uncoded == stored.points[0]
    # Its receiver decoded in float, so a frame may end otherwise.
    assert coded.blocks.trials == stored.points[1].blocks.trials
    assert abs(coded.blocks.errors - stored.points[1].blocks.errors) <= 2


def test_a_version_2_file_opens_whole_and_its_seed_gives_its_counts(tmp_path):
    stored = experiment.Results.load(VERSION_2)
    stored.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(VERSION_2.read_text())
    slow, own = stored.sweep.curves
    assert slow.channel == Ssd(Fading("block", 10), delay=5)
    assert [part.name for part in own.parts.values()] == ["nakagami", "plain_mpa", "Repetition"]
    assert experiment.run(replace(stored.sweep, curves=[slow])).points == stored.points[:1]


def test_a_missing_setting_has_its_default_and_an_unknown_one_is_named(tmp_path):
    document, path = json.loads(VERSION_2.read_text()), tmp_path / "r.json"
    del document["curves"][0]["schedule"], document["curves"][1]["coding"]["decoder_iterations"]
    path.write_text(json.dumps(document))
    assert experiment.Results.load(path).points == experiment.Results.load(VERSION_2).points
    document["curves"][0]["channel_settings"]["colour"] = 2
    path.write_text(json.dumps(document))
    with pytest.raises(ValueError, match=r"the setting 'colour'.*upgrade"):
        experiment.Results.load(path)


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
    row = csv_rows(tmp_path / "a.csv")[0]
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


def test_exports_and_legends_tell_apart_any_two_curves_that_differ(tmp_path):
    plain, coding = experiment.Curve(bpsk(), label="same"), experiment.Coding(10, 40)
    changes = [{}, {"iterations": 3}, {"schedule": "serial"}, {"early_stop": True}]
    changes += [{"engine": "flowgraph"}, {"codebook": bpsk(turn=1j)}, {"algorithm": "max-log"}]
    changes += [
        {"channel": c} for c in ("awgn", Ssd(delay=0), Ssd(delay=1), Ssd(Fading("doppler")))
    ]
    changes += [{"channel": c} for c in (lambda *_: 1, lambda *_: 2)]
    codings = [{}, {"k": 12}, {"n": 44}, {"decoder": "min-sum"}, {"decoder_iterations": 9}]
    changes += [{"coding": replace(coding, **change)} for change in codings]
    curves = [replace(plain, **change) for change in changes]
    sweeps = [experiment.Sweep(curves, [0]), experiment.Sweep([plain], [0], seed=2**64 - 1)]
    results = [experiment.Results(sweep) for sweep in sweeps]
    experiment.export(results, tmp_path / "a.csv")
    experiment.export(results, tmp_path / "a.mat")
    rows = csv_rows(tmp_path / "a.csv")
    legend = experiment.plot(results).axes[0].get_legend_handles_labels()[1]
    assert [row.pop("label") for row in rows] == legend
    assert len(set(legend)) == len({tuple(row.values()) for row in rows}) == len(curves) + 1
    assert loadmat(tmp_path / "a.mat")["seed"][-1, 0] == 2**64 - 1


def test_labels_gain_only_what_differs():
    curves = [experiment.Curve("p-cb1", iterations=n) for n in (2, 4)]
    rows = experiment.Results(experiment.Sweep([*curves, experiment.Curve("p-cb2")], [0])).rows()
    wanted = ["p-cb1, SSD, iterations 2", "p-cb1, SSD, iterations 4", "p-cb2, SSD"]
    assert [row["label"] for row in rows] == wanted


def test_a_rate_is_plotted_against_the_delay():
    block = Fading("block", 4)
    channels = [Ssd(block, delay) for delay in (4, 0, 2)] + [Rayleigh(block)]
    results = experiment.run(experiment.Sweep([experiment.Curve(bpsk(), c) for c in channels], [5]))
    swept, level = experiment.plot(results, against="delay").axes[0].lines
    rates = [point.bits.rate for point in results.points]
    assert swept.get_xydata().tolist() == [[0, rates[1]], [2, rates[2]], [4, rates[0]]]
    assert swept.get_label() == "custom, SSD, block fading, coherence 4, 5 dB"
    assert list(level.get_ydata()) == [rates[3]] * 2
