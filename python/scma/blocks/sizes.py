"""A codebook's sizes, for the ports that GRC draws. It asks again for each port at every edit."""

from functools import lru_cache

from scma.codebook import as_codebook
from scma.codebook.files.source import parse

_USUAL_USERS = 6


def resources_of(codebook: str) -> int:
    """For the ports that GRC draws.

    Args:
        codebook: A built-in's name or a path.

    Returns:
        Its K.
    """
    return _sizes(codebook, _version(codebook))[0]


def users_of(codebook: str) -> int:
    """For the ports that GRC draws.

    Args:
        codebook: A built-in's name or a path.

    Returns:
        Its J. That is 6 if it cannot be read, so that a slip in typing does not cost a block its
        wires. `resources_of` shows the error.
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
    """Changes when the file does."""
    path = parse(source).path
    return (path.resolve(), path.stat().st_mtime_ns) if path.is_file() else None
