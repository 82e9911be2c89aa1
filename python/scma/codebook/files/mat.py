"""MATLAB's binary files before v7.3, after MathWorks' "MAT-File Format".

SciPy reads v4. From v5 on it can only read a cell or struct whole, whatever its size, and cannot
list a workspace that holds an object. So those files are walked here, sizes first.
"""

import math
import struct
import zlib
from pathlib import Path
from typing import IO

import numpy as np

from scma.codebook.files.variables import (
    Budget,
    Tree,
    Unread,
    Variables,
    check_count,
    from_parts,
    other_type,
    struct_keys,
    subscripts,
)

# To reach a field, all before it must be unpacked, which takes seconds for each gigabyte. This is
# the size of the largest variable that MATLAB saves in this format.
MOST_UNPACKED = 2 << 30

_HEADER_BYTES = 128
_STEP = 1 << 18
_SKIP = 1 << 15  # Stays in the cache.
_MATRIX, _COMPRESSED = 14, 15
_DTYPES = dict(zip((1, 2, 3, 4, 5, 6, 7, 9, 12, 13), "bBhHiIfdqQ", strict=True))
_CELL, _STRUCT, _OLD_OBJECT, _CHAR, _OBJECT = 1, 2, 3, 4, 17
_NUMERIC = range(6, 16)
_OTHER_CLASSES = {5: "sparse (save full(...) of it)", 16: "function_handle"}
_TEXT = other_type("char")
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200


def read(path: Path) -> Variables:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        if 0 in header[:4]:
            return _read_v4(path)
        if header[-4:] not in (b"\0\1IM", b"\1\0MI"):
            raise ValueError("it lacks MATLAB's header; if it was saved with -ascii, use -v7")
        return _Walker(file, "<" if header.endswith(b"IM") else ">").variables(path.stat().st_size)


def _read_v4(path: Path) -> Variables:
    from scipy.io import loadmat, whosmat

    listed, budget = whosmat(str(path)), Budget()
    check_count(len(listed))
    unread = {
        name: budget.array(tuple(map(int, shape))) if kind == "double" else other_type(kind)
        for name, shape, kind in listed
    }
    loaded = loadmat(str(path), variable_names=[name for name in unread if not unread[name]])
    return {name: reason or loaded[name] for name, reason in unread.items()}


class _Stream:
    """The bytes of one variable. Moving `position` forward costs nothing until the next read."""

    def __init__(self, file: IO[bytes], length: int, compressed: bool) -> None:
        self._file, self._left = file, length
        self._inflater = zlib.decompressobj() if compressed else None
        self.position = self.unpacked = 0

    def read(self, count: int) -> bytes:
        if self.position < self.unpacked:
            raise ValueError("an element is longer than it says")
        while self.unpacked < self.position:
            self._take(min(self.position - self.unpacked, _SKIP))
        self.position += count
        return self._take(count)

    def verify(self) -> None:
        """Reach the checksum, unless much was skipped."""
        if self._inflater and self.position - self.unpacked < _STEP:
            self._inflater.decompress(self._inflater.unconsumed_tail + self._raw(_STEP), 2 * _STEP)

    def _raw(self, count: int) -> bytes:
        data = self._file.read(min(count, self._left))
        self._left -= len(data)
        return data

    def _take(self, count: int) -> bytes:
        data = bytearray(0 if self._inflater else self._raw(count))
        while self._inflater and len(data) < count and not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self._raw(_SKIP >> 4)
            more = self._inflater.decompress(packed, count - len(data))
            if not packed and not more:
                break
            data += more
        if len(data) < count:
            raise ValueError("a variable ends early")
        self.unpacked += count
        return bytes(data)


class _Walker:
    def __init__(self, file: IO[bytes], byte_order: str) -> None:
        self._file, self._order, self._budget = file, byte_order, Budget()
        self._unpacked = 0

    def variables(self, file_size: int) -> Variables:
        variables: Variables = {}
        start, count = _HEADER_BYTES, 0
        while start < file_size:
            check_count(count := count + 1)
            self._file.seek(start)
            kind, length = struct.unpack(f"{self._order}II", self._file.read(8))
            if kind not in (_MATRIX, _COMPRESSED) or start + 8 + length > file_size:
                raise ValueError(f"no whole variable starts at byte {start}")
            start += 8 + length
            self._stream = _Stream(self._file, length, kind == _COMPRESSED)
            name, value = self._matrix(self._end() if kind == _COMPRESSED else length, 0)
            self._unpacked += self._stream.unpacked
            if name:  # The nameless one holds the insides of objects.
                variables[name] = value
        return variables

    def _end(self) -> int:
        """Take an array's tag, which says where the array ends."""
        _, length = struct.unpack(f"{self._order}II", self._stream.read(8))
        return self._stream.position + length

    def _element(self, longest: int = _STEP, skip: bool = False) -> tuple[int, bytes]:
        tag = self._stream.read(8)
        kind, length = struct.unpack(f"{self._order}II", tag)
        if kind >> 16:  # Up to four bytes are kept in the tag itself.
            return kind & 0xFFFF, tag[4 : 4 + (kind >> 16)]
        if skip:
            self._stream.position += length + -length % 8
            return kind, b""
        if length > longest:
            raise ValueError(f"an element has {length} bytes, where at most {longest} fit")
        data = self._stream.read(length)
        self._stream.position += -length % 8
        return kind, data

    def _numbers(self, most: int) -> np.ndarray:
        kind, data = self._element(8 * most)
        if kind not in _DTYPES:
            raise ValueError(f"numbers of the unknown type {kind}")
        return np.frombuffer(data, self._order + _DTYPES[kind])

    def _text(self) -> str:
        return self._element()[1].decode("utf-8", "replace")

    def _matrix(self, end: int, depth: int) -> tuple[str, Tree]:
        """Octave miscounts the length of some texts, so `end` serves only to skip the unread."""
        if end == self._stream.position:
            return "", Unread("is empty")
        name, value = self._content(depth)
        if isinstance(value, Unread) and value is not _TEXT:
            self._stream.position = end
        return name, value

    def _content(self, depth: int) -> tuple[str, Tree]:
        flags = int(self._numbers(2)[0])
        kind = flags & 0xFF
        if kind == _OBJECT:
            name, _, class_name = self._text(), self._text(), self._text()
            return name, other_type(class_name)
        shape, name = tuple(abs(int(length)) for length in self._numbers(32)), self._text()
        if kind in (_CELL, _STRUCT, _OLD_OBJECT):
            try:
                return name, self._container(kind, shape, depth)
            except (ValueError, IndexError, zlib.error) as error:
                if depth:
                    raise
                return name, Unread(f"is damaged ({error})", hides=True)
        if kind == _CHAR and depth:
            self._element(skip=True)
        if kind == _CHAR:
            return name, _TEXT
        if kind not in _NUMERIC or flags & _LOGICAL_FLAG:
            return name, other_type(_OTHER_CLASSES.get(kind, "logical"))
        if unread := self._budget.array(shape, depth):
            return name, unread
        values = self._numbers(math.prod(shape))
        if flags & _COMPLEX_FLAG:
            values = from_parts(values, self._numbers(values.size).reshape(values.shape))
        if not depth:
            self._stream.verify()
        return name, values.reshape(shape, order="F")

    def _container(self, kind: int, shape: tuple[int, ...], depth: int) -> Tree:
        fields = [""] if kind == _CELL else self._fields(kind)
        if unread := self._budget.container(math.prod(shape) * len(fields), depth):
            return unread
        elements: Variables = {}
        for key in subscripts(shape, "{}") if kind == _CELL else struct_keys(shape, fields):
            if self._is_far():
                reason = f"lies behind more than {MOST_UNPACKED >> 30} GB of data; save it alone"
                elements[key] = Unread(reason, hides=True)
            else:
                elements[key] = self._matrix(self._end(), depth + 1)[1]
        if not depth:
            self._stream.verify()
        return elements

    def _is_far(self) -> bool:
        skipped = self._stream.position - self._stream.unpacked
        return skipped > _STEP and self._unpacked + self._stream.position > MOST_UNPACKED

    def _fields(self, kind: int) -> list[str]:
        if kind == _OLD_OBJECT:
            self._text()
        width, names = max(int(self._numbers(1)[0]), 1), self._element()[1]
        padded = (names[start : start + width] for start in range(0, len(names), width))
        return [name.split(b"\0")[0].decode("utf-8", "replace") for name in padded]
