"""Bytes from standard input or a FIFO, without waiting for ever."""

import fcntl
import os
import select
import sys
import time
from contextlib import suppress
from pathlib import Path

STANDARD_INPUT = "-"
_WAIT_SECONDS = 0.1
_BUFFER = 1 << 20  # The usual 64 KB would hold up a radio's recorder while a burst is decoded.


def is_pipe(path: Path) -> bool:
    return str(path) == STANDARD_INPUT or path.is_fifo()


class Pipe:
    def __init__(self, path: Path) -> None:
        if str(path) != STANDARD_INPUT:
            descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)  # Its writer may come later.
        elif sys.stdin is None or sys.stdin.isatty():
            raise ValueError("standard input has no samples; pipe a recorder into this command")
        else:
            descriptor = os.dup(sys.stdin.fileno())
        self._file = os.fdopen(descriptor, "rb", buffering=0)
        with suppress(OSError, AttributeError):
            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, _BUFFER)

    def close(self) -> None:
        self._file.close()

    def read_some(self, count: int) -> bytes | None:
        """What comes within a tenth of a second. None if nothing does; empty at the end."""
        data, deadline = bytearray(), time.monotonic() + _WAIT_SECONDS
        while len(data) < count and (left := deadline - time.monotonic()) > 0:
            if select.select([self._file], [], [], left)[0]:
                if (piece := self._file.read(min(count - len(data), _BUFFER))) == b"":
                    return bytes(data)
                data += piece or b""
        return bytes(data) or None

    def read(self, count: int) -> bytes:
        """Fewer than `count` bytes only at the end."""
        data = b""
        while len(data) < count and (piece := self.read_some(count - len(data))) != b"":
            data += piece or b""
        return data
