import numpy as np
import pytest

import scma
from detector_checks import ALGORITHMS, CHANNELS, IRREGULAR, P_CB1, assert_llrs, expected, receive
from scma.link.kernel_inputs import kernel_inputs
from scma.link.passes import Passes
from scma.link.simd import kernels
from support import random_codebook

pytestmark = pytest.mark.kernel

CERTAIN = 1e4


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize(
    ("graph", "size", "antennas"), [(P_CB1.graph, 8, None), (IRREGULAR, 4, 3), ([[1, 1]], 32, 2)]
)
def test_flips_are_the_extrinsic_llrs_of_certain_priors(
    instruction_set, rng, channel, graph, size, antennas
):
    codebook = random_codebook(rng, graph, size)
    n0 = rng.uniform(0.1, 1, (19, codebook.resources))
    bits, observed = receive(rng, codebook, channel, n0, 19, antennas)
    word = CERTAIN * rng.choice([-1.0, 1.0], bits.shape)
    wanted = expected(codebook, "max-log", channel, observed, n0, word, 1) - word
    seen = getattr(scma.Observation, channel)(*observed, n0)
    assert_llrs(Passes(scma.Detector(codebook), seen).flips(word), wanted)


@pytest.mark.parametrize("algorithm", ALGORITHMS[:2])
@pytest.mark.parametrize(("channel", "antennas"), [*zip(CHANNELS, (None, 2, None, 3), strict=True)])
def test_subtracting_known_users_changes_no_llr(instruction_set, rng, algorithm, channel, antennas):
    codebook = random_codebook(rng, P_CB1.graph, 8)
    known = rng.permuted(np.arange(6) < np.array([0, 1, 3, 2, 0, 4, 5, 1])[:, None], axis=1)
    by_block = known.repeat(3, axis=0)
    bits, observed = receive(rng, codebook, channel, 0.05, len(by_block), antennas)
    prior = np.where(by_block[..., None], CERTAIN * (1 - 2 * bits), rng.normal(0, 3, bits.shape))
    wanted = expected(codebook, algorithm, channel, observed, 0.05, prior, 3) - prior
    seen = getattr(scma.Observation, channel)(*observed, 0.05)
    llr = np.zeros(bits.shape, np.float32)
    Passes(scma.Detector(codebook, algorithm, 3), seen).renew(llr, prior, known)
    assert_llrs(llr[~by_block], wanted[~by_block])


@pytest.mark.parametrize("size", [4, 8, 16])
def test_only_blocks_with_an_unsure_wanted_bit_get_new_llrs(instruction_set, rng, size):
    codebook = random_codebook(rng, P_CB1.graph, size)
    known = rng.permuted(np.arange(6) < np.array([0, 6, 4, 1])[:, None], axis=1)
    by_block = known.repeat(9, axis=0)
    bits, observed = receive(rng, codebook, "ssd", 0.1, len(by_block))
    prior = np.where(by_block[..., None], CERTAIN * (1 - 2 * bits), rng.normal(0, 3, bits.shape))
    old = rng.choice(np.float32([-4, 9, 3.9]), bits.shape, p=[0.47, 0.47, 0.06])
    unsure = ((np.abs(old) < 4) & ~by_block[..., None]).any(axis=(1, 2))
    assert 4 < unsure.sum() < 24
    llr, inputs = old.copy(), kernel_inputs(scma.Observation.ssd(*observed, 0.1), prior)
    kernels.detect_again(
        *scma.Detector(codebook, iterations=2).kernel_arguments(), inputs, llr, known, 4
    )
    np.testing.assert_array_equal(llr[~unsure], old[~unsure])
    wanted = expected(codebook, "mpa", "ssd", observed, 0.1, prior, 2) - prior
    renewed = unsure[:, None] & ~by_block
    assert_llrs(llr[renewed], wanted[renewed])


@pytest.mark.parametrize("name", ["ami-cb1", "ami-cb2"])
@pytest.mark.parametrize(("channel", "antennas"), [("ssd", None), ("uplink", 2)])
@pytest.mark.parametrize("n0", [0.2, 0.002])
def test_rough_likelihoods_move_llrs_by_little(instruction_set, rng, name, channel, antennas, n0):
    codebook = scma.Codebook.load(name)
    bits, observed = receive(rng, codebook, channel, n0, 41, antennas)
    seen = getattr(scma.Observation, channel)(*observed, n0)
    arguments = scma.Detector(codebook, iterations=3).kernel_arguments(rough=True)
    for prior in (None, rng.normal(0, 3, bits.shape)):
        llr = np.empty(bits.shape, np.float32)
        kernels.detect(*arguments, kernel_inputs(seen, prior, extrinsic=False), llr)
        wanted = expected(codebook, "mpa", channel, observed, n0, prior, 3)
        errors = np.abs(llr - wanted.clip(-scma.LLR_LIMIT, scma.LLR_LIMIT))
        # Three iterations draw on 14 tables, and each moves a ratio by at most 6%.
        assert errors.max() < 14 * 0.06 and errors.mean() < 0.04
