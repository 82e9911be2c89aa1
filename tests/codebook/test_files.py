import ast
import graphlib
import json
import os
import zipfile

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat, savemat

from codebook_files import advised
from scma import Codebook
from support import ROOT, gaussian, random_codebook

P_CB1 = Codebook.load("p-cb1")
WIDE = P_CB1.codewords.transpose(0, 2, 1).reshape(4, 24)
SUFFIXES = [".json", ".mat", ".MAT", ".cb", ".npy", ".npz"]


@pytest.mark.parametrize("suffix", [*SUFFIXES, "v73"])
@given(seed=st.integers(0, 2**32))
def test_any_codebook_comes_back_exactly(tmp_path, suffix, seed):
    rng = np.random.default_rng(seed)
    graph = rng.random(rng.integers(1, 5, 2)) < 0.6
    graph[0] |= ~graph.any(axis=0)
    codebook = random_codebook(rng, graph, rng.choice([2, 4, 16]))
    path = tmp_path / f"Müller: a,b{'.mat' if suffix == 'v73' else suffix}"
    codebook.save(path, matlab_v73=suffix == "v73")
    assert Codebook.load(path) == codebook
    assert [one.name for one in tmp_path.iterdir()] == [path.name]


def test_other_programs_can_read_what_is_saved(tmp_path):
    P_CB1.save(tmp_path / "a.mat")
    P_CB1.save(tmp_path / "b.mat", matlab_v73=True)
    np.testing.assert_array_equal(loadmat(tmp_path / "a.mat")["CB"], P_CB1.codewords)
    with h5py.File(tmp_path / "b.mat") as file:
        np.testing.assert_array_equal(file["CB"]["imag"].T, P_CB1.codewords.imag)
    with pytest.raises(NotImplementedError, match=r"v7\.3"):  # SciPy knows the header.
        loadmat(tmp_path / "b.mat")


def test_a_version_1_file_still_opens_and_a_later_one_is_named(tmp_path):
    path = ROOT / "tests/data/codebook_v1.json"
    assert Codebook.load(path).codewords.tolist() == [[[1, 0.5j], [-1, -0.5j]]]
    (tmp_path / "new.json").write_text(json.dumps(json.loads(path.read_text()) | {"version": 2}))
    with pytest.raises(ValueError, match=r"version 2.*upgrade"):
        Codebook.load(tmp_path / "new.json")


def test_every_researchers_file_loads(shared):
    folders = (shared / "codebooks" / name for name in ("paper", "baselines", "other"))
    paths = [path for folder in folders for path in sorted(folder.iterdir())]
    sizes = {"GAM_M4F5x10": (5, 10, 4), "LPCB_M164": (4, 6, 3)}
    assert len(paths) >= 23
    for path in paths:
        if "MIMO" in path.name:
            with pytest.raises(ValueError, match=r"CB_M4_Nt1, CB_M4_Nt2.*choose"):
                Codebook.load(path)
        codebook = Codebook.load(f"{path}:CB_M4_Nt2" if "MIMO" in path.name else path)
        resources, users, degree = sizes.get(path.stem, (4, 6, 3))
        assert codebook.graph.sum(axis=0).tolist() == [2] * users
        assert codebook.graph.sum(axis=1).tolist() == [degree] * resources
    both = shared / "codebooks/baselines/Huawei_M4F4x6.mat"
    assert Codebook.load(f"{both}:Huawei_M4F4x6") == Codebook.load(f"{both}:CB")
    assert Codebook.load(shared / "codebooks/other/CS1.cb").codewords[1, 0, 0] == -0.1815 - 0.1318j


def test_files_as_people_save_them_give_their_right_values(shared):
    folder = shared / "codebooks/as-saved"
    with np.load(folder / "expected.npz") as expected:
        assert len(expected) >= 17
        for name, right in expected.items():
            np.testing.assert_allclose(Codebook.load(folder / name).codewords, right, atol=1e-6)
    with pytest.raises(ValueError, match=r"two-designs.*for_awgn.*for_fading"):
        Codebook.load(folder / "two-designs.mat")


def test_the_codebook_is_found_in_a_workspace(tmp_path, rng):
    noise = WIDE + 1e-17 * rng.standard_normal(WIDE.shape)
    others = {"h": gaussian(rng, 4, 4, 100), "F": P_CB1.graph * 1.0, "note": "text", "s": {"a": 1}}
    savemat(tmp_path / "w.mat", others | {"mine": noise, "copy": P_CB1.codewords.round(4)})
    found = Codebook.load(tmp_path / "w.mat")
    np.testing.assert_allclose(found.codewords, P_CB1.codewords, atol=1e-4)
    np.testing.assert_array_equal(Codebook.load(f"{tmp_path}/w.mat:mine").graph, P_CB1.graph)
    with pytest.raises(ValueError, match="no variable yours"):
        Codebook.load(f"{tmp_path}/w.mat:yours")


TEXT_FORMS = {
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16 without a mark": lambda t: t.encode("utf-16-be"),
    "crlf and blank lines": lambda t: t.replace("\n", "\r\n\r\n").encode(),
    "tabs": lambda t: t.replace(" ", "\t").encode(),
    "commas": lambda t: t.replace(" ", ",").encode(),
    "decimal commas": lambda t: t.replace(".", ",").encode(),
    "a german spreadsheet": lambda t: t.replace(".", ",").replace(" ", ";").encode(),
    "comments": lambda t: ("% café, 1.5\n" + t.replace("\n", " # x\n")).encode("cp1252"),
    "typography": lambda t: t.replace("-", "\u2212").replace(" ", "\u00a0").encode(),
}


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_text_as_people_save_it_gives_the_same_codebook(tmp_path, form):
    P_CB1.save(path := tmp_path / "mön livre.CB")
    path.write_bytes(TEXT_FORMS[form](path.read_text()))
    assert Codebook.load(path) == P_CB1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 1 2\n1,5,0,2,0\n", "line 2 has 5 numbers"),
        ("1 1 2\n1 0 x 0\n", "line 2: 'x' is not a number"),
        ("1 1 2\n1 0 nan 0\n", "NaN"),
        ("1 0 -1 0\n", "J K M"),
        ("999999 999999 4\n" + "1 " * 8, "cut short"),
        ("# nothing\n", "no numbers"),
    ],
)
def test_bad_text_is_named(tmp_path, text, message):
    (tmp_path / "bad.cb").write_text(text)
    with pytest.raises(ValueError, match=rf"bad\.cb.*{message}"):
        Codebook.load(tmp_path / "bad.cb")


@pytest.mark.parametrize("suffix", [*SUFFIXES, "v73"])
@pytest.mark.parametrize("share", [0, 0.02, 0.5, 0.9])
def test_a_truncated_file_is_refused_by_name(tmp_path, suffix, share):
    path = tmp_path / f"cut{'.mat' if suffix == 'v73' else suffix}"
    P_CB1.save(path, matlab_v73=suffix == "v73")
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(ValueError, match=r"cut\."):
        Codebook.load(path)


def test_absurd_sizes_and_pickles_are_refused_unread(tmp_path):
    with (tmp_path / "huge.cb").open("wb") as file:
        file.truncate(1 << 34)
    with (
        zipfile.ZipFile(tmp_path / "huge.npz", "w") as archive,
        archive.open("CB.npy", "w") as file,
    ):
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<c16", "fortran_order": False, "shape": (10**5,) * 3}
        )
    np.save(tmp_path / "object.npy", np.array([{}], object))
    for name, message in (
        ("huge.cb", "too large"),
        ("huge.npz", "too large"),
        ("object.npy", "pickle"),
    ):
        with pytest.raises(ValueError, match=f"{name}.*{message}"):
            Codebook.load(tmp_path / name)


def in_code_page(folder, name, page):
    Codebook(P_CB1.codewords, name).save(path := folder / "mine.json")
    path.write_bytes(json.dumps(json.loads(path.read_text()), ensure_ascii=False).encode(page))
    return path


@pytest.mark.parametrize("name", ["Müller\u2019s Maße \u2013 März", "conception à 4 €", "Seleção"])
def test_a_western_name_in_a_legacy_code_page_is_kept(tmp_path, name):
    assert Codebook.load(in_code_page(tmp_path, name, "cp1252")).name == name


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("码本", "gbk"),
        ("符号表", "cp932"),
        ("코드북", "cp949"),
        ("Книга", "cp1251"),
        ("Łódź", "cp1250"),
    ],
)
def test_any_other_is_shown_in_a_warning_and_never_garbled(tmp_path, caplog, name, page):
    path = in_code_page(tmp_path, name, page)
    assert (found := Codebook.load(path)) == P_CB1 and found.name == "mine"
    assert f"{name!r} ({page})" in caplog.text
    assert Codebook.load(advised(caplog.text)) == P_CB1
    assert Codebook.load(f"{path}:encoding={page}").name == name


def test_a_files_own_name_may_be_in_a_legacy_code_page(tmp_path):
    P_CB1.save(path := tmp_path / os.fsdecode("Größe.npy".encode("cp1252")))
    assert Codebook.load(path).name == "Größe"


@pytest.mark.parametrize(
    ("choice", "message"),
    [("K=4", "M alone"), ("a:b", "one variable"), ("encoding=hex", "not an encoding")],
)
def test_a_bad_choice_is_named(tmp_path, choice, message):
    P_CB1.save(path := tmp_path / "a.npz")
    with pytest.raises(ValueError, match=message):
        Codebook.load(f"{path}:{choice}")


def test_the_packages_modules_import_one_way():
    folder = ROOT / "python"
    modules = {
        ".".join(path.relative_to(folder).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (folder / "scma/codebook").rglob("*.py")
    }
    imports = {
        module: {
            inner if (inner := f"{node.module}.{alias.name}") in modules else node.module
            for node in ast.walk(ast.parse(path.read_text()))
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
        }
        for module, path in modules.items()
    }
    order = list(graphlib.TopologicalSorter(imports).static_order())  # Raises on a circle.
    assert order.index("scma.codebook.files") < order.index("scma.codebook.codebook")
