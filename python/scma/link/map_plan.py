"""Plans exact MAP detection as steps for the kernel (include/scma/detector.h).

Tables are multiplied up a tree. A user's evidence comes from the product of a node's own tensor
with that of everything outside it, and only the tensors that this needs are planned.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from scma.link.contraction_order import Tree, contraction_order
from scma.link.simd import kernels

# Each entry takes up to 64 bytes, one for every lane.
LARGEST_WORKSPACE = 1 << 22


@dataclass(frozen=True)
class Tensor:
    """Where a tensor is: its start, and for each of its users the offset of every codeword."""

    start: int
    axes: dict[int, np.ndarray]

    def offsets(self, users: list[int], size: int) -> np.ndarray:
        parts = (self.axes.get(user, np.zeros(size, int)) for user in users)
        return reduce(np.add.outer, parts, np.zeros(1, int)).ravel()


@dataclass(eq=False)
class _Node:
    users: frozenset[int]  # Of all the leaves below.
    leaves: frozenset[int]
    inside: Tensor | None = None
    children: tuple[_Node, ...] = ()
    parent: _Node | None = None
    outside: Tensor | None = None


def plan_map(
    tables: list[Tensor], entries: int, users: int, size: int, priors: bool
) -> kernels.Plan:
    """`entries` is the length of all the tables together."""
    planner = _Planner(tables, entries, users, size, priors)
    return kernels.Plan(planner.steps, planner.end)


def _check_size(entries: int) -> None:
    if entries > LARGEST_WORKSPACE:
        raise ValueError(
            f"exact MAP detection of this system needs 2^{math.log2(entries):.1f} table entries "
            f"or more, and the limit is {LARGEST_WORKSPACE}; use the algorithm mpa"
        )


class _Planner:
    def __init__(
        self, tables: list[Tensor], entries: int, users: int, size: int, priors: bool
    ) -> None:
        self.size = size
        self.steps: list[kernels.Contraction] = []
        self.nodes: list[_Node] = []
        self.leaves: list[_Node] = []
        self.one = Tensor(entries + 2 * users * size, {})
        self.end = self.one.start + 1

        def vector(slot: int, user: int) -> Tensor:
            return Tensor(entries + (slot * users + user) * size, {user: np.arange(size)})

        # Each prior is multiplied into the first table that has its user.
        prior_nodes: dict[int, _Node] = {}
        factors = []
        for table in tables:
            factors.append(self._leaf(table))
            for user in table.axes:
                if priors and user not in prior_nodes:
                    prior_nodes[user] = self._leaf(vector(0, user))
                    factors[-1] = self._join(factors[-1], prior_nodes[user])
        sizes = dict.fromkeys(range(users), size)
        tree, _, largest = contraction_order([node.users for node in factors], sizes)
        _check_size(largest)
        self._grow(tree, factors).outside = self.one

        # Users that are summed out early need the deepest nodes; the others then share those.
        for user in sorted(range(users), key=lambda u: -self._cost(self._cheapest(u))):
            if priors:
                self._step(self._outside(prior_nodes[user]), self.one, vector(1, user))
            else:
                node = self._cheapest(user)
                self._step(self._inside(node), self._outside(node), vector(1, user))

    def _leaf(self, tensor: Tensor) -> _Node:
        node = _Node(frozenset(tensor.axes), frozenset([len(self.leaves)]), tensor)
        self.leaves.append(node)
        self.nodes.append(node)
        return node

    def _join(self, left: _Node, right: _Node) -> _Node:
        node = _Node(left.users | right.users, left.leaves | right.leaves, children=(left, right))
        left.parent = right.parent = node
        self.nodes.append(node)
        return node

    def _grow(self, tree: Tree, factors: list[_Node]) -> _Node:
        if isinstance(tree, int):
            return factors[tree]
        return self._join(self._grow(tree[0], factors), self._grow(tree[1], factors))

    def _shared(self, node: _Node) -> frozenset[int]:
        others = (leaf.users for i, leaf in enumerate(self.leaves) if i not in node.leaves)
        return node.users & frozenset().union(*others)

    def _open(self, node: _Node) -> frozenset[int]:
        return self._shared(node) if node.children else node.users

    def _cost(self, node: _Node) -> int:
        cost = self.size ** len(self._open(node))
        while node.outside is None and node.parent:
            node = node.parent
            cost += self.size ** len(self._open(node.children[0]) | self._open(node.children[1]))
        return cost

    def _cheapest(self, user: int) -> _Node:
        return min((node for node in self.nodes if user in self._open(node)), key=self._cost)

    def _inside(self, node: _Node) -> Tensor:
        if node.inside is None:
            left, right = (self._inside(child) for child in node.children)
            node.inside = self._product(left, right, self._shared(node))
        return node.inside

    def _outside(self, node: _Node) -> Tensor:
        if node.outside is None:
            assert node.parent is not None
            (sibling,) = (child for child in node.parent.children if child is not node)
            above, beside = self._outside(node.parent), self._inside(sibling)
            shared = self._shared(node)
            unchanged = above is self.one and shared == set(beside.axes)
            node.outside = beside if unchanged else self._product(above, beside, shared)
        return node.outside

    def _product(self, x: Tensor, y: Tensor, kept: frozenset[int]) -> Tensor:
        axes = {user: np.arange(self.size) * self.size**i for i, user in enumerate(sorted(kept))}
        out = Tensor(self.end, axes)
        self.end += self.size ** len(kept)
        _check_size(self.end)
        self._step(x, y, out)
        return out

    def _step(self, x: Tensor, y: Tensor, out: Tensor) -> None:
        if len(out.axes.keys() - y.axes) < len(out.axes.keys() - x.axes):
            x, y = y, x  # The kernel wants the rows to be the longer side.
        batch = sorted(out.axes.keys() & x.axes & y.axes.keys(), reverse=True)
        rows = sorted(out.axes.keys() - y.axes, reverse=True)
        columns = sorted(out.axes.keys() - {*batch, *rows}, reverse=True)
        terms = sorted((x.axes.keys() | y.axes) - out.axes.keys(), reverse=True)
        _check_size(self.size ** len(terms))
        parts = [tensor.start + tensor.offsets(batch, self.size) for tensor in (x, y, out)]
        for users, tensors in ((rows, (x, out)), (columns, (y, out)), (terms, (x, y))):
            parts += [tensor.offsets(users, self.size) for tensor in tensors]
        self.steps.append(kernels.Contraction(*(part.tolist() for part in parts)))
