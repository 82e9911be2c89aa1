import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from codebook_files import advised, save_v5
from scma import Codebook
from scma.codebook.files.script import ScriptError, follow, split
from support import random_codebook

CB = Codebook.load("p-cb1").codewords
SPELLINGS = [
    "{0!r}{1}{2!r}i",
    "{0!r} {1} {2!r}j",
    "{0!r}{1}1j*{2!r}",
    "({0!r} {1}{2!r}*1i)",
    "{1}i*{2:.17E}+{0:.17e}",
    "complex({0!r}, {1}{2!r})",
    "{0!r}{1}sqrt(-1)*{2!r}",
]
ROW_ENDS = [";", "\n", ";...\n", "; % it's a row]\n", " ... more\n;", "\n% 1 2\n", ";\r\n\r\n"]


def literal(matrix, spelling=SPELLINGS[0], gap=" ", row_end="; "):
    def number(z):
        return spelling.format(z.real, "-" if z.imag < 0 else "+", abs(z.imag)) if z else "0"

    return "[" + row_end.join(gap.join(map(number, row)) for row in matrix.tolist()) + "]"


def by_user(target, codewords=CB, **style):
    users = enumerate(np.moveaxis(codewords, 2, 0), 1)
    return "".join(f"{target.format(n)} = {literal(user, **style)};\n" for n, user in users)


PAGES = by_user("CB(:,:,{})")  # Six lines.


def load(folder, text):
    (path := folder / "my script.m").write_text(text)
    return Codebook.load(path).codewords


@given(
    seed=st.integers(0, 2**32),
    target=st.sampled_from(
        ["X(:,:,{})", "u{}", "c{{{}}}", "c{{1,{}}}", "s.a(:, :, {})", "s({}).m"]
    ),
    spelling=st.sampled_from(SPELLINGS),
    gap=st.sampled_from([" ", ",", " , ", "\t", " ...\n  "]),
    row_end=st.sampled_from(ROW_ENDS),
)
def test_any_spelling_gives_the_same_values(tmp_path, seed, target, spelling, gap, row_end):
    rng = np.random.default_rng(seed)
    right = random_codebook(rng, CB.any(axis=1), rng.choice([2, 4, 8])).codewords
    text = by_user(target, right, spelling=spelling, gap=gap, row_end=row_end)
    np.testing.assert_array_equal(load(tmp_path, text), right)


@pytest.mark.parametrize(
    ("expression", "right"),
    [
        ("[1 -2 - 3 + 4 +5]", [[1, -1, 5]]),
        ("[r (2)]", [[1, 2, 3, 2]]),
        ("[r' r']", [[1, 1], [2, 2], [3, 3]]),
        ("[-2^2, 2^-1, 2^3^2, 1/2i, 1./2]", [[-4, 0.5, 64, -0.5j, 0.5]]),
        ("a'", [[1, 3], [2, -4j]]),
        ("a.'", [[1, 3], [2, 4j]]),
        ("a*a", [[7, 2 + 8j], [3 + 12j, -10]]),
        ("[a(3) a(end, 1) r([3 1])]", [[2, 3, 3, 1]]),
        ("a(:)", [[1], [3], [2], [4j]]),
        ("reshape(1:6, [], 3)", [[1, 3, 5], [2, 4, 6]]),
        ("[norm(a, 'fro')^2, sum(r), size(r, 2), mean(a)]", [[30, 6, 3, 2, 1 + 2j]]),
        ("a / a", None),
        ("exp(1, r)", None),
        ("r(0)", None),
        ("zeros(1e5)", None),
    ],
)
def test_arithmetic_is_matlabs_or_is_not_followed(expression, right):
    value = follow(split(f"a = [1 2; 3 4i]; r = 1:3; x = {expression};"))["x"]
    if right is None:
        assert value.line == 1
    else:
        assert value.shape == np.shape(right)
        np.testing.assert_allclose(value, right)


@pytest.mark.parametrize(
    ("before", "after", "right"),
    [
        ("", "CB = CB / sqrt(2);", CB / np.sqrt(2)),
        ("g = 3;", "CB *= g + 1", 4 * CB),
        ("", "CB(:,:,2) = exp(1j*pi/2) * CB(:,:,2);", CB * [1, 1j, 1, 1, 1, 1]),
        ("", "CB = CB ./ sqrt(sum(abs(CB(:)).^2) / numel(CB));", 2 * CB),
        ("", "CB = permute(CB, [3 1 2]);", CB),
        ("", "%{\nCB = 2*CB;\n%{\n%}\nCB = 3*CB;\n%}", CB),
        ("", "disp('a; CB = 2*CB % [');\ndisp \"it's\"; hold on, figure", CB),
        ("", "return\nCB = 2*CB;", CB),
        ("", "load gains.mat H\nfor k = 1:3 e(k) = f(CB(:,end)); end", CB),
        ("", "try, f(CB); catch problem\n end", CB),
        ("", "function CB = f(CB)\nCB = 2*CB;\nend", CB),
        ("function CB = f(K, M, J)\nCB = zeros(K, M, J);", "function g\nCB = 1;", CB),
        ("function f(x)\narguments\nx double\nend", "end", CB),
        ("CB = ones(4, 4, 8); clear all; setup;", "", CB),
        ("global CB", "clc", CB),
    ],
)
def test_what_surrounds_the_codebook_is_followed(tmp_path, before, after, right):
    np.testing.assert_allclose(load(tmp_path, f"{before}\n{PAGES}{after}"), right, atol=1e-15)


def test_a_codebook_may_be_built_from_its_parts(tmp_path):
    text = by_user("c{{{}}}") + "CB = 2 * cat(3, c{:});"
    np.testing.assert_array_equal(load(tmp_path, text), 2 * CB)


CHANGES = [
    "X = normalise(X);",
    "X = X * gain;",
    "X(:,:,2) = rand(4);",
    "X(:,:,6) = [];",
    "X(abs(X) < 0.5) = 0;",
    "[F, X] = deal(1, 2*X);",
    "for k = 1:6, X(:,:,k) = k * X(:,:,k); end",
    "for j = 1:2, end, X = X * j;",
    "if loud X = 2*X; end",
    "if quiet, else X = 2*X; end",
    "if quiet, return, end; X = 2*X;",
    "switch n, case 1, X = 2*X; end",
    "g = 1; while f(g), g = g + 1; end, X = g*X;",
    "eval('X = 2*X');",
    "load other",
    "load('other.mat', 'X')",
    "rescale_it",
    "rescale_it()",
    "global X; rescale_it(2)",
    "X++;",
    "y = X = 2*X;",
    "sqrt = f(); X = X / sqrt(2);",
    "X = X / sqrt(2); function y = sqrt(x), y = 1; end",
]


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_that_is_not_followed_is_refused_with_its_line(tmp_path, change):
    text = by_user("X(:,:,{})") + "copy = X;\n" + change
    with pytest.raises(ValueError, match=r"script\.m: X .*line 8.*save\('\w+\.mat', 'X', '-v7'\)"):
        load(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "variables"),
    [
        (by_user("u{}") + "u3 = f(u3);", {f"u{n + 1}": CB[..., n] for n in range(6)}),
        (by_user("s.c{{{}}}") + "s = f(s); s.n = 1;", {"s": {"c": list(np.moveaxis(CB, 2, 0))}}),
        (by_user("u{}") + "CB = cat(3, u1, u2, u3, u4, u5, u6) * gain;", {"CB": CB}),
        (by_user("raw(:,:,{})") + "codebook = f(raw);", {"codebook": CB}),
        ("if M == 4\n" + by_user("X(:,:,{})") + "end", {"X": CB}),
    ],
    ids=["one user", "a struct", "the joined users", "a copy", "a branch"],
)
def test_the_save_command_names_all_that_the_codebook_needs(tmp_path, text, variables):
    with pytest.raises(ValueError, match=r"line \d") as refusal:
        load(tmp_path, text)
    file, *names, _ = re.search(r"save\('(.*)'\)", str(refusal.value))[1].split("', '")
    save_v5(tmp_path / file, {name: variables[name] for name in names})
    assert Codebook.load(tmp_path / file) == Codebook(CB)


def test_what_was_followed_can_still_be_chosen(tmp_path):
    with pytest.raises(ValueError, match="line 7") as refusal:
        load(tmp_path, by_user("raw(:,:,{})") + "CB = f(raw);")
    assert Codebook.load(advised(refusal.value)) == Codebook(CB)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAGES[:-20], r"line 6: \[ is never closed"),
        (PAGES + "end", "line 7: `end` closes nothing"),
        ("\nCB = [1 0; 1];", "line 2.*rows"),
        ("x = " + "(" * 40, "nest"),
        ("a = {1};" + "a = {a, a};" * 40, "no codebook"),
        ("a.x = 1;" + "a.x = a; a.y = a;" * 40, "too large"),
    ],
    ids=range(6),
)
def test_a_broken_script_is_named(tmp_path, text, message):
    with pytest.raises(ValueError, match=rf"script\.m.*{message}"):
        load(tmp_path, text)


WORDS = """CB x s .f = = ( ) [ ] { } , ; : ' " + - * / ^ .* ... % 0 1 2i 1e999 end if for function
return clear load zeros cat reshape struct global (:,:,1) {:} {1} (1) [] \\ ~ @ é""".split()  # noqa: SIM905


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*WORDS, " ", "\n", "\n", "CB=", "x=CB"]), max_size=14))
def test_any_text_is_followed_or_refused(words):
    text = "CB = [1 0; 2i 0]; " + "".join(words)
    try:
        with np.errstate(all="ignore"):
            variables = follow(split(text))
    except ScriptError as error:
        assert re.match(r"line \d", str(error))
    else:
        if not {"CB", "CB=", "x=CB", "clear"} & set(words):
            value = variables["CB"]
            assert getattr(value, "vital", False) or value.tolist() == [[1, 0], [2j, 0]]
