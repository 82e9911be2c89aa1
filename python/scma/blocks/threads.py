"""Keeps Python's state for one of GNU Radio's threads, from call to call.

Otherwise each call of a block makes a new one, and maps and unmaps its stack. That interrupts every
other core, and costs a busy flowgraph nearly a tenth of its CPU time.
"""

import ctypes
import threading
from collections.abc import Callable

_ensure = ctypes.PYFUNCTYPE(ctypes.c_int)(("PyGILState_Ensure", ctypes.pythonapi))
_release = ctypes.PYFUNCTYPE(None, ctypes.c_int)(("PyGILState_Release", ctypes.pythonapi))


def hold_thread_state() -> Callable[[], None]:
    """Returns the function that lets it go. That acts only once, and only on the same thread."""
    held = {threading.get_ident(): _ensure()}

    def release() -> None:
        if (token := held.pop(threading.get_ident(), None)) is not None:
            _release(token)

    return release
