import numpy as np
import pytest

import scma
from scma import analysis, experiment
from scma.analysis.exit import llr_spread
from support import bpsk, cli, cli_json


def test_gaussian_llrs_carry_half_a_bit_at_the_limit_of_rate_one_half():
    """BPSK reaches 1/2 bit at an Eb/N0 of 0.187 dB, where the LLRs' variance is 4 Eb/N0."""
    assert llr_spread(0.5) == pytest.approx(np.sqrt(4 * 10**0.0187), abs=2e-3)
    curve = analysis.detector_exit(bpsk(), 0.187, [0, 0.9], "awgn", rate=0.5, blocks=100_000)
    np.testing.assert_allclose(curve, 0.5, atol=0.01)


def test_the_area_under_a_detectors_curve_is_near_the_ami():
    """Exactly so for erasures as priors and exact detection; nearly so here."""
    priors = np.linspace(0, 1, 9)
    curve = analysis.detector_exit("ami-cb1", 5, priors, iterations=6, blocks=8000).mean(axis=1)
    assert (np.diff(curve) > 0).all()
    area = (curve[1:] + curve[:-1]).mean() / 2
    assert area == pytest.approx(analysis.ami("ami-cb1", 5, samples=5000) / 12, abs=0.015)


def test_a_decoders_curve_rises_just_above_its_rate():
    extrinsic, decoded = analysis.decoder_exit(
        scma.NrLdpc(512, 1024), [0, 0.42, 0.66, 1], frames=32
    )
    assert decoded.tolist() == [0, 0, 1, 1]
    assert extrinsic[0] == pytest.approx(0, abs=1e-6) and 0 < extrinsic[1] < 0.3 < extrinsic[2]


def test_the_trajectory_ends_at_the_receivers_error_rate():
    """M = 8 leaves padding in a frame."""
    code, frames, book = scma.NrLdpc(128, 256), 200, "ami-cb2"
    path = analysis.exit_trajectory(book, 11.5, code, frames=frames)
    curve = experiment.Curve(book, iterations=3, coding=experiment.Coding(128, 256))
    sweep = experiment.Sweep([curve], [11.5], 10**6, frames * 128 * 6)
    bler = experiment.run(sweep).points[0].blocks.rate
    assert 0.1 < bler < 0.9 and path.bler[-1].mean() == pytest.approx(bler, abs=0.12)
    start = analysis.detector_exit(book, 11.5, [0], rate=curve.rate)[0]
    np.testing.assert_allclose(path.detector[0], start, atol=0.02)


def test_analyze_draws_a_chart_for_each_codebook(tmp_path):
    options = ["--channel", "ssd", "--ebn0", "8", "--block-length", "256", "--samples", "100"]
    charts = cli_json("analyze", "p-cb1", "ami-cb1", *options, "--exit", tmp_path / "a.svg")["exit"]
    assert [chart["codebook"] for chart in charts] == ["p-cb1", "ami-cb1"]
    assert np.shape(charts[0]["trajectory"]["detector"]) == (4, 6)
    assert "Measured, mean" in (tmp_path / "a.svg").read_text()
    assert "needs --exit" in cli("analyze", "p-cb1", "--block-length", 256, status=1).stderr
