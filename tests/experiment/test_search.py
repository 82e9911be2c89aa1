import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import scma
from scma import experiment
from scma.experiment import Coding, Curve, Results, Sweep
from scma.link import ErrorCounts
from support import bpsk, bpsk_rayleigh_ber, cli, cli_json


def exact_db(target, branches):
    return brentq(lambda db: bpsk_rayleigh_ber(db, branches) - target, -20, 60)


def searched(rate, start, target, rng, errors=1000):
    """Runs a search on Poisson counts of a known rate, in the place of a simulation."""
    results = Results(Sweep([Curve(bpsk())], [start], errors, max_bits=10**15, target=target))
    while not results.complete:
        results.advance()
        assert len(results.points) < 60
        for point in results.points:
            while not results.is_done(point):
                trials = max(point.bits.trials // 4, 1000)
                found = min(int(rng.poisson(trials * rate(point.ebn0_db))), trials)
                point.bits += ErrorCounts(1, (found,), trials, found)
    return results


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(-20, 60), st.floats(0.2, 30), st.floats(-9, -2), st.floats(-30, 100))
def test_any_slope_is_found_from_any_start(place, slope, exponent, start):
    def rate(db):
        return math.exp(min(exponent * math.log(10) - slope * (db - place), -1))

    (found,) = searched(rate, start, 10**exponent, np.random.default_rng(0)).crossings()
    assert abs(found.db - place) < 2.5 * found.error < 0.4 / slope


def test_intervals_cover_and_most_samples_are_near_the_crossing(rng):
    truth = exact_db(1e-5, 2)
    runs = [searched(lambda db: bpsk_rayleigh_ber(db, 2), 6, 1e-5, rng) for _ in range(100)]
    found = [results.crossings()[0] for results in runs]
    assert sum(abs(x.db - truth) < x.error for x in found) >= 90
    points = [point for results in runs for point in results.points]
    near = sum(p.bits.trials for p in points if abs(p.ebn0_db - truth) < 2)
    assert near > 0.85 * sum(p.bits.trials for p in points)


def test_a_curves_bend_stays_inside_a_narrow_interval(rng):
    runs = [searched(lambda db: bpsk_rayleigh_ber(db, 8), 6, 1e-3, rng, 10**5) for _ in range(20)]
    found = [results.crossings()[0] for results in runs]
    assert sum(abs(x.db - exact_db(1e-3, 8)) < x.error < 0.01 for x in found) >= 16


def test_a_floor_above_the_target_ends_the_search(rng):
    results = searched(lambda db: 1e-3 + bpsk_rayleigh_ber(db, 1), 6, 1e-5, rng)
    assert results.crossings() == [None]


def test_a_search_resumes_extends_and_does_not_depend_on_the_workers(tmp_path):
    curves, out = [Curve(bpsk(2), "rayleigh"), Curve(bpsk(), "uplink")], tmp_path / "r.json"
    sweep = Sweep(curves, [6], target=1e-3)

    def interrupt(results, seconds):
        if len(results.points) > 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        experiment.run(replace(sweep, curves=curves[1:]), out, progress=interrupt)
    whole = experiment.run(sweep, workers=1)
    assert experiment.run(sweep, out, workers=3).points == whole.points == Results.load(out).points
    for found, branches in zip(whole.crossings(), (2, 1), strict=True):
        assert abs(found.db - exact_db(1e-3, branches)) < 2 * found.error < 0.6
    with pytest.raises(ValueError, match=r"target 0\.001, not 0\.01"):
        experiment.run(replace(sweep, target=1e-2), out)
    document = json.loads(out.read_text())
    document["points"][0]["curve"] = 7
    out.write_text(json.dumps(document))
    with pytest.raises(ValueError, match="damaged"):
        Results.load(out)


def test_a_coded_curve_seeks_its_block_error_rate():
    curve = Curve("ami-cb1", iterations=3, coding=Coding(100, 200, outer_iterations=1))
    (found,) = experiment.run(Sweep([curve], [6], 300, target=0.05)).crossings()
    there = experiment.run(Sweep([curve], [found.db], 1000, seed=1)).points[0]
    assert there.blocks.rate == pytest.approx(0.05, rel=0.3)


def test_the_command_gives_crossings_and_gains(tmp_path):
    bpsk(1, 1 + 1j).save(path := tmp_path / "bpsk.json")
    words = "ber", "--codebook", path, "--channel", "ssd,rayleigh", "--target", 1e-3
    found = cli_json(*words, "--out", tmp_path / "r.json")
    (gain,), truth = found["gains"], exact_db(1e-3, 1) - exact_db(1e-3, 2)
    assert (gain["of"], gain["over"]) == tuple(row["label"] for row in found["crossings"])
    assert abs(gain["gain_db"] - truth) < gain["gain_db_high"] - gain["gain_db_low"] < 0.6
    table = cli(*words, "--out", tmp_path / "r.json", "--plot", tmp_path / "r.png").stdout
    assert f"{gain['gain_db']:.2f} ± " in table.split("Gain over")[1]


@pytest.mark.parametrize(
    ("target", "reason"),
    [(1e-10, "importance sampling"), (0.7, "below 0.5"), (0, "target must"), (math.nan, "finite")],
)
def test_a_target_out_of_reach_is_refused_at_once(target, reason):
    with pytest.raises(ValueError, match=reason):
        Sweep([Curve(scma.Codebook.load("p-cb1"))], [6], target=target)
