"""Atomic writes, and the envelope of the project's JSON formats."""

import glob
import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> Path:
    """Fail now rather than after the work whose result goes there."""
    path = Path(path)
    if path.is_dir():
        raise IsADirectoryError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {path.parent}")
    if path.exists() and not path.is_file():
        raise OSError(f"cannot write {path}: it is not a regular file")
    if not os.access(path.parent, os.W_OK):
        raise PermissionError(f"cannot write {path}: no permission to write in {path.parent}")
    return path


def hidden_beside(path: Path, ending: str) -> Path:
    """A long name is cut, so that there is room for the ending."""
    return path.with_name(f".{path.name[:100]}.{ending}")


@contextmanager
def atomic_write(path: PathLike) -> Iterator[IO[bytes]]:
    """Yield a file that replaces `path` once it is whole and on disk, or else leaves no trace."""
    target = check_writable(path).resolve()
    temporary = hidden_beside(target, f"{secrets.token_hex(4)}.tmp")
    try:
        with temporary.open("x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        if error.errno is None or error.filename not in (None, str(temporary)):
            raise
        raise OSError(error.errno, f"cannot write {path}: {error.strerror}") from error
    finally:
        temporary.unlink(missing_ok=True)


def remove_leftovers(path: Path) -> None:
    """Those of an `atomic_write` that was killed. No other process may be writing `path`."""
    start = glob.escape(hidden_beside(path, "").name)
    for leftover in path.parent.glob(f"{start}{'[0-9a-f]' * 8}.tmp"):
        leftover.unlink()


def check_readable(path: Path, largest: int | None = None) -> None:
    if not path.exists():
        raise FileNotFoundError(f"{path}: no such file")
    if not path.is_file():
        raise ValueError(f"{path} is not a regular file")
    size = path.stat().st_size
    if size == 0:
        raise ValueError(f"{path} is empty")
    if largest is not None and size > largest:
        raise ValueError(f"{path} is too large: {size >> 20} MB; the limit is {largest >> 20} MB")


def is_unicode(data: bytes) -> bool:
    """Whether it is UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        return False
    return True


def decode_text(data: bytes, code_page: str = "cp1252") -> str:
    """Decode Unicode, or else a legacy code page. Numbers are the same in all of those."""
    if is_unicode(data):
        return data.decode(json.detect_encoding(data)).lstrip("\ufeff")
    return data.decode(code_page, "replace")


def dump_document(kind: str, version: int, content: dict[str, Any]) -> bytes:
    """JSON with one line for each top-level key."""
    document = {"format": f"gr-scma {kind}", "version": version, **content}
    lines = (f" {json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in document.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def load_document(path: Path, kind: str, newest: int, code_page: str = "cp1252") -> dict[str, Any]:
    try:
        document = json.loads(decode_text(path.read_bytes(), code_page))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not valid JSON, or is cut short: {error}") from error
    if not isinstance(document, dict) or document.get("format") != f"gr-scma {kind}":
        raise ValueError(f'{path} is not a {kind} file: it lacks "format": "gr-scma {kind}"')
    if not isinstance(document.get("version"), int):
        raise ValueError(f'{path} lacks a whole number as its "version"')
    if document["version"] not in range(1, newest + 1):
        raise ValueError(
            f"{path} has format version {document.get('version')!r}, and this gr-scma reads up to "
            f"version {newest}; upgrade gr-scma"
        )
    return document
