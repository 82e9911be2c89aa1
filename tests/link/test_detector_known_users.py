import numpy as np
import pytest

import scma
from detector_checks import ALGORITHMS, CHANNELS, IRREGULAR, P_CB1, assert_llrs, expected, receive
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
    assert_llrs(scma.Detector(codebook).flips(seen, word), wanted)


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
    llr = scma.Detector(codebook, algorithm, 3).feed_back(seen, prior, known)
    assert_llrs(llr[~by_block], wanted[~by_block])
