"""Tells the meaning of an array's axes from its zeros.

A layout is the three sizes in their stored order, such as {"J": 6, "M": 4, "K": 4}. Where a matrix
has two of them along one side, the first runs fastest, as in MATLAB's `reshape`.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scma.codebook.codewords import (
    MOST_USERS,
    ROUND_OFF,
    check_codewords,
    check_size,
    is_valid_size,
)
from scma.codebook.files.source import Source
from scma.codebook.files.variables import from_parts

Layout = dict[str, int]

# Another axis is that of the codewords if this much more of the array is zero all along it.
_CLEARLY_EMPTIER = 0.2


class Reading(NamedTuple):
    codewords: np.ndarray
    stored_as: str
    is_usual: bool
    """Stored as K x M x J, or as K x (M J) with no zeros among a user's own points."""
    caution: str = ""


def arrange(values: np.ndarray, source: Source, trusted: bool = False) -> Reading:
    """`source` names this array. It gives the sizes that the user gave, and is used in advice."""
    shape, note = values.shape, ""
    if values.ndim > 3:
        values = np.squeeze(values)
    if values.ndim == 4 and not np.iscomplexobj(values) and 2 in values.shape[::3]:
        axis, place = (3, "last") if values.shape[3] == 2 else (0, "first")
        values = from_parts(*np.moveaxis(values, axis, 0))
        note = f", with real and imaginary parts along its {place} axis"
    if len(source.sizes) == 3:
        layout, rival = source.sizes, None
        if math.prod(layout.values()) != values.size:
            raise ValueError(f"shape {shape} does not have K M J = {_product(layout)} entries")
    elif values.ndim not in (2, 3):
        raise ValueError(f"shape {shape} is neither K x M x J nor a matrix of users")
    elif trusted and values.ndim == 3 and not source.sizes:
        layout, rival = dict(zip("KMJ", shape, strict=True)), None
    else:
        layout, rival = (_of_cube if values.ndim == 3 else _of_matrix)(_used(values), source)
    codewords = check_codewords(_ordered(values, layout))
    words = _in_words(layout, values.shape)
    caution = ""
    if rival:
        caution = (
            f"read as {words}, with K={layout['K']} resources and J={layout['J']} users; if it is "
            f"{_in_words(rival, values.shape)}, give {replace(source, sizes=rival)}"
        )
    is_usual = list(layout) == list("KMJ") and values.shape == shape and shape[0] == layout["K"]
    if values.ndim == 2 and not source.sizes:
        is_usual = is_usual and _run_length(_used(values)) is not None
    size = f" with M={layout['M']}" if values.ndim < 3 else ""
    return Reading(codewords, words + size + note, is_usual, caution)


def _used(values: np.ndarray) -> np.ndarray:
    magnitude = np.abs(np.nan_to_num(values))
    return (magnitude > ROUND_OFF * magnitude.max()) | ~np.isfinite(values)


def _product(layout: Layout) -> str:
    return " x ".join(str(layout[axis]) for axis in "KMJ")


def _ordered(values: np.ndarray, layout: Layout) -> np.ndarray:
    cube = values.reshape(tuple(layout.values()), order="F")
    return cube.transpose([list(layout).index(axis) for axis in "KMJ"])


def _in_words(layout: Layout, shape: tuple[int, ...]) -> str:
    a, b, c = layout
    if len(shape) != 2:
        return f"{a} x {b} x {c}"
    return f"{a} x ({b} {c})" if shape[0] == layout[a] else f"({a} {b}) x {c}"


def _graph(used: np.ndarray, layout: Layout) -> np.ndarray:
    return _ordered(used, layout).any(axis=1)


def _emptiness(used: np.ndarray, layout: Layout) -> float:
    """A user's codewords share their zeros, so the true axis of M gives the emptiest graph."""
    return 1 - _graph(used, layout).mean()


def _layouts(shape: tuple[int, ...], size: int | None) -> Iterator[Layout]:
    """All that fit the shape. Those that keep each user's entries together come first."""
    cubes = [shape]
    if len(shape) == 2:
        rows, columns = shape
        lengths = range(2, min(max(shape) // 2, MOST_USERS) + 1)
        cubes = [(rows, n, columns // n) for n in lengths if columns % n == 0 and n < columns]
        cubes += [(n, rows // n, columns) for n in lengths if rows % n == 0 and n < rows]
    for axes, cube in itertools.product(("KMJ", "MKJ", "KJM", "MJK", "JKM", "JMK"), cubes):
        layout = dict(zip(axes, cube, strict=True))
        if is_valid_size(layout["M"]) and size in (None, layout["M"]) and max(cube) <= MOST_USERS:
            yield layout


def _shown(used: np.ndarray, size: int | None) -> list[Layout]:
    """The layouts that the zeros show best: J > K, and all users on equally many resources."""
    scores = []
    for layout in () if used.all() else _layouts(used.shape, size):
        if layout["J"] <= layout["K"]:
            continue
        graph = _graph(used, layout)
        degrees = graph.sum(axis=0)
        if not 2 <= degrees.min() == degrees.max() < layout["K"]:
            continue
        # A matrix can be cut in many ways. Half of each user would pass for a user too, but for
        # the resources that it shares with the other half.
        if used.ndim == 3 or len({column.tobytes() for column in graph.T}) == layout["J"]:
            even = np.ptp(graph.sum(axis=1)) == 0
            scores.append(((-graph.mean(), even, layout["M"]), layout))
    best = max((score for score, _ in scores), default=None)
    return [layout for score, layout in scores if score == best]


def _of_cube(used: np.ndarray, source: Source) -> tuple[Layout, Layout | None]:
    """The layout, and another that is worth a warning."""
    size, stored = source.sizes.get("M"), dict(zip("KMJ", used.shape, strict=True))
    fits = is_valid_size(stored["M"]) and size in (None, stored["M"])
    emptiness = _emptiness(used, stored) if fits else 0
    for layout in _shown(used, size):
        if _emptiness(used, layout) >= emptiness:
            return layout, stored if list(layout) == list("JMK") else None
    best = max(
        _layouts(used.shape, size),
        key=lambda layout: (_emptiness(used, layout), layout["J"] >= layout["K"]),
        default=None,
    )
    if best and _emptiness(used, best) > emptiness + _CLEARLY_EMPTIER:
        raise ValueError(
            f"the zeros in shape {used.shape} show which axis is M, but not which is J; give the "
            f"sizes in their order, as in {replace(source, sizes=best)}"
        )
    if size not in (None, stored["M"]):
        raise ValueError(f"shape {used.shape} has M={stored['M']}, not {size}")
    return stored, dict(zip("JMK", used.shape, strict=True)) if stored["K"] > stored["J"] else None


def _of_matrix(used: np.ndarray, source: Source) -> tuple[Layout, Layout | None]:
    rows, columns = used.shape
    size = source.sizes.get("M")
    if (run := _run_length(used)) and size in (None, run):
        size = run
    elif shown := _shown(used, size):
        return shown[0], shown[1] if len(shown) > 1 else None
    if size is None and 1 in used.shape:
        raise ValueError(f"shape {used.shape} is neither K x M x J nor a matrix of users")
    if size is None:
        raise ValueError(
            f"the zeros in shape {used.shape} do not show where one user ends"
            + _advice(used, source)
        )
    check_size(size)
    if columns % size:
        raise ValueError(f"M={size} does not divide its {columns} columns")
    users = columns // size
    rival = {"J": rows, "M": size, "K": users} if rows > users else None
    return {"K": rows, "M": size, "J": users}, rival


def _run_length(used: np.ndarray) -> int | None:
    """M, where the columns fall into equal runs that each keep to their own resources."""
    changes = np.flatnonzero((used[:, 1:] != used[:, :-1]).any(axis=0)) + 1
    runs = np.diff([0, *changes, used.shape[1]])
    overloaded = len(runs) > len(used) > 1
    if overloaded and np.ptp(runs) == 0 and is_valid_size(runs[0]) and used.any(axis=0).all():
        return int(runs[0])
    return None


def _advice(used: np.ndarray, source: Source) -> str:
    """The likeliest layout that would load: the emptiest, and then near the usual M = K = 4."""
    layouts = [one for one in _layouts(used.shape, None) if one["J"] >= one["K"]]
    best = max(
        (layout for layout in layouts if _graph(used, layout).any(axis=0).all()),
        key=lambda one: (_emptiness(used, one), -abs(one["K"] - 4), -abs(one["M"] - 4)),
        default=None,
    )
    if best is None:
        return ""
    words = _in_words(best, used.shape)
    what, sizes = ("M", {"M": best["M"]}) if words == "K x (M J)" else ("the sizes", best)
    return f"; if it is {words}, give {what}, as in {replace(source, sizes=sizes)}"
