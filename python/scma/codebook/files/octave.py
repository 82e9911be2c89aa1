"""What Octave's `save` writes by default: for each variable, lines `# key: value`, then numbers."""

import math
import re
from pathlib import Path

import numpy as np

from scma import storage
from scma.codebook.files.variables import (
    Budget,
    Tree,
    Variables,
    check_count,
    other_type,
    struct_keys,
    subscripts,
)

LARGEST_FILE = 256 << 20
SIGNATURE = re.compile(
    r"^[#%] name: \S+\s+[#%] type: [\w ]*(matrix|scalar|cell|struct|string|range|bool|handle)\s",
    re.MULTILINE,
)

_MOST_RECORDS = 200_000
_START = re.compile(rb"[#%] name: (\S+)\s+[#%] type: (?:global )?([^\n]*)")
_KEY = re.compile(rb"\s*[#%] (rows|columns|ndims|length|elements): *([0-9]{1,18})")
_SIZES = re.compile(rb"\s*([0-9][0-9 \t]{0,200})")
_CAPTURED = re.compile(rb"\n[#%] length: ([0-9]{1,18})")
_NUMERIC = re.compile(r"(float |u?int\d+ )?(complex )?(matrix|scalar)")


def read(path: Path) -> Variables:
    data = path.read_bytes()
    if not data.startswith(b"# "):  # An editor has saved it again.
        data = storage.decode_text(data).encode()
    parser = _Parser(data.replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
    variables: Variables = {}
    while parser.next_record() < len(parser.data):
        name, value = parser.record(0, keep=True)
        variables[name] = value
        check_count(len(variables))
    return variables


class _Parser:
    def __init__(self, data: bytes) -> None:
        self.data, self._at, self._budget, self._records = data, 0, Budget(), 0

    def next_record(self) -> int:
        found = self.data.find(b" name: ", self._at)
        return len(self.data) if found < 0 else max(found - 1, 0)

    def record(self, depth: int, keep: bool) -> tuple[str, Tree]:
        """Nothing marks the end of a cell, so even one that is not kept has to be walked."""
        self._records += 1
        if self._records > _MOST_RECORDS:
            raise ValueError(f"it has more than {_MOST_RECORDS} elements; save the codebook alone")
        if not (start := self._take(_START, self.next_record())):
            raise ValueError(f"a variable should follow line {self._line()}")
        name, kind = (text.decode("utf-8", "replace").strip() for text in start.groups())
        if kind.endswith("string"):
            self._skip_text()
        elif kind in ("cell", "struct", "scalar struct"):
            return name, self._container(kind, depth, keep)
        elif keep and _NUMERIC.fullmatch(kind):
            return name, self._array(name, kind, depth)
        elif captured := _CAPTURED.search(self.data, self._at, self.next_record()):
            for _ in range(int(captured[1])):  # The variables in a function handle or an object.
                self.record(depth + 1, keep=False)
        return name, other_type(kind)

    def _take(self, pattern: re.Pattern[bytes], at: int | None = None) -> re.Match[bytes] | None:
        if match := pattern.match(self.data, self._at if at is None else at):
            self._at = match.end()
        return match

    def _line(self) -> int:
        return self.data.count(b"\n", 0, self._at) + 1

    def _header(self) -> tuple[tuple[int, ...], dict[bytes, int]]:
        shape, keys = None, {}
        while key := self._take(_KEY):
            keys[key[1]] = int(key[2])
            if key[1] == b"ndims" and (sizes := self._take(_SIZES)):
                shape = tuple(map(int, sizes[1].split()))
        return shape or (keys.get(b"rows", 1), keys.get(b"columns", 1)), keys

    def _skip_text(self) -> None:
        """By its length, since a text may hold anything."""
        while key := self._take(_KEY):
            if key[1] == b"length":
                self._at += 1 + int(key[2])

    def _array(self, name: str, kind: str, depth: int) -> Tree:
        shape, keys = self._header()
        if unread := self._budget.array(shape, depth):
            return unread
        wanted = math.prod(shape) * (2 if "complex" in kind else 1)
        text = self.data[self._at : min(self.next_record(), self._at + 64 * wanted + 4096)]
        words = text.translate(bytes.maketrans(b"(,)", b"   ")).replace(b"NA", b"nan").split()
        try:
            values = np.array([float(word) for word in words]).reshape(wanted)
        except ValueError:
            raise ValueError(f"{name} at line {self._line()} needs {wanted} numbers") from None
        if b"\n" not in text[len(text.rstrip()) :]:
            raise ValueError(f"the last number of {name} may be incomplete")
        values = values.view(complex) if "complex" in kind else values
        return values.reshape(shape, order="F" if b"ndims" in keys else "C")

    def _container(self, kind: str, depth: int, keep: bool) -> Tree:
        shape, keys = self._header()
        count = math.prod(shape) if kind == "cell" else keys.get(b"length", 0)
        unread = self._budget.container(count, depth) if keep else other_type(kind)
        records = [self.record(depth + 1, keep=not unread) for _ in range(count)]
        if unread:
            return unread
        if kind == "cell":
            return dict(zip(subscripts(shape, "{}"), (value for _, value in records), strict=True))
        fields: Variables = {}
        for name, value in records:
            # Each field of a struct array is a cell.
            if kind == "struct" and isinstance(value, dict) and len(value) == math.prod(shape):
                fields |= zip(struct_keys(shape, [name]), value.values(), strict=True)
            else:
                fields[f".{name}"] = value
        return fields
