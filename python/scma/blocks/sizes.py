"""A codebook's sizes, for the ports that GRC draws. It asks again for each port at every edit."""

from functools import lru_cache
from pathlib import Path

from scma.codebook import as_codebook

_USUAL_USERS = 6


def resources_of(codebook: str) -> int:
    """K of a built-in codebook or a file."""
    return _sizes(codebook, _version(codebook))[0]


def users_of(codebook: str) -> int:
    """J of a built-in codebook or a file.

    It is 6 where that cannot be read, so that a slip in typing does not cost a block its wires.
    `resources_of` shows the error.
    """
    try:
        return _sizes(codebook, _version(codebook))[1]
    except (OSError, ValueError):
        return _USUAL_USERS


@lru_cache(maxsize=64)
def _sizes(source: str, _version: object) -> tuple[int, int]:
    codebook = as_codebook(source)
    return codebook.resources, codebook.users


def _version(source: str) -> object:
    """Changes when the file does. A name may end in `:variable`."""
    paths = (Path(name).expanduser() for name in (source, source.rpartition(":")[0]))
    return next(
        ((path.resolve(), path.stat().st_mtime_ns) for path in paths if path.is_file()), None
    )
