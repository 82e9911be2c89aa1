import itertools

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import scma
from scma import analysis, design
from scma.design.objective import Objective
from support import bpsk, gaussian, random_codebook, user_energies


@given(st.integers(2, 7), st.integers(1, 4), st.integers(1, 14))
def test_a_signature_is_balanced_and_repeats_no_pattern_or_angle(resources, spread, users):
    assume(
        spread <= resources and users <= len(list(itertools.combinations(range(resources), spread)))
    )
    signature = design.System(2, resources, users, spread).signature()
    graph = signature >= 0
    assert (graph.sum(axis=0) == spread).all() and np.ptp(graph.sum(axis=1)) <= 1
    assert len(np.unique(graph.T, axis=0)) == users
    for line in (*signature, *signature.T):
        assert len(set(line[line >= 0])) == (line >= 0).sum()


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ((4, 4, 6, 5), "cannot spread"),
        ((4, 4, 7, 2), "only 6 patterns"),
        ((6,), "power of two"),
        ((256,), "too many"),
    ],
)
def test_an_impossible_system_is_refused(sizes, message):
    with pytest.raises(ValueError, match=message):
        design.System(*sizes)


def test_binary_switching_finds_the_optimum_of_small_assignments(rng):
    from scipy.optimize import linear_sum_assignment

    for size in (4, 7):
        costs = rng.random((size, size))
        found = design.binary_switching(lambda order, c=costs: c[range(len(c)), order], size, rng)
        np.testing.assert_array_equal(found, linear_sum_assignment(costs)[1])


@pytest.mark.parametrize("kind", ["ber", "ami"])
@pytest.mark.parametrize("channel", ["ssd", "rayleigh", "awgn", "uplink"])
@pytest.mark.parametrize("budget", [1e9, 1])
def test_gradients_equal_finite_differences(rng, kind, channel, budget):
    codebook = random_codebook(rng, [[1, 1, 0, 1], [0, 1, 1, 0], [1, 0, 1, 0]], 4)
    objective = Objective(codebook, kind, channel, 0.1, budget)
    step = 1e-6 * gaussian(rng, 3, 4, 4) * codebook.graph[:, None]
    _, gradient = objective.value_and_gradient(codebook.codewords)
    change = objective.value(codebook.codewords + step) - objective.value(codebook.codewords - step)
    assert objective.is_exact == (budget > 1)
    assert change / 2 == pytest.approx(np.vdot(gradient, step).real, rel=1e-5)


def test_egam_gives_the_points_of_the_papers_ami_cb1():
    mother = design.egam(4, 2, -0.525, 0.659, n0=0.2)
    theirs = scma.Codebook.load("ami-cb1").codewords[[1, 3], :, 0] / np.exp(
        1j * np.pi * np.array([[0.2714], [-0.0109]])
    )
    np.testing.assert_allclose(np.sort(mother.round(9)), np.sort(theirs.round(9)), atol=1e-8)


@pytest.mark.parametrize(
    ("name", "constellation"),
    [("p-cb1", "qpsk"), ("p-cb2", "4-tri"), ("p-cb3", "8-ns-qam"), ("p-cb4", "8-tri")],
)
def test_algorithm_3_matches_or_beats_the_authors(name, constellation):
    theirs = scma.Codebook.load(name)
    ours = design.pep_codebook(design.System(theirs.size), constellation)
    for metric in (
        analysis.mmpd,
        analysis.tau_min,
        analysis.min_product_distance,
        analysis.diversity_order,
    ):
        assert np.min(metric(ours)) >= np.min(metric(theirs)) * (1 - 1e-9)


@pytest.mark.parametrize(("name", "ebn0_db"), [("ami-cb1", 5), ("ami-cb2", 12)])
def test_algorithm_2_beats_the_authors(name, ebn0_db):
    system = design.System(scma.Codebook.load(name).size)
    ours = design.ami_codebook(system, ebn0_db, search=design.Search(restarts=6))
    assert analysis.ami_lower_bound(ours, ebn0_db) > analysis.ami_lower_bound(name, ebn0_db)


@pytest.mark.parametrize("system", [design.System(16), design.System(4, 5, 10)])
def test_the_papers_algorithms_scale_up(rng, monkeypatch, system):
    monkeypatch.setattr(design.ami_cb, "_ITERATIONS", 8)
    monkeypatch.setattr(design.ami_cb, "_SCREENED_STARTS", 2)
    monkeypatch.setattr(design.p_cb, "_SHORTLIST", 2)
    ours = design.ami_codebook(system, 12, search=design.Search(restarts=1))
    unplanned = random_codebook(rng, ours.graph, system.size)
    bounds = [analysis.ami_lower_bound(one, 12, samples=60) for one in (ours, unplanned)]
    assert bounds[0] > bounds[1]
    assert (analysis.user_diversity_orders(design.pep_codebook(system)) == 4).all()


def test_a_quick_free_design_beats_p_cb1_on_any_number_of_workers():
    one, two = (design.optimize(search=design.Search(8, seed=3, workers=n)) for n in (1, 2))
    assert one == two
    assert analysis.union_bound(one, 19) < 0.7 * analysis.union_bound("p-cb1", 19)
    np.testing.assert_allclose(user_energies(one), 1)
    np.testing.assert_allclose(one.codewords.mean(axis=1), 0, atol=1e-12)


def test_a_papr_limit_is_kept_or_declared_out_of_reach():
    limited = design.optimize(
        None, "ami", channel="rayleigh", search=design.Search(4), max_papr_db=3.6
    )
    assert 3.4 < analysis.papr_db(limited) <= 3.6
    assert analysis.ami_lower_bound(limited, 5, "rayleigh") > 8.5
    with pytest.raises(ValueError, match="raise the limit"):
        design.optimize(search=design.Search(1), max_papr_db=0)


@pytest.mark.parametrize("whole", [float, np.int64])
def test_a_whole_number_of_any_type_gives_the_same_result(whole):
    def results(n):
        system, code = design.System(n(4), n(2), n(2), n(1)), scma.NrLdpc(60, 120)
        link = design.CodedLink(code, "awgn", n(1), n(2), n(5))
        return [
            design.optimize(system, search=design.Search(n(1), n(3), n(1))).codewords,
            design.egam(n(4), n(2), 0, 0, 0.2, n(1)),
            design.predicted_ebn0(bpsk(), link, blocks=n(64), seed=n(1)),
            analysis.exit_trajectory(bpsk(), 3, code, frames=n(2), seed=n(1)).detector,
        ]

    np.testing.assert_equal(results(whole), results(int))
