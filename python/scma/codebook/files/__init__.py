"""Codebook files. docs/codebooks.md describes the formats."""

import os
import re
from pathlib import Path

from scma import storage
from scma.codebook import native
from scma.codebook.builtin import BUILTINS
from scma.codebook.codebook import Codebook
from scma.codebook.files import arrays, layout, text

LARGEST_TEXT_FILE = 16 << 20
LARGEST_WORKSPACE = 1 << 30  # Only a workspace's small variables are read.

_TEXT_SUFFIXES = (".cb", ".txt")
SUFFIXES = (".json", *arrays.READERS, *_TEXT_SUFFIXES)
_SELECTOR = re.compile(r"(?P<path>.+?\.\w+)(?::(?P<variable>\w+))?(?::M=(?P<size>\d+))?", re.DOTALL)


def read(source: storage.PathLike) -> Codebook:
    """Read `file`, `file:VARIABLE`, `file:M=4` or `file:VARIABLE:M=4`."""
    path, variable, size = Path(source).expanduser(), None, None
    if not path.exists() and (parts := _SELECTOR.fullmatch(str(path))):
        path, variable = Path(parts["path"]), parts["variable"]
        size = int(parts["size"]) if parts["size"] else None
    if not path.suffix and not path.is_file():
        raise FileNotFoundError(
            f"{os.fspath(source)!r} is neither a file nor a built-in codebook "
            f"({', '.join(BUILTINS)})"
        )
    is_array = path.suffix.lower() in arrays.READERS
    storage.check_readable(path, LARGEST_WORKSPACE if is_array else LARGEST_TEXT_FILE)
    suffix = check_suffix(path)
    if is_array:
        return layout.choose(path, arrays.read(path), variable, size)
    if variable or size:
        raise ValueError(f"{path} holds one codebook and states its size; drop what follows ':'")
    return native.read(path) if suffix == ".json" else text.read(path)


def write(codebook: Codebook, path: storage.PathLike, matlab_v73: bool = False) -> None:
    suffix = check_suffix(Path(path))
    if matlab_v73 and suffix != ".mat":
        raise ValueError(f"MATLAB v7.3 needs a name that ends in .mat, not {path}")
    with storage.atomic_write(path) as file:
        if suffix in arrays.READERS:
            arrays.write(codebook, file, suffix, matlab_v73)
        else:
            file.write(native.dump(codebook) if suffix == ".json" else text.dump(codebook))


def check_suffix(path: Path) -> str:
    if path.suffix.lower() not in SUFFIXES:
        raise ValueError(f"{path}: a codebook file's name ends in one of {', '.join(SUFFIXES)}")
    return path.suffix.lower()
