"""Holds _kernels.pyi against the signatures that pybind11 writes into the extension."""

import ast
import inspect
import re

from scma.link.simd import kernels
from support import ROOT

STUB = ast.parse((ROOT / "python/scma/_kernels.pyi").read_text())
# The first that a type's text matches. Versions of pybind11 spell types differently.
KINDS = {
    "many": r"rray|Sequence|[lL]ist|[tT]uple|_(Bytes|Reals|Samples|Offsets|Numbers)",
    "anything": r"object|[cC]apsule",
    "int": r"\bint\b|SupportsInt",
    "float": r"\bfloat\b|SupportsFloat",
}


def kind(text):
    found = (name for name, pattern in KINDS.items() if re.search(pattern, text))
    return next(found, re.split("[.:]", text)[-1])


def declared(body, prefix=""):
    """Each name, with the kinds of its parameters and result if it is a function."""
    for node in body:
        if isinstance(node, ast.AnnAssign) and not node.target.id.startswith("_"):
            yield prefix + node.target.id, None
        elif isinstance(node, ast.ClassDef):
            yield prefix + node.name, None
            yield from declared(node.body, f"{prefix}{node.name}.")
        elif isinstance(node, ast.FunctionDef):
            types = [a.annotation for a in node.args.posonlyargs + node.args.args if a.annotation]
            yield prefix + node.name, [kind(ast.unparse(t)) for t in (*types, node.returns)]


def compiled(owner, prefix=""):
    is_enum = hasattr(owner, "__members__")
    for name in owner.__members__ if is_enum else vars(owner):
        value = getattr(owner, name)
        if inspect.isroutine(value) and (
            line := re.match(rf"{name}\((.*)\) -> (.*)", value.__doc__ or "")
        ):
            if name == "__init__" or not name.startswith("_"):
                parts = re.split(r"(?:^|, )(\w+): ", line[1])
                types = [t for n, t in zip(parts[1::2], parts[2::2], strict=True) if n != "self"]
                yield prefix + name, [kind(text) for text in (*types, line[2])]
        elif not name.startswith("_"):
            yield prefix + name, None
            if inspect.isclass(value) or inspect.ismodule(value):
                yield from compiled(value, f"{prefix}{name}.")


def test_the_stub_declares_what_the_extension_has_and_no_more():
    stub, real = dict(declared(STUB.body)), dict(compiled(kernels))
    for name, kinds in real.items():
        if kinds and kinds[-1] == "anything" and stub.get(name):  # The stub may say more.
            kinds[-1] = stub[name][-1]
    assert stub == real
