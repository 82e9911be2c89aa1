"""The public API as an editor, `help` and a notebook see it."""

import ast
import dataclasses
import doctest
import inspect
import io
import itertools
import re
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.image import imread

import public
import scma
from scma import experiment
from support import ROOT, bpsk

EXPORTED = public.exported()
CLASSES = {path: value for path, value in EXPORTED.items() if inspect.isclass(value)}


def parameters(value):
    if inspect.isclass(value):
        made = (vars(b).get(name) for b in value.__mro__ for name in ("__init__", "__new__"))
        value = next(m for m in made if m)
        value = getattr(value, "__func__", value)
    if not getattr(value, "__module__", None) or not callable(value):
        return set()
    names = inspect.signature(value).parameters
    return {name for name in names if name not in ("self", "cls") and name[0] != "_"}


def described_fields(cls):
    """Those of a dataclass that are followed by a string."""
    found = set()
    for base in filter(dataclasses.is_dataclass, cls.__mro__):
        body = ast.parse(inspect.getsource(base)).body[0].body
        for line, following in itertools.pairwise(body):
            if isinstance(line, ast.AnnAssign) and isinstance(following, ast.Expr):
                found.add(line.target.id)
    return found


def gaps(value, is_method=False):
    """What a docstring lacks. A method may name its parameters in its prose, as `name`."""
    text = inspect.getdoc(value) if is_method else inspect.cleandoc(value.__doc__ or "")
    if not text or text.startswith(f"{getattr(value, '__name__', None)}("):
        return ["a docstring"]
    section = re.search(r"^Args:\n((?: .*\n?)*)", text, re.M)
    listed = set(re.findall(r"^    \**(\w+):", section[1], re.M)) if section else set()
    wanted = parameters(value)
    # So may a class made by `__new__`, whose parameters the site's generator does not see.
    in_prose = is_method or "__new__" in vars(value)
    named = listed | set(re.findall(r"`(\w+)`", text) if in_prose else ())
    named |= described_fields(value) if inspect.isclass(value) else set()
    found = [*sorted(wanted - named), *(f"no such parameter: {n}" for n in listed - wanted)]
    if inspect.isfunction(value) and (section or not is_method):
        has_result = inspect.signature(value).return_annotation not in (None, "None")
        found += ["Returns"] if has_result and "\nReturns:\n" not in text else []
    return found


def test_every_public_name_has_a_docstring_with_its_parameters_and_result():
    found = {path: gaps(value) for path, value in EXPORTED.items()}
    for path, cls in CLASSES.items():
        found |= {f"{path}.{name}": gaps(member, True) for name, member in public.members(cls)}
    assert len(found) > 200
    assert {path: lacking for path, lacking in found.items() if lacking} == {}


def test_gaps_in_a_docstring_are_found():
    def sample(a, b) -> int:
        """Text.

        Args:
            a: Is there.
            c: Is not.
        """

    assert gaps(sample) == ["b", "no such parameter: c", "Returns"]
    assert gaps(dataclasses.make_dataclass("Bare", ["a"])) == ["a docstring"]


def test_the_docstrings_examples_hold(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"np": np, "scma": scma} | {p.__name__.split(".")[-1]: p for p in public.PACKAGES}
    names |= {path.split(".")[-1]: value for path, value in CLASSES.items()}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for path, value in EXPORTED.items():
        for example in doctest.DocTestFinder().find(value, path, globs=dict(names)):
            runner.run(example)
    assert runner.failures == 0 and runner.tries > 20


def test_every_public_class_has_a_repr_of_its_own():
    plain = [
        path
        for path, cls in CLASSES.items()
        if not issubclass(cls, Exception)
        and not any("__repr__" in vars(b) for b in cls.__mro__ if b.__module__.startswith("scma"))
    ]
    assert plain == []


def test_importing_scma_loads_nothing_heavy_and_a_star_needs_no_gnu_radio():
    code = """
import sys, scma
assert not {"numpy", "scma.link"} & set(sys.modules)
from scma import *
assert Codebook is scma.Codebook and not {"gnuradio", "matplotlib", "numba"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_no_stub_lies_beside_a_module():
    """An editable install could load either."""
    stubs = list((ROOT / "python").rglob("*.pyi"))
    assert stubs and not any(stub.with_suffix(".py").exists() for stub in stubs)


def test_a_codebook_and_results_draw_themselves():
    results = experiment.run(experiment.Sweep([experiment.Curve(bpsk())], [0, 5], 20), workers=1)
    assert repr(results) == "<Results of ['custom, SSD'], 0 to 5 dB: 2 of 2 points done>"
    for thing in (results, bpsk(), experiment.plot(results)):
        pixels = imread(io.BytesIO(thing._repr_png_()))
        assert (pixels[..., 2] - pixels[..., 0] > 0.5).sum() > 10  # Our first colour is blue.
    assert bpsk(resources=30)._repr_png_() is None


def test_a_misspelt_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="Codbook"):
        scma.Codbook  # noqa: B018


def test_reprs_show_the_settings():
    shown = {
        "iterations=9": scma.Detector("p-cb1", iterations=9),
        "NrLdpc(60, 120": scma.BicmIdd("p-cb1", scma.NrLdpc(60, 120)),
        "seed=7": scma.link.Channel(7),
        "code='2/3'": scma.radio.Transmitter(code="2/3"),
        "delay=3, resources=4": scma.link.QuadratureDelay(3, 4),
        "codebook='p-cb2', ebn0_db=3, delay=2": scma.receiver("p-cb2", 3, delay=2),
    }
    assert [text for text, thing in shown.items() if text not in repr(thing)] == []
