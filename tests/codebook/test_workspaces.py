import itertools
import struct
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from codebook_files import SAVERS, advised, save_v5
from scma import Codebook
from support import ROOT, gaussian, random_codebook

BOOK, OTHER = Codebook.load("p-cb3"), Codebook.load("ami-cb2")
CB = BOOK.codewords
USERS = list(np.moveaxis(CB, 2, 0))
CHANNEL = gaussian(np.random.default_rng(1), 4, 4, 10)

KINDS = {
    "nested struct": {"sim": {"note": "# name: x", "tx": {"points": CB, "H": CHANNEL}}},
    "cell": {"tables": USERS},
    "cell in a cell": {"all": ["title", [user.T for user in USERS]]},
    "cell of cells of codewords": {"c": [list(user.T) for user in USERS]},
    "struct array": {"s": {"ue": tuple({"id": n, "map": u} for n, u in enumerate(USERS))}},
    "users from 0": {f"ue{n}_map": user for n, user in enumerate(USERS)},
    "users as fields": {"s": {f"U{n + 1:02}": USERS[n] for n in (3, 1, 0, 5, 4, 2)}},
    "parts": {"ImagPart": CB.imag, "RealPart": CB.real},
    "parts as fields": {"x": {"I": CB.real, "Q": CB.imag}},
    "parts of each user": {"u": tuple({"re": user.real, "im": user.imag} for user in USERS)},
    "parts along an axis": {"weights": np.stack([CB.real, CB.imag], axis=-1)},
    "stacked": {"s": {"rows": np.vstack(USERS)}},
}


@pytest.mark.parametrize("form", SAVERS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_loads_from_each_format_beside_a_channel(tmp_path, caplog, kind, form):
    others = {"G": CHANNEL, "F": BOOK.graph * 1.0, "snr": np.arange(4.0)}
    SAVERS[form](path := tmp_path / "w.mat", others | KINDS[kind])
    assert Codebook.load(path) == BOOK
    assert not caplog.text


@pytest.mark.parametrize("name", ["octave_text.dat", "octave_v7.mat"])
def test_files_that_octave_wrote_load(name):
    """They hold ranges, sparse and empty arrays, and texts whose length Octave miscounts."""
    found = Codebook.load(ROOT / "tests/data" / name)
    np.testing.assert_allclose(found.codewords, Codebook.load("p-cb1").codewords, atol=1e-15)
    assert found.origin == f"{name}, variable s.layer(1-6).c{{2}}, stacked by number, K x M x J"


def test_a_matlab_object_is_passed_over(tmp_path):
    texts = (struct.pack("<II8s", 1, len(text), text) for text in (b"fig", b"MCOS", b"table"))
    content = struct.pack("<4I", 6, 8, 17, 0) + b"".join(texts) + struct.pack("<II", 14, 0)
    save_v5(path := tmp_path / "w.mat", {"x": CB})
    data = path.read_bytes()
    path.write_bytes(data[:128] + struct.pack("<II", 14, len(content)) + content + data[128:])
    assert Codebook.load(path) == BOOK
    with pytest.raises(ValueError, match="fig is of type table"):
        Codebook.load(f"{path}:fig")


def test_version_4_loads(tmp_path):
    savemat(path := tmp_path / "w.mat", {"x": np.hstack(USERS), "note": "abc"}, format="4")
    assert Codebook.load(path) == BOOK


def regular_codebook(rng, resources, degree, size):
    supports = rng.permutation(list(itertools.combinations(range(resources), degree)))
    graph = np.array([np.isin(range(resources), support) for support in supports]).T
    return random_codebook(rng, graph, size)


@given(
    seed=st.integers(0, 2**32),
    system=st.sampled_from([(4, 2), (5, 2), (5, 3), (6, 2)]),
    size=st.sampled_from([2, 4, 8, 16]),
    has_zero_points=st.booleans(),
)
def test_the_zeros_tell_any_order_of_axes(tmp_path, caplog, seed, system, size, has_zero_points):
    codewords = regular_codebook(np.random.default_rng(seed), *system, size).codewords.copy()
    if has_zero_points and size > 2:  # As in low-projection designs.
        codewords[(codewords != 0).any(axis=1).argmax(axis=0), 1, range(codewords.shape[2])] = 0
    for order in itertools.permutations(range(3)):
        cube = codewords.transpose(order)
        flat = [cube.reshape(s, order="F") for s in ((len(cube), -1), (-1, cube.shape[2]))]
        for array in (cube, *flat):
            np.save(path := tmp_path / "x.npy", array)
            caplog.clear()
            found = Codebook.load(path)
            if found != Codebook(codewords):  # Interleaved users can pass for stacked ones.
                assert array.ndim == 2 and order[2] != 2
                assert Codebook.load(advised(caplog.text)) == Codebook(codewords)


@pytest.mark.parametrize("suffix", [".npy", ".npz", ".mat"])
def test_more_resources_than_users_come_back_from_our_own_files(tmp_path, suffix):
    (tall := Codebook(CB.T)).save(path := tmp_path / f"x{suffix}")
    assert Codebook.load(path) == tall


def test_a_few_users_of_a_codebook_stay_as_stored(tmp_path, caplog):
    np.save(path := tmp_path / "x.npy", CB[:, :, :3])
    assert Codebook.load(path) == Codebook(CB[:, :, :3])
    assert "if it is J x M x K" in caplog.text


def test_j_by_m_by_k_is_turned_with_a_warning_whose_advice_undoes_it(tmp_path, caplog):
    np.save(path := tmp_path / "x.npy", CB.T)
    assert Codebook.load(path) == BOOK
    assert Codebook.load(advised(caplog.text)) == Codebook(CB.T)


UNEVEN = CB.copy()
UNEVEN[0, :, 0] = 1
DENSE = gaussian(np.random.default_rng(2), 4, 4, 6)


@pytest.mark.parametrize(
    ("variables", "message", "right"),
    [
        ({"d": {"awgn": CB, "fading": OTHER.codewords}}, r"2 codebooks \(d.awgn, d.fading", CB),
        ({"d": [USERS, list(OTHER.codewords.T)]}, r"2 codebooks \(d\{1\}\{1-6\}", CB),
        ({"a": CB, "b": 2 * CB}, r"2 codebooks \(a, b\)", CB),
        ({"x": UNEVEN.transpose(2, 0, 1)}, "not which is J", UNEVEN),
        ({"x": np.vstack(np.moveaxis(UNEVEN, 2, 0))}, r"\(K J\) x M", UNEVEN),
        ({"x": np.hstack(np.moveaxis(DENSE, 2, 0)), "y": np.ones((2, 8))}, "give M", DENSE),
        ({"H": CHANNEL}, "unlike a codebook: H", CHANNEL),
        ({"s": {"x": DENSE}}, "unlike a codebook: s.x", DENSE),
    ],
)
def test_a_doubt_is_refused_with_advice_that_works(tmp_path, variables, message, right):
    save_v5(path := tmp_path / "my designs (1).mat", variables)
    with pytest.raises(ValueError, match=message) as refusal:
        Codebook.load(path)
    assert Codebook.load(advised(refusal.value)) == Codebook(right)


@pytest.mark.parametrize("choice", ["d.new", "new", "d.new{1-6}", "d.new.1-6", "ue", "ue1-6"])
def test_a_choice_may_be_cut_short(tmp_path, choice):
    users = {f"ue{n}": user for n, user in enumerate(USERS, 1)}
    save_v5(path := tmp_path / "w.mat", {"d": {"old": OTHER.codewords, "new": USERS}} | users)
    assert Codebook.load(f"{path}:{choice}") == BOOK


def test_a_plain_variable_goes_before_a_nested_one_which_is_named(tmp_path, caplog):
    save_v5(path := tmp_path / "w.mat", {"earlier": {"x": OTHER.codewords}, "mine": CB})
    assert Codebook.load(path) == BOOK
    assert Codebook.load(advised(caplog.text)) == OTHER


@pytest.mark.parametrize(
    ("variables", "right"),
    [
        ({"cb_fading": DENSE}, DENSE),
        ({"Q": CB.real, "I": np.eye(8)}, CB.real),
        ({"x": CB} | {f"c{n}": 2 * user for n, user in enumerate(USERS)}, CB),
    ],
)
def test_a_name_or_a_neighbour_does_not_hide_a_plain_codebook(tmp_path, variables, right):
    save_v5(path := tmp_path / "w.mat", variables)
    assert Codebook.load(path) == Codebook(right)


def test_other_arrays_with_zeros_are_passed_over(tmp_path, rng):
    masked = gaussian(rng, 4, 6, 8) * BOOK.graph[..., None]
    bits = rng.integers(2, size=(6, 2, 64)) * 1.0
    save_v5(path := tmp_path / "w.mat", {"h": masked, "bits": bits, "s": {"x": CB}})
    assert Codebook.load(path) == BOOK


def test_an_array_without_zeros_needs_a_codebooks_name_or_gets_a_warning(tmp_path, caplog):
    save_v5(path := tmp_path / "w.mat", {"s": {"codebook": DENSE}, "x": CHANNEL})
    assert Codebook.load(path) == Codebook(DENSE) and not caplog.text
    save_v5(path, {"x": DENSE})
    assert Codebook.load(path) == Codebook(DENSE) and "may be a channel" in caplog.text


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"u3": None}, "lacks 1 of its numbers"), ({"u6": USERS[5][:3]}, "u6 has another shape")],
)
def test_a_missing_or_misshapen_user_is_not_left_out(tmp_path, changes, message):
    users = {f"u{n}": user for n, user in enumerate(USERS, 1)} | changes
    save_v5(path := tmp_path / "w.mat", {k: v for k, v in users.items() if v is not None})
    with pytest.raises(ValueError, match=message):
        Codebook.load(path)


@pytest.mark.parametrize("form", ["npz", "v7", "v7 struct"])
def test_a_small_codebook_loads_beside_large_arrays_that_are_not_read(tmp_path, form):
    large = {f"a{n}": np.zeros((64, 64, 256), "i1") for n in range(30)}
    variables = large | {"huge": np.zeros((1 << 24, 1), "i1"), "x": CB}
    path = tmp_path / ("w.npz" if form == "npz" else "w.mat")
    if form == "npz":
        np.savez_compressed(path, **variables)
    else:
        save_v5(path, {"s": variables} if "struct" in form else variables, compressed=True)
    tracemalloc.start()
    try:
        assert Codebook.load(path) == BOOK
        assert tracemalloc.get_traced_memory()[1] < 40 << 20  # They hold 46 MB.
    finally:
        tracemalloc.stop()


def test_a_cell_beyond_the_limits_is_named(tmp_path):
    save_v5(path := tmp_path / "w.mat", {"c": [CB, *range(2048)]})
    with pytest.raises(ValueError, match=r"c is beyond the limits.*2048"):
        Codebook.load(path)


@pytest.mark.parametrize("form", ["v6", "v7", "octave", "cb", "json"])
@given(seed=st.integers(0, 2**32))
def test_a_damaged_file_loads_or_is_refused_by_name(tmp_path, form, seed):
    path = tmp_path / f"hurt.{'mat' if form in SAVERS else form}"
    small = Codebook.load("p-cb1")
    if form in SAVERS:
        SAVERS[form](path, {"s": {"t": "text", "c": [1, small.codewords]}, "n": 4})
    else:
        small.save(path)
    whole, rng = path.read_bytes(), np.random.default_rng(seed)
    for _ in range(8):
        at, gone = rng.integers(len(whole)) // rng.choice([1, 4]), rng.choice([1, 1, 4, 10**6])
        path.write_bytes(whole[:at] + rng.bytes(rng.choice([0, 1, 1, 4])) + whole[at + gone :])
        try:
            found = Codebook.load(path)
        except ValueError as error:
            assert "hurt." in str(error)
        else:
            assert form != "v7" or found == small  # It has a checksum.
