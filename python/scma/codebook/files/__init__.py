"""Codebook files. docs/codebooks.md describes the formats.

A reader turns a workspace or a script into `variables`, `gather` joins those that belong together,
`layout` orders each one's axes, and `choice` picks the codebook.
"""

import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from scma import storage
from scma.codebook.codewords import Record
from scma.codebook.files import document, hdf5, mat, npy, octave, script, text
from scma.codebook.files.choice import choose, saving_advice
from scma.codebook.files.source import Source, parse
from scma.codebook.files.variables import MARKER, VERSION, Variables

LARGEST_TEXT_FILE = 16 << 20

SUFFIXES = (".json", ".mat", ".npy", ".npz", ".cb", ".txt")
"""Of the files that are both written and read."""

_Reader = Callable[[Path], Variables]
_READERS: dict[str, _Reader] = {
    ".mat": mat.read,
    ".npy": npy.read_npy,
    ".npz": npy.read_npz,
    ".m": script.read,
}
_LARGEST: dict[_Reader, int] = {script.read: script.LARGEST_FILE, octave.read: octave.LARGEST_FILE}


def read(name: storage.PathLike, builtins: Iterable[str] = ()) -> Record:
    """Read `file`, or `file:CHOICE...`. The `builtins` are listed if there is no such file."""
    source = parse(name)
    path = source.path
    if not path.suffix and not path.is_file():
        raise FileNotFoundError(
            f"{os.fspath(name)!r} is neither a file nor a built-in codebook ({', '.join(builtins)})"
        )
    storage.check_readable(path)
    if reader := _reader_by_content(path) or _READERS.get(path.suffix.lower()):
        return _read_variables(source, reader)
    storage.check_readable(path, LARGEST_TEXT_FILE)
    suffix = check_suffix(path, (*SUFFIXES, ".m"))
    if source.variable or source.sizes:
        raise ValueError(f"{path} holds one codebook and states its size; drop what follows ':'")
    return document.read(path, source.code_page) if suffix == ".json" else text.read(path)


def _reader_by_content(path: Path) -> _Reader | None:
    """MATLAB and Octave save under any name, whatever the format."""
    with path.open("rb") as file:
        head = file.read(4096)
    if hdf5.SIGNATURE in (head[:8], head[hdf5.HEADER_BYTES :][:8]):
        return hdf5.read
    if head.startswith(b"MATLAB 5.0 MAT-file"):
        return mat.read
    if head.startswith((b"Octave-1-", b"\x1f\x8b")):
        raise ValueError(f"{path} is in Octave's binary format, or zipped; save it with -v7")
    lines = head.decode(json.detect_encoding(head), "replace").replace("\r", "\n")
    return octave.read if octave.SIGNATURE.search(lines) else None


def _read_variables(source: Source, reader: _Reader) -> Record:
    path, is_script = source.path, reader is script.read
    storage.check_readable(path, _LARGEST.get(reader))
    with np.errstate(all="ignore"):  # Any variable may hold NaN or overflow.
        try:
            variables = reader(path)
        except (PermissionError, ImportError):
            raise
        except script.ScriptError as error:
            raise ValueError(f"{path}: {error}. {saving_advice(source)}") from error
        except Exception as error:  # The libraries raise a dozen kinds of error on damaged files.
            raise ValueError(
                f"{path} is damaged, cut short or not a {path.suffix.lower() or 'workspace'} file "
                f"({error})"
            ) from error
        return choose(source, variables, is_script)


def write(record: Record, path: storage.PathLike, matlab_v73: bool = False) -> None:
    suffix = check_suffix(Path(path))
    if matlab_v73 and suffix != ".mat":
        raise ValueError(f"MATLAB v7.3 needs a name that ends in .mat, not {path}")
    variables: dict = {"CB": record.codewords, MARKER: np.array([[float(VERSION)]])}
    with storage.atomic_write(path) as file:
        if matlab_v73:
            hdf5.write(file, variables)
        elif suffix == ".mat":
            from scipy.io import savemat

            savemat(file, variables)
        elif suffix == ".npz":
            np.savez(file, **variables)
        elif suffix == ".npy":
            npy.write_npy(file, record.codewords)
        else:
            file.write(document.dump(record) if suffix == ".json" else text.dump(record.codewords))


def check_suffix(path: Path, suffixes: tuple[str, ...] = SUFFIXES) -> str:
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{path}: a codebook file's name ends in one of {', '.join(suffixes)}")
    return path.suffix.lower()
