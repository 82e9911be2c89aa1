"""Reuse of memory, since faulting a freed array in again can cost as much as its arithmetic."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3  # From glibc's malloc.h.
_KEPT_BYTES = 32 << 20  # The largest mmap threshold that glibc accepts.


@contextmanager
def reused_buffers() -> Iterator[None]:
    """Inside, this thread's new arrays take the buffers of those that it has dropped.

    A thread keeps up to 48 MB, until it ends. Arrays made elsewhere, and malloc, are not affected.
    It also serves as a decorator.
    """
    kernels, numpy_api = _native()
    previous = kernels.set_allocator(numpy_api, kernels.REUSING_ALLOCATOR)
    try:
        yield
    finally:
        kernels.set_allocator(numpy_api, previous)


@cache
def _native() -> tuple[Any, Any]:
    """Imported late, since `scma doctor` must start without either."""
    core = "core" if import_module("numpy").__version__.startswith("1.") else "_core"
    return import_module("scma._kernels"), import_module(f"numpy.{core}.multiarray")._ARRAY_API


@cache
def keep_freed_memory() -> None:
    """Stop glibc from handing each freed array back to the system.

    The price is up to 128 MB held for reuse. With another C library this does nothing.

    It acts on the whole process, so call it only in one of our own, never in a user's.
    """
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, _KEPT_BYTES)
        mallopt(_M_TOP_PAD, _KEPT_BYTES)
        mallopt(_M_TRIM_THRESHOLD, 4 * _KEPT_BYTES)
