import pickle

import numpy as np
import pytest
from scipy.io import loadmat

import scma
from scma import Codebook
from support import random_codebook, user_energies

AUTHORS_FILES = {
    "p-cb1": "PCB1",
    "p-cb2": "PCB2",
    "p-cb3": "PCB3",
    "p-cb4": "PCB4",
    "ami-cb1": "AMICB_1",
    "ami-cb2": "AMICB2",
}


@pytest.mark.parametrize(("name", "file"), AUTHORS_FILES.items())
def test_the_papers_codebooks_equal_the_authors_files(shared, name, file):
    theirs = loadmat(shared / "codebooks/paper" / f"{file}.mat")["CB"]
    assert np.abs(Codebook.load(name).codewords - theirs).max() < 3e-3


@pytest.mark.parametrize("name", scma.codebook.BUILTINS)
def test_built_ins_are_regular_and_have_unit_energy(name):
    codebook = Codebook.load(name)
    shape = (5, 10) if name.endswith("5x10") else (4, 6)
    assert codebook.graph.shape == shape and codebook.name == name
    assert set(codebook.graph.sum(axis=0)) == {2} and np.ptp(codebook.graph.sum(axis=1)) == 0
    energies = user_energies(codebook)
    are_free = "coded" in name or (name.startswith("awgn") and not name.endswith("equal"))
    np.testing.assert_allclose(energies.mean() if are_free else energies, 1)


def test_a_codebook_cannot_be_changed():
    source = np.ones((1, 2, 1))
    codebook = pickle.loads(pickle.dumps(original := Codebook(source)))
    source[0] = 5
    assert original == codebook and hash(original) == hash(codebook)
    with pytest.raises(ValueError, match="read-only"):
        codebook.codewords[0] = 0
    with pytest.raises(ValueError, match="WRITEABLE"):
        codebook.graph.flags.writeable = True
    with pytest.raises(AttributeError, match="immutable"):
        codebook.name = "other"


def test_round_off_adds_no_edge_but_a_weak_user_keeps_its_own(rng):
    graph = [[1, 0, 1], [1, 1, 0]]
    codewords = random_codebook(rng, graph, 4).codewords + 1e-8 * rng.standard_normal((2, 4, 3))
    assert Codebook(codewords * [1, 1e-7, 1]).graph.tolist() == graph


def test_n0_follows_the_codebooks_own_energy_and_the_rate():
    doubled = Codebook(2 * Codebook.load("p-cb3").codewords)
    assert doubled.n0(10, rate=0.5) == pytest.approx(4 / (0.5 * 3 * 10))
    np.testing.assert_allclose(doubled.n0([0, 20]), [4 / 3, 4 / 300])


@pytest.mark.parametrize(
    ("codewords", "message"),
    [
        (np.ones((4, 4)), r"shape \(K, M, J\)"),
        (np.ones((4, 3, 6)), "power of two"),
        (np.ones((4, 1, 6)), "power of two"),
        (np.ones((0, 4, 6)), "resources"),
        (np.full((4, 4, 6), np.nan), "NaN"),
        (np.ones((4, 4, 2)) * [1, 0], "user 2"),
        ([[["a", "b"]]], "numbers"),
    ],
)
def test_a_bad_array_is_refused_with_its_fault(codewords, message):
    with pytest.raises(ValueError, match=message):
        Codebook(codewords)


def test_an_unknown_name_lists_the_built_ins():
    with pytest.raises(FileNotFoundError, match=r"pcb1.*p-cb1"):
        Codebook.load("pcb1")
