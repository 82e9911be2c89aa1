"""A digest of a user's function or class, and of everything of the user's that it refers to.

It changes with the code, and with the helpers, constants, defaults and attributes that the code
uses. It does not change with comments, line numbers, the file's name or the rest of the file.
Installed libraries count by name alone.
"""

import dis
import hashlib
import sys
import sysconfig
from functools import cache, cached_property, partial
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

import scma

_ATOMS = (type(None), bool, int, float, complex, str, bytes, type(...))
# What Python adds to a class or a wrapper by itself, some of it only on use.
_BOOKKEEPING = {
    *("__module__", "__dict__", "__weakref__", "__doc__", "__slotnames__", "__firstlineno__"),
    *("__annotations__", "__dataclass_fields__", "__dataclass_params__", "_abc_impl"),
}


@cache
def is_library(file: str) -> bool:
    """Whether a file is part of Python, of an installed package, or of gr-scma."""
    path = Path(file).resolve()
    homes = sysconfig.get_path("stdlib"), *scma.__path__
    return (
        file.startswith(("<frozen", "<__array"))
        or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
        or any(path.is_relative_to(Path(home).resolve()) for home in homes)
    )


class Fingerprint:
    def __init__(self, target: Any) -> None:
        self.modules: set[str] = set()
        """The names of the user's modules that the target draws on."""
        # The target's own package is the user's, even if it is installed.
        inner = target.func if isinstance(target, partial) else target
        self._home = str(getattr(inner, "__module__", "")).partition(".")[0]
        self._open: list[int] = []
        self._done: dict[int, tuple[Any, str]] = {}
        self.digest = self._of(target)[:16]

    def _of(self, value: Any) -> str:
        if type(value) in _ATOMS:
            return hashlib.sha256(repr(value).encode(errors="replace")).hexdigest()
        if id(value) in self._open:
            return "itself"
        if id(value) not in self._done:
            self._open.append(id(value))
            parts = " ".join(map(self._of, self._parts(value)))
            self._open.pop()
            # The value is kept so that no other takes its id.
            self._done[id(value)] = value, hashlib.sha256(parts.encode()).hexdigest()
        return self._done[id(value)][1]

    def _parts(self, value: Any) -> list[Any]:
        if type(value) in (list, tuple):
            return [*value]
        if type(value) is dict:
            return [item for pair in value.items() if pair[0] not in _BOOKKEEPING for item in pair]
        if isinstance(value, set | frozenset):
            return sorted(map(self._of, value))
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest()]
        if isinstance(value, CodeType):
            names = value.co_names, value.co_varnames, value.co_freevars
            return [value.co_code, value.co_consts, *names]
        if isinstance(value, ModuleType):
            return [value.__name__]
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, cached_property):
            return [value.func]
        if isinstance(value, FunctionType | type):
            if self._is_users(value.__module__):
                if isinstance(value, type):
                    return [value.__name__, value.__bases__, dict(vars(value))]
                return self._function(value)
            # What a library's decorator or factory was given is still the user's.
            cells = value.__closure__ if isinstance(value, FunctionType) else None
            given = map(_content, cells or ())
            plain = [one for one in given if isinstance(one, (FunctionType, *_ATOMS))]
            return [value.__qualname__, getattr(value, "__wrapped__", None), plain]
        has_settings = isinstance(value, partial) or self._is_users(type(value).__module__)
        if not has_settings and (inner := getattr(value, "__wrapped__", None)):
            return [type(value).__name__, inner]  # Such as numba's functions, and classmethods.
        return self._state(value)

    def _is_users(self, name: str | None) -> bool:
        module = sys.modules.get(name or "")
        if module and name != "__main__":
            file = getattr(module, "__file__", None)
            is_home = str(name).partition(".")[0] == self._home != "scma"
            if not file or (is_library(file) and not is_home):
                return False
        self.modules.add(name or "")
        return True

    def _function(self, function: FunctionType) -> list[Any]:
        codes = _with_nested(function.__code__)
        names = list(dict.fromkeys(name for code in codes for name in code.co_names))
        steps = [step for code in codes for step in dis.get_instructions(code)]
        read = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        used = [function.__globals__.get(name) for name in names if name in read]
        used += [_content(cell) for cell in function.__closure__ or ()]
        modules = [value for value in used if isinstance(value, ModuleType)]
        for module in modules:  # Grows, to follow package.module.name.
            if self._is_users(module.__name__):
                members = [vars(module)[name] for name in names if name in vars(module)]
                modules += [m for m in members if isinstance(m, ModuleType) and m not in modules]
                used += members
        imported = [_source(step.argval) for step in steps if step.opname == "IMPORT_NAME"]
        defaults = function.__defaults__, function.__kwdefaults__
        return [function.__code__, *defaults, vars(function), used, imported]

    def _state(self, value: Any) -> list[Any]:
        """What pickle would keep of an object, or failing that its attributes."""
        try:
            recipe = value.__reduce_ex__(4)
        except Exception:  # Each object raises what it likes.
            return [type(value), dict(getattr(value, "__dict__", {}))]
        if isinstance(recipe, str):
            return [recipe]
        return [*recipe[:3], *(list(items or ()) for items in recipe[3:5])]


def _with_nested(code: CodeType) -> list[CodeType]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [code, *(nested for one in inner for nested in _with_nested(one))]


def _content(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def _source(module: str) -> bytes | None:
    """The text of a user's module that a function imports only when it runs."""
    try:
        spec = find_spec(module)
    except (ImportError, ValueError):
        return None
    if spec and spec.has_location and spec.origin and not is_library(spec.origin):
        return Path(spec.origin).read_bytes()
    return None
