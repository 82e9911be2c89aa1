"""The three parts in examples/, against the kernel and against theory."""

import numpy as np
import pytest
from scipy.special import ndtr

import scma
from scma import analysis, design, experiment
from scma.link import Uplink
from scma.link.user.files import name_or_part
from support import ROOT, bpsk, bpsk_rayleigh_ber, random_codebook, relative_error


def example(role, name):
    return name_or_part(role, f"{ROOT}/examples/{name}")


@pytest.mark.parametrize("channel", ["ssd", "rayleigh", "awgn", "uplink", Uplink(antennas=2)])
@pytest.mark.parametrize("with_prior", [False, True])
def test_the_plain_mpa_gives_the_kernels_llrs(rng, channel, with_prior):
    irregular = random_codebook(rng, [[1, 1, 0], [0, 1, 1], [1, 1, 1]], 8)
    for codebook in (scma.Codebook.load("p-cb1"), irregular):
        link = experiment.Curve(codebook, channel).link()
        bits = rng.integers(2, size=(20, codebook.users, codebook.bits_per_codeword))
        seen = link.transmit(bits, codebook.n0(6), seed=1, first=0)
        prior = rng.normal(0, 2, bits.shape) if with_prior else None
        plain = scma.Detector(codebook, example("detector", "plain_mpa.py:plain_mpa"))
        for extrinsic in (False, True):
            wanted = link.receiver.detect(seen, prior, extrinsic)
            np.testing.assert_allclose(plain.detect(seen, prior, extrinsic), wanted, atol=0.01)


def measure(curve, ebn0_db):
    return experiment.run(experiment.Sweep([curve], [ebn0_db], 2000), workers=1).points[0].bits


def test_nakagami_2_is_two_rayleigh_branches():
    counts = measure(experiment.Curve(bpsk(), example("channel", "nakagami.py:nakagami")), 8)
    assert counts.rate == pytest.approx(bpsk_rayleigh_ber(8, 2), rel=4 * relative_error(counts))


def test_repetition_in_awgn_gains_nothing_over_plain_bpsk():
    coding = experiment.Coding(10, 30, code=example("code", "repetition_code.py:Repetition"))
    counts = measure(experiment.Curve(bpsk(), "awgn", coding=coding), 3)
    assert counts.rate == pytest.approx(ndtr(-np.sqrt(2 * 10**0.3)), rel=4 * relative_error(counts))


def test_exit_curves_and_designs_take_a_code_as_sweeps_do():
    """Each of a bit's two copies hears just what the other was told."""
    code = example("code", "repetition_code.py:Repetition").target
    extrinsic, _ = analysis.decoder_exit(code(), [0.3, 0.6])
    np.testing.assert_allclose(extrinsic, [0.3, 0.6], atol=0.02)
    path = analysis.exit_trajectory(bpsk(), 0, code, "awgn", outer_iterations=1)
    np.testing.assert_allclose(path.decoder, path.detector, atol=1e-5)
    assert design.CodedLink(code).evolution(bpsk().graph, 1).information_bits == 0.5
