import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scma
from detector_checks import CHANNELS, IRREGULAR, P_CB1, assert_llrs, expected, receive, send
from support import gaussian, random_codebook

pytestmark = pytest.mark.kernel


def both(codebook, channel, observed, n0, *arguments, **options):
    """The LLRs with early stopping and without."""
    return (
        getattr(scma.Detector(codebook, *arguments, early_stop=stop, **options), channel)(
            *observed, n0
        )
        for stop in (True, False)
    )


@pytest.mark.parametrize("ebn0_db", [26, 40])
def test_deep_fades_get_no_more_errors(rng, ebn0_db):
    """Two resources fade and are unlucky in their noise, so that a user's belief is misled."""
    blocks, n0 = 60_000, P_CB1.n0(ebn0_db)
    fades = rng.permuted(np.tile([True, True, False, False], (blocks, 1)), axis=1)
    gains = list(np.where(fades, 8 * np.sqrt(n0), 1) * np.abs(gaussian(rng, 2, blocks, 4)))
    bits, observed = send(rng, P_CB1, "ssd", np.where(fades, 3 * n0, n0), (blocks, 4), gains)
    early, full = both(P_CB1, "ssd", observed, n0, "mpa", 10)
    assert ((full < 0) != bits).sum() > 50 and (early != full).any(axis=(1, 2)).mean() > 0.1
    assert (((early < 0) != bits) & ((full < 0) == bits)).sum() == 0


@given(st.integers(0, 2**32), st.sampled_from(CHANNELS), st.sampled_from([None, 2]))
def test_a_block_either_has_the_likeliest_word_or_its_full_llrs(seed, channel, antennas):
    rng = np.random.default_rng(seed)
    graph, size = [(P_CB1.graph, 4), (P_CB1.graph, 2), (IRREGULAR, 4), ([[1, 1]] * 2, 8)][seed % 4]
    codewords = random_codebook(rng, graph, size).codewords.copy()
    codewords[0, 1] = codewords[0, 0]
    codebook, n0 = scma.Codebook(codewords), 10 ** rng.uniform(-3, -0.5)
    _, observed = receive(rng, codebook, channel, n0, 21, antennas)
    early, full = both(codebook, channel, observed, n0, schedule="serial")
    stopped = (early != full).any(axis=(1, 2))
    # As N0 goes to zero, the bits of the likeliest word become the likeliest bits.
    lead = expected(codebook, "map", channel, observed, n0 * 1e-4)[stopped] * 1e-4
    assert (lead * np.sign(early[stopped]) > 1.3).all()


@pytest.mark.parametrize(("name", "antennas"), [("p-cb1", None), ("p-cb1", 2), ("p-cb3", None)])
def test_most_blocks_stop_whatever_their_neighbours(instruction_set, rng, name, antennas):
    codebook = scma.Codebook.load(name)
    n0 = codebook.n0(6 if antennas else 9 * codebook.bits_per_codeword)
    _, observed = receive(rng, codebook, "uplink", n0, 301, antennas)
    early, full = both(codebook, "uplink", observed, n0)
    first = expected(codebook, "max-log", "uplink", observed, n0, iterations=1)
    stopped = (early != full).any(axis=(1, 2))
    assert 0.2 < stopped.mean() < 1
    assert_llrs(early[stopped], first[stopped])
    backwards, _ = both(codebook, "uplink", [a[::-1] for a in observed], n0)
    np.testing.assert_array_equal(backwards, early[::-1])


def test_many_blocks_with_bad_ones_among_them_keep_their_places(rng):
    n0 = rng.uniform(0.1, 0.3, (12_000, 1))
    _, (y, h) = receive(rng, P_CB1, "downlink", n0, len(n0))
    y[[5, 11_999], 2] = np.nan
    detector = scma.Detector(P_CB1, early_stop=True)
    llr = detector.downlink(y, h, n0)
    assert detector.invalid_blocks == 2 and not llr[[5, 11_999]].any()
    parts = [detector.downlink(y[s], h[s], n0[s]) for s in np.split(np.arange(len(y)), 12)]
    np.testing.assert_array_equal(np.concatenate(parts), llr)


def test_priors_and_exact_detection_never_stop(rng):
    bits, observed = receive(rng, P_CB1, "ssd", 0.01, 50)
    np.testing.assert_array_equal(*both(P_CB1, "ssd", observed, 0.01, "map"))
    prior = rng.standard_normal(bits.shape)
    llr = scma.Detector(P_CB1, early_stop=True).ssd(*observed, 0.01, prior)
    assert_llrs(llr, expected(P_CB1, "mpa", "ssd", observed, 0.01, prior))
