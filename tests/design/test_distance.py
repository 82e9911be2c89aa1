import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scma import analysis, design
from scma.design.near_pairs import NearPairs
from scma.design.system import gaussian_entries
from support import user_energies


@settings(max_examples=20, deadline=None)
@given(
    st.sampled_from([(2, 4, 6, 2), (4, 3, 3, 2), (4, 4, 3, 2), (8, 2, 2, 1)]), st.integers(0, 99)
)
def test_the_overlap_and_its_gradient_equal_brute_force(sizes, seed):
    system, rng, reach = design.System(*sizes), np.random.default_rng(seed), 30
    graph = system.signature() >= 0
    vectors, step = (gaussian_entries(graph, system.bits, rng) for _ in range(2))
    signs = np.array([s for s in itertools.product((-2, 0, 2), repeat=vectors[0].size) if any(s)])

    def brute_force(vectors):
        squares = (np.abs(signs @ vectors.reshape(len(vectors), -1).T) ** 2).sum(axis=1)
        return ((1 - squares / reach).clip(0) ** 10).sum() / 2, min(squares.min(), reach)

    total, gradient, least = NearPairs(graph, system.bits).overlap(vectors, reach)
    assert (total, least) == pytest.approx(brute_force(vectors))
    change = brute_force(vectors + 1e-6 * step)[0] - brute_force(vectors - 1e-6 * step)[0]
    assert np.vdot(gradient, step).real == pytest.approx(change / 2e-6, rel=1e-4, abs=1e-9)


def test_one_user_with_two_bits_on_one_resource_gets_qpsk():
    found = design.max_distance_codebook(design.System(4, 1, 1, 1), design.Search(2, workers=1))
    assert analysis.min_euclidean_distance(found) == pytest.approx(np.sqrt(2), abs=1e-3)


@pytest.mark.parametrize("equal", [False, True])
def test_a_quick_search_nears_the_record_and_keeps_its_constraints(equal):
    search = design.Search(6, workers=1)
    found = design.max_distance_codebook(None, search, equal_energies=equal, max_papr_db=5.0)
    energies = user_energies(found)
    assert analysis.min_euclidean_distance(found) > 1.25 and analysis.papr_db(found) <= 5
    assert energies.mean() == pytest.approx(1) and (np.ptp(energies) < 1e-9) == equal
