"""numba, as every loop here uses it. Import this only where such a loop is about to run."""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import register_jitable

# Sums may be reordered and fused, so that loops vectorise, but NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
}


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Compiled at its first call, and kept on disk if there is a folder to write to."""
    try:
        return numba.njit(cache=True, **_OPTIONS | options)(function)
    except RuntimeError:
        return numba.njit(**_OPTIONS | options)(function)


def inner(function: Callable[..., Any]) -> Any:
    """For a function that only compiled ones call. With no entry from Python, it builds sooner."""
    return register_jitable(**_OPTIONS)(function)
