"""Antennas, a line of sight, wrong gains and the users' powers."""

import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import scma
from detector_checks import P_CB1
from scma import experiment
from scma.analysis import union_bound
from scma.link import (
    Awgn,
    Channel,
    Fading,
    QuadratureDeinterleaver,
    QuadratureDelay,
    RandomStream,
    Rayleigh,
    Ssd,
    Uplink,
    channel_model,
    equalize_phase,
)
from scma.link.simulation import Link, simulate_uncoded
from support import bpsk, bpsk_rayleigh_ber, cli, cli_json, csv_rows, gaussian, relative_error

POWERS = 3, 3, 0, 0, -3, -6


def sent(model, blocks, codebook=P_CB1):
    bits = RandomStream(0, "bits").bits(0, blocks, codebook.users, codebook.bits_per_codeword)
    return (scma.encode_users if model.per_user else scma.encode)(codebook, bits)


def counted(codebook, model, ebn0_db, errors=4000, **options):
    sweep = experiment.Sweep([experiment.Curve(codebook, model, **options)], [ebn0_db], errors)
    return experiment.run(sweep, workers=1).points[0].bits


@pytest.mark.parametrize("line", range(11))
def test_the_reference_error_rates_are_met(shared, line):
    rows = csv_rows(shared / "reference/antennas_ber.csv")
    assert len(rows) == 11
    row = rows[line]
    model = channel_model(row["channel"]).with_settings(
        antennas=int(row["antennas"]),
        k_factor=float(row["k_factor_db"]) if row["k_factor_db"] else None,
        csi_error=float(row["csi_error"]),
    )
    codebook = scma.Codebook.load(shared / "codebooks" / row["codebook"])
    counts = counted(codebook, model, float(row["ebn0_db"]), 10_000, iterations=10)
    error = math.hypot(relative_error(counts), float(row["relative_standard_error"]))
    assert counts.rate == pytest.approx(float(row["ber"]), rel=3.5 * error)


@pytest.mark.parametrize("model", [Rayleigh(antennas=3), Uplink(antennas=3), Ssd(antennas=3)])
def test_antennas_give_the_error_rate_of_maximum_ratio_combining(model):
    wanted = bpsk_rayleigh_ber(10 * math.log10(3), 3)
    counts = counted(bpsk(), model, 0)
    assert counts.rate == pytest.approx(wanted, rel=4 * relative_error(counts))
    assert union_bound(bpsk(), 0, model) == pytest.approx(wanted, rel=1e-4)


@pytest.mark.parametrize("model", [Rayleigh, Uplink, Ssd])
@pytest.mark.parametrize("antennas", [1, 2])
def test_the_bound_of_bpsk_is_its_rician_error_rate(model, antennas):
    k, snr = 10**0.6, 10**0.5
    power = stats.ncx2(2 * antennas, 2 * antennas * k, scale=1 / (2 * (k + 1)))
    wanted = integrate.quad(lambda p: power.pdf(p) * special.erfc((p * snr) ** 0.5) / 2, 0, 20)[0]
    bound = union_bound(bpsk(), 5, model(antennas=antennas, k_factor=6))
    assert bound == pytest.approx(wanted, rel=1e-3)


def test_the_uplinks_bound_is_the_mean_over_drawn_gains_of_every_pairs_error():
    codebook = scma.Codebook([[[1, 0.8 + 0.6j], [-1, -0.8 - 0.6j]]])
    model, n0 = Uplink(antennas=2, k_factor=5, user_powers=(2, -1)), codebook.n0(2)
    h = model.transmit(np.zeros((200_000, 1, 2), np.complex64), 1, 0).h[:, :, 0]
    own = 2 * codebook.codewords[0, 0]

    def error(*signs):
        squares = (np.abs(h @ (own * signs)) ** 2).sum(axis=1)
        return special.erfc(np.sqrt(squares / (4 * n0))).mean() / 2

    wanted = (error(1, 0) + error(0, 1) + error(1, 1) + error(1, -1)) / 2
    assert union_bound(codebook, 2, model) == pytest.approx(wanted, rel=0.01)


def test_on_awgn_a_second_antenna_gives_3_db():
    wanted = special.erfc(2**0.5) / 2
    counts = counted(bpsk(), Awgn(antennas=2), 0)
    assert counts.rate == pytest.approx(wanted, rel=4 * relative_error(counts))
    assert union_bound(bpsk(), 0, Awgn(antennas=2)) == pytest.approx(wanted, rel=1e-4)


@pytest.mark.parametrize("name", ["ssd", "rayleigh", "uplink", "awgn"])
def test_the_fused_loop_has_the_general_loops_counts_with_antennas(name):
    model, detector = channel_model(name).with_settings(antennas=3), scma.Detector(P_CB1)
    bits, decided = Link(model, detector).send(1.0, 4, 11, 3001)
    counts = simulate_uncoded(detector, model, 1.0, 4, 11, 3001)
    assert list(counts.user_errors) == (bits != decided).sum(axis=(0, 2)).tolist()


@pytest.mark.parametrize("fading", [Fading(), Fading("block", 2)])
def test_the_true_gain_stays_rician_whatever_part_of_it_is_known(fading):
    channel = Channel(1, fading, antennas=2, k_factor=6, csi_error=0.1)
    true, known = (a[::2].ravel() for a in channel.downlink(np.ones((20_000, 2), "F"), 1e-20))
    k = 10**0.6
    rice = stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (k + 1)))
    assert stats.kstest(np.abs(true), rice.cdf).pvalue > 0.001
    assert np.mean(np.abs(known) ** 2) == pytest.approx(0.9, abs=0.015)
    assert np.mean(np.abs(true - known) ** 2) == pytest.approx(0.1, abs=0.002)
    assert abs(np.mean((true - known) * known.conj())) < 0.006


@pytest.mark.parametrize(
    "model",
    [
        Rayleigh(csi_error=0.05),
        Ssd(csi_error=0.05, antennas=2),
        Uplink(csi_error=0.05, user_powers=POWERS),
    ],
)
def test_the_receiver_is_told_the_noise_that_it_really_has(model):
    codebook = scma.Codebook(
        (P_CB1.codewords + 0.2) * P_CB1.graph[:, None] * [[[1]], [[2]], [[1]], [[3]]]
    )
    x = sent(model, 50_000, codebook)
    seen = model.transmit(x, 0.01, 1, codebook=codebook)
    if isinstance(model, Ssd):
        expected = seen.gain_i * x.real[:, None] + 1j * seen.gain_q * x.imag[:, None]
    else:
        expected = (seen.h * x).reshape(*seen.y.shape, -1).sum(axis=-1)
    power = (np.abs(seen.y - expected) ** 2).reshape(-1, 4).mean(axis=0)
    np.testing.assert_allclose(power, seen.noise[0], rtol=0.03)


def test_a_wrong_phase_lets_in_the_other_half_of_the_slot_as_on_the_physical_chain(rng):
    x, shift = gaussian(rng, 100, 4).astype(np.complex64), QuadratureDelay(5, 4)
    channel = Channel(3, Fading("block", 7), csi_error=0.2)
    received = channel.downlink(np.vstack([shift(x), shift.flush()]), 1e-12)
    wanted = QuadratureDeinterleaver(5, 4)(*equalize_phase(*received))[0]
    padded = np.pad(x, ((5, 5), (0, 0)))
    y = channel.ssd(x, 1e-12, delay=5, neighbours=(padded[:-10], padded[10:]))[0]
    np.testing.assert_allclose(y, wanted, atol=1e-4)


def test_a_users_power_is_part_of_its_gains():
    model = Uplink(user_powers=POWERS)
    x = sent(model, 20_000)
    seen = model.transmit(x, 1e-12, 1)
    powers = 10 * np.log10((np.abs(seen.h) ** 2).mean(axis=(0, 1)))
    np.testing.assert_allclose(powers, POWERS, atol=0.07)
    np.testing.assert_allclose(seen.y, (seen.h * x).sum(axis=2), atol=1e-4)


@given(
    st.sampled_from([Ssd, Rayleigh, Uplink]),
    st.sampled_from(["independent", "block", "doppler", "tdl-b", "tdl-e"]),
    st.integers(1, 3),
    st.sampled_from([0, 0.02]),
    st.integers(0, 60),
    st.sampled_from([0, 10**12]),
)
def test_a_block_does_not_depend_on_how_the_stream_is_cut(kind, mode, antennas, error, cut, first):
    model = kind(Fading(mode, 7, band=5), antennas=antennas, csi_error=error)
    x = sent(model, 60)
    whole = model.transmit(x, 0.1, 1, first, P_CB1)
    parts = [model.transmit(x[a:b], 0.1, 1, first + a, P_CB1) for a, b in ((0, cut), (cut, 60))]
    assert (np.concatenate([part.y for part in parts]) == whole.y).all()


def test_memory_does_not_grow_with_the_run():
    model = Ssd(Fading("tdl-d", doppler_hz=3000, band=16), antennas=2, csi_error=0.01)
    counted(P_CB1, model, -10, 100)

    def peak(bits):
        tracemalloc.start()
        sweep = experiment.Sweep([experiment.Curve(P_CB1, model)], [0], 10**9, bits)
        experiment.run(sweep, workers=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert 1e6 < peak(4 * 10**6) < 1.3 * peak(10**6)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: Ssd(antennas=17), "antennas must be a whole number from 1 to 16"),
        (lambda: Awgn(antennas=0), "antennas must be a whole number from 1 to 16"),
        (lambda: Ssd(k_factor=math.nan), "K-factor in dB must be a finite"),
        (lambda: Ssd(csi_error=1), "CSI error must be below 1"),
        (lambda: Ssd(csi_error=-0.1), "CSI error must be from 0"),
        (lambda: Ssd(k_factor=10, csi_error=0.1), "must be below 0.0909"),
        (lambda: Ssd(Fading("tdl-a"), k_factor=3), "tdl-a takes no K-factor"),
        (lambda: Fading("tdl-a", delay_spread=300e-9), "delay spread in ns"),
        (lambda: Fading("tdl-a", delay_spread=1000, subcarrier_spacing=120), "cyclic prefix"),
        (lambda: Fading("tdl-a", doppler_hz=4000), "tenth of the subcarrier spacing"),
        (lambda: experiment.Curve(P_CB1, Uplink(user_powers=[0, 3])), "give 6 powers, not 2"),
        (lambda: experiment.Curve(P_CB1, Ssd(Fading("tdl-a", doppler_hz=1))), "stays correlated"),
        (lambda: Ssd(csi_error=0.1).transmit(np.ones((1, 4), "F"), 1, 0), "needs the codebook"),
        (lambda: union_bound(P_CB1, 10, Ssd(csi_error=0.1)), "no closed form"),
        (lambda: union_bound(P_CB1, 10, Rayleigh(Fading("tdl-c"))), "no closed form"),
        (lambda: union_bound(P_CB1, 10, Ssd(antennas=2), "paper"), "only the exact or Chernoff"),
        (lambda: scma.analysis.ami(P_CB1, 10, Ssd(k_factor=3)), "only the exact or Chernoff"),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_reason(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()


@pytest.mark.parametrize(
    ("model", "ebn0_db", "options"),
    [
        (Ssd(antennas=2, csi_error=0.05), 8, {}),
        (Ssd(Fading("tdl-c", doppler_hz=3000, band=8, delay_spread=2000), antennas=2), 6, {}),
        (Rayleigh(k_factor=6, csi_error=0.02), 12, {}),
        (Awgn(antennas=3), 0, {}),
        (Uplink(antennas=16), -8, {"algorithm": "epa", "damping": 0.7, "iterations": 2}),
        (
            Uplink(antennas=2, csi_error=0.1, user_powers=POWERS),
            4,
            {"algorithm": "epa", "coding": experiment.Coding(60, 120)},
        ),
    ],
)
def test_the_blocks_give_the_error_rates_of_the_arrays(model, ebn0_db, options):
    curves = [experiment.Curve(P_CB1, model, engine=e, **options) for e in ("array", "flowgraph")]
    bits = 200_000 if "coding" in options else 10**6
    results = experiment.run(experiment.Sweep(curves, [ebn0_db], 10**9, bits), workers=1)
    ours, theirs = (point.bits for point in results.points)
    low, high = ours.interval()
    assert ours.errors > 3000
    assert abs(theirs.rate - ours.rate) < 1.5 * (high - low) < ours.rate


def test_a_frame_with_too_many_gains_is_refused():
    codebook = scma.Codebook(np.eye(64)[:, None] * [[1], [-1]])
    with pytest.raises(ValueError, match="fewer antennas or a shorter code"):
        experiment.Curve(codebook, Uplink(antennas=16), coding=experiment.Coding(1000, 2000))


def test_the_command_saves_exports_and_bounds_every_setting(tmp_path):
    out, table = tmp_path / "out.json", tmp_path / "out.csv"
    words = ["ber", "--channel", "uplink", "--antennas", "1,2", "--k-factor", "3", "--ebn0", "6"]
    words += ["--user-powers", "-3,0,0,0,0,3", "--out", out]
    first = cli_json(*words)["points"]
    assert cli_json(*words)["points"] == first
    assert first[1]["label"] == "p-cb1, uplink, 2 antennas, K-factor 3 dB, powers -3/0/0/0/0/3 dB"
    assert first[1]["user_ber"][0] > 3 * first[1]["user_ber"][5]
    results = experiment.Results.load(out)
    experiment.export(results, table)
    experiment.export(results, tmp_path / "out.mat")
    row = csv_rows(table)[1]
    assert (row["antennas"], row["k_factor"], row["user1_powers"]) == ("2", "3.0", "-3.0")
    lines = experiment.plot(results, bounds=True).axes[0].get_lines()
    assert sum("union bound" in line.get_label() for line in lines) == 2


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("--channel awgn --k-factor 3", "--k-factor needs a built-in channel that fades"),
        ("--user-powers 0,0,0,0,0,3", "--user-powers needs --channel uplink"),
        ("--delay-spread 100", "--delay-spread needs --fading tdl-a"),
        ("--fading tdl-c --doppler 0.01", "TDL takes --doppler-hz"),
    ],
)
def test_a_flag_that_would_do_nothing_is_refused(words, reason):
    assert reason in cli("ber", *words.split(), status=1).stderr
