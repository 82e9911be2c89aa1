import dataclasses
import json

import numpy as np
import pytest

import scma
from scma import experiment
from scma.experiment import Curve, Results, Sweep
from scma.importance.counts import WeightedCounts
from scma.link import Fading, Rayleigh, Ssd, Uplink
from support import ROOT, bpsk, bpsk_rayleigh_ber, cli, cli_json, csv_rows, random_codebook

CURVE = Curve(bpsk(2, 1 + 1j), importance=True)
STORED = ROOT / "tests/data/results_v2_target.json"


def test_a_point_ends_once_its_interval_is_narrow_enough():
    usual, fine = (
        experiment.run(Sweep([CURVE], [34], **options)).points[0].bits
        for options in ({}, {"precision": 0.02})
    )
    for counts, precision in ((usual, 0.15), (fine, 0.02)):
        low, high = counts.interval()
        assert (1 - precision) * counts.rate < low < high < (1 + precision) * counts.rate
        assert counts.rate == pytest.approx(bpsk_rayleigh_ber(34, 4), rel=1.5 * precision)
    assert usual.trials < fine.trials


def test_workers_and_resuming_do_not_change_the_counts(tmp_path):
    sweep, out = Sweep([CURVE], [5, 30], precision=0.03), tmp_path / "r.json"
    alone = experiment.run(sweep, workers=1)
    experiment.run(dataclasses.replace(sweep, precision=0.15), out, workers=3)
    assert experiment.run(sweep, out, workers=3).points == alone.points == Results.load(out).points
    with pytest.raises(ValueError, match=r"precision 0\.03, which may fall"):
        experiment.run(dataclasses.replace(sweep, precision=0.1), out)
    with pytest.raises(ValueError, match="importance"):
        experiment.run(dataclasses.replace(sweep, curves=[Curve(CURVE.codebook)]), out)


def test_a_users_detector_is_sampled_like_ours_but_marked():
    def own(codebook, seen, prior):
        return scma.Detector(codebook).detect(seen)

    curves = [CURVE, dataclasses.replace(CURVE, algorithm=own)]
    ours, theirs = experiment.run(Sweep(curves, [30]), workers=1).points
    assert dataclasses.replace(theirs.bits, is_partial=False) == ours.bits
    assert theirs.is_doubtful and not ours.is_doubtful


def test_a_codebook_too_large_for_the_whole_mixture_is_marked(rng):
    curve = Curve(random_codebook(rng, [[1, 1, 1], [1, 1, 1]], 16), importance=True)
    (row,) = experiment.run(Sweep([curve], [50], max_bits=2000)).rows()
    assert row["may_be_low"] and row["ber"] > 0


def test_a_few_heavy_weights_are_reported_and_keep_the_point_going(tmp_path):
    results = Results(Sweep([CURVE], [30]))
    (point,), weights = results.points, np.full(5000, 1e-9)
    point.bits = WeightedCounts.of(np.ones((5000, 1, 1), bool), weights, 10**6)
    assert results.complete and not results.rows()[0]["heavy_tailed"]
    point.bits += WeightedCounts.of(np.ones((1, 1, 1), bool), np.array([1.2e-7]), 1)
    assert point.bits.interval()[1] < 1.2 * point.bits.rate
    assert not results.complete and results.rows()[0]["heavy_tailed"]
    assert "too low" in experiment.plot(results).axes[0].get_legend_handles_labels()[1][0]


def test_the_command_says_where_it_helps_and_where_not_to_trust_it(tmp_path):
    out, table = tmp_path / "r.json", tmp_path / "r.csv"
    words = "--importance", "--iterations", 1, "--ebn0", "0,45", "--max-bits", 5e4, "--out", out
    result = cli("ber", *words)
    assert "plain is as fast" in result.stdout and "do not trust" in result.stdout
    assert "at 45 dB: a few blocks decide the rate" in result.stderr
    experiment.export(Results.load(out), table)
    rows = csv_rows(table)
    assert [row["heavy_tailed"] for row in rows] == ["False", "True"]
    assert rows[0]["importance_helps"] == "False"


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"coding": experiment.Coding(40, 120)}, "a coded link"),
        ({"engine": "flowgraph"}, "flowgraph engine"),
        ({"channel": Rayleigh(Fading("block", 10))}, "block fading"),
        ({"channel": Ssd(delay=3)}, "delay 3"),
        ({"channel": Ssd(k_factor=3)}, "K-factor"),
        ({"channel": Rayleigh(csi_error=0.1)}, "CSI error"),
        ({"channel": Uplink(user_powers=[0, 1, 2, 3, 4, 5])}, "powers"),
        ({"channel": lambda x, n0, rng: None}, "density of the gains"),
    ],
)
def test_what_the_sampler_does_not_cover_is_refused(options, reason):
    with pytest.raises(ValueError, match=f"importance sampling does not apply to .*{reason}"):
        Curve("p-cb1", importance=True, **options)


def test_a_new_setting_is_refused_until_the_sampler_knows_it():
    later = dataclasses.make_dataclass("Later", [("colour", int, 1)], bases=(Curve,), frozen=True)
    with pytest.raises(ValueError, match="a curve with colour"):
        later("p-cb1", importance=True)


def test_a_rate_beyond_a_doubles_range_is_refused():
    with pytest.raises(ValueError, match="below 1e-60"):
        experiment.run(Sweep([Curve(bpsk(), "awgn", importance=True)], [30]))


def test_a_stored_search_with_weights_opens_whole_and_its_seed_gives_its_counts(tmp_path):
    stored = Results.load(STORED)
    stored.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(STORED.read_text())
    assert stored.complete
    for old, new in zip(stored.crossings(), experiment.run(stored.sweep).crossings(), strict=True):
        assert new.db == pytest.approx(old.db, abs=1e-3)


def test_the_command_finds_a_target_far_below_a_plain_runs_reach():
    found = cli_json("ber", "--target", 1e-10, "--importance", "--codebook", "ssd-ber-4")
    (crossing,) = found["crossings"]
    # Here the union bound is tight, but for message passing's few extra errors.
    bound = scma.analysis.union_bound("ssd-ber-4", crossing["ebn0_db"])
    assert found["complete"] and bound == pytest.approx(1e-10, rel=0.25)
    assert crossing["ebn0_db_high"] - crossing["ebn0_db_low"] < 0.2
