"""Tunes the C library's allocator for loops that make and drop large arrays."""

import ctypes
from functools import cache

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3  # From glibc's malloc.h.
_KEPT_BYTES = 32 << 20  # The largest mmap threshold that glibc accepts.


@cache
def keep_freed_memory() -> None:
    """Stop glibc from handing each freed array back to the system.

    Faulting the pages in again can cost as much as the arithmetic on them. The price is up to
    128 MB held for reuse. With another C library this does nothing.

    It acts on the whole process, so call it only in one of our own, never in a user's.
    """
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, _KEPT_BYTES)
        mallopt(_M_TOP_PAD, _KEPT_BYTES)
        mallopt(_M_TRIM_THRESHOLD, 4 * _KEPT_BYTES)
