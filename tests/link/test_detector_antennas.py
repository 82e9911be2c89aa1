import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scma
from detector_checks import (
    ALGORITHMS,
    CHANNELS,
    FIVE_BY_TEN,
    IRREGULAR,
    P_CB1,
    assert_llrs,
    check,
    expected,
    receive,
    send,
)
from support import gaussian, random_codebook

pytestmark = pytest.mark.kernel


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("channel", CHANNELS)
def test_llrs_match_the_float64_detector(instruction_set, rng, algorithm, channel):
    for antennas, ebn0_db in ((1, 8), (2, 8), (3, 3), (4, 12), (16, -6)):
        n0 = P_CB1.n0(ebn0_db)
        bits, observed = receive(rng, P_CB1, channel, n0, 5 if algorithm == "map" else 18, antennas)
        prior = 3 * rng.standard_normal(bits.shape) if antennas == 3 else None
        if antennas > 2:
            observed = [a.astype(np.complex64 if a.dtype == complex else "f4") for a in observed]
        check(P_CB1, algorithm, channel, observed, n0, prior)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("spread", [0, 1e-7, 1e-3, 3e-2])
def test_users_with_nearly_the_same_gains_are_told_apart(instruction_set, rng, algorithm, spread):
    """The Gram matrix is then singular, or nearly so."""
    for n0 in (0.1, 2e-4, 1e-7):
        h = gaussian(rng, 9, 3, 4, 1) + spread * gaussian(rng, 9, 3, 4, 6)
        h[:3, :, :, 1], h[2:5, 1], h[5, :, 2] = 0, 0, 0
        check(P_CB1, algorithm, "uplink", send(rng, P_CB1, "uplink", n0, (9, 3, 4), [h])[1], n0)


@pytest.mark.parametrize("channel", ["ssd", "downlink", "uplink"])
def test_a_weak_user_beside_strong_ones_keeps_its_accuracy(instruction_set, rng, channel):
    """Its LLRs stay below the limit at signal sizes where float's rounding comes to matter."""
    for n0 in (1e-3, 3e-4, 1e-4, 1e-6):
        codebook = scma.Codebook(P_CB1.codewords * [1, 1, np.sqrt(n0), 1, 1, 1])
        check(codebook, "mpa", channel, receive(rng, codebook, channel, n0, 40, 4)[1], n0)


@given(st.integers(0, 2**32), st.sampled_from(ALGORITHMS), st.sampled_from(CHANNELS))
def test_random_systems_match(seed, algorithm, channel):
    rng = np.random.default_rng(seed)
    graphs = (IRREGULAR, 4), (FIVE_BY_TEN, 2), (P_CB1.graph, 2), ([[1, 1, 1], [1, 0, 1]], 8)
    codewords = random_codebook(rng, *graphs[seed % 4]).codewords
    repeats = rng.integers(codewords.shape[1], size=codewords.shape)
    codebook = scma.Codebook(np.take_along_axis(codewords, repeats, axis=1))
    n0 = 10 ** rng.uniform(-4, 1, (7, codebook.resources))
    bits, observed = receive(rng, codebook, channel, n0, 7, rng.integers(2, 6))
    prior = 10 * rng.standard_normal(bits.shape) if rng.integers(2) else None
    check(codebook, algorithm, channel, observed, n0, prior)


@pytest.mark.parametrize(("size", "points"), [(4, 3), (8, 4), (8, 8)])
def test_each_size_of_4x6_system_matches(instruction_set, rng, size, points):
    codewords = random_codebook(rng, P_CB1.graph[::-1], size).codewords
    codebook = scma.Codebook(codewords[:, np.arange(size) % points])
    check(codebook, "mpa", "uplink", receive(rng, codebook, "uplink", 0.2, 9, 2)[1], 0.2)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("channel", ["ssd", "downlink", "uplink"])
def test_scale_does_not_matter_and_a_bad_sample_costs_one_block(rng, algorithm, channel):
    detector = scma.Detector(P_CB1, algorithm)
    detect = getattr(detector, channel)
    _, observed = receive(rng, P_CB1, channel, 0.3, 20, 4)
    wanted = expected(P_CB1, algorithm, channel, observed, 0.3)
    for scale in (1e-30, 1e-18, 1e18, 1e30):
        assert_llrs(detect(*(a * scale for a in observed), 0.3 * scale**2), wanted)
    observed[0][3, 3, 1], observed[-1][7, 0, 2], observed[1][19, 2, 0] = np.nan, np.inf, np.nan
    wanted[[3, 7, 19]] = 0
    assert_llrs(detect(*observed, 0.3), wanted)
    assert detector.invalid_blocks == 3


@pytest.mark.parametrize("channel", CHANNELS)
def test_ordinary_blocks_stay_in_float(rng, channel):
    detector, n0 = scma.Detector(P_CB1), P_CB1.n0(6)
    getattr(detector, channel)(*receive(rng, P_CB1, channel, n0, 2000, 4)[1], n0)
    assert detector.repeated_blocks < 10


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("n0_shape", [(21, 1), (1, 4), (21, 4)])
def test_each_block_and_resource_keeps_its_own_n0(instruction_set, rng, channel, n0_shape):
    """The N0s are mild, so that a slip in float cannot hide behind the pass in double."""
    n0 = rng.uniform(0.3, 1, n0_shape)
    observed = receive(rng, P_CB1, channel, n0, 21, 3)[1]
    wanted, detector = expected(P_CB1, "mpa", channel, observed, n0), scma.Detector(P_CB1)
    for arrays in (observed, [a.astype("F" if np.iscomplexobj(a) else "f") for a in observed]):
        assert_llrs(getattr(detector, channel)(*arrays, n0.squeeze()), wanted)
    assert detector.repeated_blocks == 0


@given(st.integers(0, 2**32), st.sampled_from(ALGORITHMS[:2]), st.sampled_from(CHANNELS))
def test_the_options_of_the_4x6_code_hold_in_any_combination(seed, algorithm, channel):
    rng = np.random.default_rng(seed)
    size, blocks, iterations = rng.choice([4, 8]), rng.integers(5, 12), rng.integers(1, 5)
    codewords = random_codebook(rng, rng.permutation(P_CB1.graph, axis=1), size).codewords
    codebook = scma.Codebook(codewords[:, np.arange(size) % rng.choice([3, 4, size, size])])
    n0 = rng.uniform(0.2, 1, (rng.choice([1, blocks]), rng.choice([1, 4])))
    bits, observed = receive(rng, codebook, channel, n0, blocks, rng.integers(5))
    prior = 2 * rng.standard_normal(bits.shape) if rng.integers(2) else None
    wanted = expected(codebook, algorithm, channel, observed, n0, prior, iterations)
    if rng.integers(2):
        observed = [a.astype("F" if np.iscomplexobj(a) else "f") for a in observed]
    detect = getattr(scma.Detector(codebook, algorithm, iterations), channel)
    assert_llrs(detect(*observed, n0.squeeze(), prior=prior), wanted)


@pytest.mark.parametrize(
    ("y", "h", "message"),
    [
        ((5, 17, 4), (5, 17, 4, 6), "antennas.*16"),
        ((5, 0, 4), (5, 0, 4, 6), "antennas"),
        ((5, 2, 4), (5, 4, 6), "h must have shape"),
    ],
)
def test_bad_shapes_are_named(y, h, message):
    with pytest.raises(ValueError, match=message):
        scma.Detector(P_CB1).uplink(np.ones(y), np.ones(h), 1)
