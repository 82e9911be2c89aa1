"""What every reader of workspaces and scripts gives, and the limits on what it reads."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Union

import numpy as np

from scma.codebook.codewords import LARGEST_SIZE

MOST_ENTRIES = 1 << 20
MOST_VARIABLES = 2000
MOST_ELEMENTS = 2048  # Of one cell or struct.
MOST_NESTED = 5000  # The elements of all cells and structs together.
DEEPEST = 16
_ENTRIES_OF_A_CLASS = 1 << 21

# Stored beside CB in the files that we write: their axes need no second look.
MARKER = "gr_scma_version"
VERSION = 1


@dataclass(frozen=True)
class Unread:
    """Stands for a variable whose values are not known."""

    reason: str
    """Completes a sentence that starts with the variable's name."""
    hides: bool = False
    """It was not searched, and could hold a codebook."""
    line: int = 0
    """The line of a script at which it was lost. The rest is for scripts too."""
    vital: bool = False
    """It held, or was being given, values like a codebook's."""
    computed: bool = False
    """The script works it out itself, rather than getting it from one call."""


# A cell or struct is a dict, whose keys continue its name: ".field", "{2}" or "(2)".
Tree = Union[np.ndarray, Unread, dict[str, "Tree"]]  # noqa: UP007
Variables = dict[str, Tree]


def leaves(tree: Tree, name: str = "") -> Iterator[tuple[str, np.ndarray | Unread]]:
    if isinstance(tree, dict):
        for key, branch in tree.items():
            yield from leaves(branch, name + key)
    else:
        yield name, tree


def subscripts(shape: tuple[int, ...], brackets: str) -> list[str]:
    """The keys of a cell's or a struct array's elements, in MATLAB's order."""
    lengths = [length for length in shape if length != 1] or [1]
    places = np.ndindex(*lengths[::-1]) if all(lengths) else ()
    return [brackets[0] + ",".join(str(i + 1) for i in at[::-1]) + brackets[1] for at in places]


def struct_keys(shape: tuple[int, ...], fields: list[str]) -> list[str]:
    """Element by element, and within each field by field."""
    elements = [""] if math.prod(shape) == 1 else subscripts(shape, "()") if fields else []
    return [f"{element}.{field}" for element in elements for field in fields]


def from_parts(real: np.ndarray, imag: np.ndarray) -> np.ndarray:
    values = real.astype(complex)
    values.imag = imag
    return values


def other_type(kind: str) -> Unread:
    return Unread(f"is of type {kind[:60]}, not a numeric array")


def check_count(count: int) -> None:
    if count > MOST_VARIABLES:
        raise ValueError(f"{count} variables, where the limit is {MOST_VARIABLES}")


class Budget:
    """Decides from sizes alone what is read of one file. Each method gives None, or why not."""

    def __init__(self) -> None:
        self._entries: Counter[tuple[bool, int]] = Counter()
        self._nested = 0

    def array(self, shape: tuple[int, ...], depth: int = 0) -> Unread | None:
        entries = math.prod(shape)
        if entries > MOST_ENTRIES:
            return Unread(f"is too large: {entries} entries, where the limit is {MOST_ENTRIES}")
        # A matrix may hold two of K, M and J along one side.
        lengths = sorted(length for length in shape if length != 1)
        if len(lengths) == 2:
            lengths[1] = math.isqrt(lengths[1])
        if not entries or len(lengths) > 4 or max(lengths, default=1) > LARGEST_SIZE:
            return Unread(f"has shape {shape[:8]}, and K, M and J are from 1 to {LARGEST_SIZE}")
        # Each class of size has its own allowance, so large arrays cannot crowd out a small one.
        size_class = depth > 0, entries.bit_length() // 4
        self._entries[size_class] += entries
        if self._entries[size_class] > _ENTRIES_OF_A_CLASS:
            return Unread("comes after too many arrays of its size; save it alone", hides=True)
        return None

    def container(self, elements: int, depth: int) -> Unread | None:
        if elements > MOST_ELEMENTS or self._nested + elements > MOST_NESTED or depth >= DEEPEST:
            return Unread(
                f"is beyond the limits on cells and structs ({MOST_ELEMENTS} elements in one, "
                f"{MOST_NESTED} in all, {DEEPEST} levels); save the codebook alone",
                hides=True,
            )
        self._nested += elements
        return None
