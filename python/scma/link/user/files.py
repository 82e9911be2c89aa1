"""Runs a user's file, to take a part from it. Only the command line leads here, never a result."""

import hashlib
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from scma import storage
from scma.link.user.part import UserPart, failure


def name_or_part(role: str, text: str) -> str | UserPart:
    """The part that `FILE.py:NAME` names. Other text is a built-in's name, and stays as it is."""
    file, _, name = text.rpartition(":")
    if text.endswith(".py"):
        raise ValueError(f"say which {role} in {text} to use, as in {text}:my_{role}")
    if not file:
        return text
    path = Path(file).expanduser()
    storage.check_readable(path)
    module = _run(path.resolve(), path.read_bytes())
    if name not in vars(module) or vars(module)[name] is None:
        raise ValueError(f"{file} has no {role} {name!r}; it defines {_defined(module)}")
    return UserPart.of(role, vars(module)[name])


@cache
def _run(path: Path, source: bytes) -> ModuleType:
    """As `import` would, so that its neighbours can be imported and numba finds its cache."""
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    # A numba cache names the module that wrote it, so the file answers to both its names.
    names = [f"scma_user_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"]
    if _imported_as(path.stem) == path:
        names.insert(0, path.stem)
    module = ModuleType(names[0])
    sys.modules.update(dict.fromkeys(names, module))
    module.__file__ = str(path)
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        for name in names:
            del sys.modules[name]
        raise failure(f"running {path.name}", error) from error
    return module


def _imported_as(name: str) -> Path | None:
    """The file that `import name` gives."""
    if name in sys.modules:
        file = getattr(sys.modules[name], "__file__", None)
    else:
        file = getattr(name.isidentifier() and find_spec(name), "origin", None)
    return Path(file).resolve() if file else None


def _defined(module: ModuleType) -> str:
    def is_own(value: Any) -> bool:
        return callable(value) and getattr(value, "__module__", None) == module.__name__

    return ", ".join(name for name, value in vars(module).items() if is_own(value)) or "nothing"
