"""Joins variables that are pieces of one array: real and imaginary parts, and numbered users."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scma.codebook.files.variables import Unread, Variables, from_parts, leaves

_PART_NAMES = (
    *((real, imag) for real in ("real", "re") for imag in ("imaginary", "imag", "img", "im")),
    ("r", "i"),
    ("i", "q"),
)


class Entry(NamedTuple):
    name: str
    """As in MATLAB. Joined ones are named like `user1-6` and `book_re+book_im`."""
    values: np.ndarray | Unread
    pieces: tuple[str, ...]
    """The names of the arrays that it is made of."""
    joined: str = ""
    """How, in words."""
    is_part: bool = False
    """Half of a complex array, and so not a codebook unless it is asked for."""


def gather(variables: Variables) -> list[Entry]:
    """Every array in the file, and then those that can be joined from them."""
    entries = [Entry(name, values, (name,)) for name, values in leaves(variables)]
    # Twice, for a cell of cells of codewords.
    stacks = list(_stacks(entries))
    entries += stacks + list(_stacks(stacks))
    pairs = list(_pairs(entries))
    halves = {half.name for pair in pairs for half in pair}
    marked = [entry._replace(is_part=entry.name in halves) for entry in entries]
    return marked + [_complex(*pair) for pair in pairs]


def _stacks(entries: list[Entry]) -> Iterator[Entry]:
    """Matrices whose names differ only in a number, stacked along a last axis."""
    families: dict[tuple[str, str], dict[int, Entry]] = defaultdict(dict)
    for entry in entries:
        for number in re.finditer(r"(?<![-\d])[0-9]{1,4}(?![-\d])", entry.name):
            around = entry.name[: number.start()], entry.name[number.end() :]
            families[around][int(number[0])] = entry
    for (before, after), family in families.items():
        shapes = {n: e.values.shape for n, e in family.items() if isinstance(e.values, np.ndarray)}
        lost = any(isinstance(e.values, Unread) and e.values.vital for e in family.values())
        shape = shapes[min(shapes, key=lambda n: n or np.inf)] if shapes else ()
        # Vectors are joined only within a cell or a struct array.
        axes = sum(length > 1 for length in shape)
        if not (lost or axes == 2 or (axes == 1 and before.endswith(("{", "(", ",")))):
            continue
        # A number apart from the rest, as in CB1 to CB6 and CB16, belongs only if its shape does.
        first = 0 if shapes.get(0) == shape else 1
        last = max((n for n in shapes if shapes[n] == shape), default=first)
        while last + 1 in family:
            last += 1
        members = [family[n] for n in range(first, last + 1) if n in family]
        if len(members) > 1:
            values = _stack(members, last + 1 - first)
            pieces = tuple(piece for member in members for piece in member.pieces)
            yield Entry(f"{before}{first}-{last}{after}", values, pieces, "stacked by number")


def _stack(members: list[Entry], count: int) -> np.ndarray | Unread:
    if unread := _unread(members):
        return unread
    arrays = [np.squeeze(np.asarray(member.values)) for member in members]
    if len(members) < count:
        return Unread(f"lacks {count - len(members)} of its numbers", hides=True)
    for member, array in zip(members, arrays, strict=True):
        if array.shape != arrays[0].shape:
            return Unread(f"cannot be stacked, as {member.name} has another shape", hides=True)
    return np.stack(arrays, axis=-1)


def _unread(members: list[Entry]) -> Unread | None:
    for member in members:
        if isinstance(why := member.values, Unread):
            reason = f"needs {member.name}, which {why.reason}"
            return Unread(reason, True, why.line, why.vital, why.computed)
    return None


def _pairs(entries: list[Entry]) -> Iterator[tuple[Entry, Entry]]:
    """Real arrays whose names differ only as `re` and `im` do."""
    reals = {entry.name.lower(): entry for entry in entries if _could_be_part(entry.values)}
    for name, entry in reals.items():
        partners = (
            name[: found.start()] + imag + name[found.end() :]
            for real, imag in _PART_NAMES
            for found in re.finditer(real, name)
        )
        for partner in [reals[other] for other in partners if other in reals][:1]:
            arrays = [one.values for one in (entry, partner) if isinstance(one.values, np.ndarray)]
            if len({array.ndim for array in arrays}) <= 1:
                yield entry, partner


def _could_be_part(values: np.ndarray | Unread) -> bool:
    if isinstance(values, Unread):
        return values.hides or values.line > 0
    return np.isrealobj(values) and sum(length > 1 for length in values.shape) > 1


def _complex(real: Entry, imag: Entry) -> Entry:
    values: np.ndarray | Unread | None = _unread([real, imag])
    if values is None:
        parts = np.asarray(real.values), np.asarray(imag.values)
        alike = parts[0].shape == parts[1].shape
        values = from_parts(*parts) if alike else Unread("has parts of two shapes", hides=True)
    joined = ", ".join(filter(None, [real.joined, "real and imaginary parts"]))
    return Entry(f"{real.name}+{imag.name}", values, real.pieces + imag.pieces, joined)
