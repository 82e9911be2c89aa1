import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reference_epa
import scma
from detector_checks import CHANNELS, IRREGULAR, P_CB1, assert_llrs, expected, receive
from scma import experiment
from scma.link import Uplink
from support import cli, cli_json, random_codebook


def assert_close(got, wanted):
    np.testing.assert_allclose(got, wanted.clip(-32, 32), rtol=0.005, atol=0.02)


@pytest.mark.parametrize("antennas", [1, 2, 4, 16])
@pytest.mark.parametrize(("graph", "size"), [(P_CB1.graph, 16), (IRREGULAR, 4)])
@pytest.mark.parametrize("with_prior", [False, True])
def test_the_uplink_agrees_with_a_plain_float64_epa(rng, antennas, graph, size, with_prior):
    codebook = scma.Codebook(3 * random_codebook(rng, graph, size).codewords)
    n0 = rng.uniform(1, 2, (70, codebook.resources)) * antennas
    bits, (y, h) = receive(rng, codebook, "uplink", n0, 70, antennas)
    prior = rng.normal(0, 2, bits.shape) * with_prior
    detector = scma.Detector(codebook, "epa", 3, damping=0.3)
    llr = detector.uplink(y, h, n0, prior if with_prior else None)
    extrinsic = detector.uplink(y, h, n0, prior, extrinsic=True)
    for n in (0, 1, 63, 64, 69):
        wanted = reference_epa.uplink(
            codebook.codewords, codebook.graph, y[n], h[n], n0[n], 3, 0.3, prior[n]
        )
        assert_close(llr[n], wanted)
        assert_close(extrinsic[n], wanted - prior[n])


def test_ssd_takes_i_and_q_as_real_resources(rng):
    _, (y, gain_i, gain_q) = receive(rng, P_CB1, "ssd", 0.3, 8, antennas=2)
    llr = scma.Detector(P_CB1, "epa", 3).ssd(y, gain_i, gain_q, 0.3)
    words = np.concatenate([P_CB1.codewords.real, P_CB1.codewords.imag])
    on, n0 = np.tile(P_CB1.graph, (2, 1)), np.full(8, 0.3)
    for n in range(8):
        h = np.hstack([gain_i[n], gain_q[n]])[..., None].repeat(6, axis=2)
        parts = np.hstack([y[n].real, y[n].imag])
        wanted = reference_epa.uplink(words, on, parts, h, n0, 3, 0.15, np.zeros((6, 2)), 2)
        assert_close(llr[n], wanted)


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("antennas", [None, 3])
def test_it_is_exact_once_the_other_users_are_known(rng, channel, antennas):
    bits, observed = receive(rng, P_CB1, channel, 0.5, 40, antennas)
    prior = 1e3 * (1 - 2.0 * bits)
    prior[:, 2] = rng.normal(size=(40, 2))
    llr = getattr(scma.Detector(P_CB1, "epa", 1), channel)(*observed, 0.5, prior)
    assert_llrs(llr[:, 2], expected(P_CB1, "map", channel, observed, 0.5, prior)[:, 2])
    assert (scma.hard_bits(llr) == bits)[:, 3].all()


def test_it_runs_where_the_mpas_tables_are_refused(rng):
    graph = [[k in pair for pair in itertools.combinations(range(8), 2)] for k in range(8)]
    codebook = random_codebook(rng, graph, 16)
    with pytest.raises(ValueError, match="use the algorithm epa"):
        scma.Detector(codebook)
    curve = experiment.Curve(codebook, Uplink(antennas=8), "epa")
    (point,) = experiment.run(experiment.Sweep([curve], [12], max_bits=10**5), workers=1).points
    assert point.bits.rate < 1e-3


def test_with_four_antennas_a_coded_link_loses_less_than_0_3_db_to_the_mpa():
    def bler(algorithm, ebn0_db):
        coding = experiment.Coding(128, 256)
        link = experiment.Curve(P_CB1, Uplink(antennas=4), algorithm, 3, coding=coding).link()
        sent, decided = link.send(P_CB1.n0(ebn0_db, 0.5), 1, 0, 300)
        return (sent != decided).any(axis=2).mean()

    assert bler("epa", -3.2) < bler("mpa", -3.5) > 0.005


@given(st.integers(0, 130), st.integers(-12, 12), st.integers(-300, 300), st.integers(1, 5))
def test_any_scale_gives_finite_llrs_that_do_not_depend_on_the_cuts(blocks, scale, db, antennas):
    rng, n0 = np.random.default_rng(blocks), 10.0 ** (db / 10)
    _, (y, h) = receive(rng, P_CB1, "uplink", min(n0, 1e6), blocks, antennas)
    h[::3, :, 1] = 0
    seen = scma.Observation.uplink(y * 10.0**scale, h * 10.0**scale, n0 * 100.0**scale)
    detector = scma.Detector(P_CB1, "epa")
    llr = detector.detect(seen)
    assert llr.shape == (blocks, 6, 2)
    assert (np.abs(llr) <= scma.LLR_LIMIT).all()
    assert (detector.detect(seen.take(slice(5, None))) == llr[5:]).all()


@pytest.mark.parametrize("ebn0_db", [40, 80, 200])
def test_a_high_snr_does_not_break_float(rng, ebn0_db):
    bits, observed = receive(rng, P_CB1, "uplink", P_CB1.n0(ebn0_db), 2000, antennas=4)
    llr = scma.Detector(P_CB1, "epa").uplink(*observed, P_CB1.n0(ebn0_db))
    assert (scma.hard_bits(llr) == bits).all()


@pytest.mark.parametrize("channel", ["uplink", "ssd", "downlink"])
def test_a_block_with_a_nan_is_erased_and_counted(rng, channel):
    _, observed = receive(rng, P_CB1, channel, 0.1, 100, antennas=2)
    detector = scma.Detector(P_CB1, "epa")
    wanted = getattr(detector, channel)(*observed, 0.1)
    observed[0][3, 1, 2], observed[1][70, 0] = np.nan, np.inf
    wanted[[3, 70]] = 0
    assert (getattr(detector, channel)(*observed, 0.1) == wanted).all()
    assert detector.invalid_blocks == 2


def test_its_settings_are_checked_and_kept(rng):
    detector = scma.Detector(P_CB1, "epa", 2, damping=0.5)
    _, observed = receive(rng, P_CB1, "uplink", 0.1, 5)
    again = pickle.loads(pickle.dumps(detector))
    assert (again.uplink(*observed, 0.1) == detector.uplink(*observed, 0.1)).all()
    for algorithm, options, reason in [
        ("mpa", {"damping": 0.1}, "a setting of epa only"),
        ("epa", {"damping": 1}, "damping must be from 0 to 0.99"),
        ("epa", {"schedule": "serial"}, "neither the serial"),
        ("epa", {"early_stop": True}, "nor early stopping"),
    ]:
        with pytest.raises(ValueError, match=reason):
            scma.Detector(P_CB1, algorithm, **options)
    with pytest.raises(ValueError, match="from 1 to 16, not 17"):
        detector.awgn(np.ones((1, 17, 4)), 1)


def test_the_command_gives_each_damping_a_curve(tmp_path):
    words = ["ber", "--channel", "uplink", "--antennas", "2", "--ebn0", "4", "--algorithm"]
    out = tmp_path / "epa.json"
    points = cli_json(*words, "mpa,epa", "--damping", "0.1,0.6", "--out", out)["points"]
    assert [point.get("damping") for point in points] == [None, 0.1, 0.6]
    assert points[0]["ber"] < points[1]["ber"] < points[2]["ber"]
    assert [c.damping for c in experiment.Results.load(out).sweep.curves] == [None, 0.1, 0.6]
    assert "high error floor" in cli("ber", "--algorithm", "epa", "--ebn0", 4).stderr
    assert "needs --algorithm epa" in cli(*words, "mpa", "--damping", 0.1, status=1).stderr
