"""Sparse code multiple access with signal space diversity, for GNU Radio and NumPy.

Names load on first use, so only the blocks need GNU Radio and `import scma` is quick.
They are listed in __init__.pyi.
"""

import ast
from functools import cache
from importlib import import_module
from pathlib import Path

__version__ = "0.2.0"


@cache
def _homes() -> dict[str, str]:
    """The module that each name comes from."""
    stub = ast.parse(Path(__file__).with_suffix(".pyi").read_bytes())
    imports = (node for node in stub.body if isinstance(node, ast.ImportFrom))
    return {alias.name: node.module for node in imports for alias in node.names}


def __getattr__(name: str) -> object:
    if name == "__all__":  # Without the blocks, so that `import *` needs no GNU Radio.
        homes = _homes().items()
        return [name for name, home in homes if home != "scma" and "scma.blocks" not in home]
    if name not in _homes():
        raise AttributeError(f"module 'scma' has no attribute {name!r}")
    if _homes()[name] == "scma":
        return import_module(f"scma.{name}")
    value = globals()[name] = getattr(import_module(_homes()[name]), name)
    return value


def __dir__() -> list[str]:
    return sorted(_homes())
