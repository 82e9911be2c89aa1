import numpy as np
import pytest

import scma
from scma import design, experiment
from scma.analysis.exit import send_bits
from scma.design.mpa_gradient import Blocks, tiled
from scma.design.system import bit_signs
from scma.link import Fading, Ssd
from support import cli, gaussian, random_codebook, user_energies

UNEVEN = [[1, 1, 0, 1], [0, 1, 1, 0], [1, 0, 1, 1], [0, 0, 0, 0]]
CHANNELS = ["ssd", "rayleigh", "awgn", "uplink"]


def two_antennas(x, n0, rng):
    h, noise = (gaussian(rng, len(x), 2, x.shape[1]) for _ in range(2))
    return scma.Observation.downlink(h * x.sum(axis=2)[:, None] + np.sqrt(n0) * noise, h, n0)


@pytest.mark.parametrize("channel", CHANNELS)
def test_the_differentiable_mpa_gives_the_detectors_llrs(rng, channel):
    book, sent = random_codebook(rng, UNEVEN, 4), rng.integers(4, size=(128, 4))
    signs, prior = bit_signs(2)[sent], rng.normal(1, 1.4, (128, 4, 2)).astype(np.float32)
    seen = send_bits(book, channel, (signs < 0).view(np.uint8), 1.5, 0)
    expected = scma.Detector(book, iterations=3).detect(seen, prior * signs, extrinsic=True) * signs
    llr, _ = Blocks(book.codewords, book.graph, sent, seen).detect(tiled(prior), 3)
    np.testing.assert_allclose(llr.clip(-10, 10), tiled(expected).clip(-10, 10), atol=0.01)


@pytest.mark.parametrize("channel", [*CHANNELS, two_antennas])
def test_the_shortfalls_gradient_equals_finite_differences(rng, channel):
    book, link = random_codebook(rng, UNEVEN, 4), design.CodedLink(scma.NrLdpc(256, 512), channel)
    evolution, weights = link.evolution(book.graph, 2), rng.random(4)
    ebn0_db = 1.0
    gradient = evolution.shortfall(book.codewords, ebn0_db, 512, 0)[1](weights)
    step = 1e-3 * gradient / np.linalg.norm(gradient)
    up, down = (evolution.shortfall(book.codewords + s, ebn0_db, 512, 0)[0] for s in (step, -step))
    assert weights @ (up - down) / 2 == pytest.approx(np.vdot(gradient, step).real, rel=0.02)


def test_the_prediction_is_near_the_simulated_link():
    predicted = design.predicted_ebn0("ami-cb1", design.CodedLink(bler=0.03), blocks=8192)
    curve = experiment.Curve("ami-cb1", iterations=3, coding=experiment.Coding())
    sweep = experiment.Sweep([curve], [predicted - 0.4, predicted + 0.4], 10**6, 400 * 853 * 6)
    below, above = (max(point.blocks.user_rates) for point in experiment.run(sweep).points)
    assert below > 0.03 > above


def test_a_tiny_coded_design_beats_p_cb1_for_its_worst_user(tmp_path):
    options = "--objective coded --block-length 256 --bler 0.02 --restarts 1 --effort 0.06"
    cli("design", *options.split(), "--balance", 64, "--simulate", 5, "-o", tmp_path / "tiny.json")
    tiny, coding = scma.Codebook.load(tmp_path / "tiny.json"), experiment.Coding(213, 256)
    curves = [experiment.Curve(book, iterations=3, coding=coding) for book in (tiny, "p-cb1")]
    points = experiment.run(experiment.Sweep(curves, [9.5], 10**6, 500 * 213 * 6)).points
    ours, theirs = (max(point.blocks.user_errors) for point in points)
    assert ours < theirs / 2
    assert tiny.energy == pytest.approx(1) and "--block-length 256" in tiny.origin


def test_a_coded_design_keeps_its_constraints_on_any_number_of_workers():
    system, link = design.System(4, 3, 3), design.CodedLink(scma.NrLdpc(128, 256), "uplink", 2, 2)
    options = {"equal_energies": True, "max_papr_db": 4.0, "effort": 0.001}
    one, two = (
        design.coded_codebook(system, link, design.Search(4, workers=n), **options) for n in (1, 2)
    )
    assert one == two and scma.analysis.papr_db(one) <= 4
    np.testing.assert_allclose(user_energies(one), 1)


def test_balancing_helps_the_worst_user_and_never_harms_it():
    def errors(book):
        return np.array([2, 1, 1, 1, 1, 1]) / user_energies(book)

    start = scma.Codebook.load("p-cb1").normalized()
    balanced = design.balance_energies(start, errors)
    assert max(errors(balanced)) < 1.85 and balanced.energy == pytest.approx(1)
    np.testing.assert_allclose(
        design.balance_energies(start, lambda _: [3] * 6).codewords, start.codewords
    )


def test_correlated_fading_is_refused():
    with pytest.raises(ValueError, match="independent blocks"):
        design.CodedLink(channel=Ssd(Fading("block", 100)))


def test_a_dask_cluster_gives_the_same_design():
    from distributed import LocalCluster

    system, link = design.System(4, 3, 3), design.CodedLink(scma.NrLdpc(128, 256), "awgn", 1, 1)
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **options) as cluster:
        searches = design.Search(3, scheduler=cluster.scheduler_address), design.Search(3)
        there, here = (design.coded_codebook(system, link, s, effort=0.001) for s in searches)
    assert there == here
