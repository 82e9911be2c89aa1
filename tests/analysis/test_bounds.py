import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special

import scma
from scma import analysis, experiment
from support import bpsk, bpsk_rayleigh_ber, random_codebook, relative_error


def small_codebook(seed):
    rng = np.random.default_rng(seed)
    graph = rng.random(rng.integers(1, 4, 2)) < 0.6
    graph[0] |= ~graph.any(axis=0)
    codewords = random_codebook(rng, graph, rng.choice([2, 4])).codewords
    # Half the systems lie on a lattice, where differences repeat and cancel.
    return scma.Codebook(np.round(codewords) + 0.5 * (codewords != 0) if seed % 2 else codewords)


def all_pairs(codebook, channel):
    """Every pair's squared distance on each fade, and its bit errors."""
    sent = np.array(list(itertools.product(range(codebook.size), repeat=codebook.users)))
    words = codebook.codewords[:, sent, np.arange(codebook.users)].transpose(1, 0, 2)
    own = words[:, None] - words
    joint = own.sum(axis=3)
    squares = {
        "ssd": np.concatenate([joint.real, joint.imag], axis=2) ** 2,
        "rayleigh": np.abs(joint) ** 2,
        "uplink": (np.abs(own) ** 2).sum(axis=3),
    }[channel]
    return squares, np.vectorize(lambda x: int(x).bit_count())(sent[:, None] ^ sent).sum(axis=2)


@pytest.mark.kernel
@given(st.integers(0, 2**32), st.sampled_from(["ssd", "rayleigh", "uplink"]), st.floats(-5, 25))
def test_bounds_equal_brute_force(seed, channel, ebn0_db):
    codebook = small_codebook(seed)
    squares, errors = all_pairs(codebook, channel)
    n0, bits = codebook.n0(ebn0_db), codebook.users * codebook.bits_per_codeword
    gamma = squares / (4 * n0)

    def union(pep):
        return (errors * pep).sum(axis=1).mean() / bits

    def decay(scale):
        return (1 / (1 + scale * gamma)).prod(axis=2)

    exact = (
        integrate.quad(lambda t: union(decay(1 / math.sin(t) ** 2)), 0, math.pi / 2)[0] / math.pi
    )
    order = (squares > 1e-12).sum(axis=2)
    delta = np.where(squares > 1e-12, np.sqrt(gamma / (1 + gamma)), 1).min(axis=2)
    terms = (
        special.comb(order - 1 + i, i) * (2 / (1 + delta)) ** (order - i) * (i < order)
        for i in range(6)
    )
    papers = union(np.where(order, sum(terms) / 4.0**order, 0.5) * decay(1))
    for pep, wanted, within in (
        ("exact", exact, 2e-4),
        ("paper", papers, 1e-9),
        ("chernoff", union(decay(1) / 2), 1e-9),
    ):
        assert analysis.union_bound(codebook, ebn0_db, channel, pep) == pytest.approx(
            wanted, rel=within
        )

    lower = bits - np.log2(decay(2).sum(axis=1).mean())
    assert analysis.ami_lower_bound(codebook, ebn0_db, channel) == pytest.approx(lower, abs=1e-9)
    assert analysis.diversity_order(codebook, channel) == order[errors > 0].min()
    if channel != "uplink":
        upper = bits - np.log2(np.exp(-squares.sum(axis=2) / n0).sum(axis=1)).mean()
        assert analysis.ami_upper_bound(codebook, ebn0_db, channel) == pytest.approx(
            upper, abs=1e-9
        )
        distance = np.sqrt(squares.sum(axis=2)[errors > 0].min())
        assert analysis.min_euclidean_distance(codebook) == pytest.approx(distance, abs=1e-9)


@pytest.mark.parametrize("pep", ["exact", "paper"])
def test_one_bpsk_user_gives_the_textbook_error_rate(pep):
    ebn0_db = np.array([-10, 5, 30])
    for channel, branches in (("rayleigh", 3), ("ssd", 6)):
        got = analysis.union_bound(bpsk(3, 1 + 1j), ebn0_db, channel, pep)
        np.testing.assert_allclose(got, bpsk_rayleigh_ber(ebn0_db, branches), rtol=1e-5)
    assert analysis.union_bound(bpsk(), 6, "awgn") == pytest.approx(
        special.erfc(10**0.3) / 2, rel=1e-5
    )


@pytest.mark.parametrize(
    ("name", "ebn0_db", "conventional", "ssd"),
    [
        ("p-cb1", 5, 8.829, 9.803),
        ("ami-cb1", 5, 8.980, 9.913),
        ("p-cb3", 12, 16.441, 17.588),
        ("ami-cb2", 12, 16.442, 17.578),
    ],
)
def test_the_lower_bound_has_its_independently_computed_values(name, ebn0_db, conventional, ssd):
    assert analysis.ami_lower_bound(name, ebn0_db, "rayleigh") == pytest.approx(
        conventional, abs=2e-3
    )
    unshifted = analysis.ami_lower_bound(name, ebn0_db, shifted=False)
    assert unshifted == pytest.approx(ssd - 4 * (1 / math.log(2) - 1), abs=2e-3)


def test_the_union_bound_lies_just_above_simulated_map_detection():
    assert analysis.union_bound("p-cb1", 19.85) == pytest.approx(1e-5, rel=0.01)
    (point,) = experiment.run(
        experiment.Sweep([experiment.Curve("p-cb1", algorithm="map")], [18], 2000)
    ).points
    slack = 3 * relative_error(point.bits)
    assert 1 - slack < analysis.union_bound("p-cb1", 18) / point.bits.rate < 1.15 + slack


@pytest.mark.parametrize("channel", ["awgn", "rayleigh", "ssd", "uplink"])
def test_the_ami_of_bpsk_matches_quadrature(channel):
    snr = 10**0.2
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)

    def capacity(gain):
        mean = 4 * snr * gain
        return 1 - weights @ np.logaddexp(
            0, -mean - np.sqrt(2 * mean) * nodes
        ) / weights.sum() / np.log(2)

    wanted = (
        capacity(1)
        if channel == "awgn"
        else integrate.quad(lambda g: capacity(g) * np.exp(-g), 0, 40)[0]
    )
    got = analysis.ami(bpsk(), 2, channel, samples=200_000)
    assert abs(got - wanted) < 4 * got.standard_error < 0.01


def test_rate_one_half_needs_0_187_db_with_bpsk():
    got = analysis.ebn0_for_rate(bpsk(), 0.5, "awgn", samples=400_000)
    assert abs(got - 0.187) < 4 * got.standard_error < 0.08


@pytest.mark.parametrize("ebn0_db", [-5, 5, 12])
def test_the_ami_lies_between_its_bounds(ebn0_db):
    got = analysis.ami("ami-cb1", ebn0_db, samples=3000)
    assert (
        analysis.ami_lower_bound("ami-cb1", ebn0_db, shifted=False)
        < got
        < analysis.ami_upper_bound("ami-cb1", ebn0_db)
    )


@pytest.mark.parametrize(
    "bound", [analysis.union_bound, analysis.ami_lower_bound, analysis.ami_upper_bound]
)
def test_a_sampled_bound_is_labelled_and_near_the_exact_one(bound):
    exact, sampled = bound("ami-cb1", 2), bound("ami-cb1", 2, samples=500)
    assert not isinstance(exact, analysis.Estimate)
    assert abs(sampled - exact) < 4 * sampled.standard_error < 0.1 * exact


def test_a_system_too_large_says_so(rng):
    large = random_codebook(rng, scma.Codebook.load("p-cb1").graph, 16)
    for bound in (analysis.union_bound, analysis.ami_lower_bound, analysis.ami_upper_bound):
        with pytest.raises(analysis.TooLargeError, match="samples"):
            bound(large, 10)
