"""Sums a product of tensors over their indices, two tensors at a time."""

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from scma.link.contraction_order import Tree, contraction_order

Names = tuple[Hashable, ...]
_Tensor = tuple[np.ndarray, Names]


class Network:
    """`names` holds each tensor's index names, axis by axis. The `kept` indices remain."""

    def __init__(self, names: Sequence[Names], sizes: Mapping, kept: Names = ()) -> None:
        self._names, self._kept = list(names), kept
        self._tree, self.multiplications, self.largest = _order(
            tuple(map(frozenset, names)), tuple(sizes.items()), frozenset(kept)
        )

    def value(self, arrays: Sequence[np.ndarray]) -> np.ndarray:
        return _reduce(self._inside(self._tree, arrays, {}), self._kept)[0]

    def value_and_gradients(self, arrays: Sequence[np.ndarray]) -> tuple[np.ndarray, list]:
        """The gradients are those of the value's sum, and broadcast against their arrays."""
        products: dict[Tree, _Tensor] = {}
        value = _reduce(self._inside(self._tree, arrays, products), self._kept)[0]
        gradients: list = [None] * len(arrays)
        pending: list[tuple[Tree, _Tensor]] = [(self._tree, (np.ones(()), ()))]
        while pending:
            tree, outside = pending.pop()
            if isinstance(tree, int):
                names = self._names[tree]
                array = _reduce(outside, tuple(n for n in names if n in outside[1]))[0]
                absent = [axis for axis, name in enumerate(names) if name not in outside[1]]
                gradients[tree] = np.expand_dims(array, absent)
                continue
            for child, sibling in (tree, tree[::-1]):
                pending.append(
                    (child, _multiply(outside, products[sibling], {*products[child][1]}))
                )
        return value, gradients

    def law(self, arrays: Sequence[np.ndarray]) -> "Law":
        """The indices as random variables, whose chance is in proportion to the arrays' product."""
        products: dict[Tree, _Tensor] = {}
        self._inside(self._tree, arrays, products)
        return Law(self._tree, products)

    def _inside(self, tree: Tree, arrays: Sequence[np.ndarray], products: dict) -> _Tensor:
        if isinstance(tree, int):
            products[tree] = arrays[tree], self._names[tree]
        else:
            own = _leaves(tree)
            others = (names for i, names in enumerate(self._names) if i not in own)
            left, right = (self._inside(child, arrays, products) for child in tree)
            products[tree] = _multiply(left, right, set(self._kept).union(*others))
        return products[tree]


class Law:
    """Draws a network's indices, from the last product down to the first.

    Each step draws the indices that its product summed over, given those that it kept.
    """

    def __init__(self, tree: Tree, products: dict[Tree, _Tensor]) -> None:
        self._steps: list[list[_Tensor]] = []
        pending = [(tree,) if isinstance(tree, int) else tree]
        while pending:
            children = pending.pop()
            self._steps.append([products[child] for child in children])
            pending += [child for child in children if not isinstance(child, int)]
        self._names, table = _joint(self._steps.pop(0), {}, 1)
        self._shape, self._cumulative = table.shape[1:], np.cumsum(table, out=table.reshape(-1))
        self.total = float(self._cumulative[-1])

    def draw(self, uniform: np.ndarray) -> dict[Any, np.ndarray]:
        """n values of each index, from uniform numbers with n rows and a column for each tensor."""
        flat = self._cumulative[:-1].searchsorted(uniform[:, 0] * self.total, side="right")
        known = dict(zip(self._names, np.unravel_index(flat, self._shape), strict=True))
        for tensors, column in zip(self._steps, uniform.T[1:], strict=False):
            names, table = _joint(tensors, known, len(uniform))
            if names:
                totals = table.reshape(len(table), math.prod(table.shape[1:])).cumsum(axis=1)
                flat = (totals[:, :-1] <= (column * totals[:, -1])[:, None]).sum(axis=1)
                known |= zip(names, np.unravel_index(flat, table.shape[1:]), strict=True)
        return known


def _joint(tensors: list[_Tensor], known: dict, count: int) -> tuple[Names, np.ndarray]:
    """The tensors' product over their unknown indices, for each of the known ones' values."""
    sizes = {n: size for a, names in tensors for n, size in zip(names, a.shape, strict=True)}
    unknown = tuple(name for name in sizes if name not in known)
    product = np.ones((count, *(sizes[name] for name in unknown)))
    for array, names in tensors:
        given = [name for name in names if name in known]
        array = _reduce((array, names), (*given, *(n for n in unknown if n in names)))[0]
        rows = array[tuple(known[name] for name in given)] if given else array[None]
        product *= rows.reshape(len(rows), *(sizes[n] if n in names else 1 for n in unknown))
    return unknown, product


@lru_cache(maxsize=256)
def _order(names: tuple, sizes: tuple, kept: frozenset) -> tuple[Tree, int, int]:
    return contraction_order(names, dict(sizes), kept)


def _leaves(tree: Tree) -> set[int]:
    return {tree} if isinstance(tree, int) else _leaves(tree[0]) | _leaves(tree[1])


def _reduce(tensor: _Tensor, wanted: Names) -> _Tensor:
    """Sum out the other indices, and put the axes in this order."""
    array, names = tensor
    if summed := tuple(axis for axis, name in enumerate(names) if name not in wanted):
        array, names = array.sum(summed), tuple(name for name in names if name in wanted)
    return np.transpose(array, [names.index(name) for name in wanted]), wanted


def _multiply(left: _Tensor, right: _Tensor, kept: set) -> _Tensor:
    """One batched matrix product, which NumPy hands to BLAS."""
    shared = [name for name in left[1] if name in right[1]]
    batch = tuple(name for name in shared if name in kept)
    terms = tuple(name for name in shared if name not in kept)
    rows, columns = (tuple(n for n in t[1] if n in kept and n not in shared) for t in (left, right))
    sizes = dict(zip(left[1] + right[1], left[0].shape + right[0].shape, strict=True))

    def matrices(tensor: _Tensor, *groups: Names) -> np.ndarray:
        shape = [math.prod(sizes[name] for name in group) for group in groups]
        return np.ascontiguousarray(_reduce(tensor, sum(groups, ()))[0]).reshape(shape)

    a, b = matrices(left, batch, rows, terms), matrices(right, batch, terms, columns)
    names = batch + rows + columns
    return (a @ b if terms else a * b).reshape([sizes[name] for name in names]), names
