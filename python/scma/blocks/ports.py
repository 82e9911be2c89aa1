"""What a block's ports carry, and how the users' bits or LLRs are laid out on them."""

import ctypes
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from scma.link.simd import kernels

address_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_memory_at = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_ssize_t, ctypes.c_int)(
    ("PyMemoryView_FromMemory", ctypes.pythonapi)
)
_WRITABLE = 0x200  # PyBUF_WRITE


class Port(NamedTuple):
    """Items of `width` values, of which `per_unit` make one unit of work.

    `padding` stands in for the values of an input that ends too soon.
    """

    dtype: type
    width: int = 1
    per_unit: int = 1
    padding: float = 0

    def signature(self) -> np.dtype:
        return np.dtype((self.dtype, (self.width,)))

    @property
    def item_size(self) -> int:
        return np.dtype(self.dtype).itemsize * self.width

    def view(self, address: int, count: int) -> np.ndarray:
        """A GNU Radio buffer as an array (count, width)."""
        memory = _memory_at(address, count * self.item_size, _WRITABLE)
        return np.ndarray((count, self.width), self.dtype, memory)


def observed(dtype: type, width: int, per_unit: int = 1) -> Port:
    """A port of samples or gains. Their padding is NaN, which a detector takes as an erasure."""
    return Port(dtype, width, per_unit, np.nan)


class Users(NamedTuple):
    """A stream for each of `number` users, or one `combined` stream where they take turns.

    The turns are single items: every user's first bit, then every user's second, and so on.
    """

    number: int
    combined: bool = False

    def ports(self, dtype: type, per_unit: int = 1) -> list[Port]:
        """`per_unit` counts the items of one user."""
        if self.combined:
            return [Port(dtype, 1, per_unit * self.number)]
        return [Port(dtype, 1, per_unit)] * self.number

    def place(self, user: int, item: int) -> tuple[int, int]:
        """The port and the offset of a user's item, all counted from 0."""
        return (0, item * self.number + user) if self.combined else (user, item)

    def gather(self, streams: Sequence[np.ndarray], units: int) -> np.ndarray:
        """What is on the ports, as an array (units, J, items of one user in a unit)."""
        if self.combined:
            return _transposed(streams[0].reshape(units, -1, self.number))
        pieces = [stream.reshape(units, -1).view(np.uint8) for stream in streams]
        return kernels.gather_users(pieces).view(streams[0].dtype)

    def split(self, values: np.ndarray, out: list[np.ndarray] | None = None) -> list[np.ndarray]:
        """The inverse of `gather`. `out` may give a flat array for each port."""
        if self.combined:
            return [_transposed(values, out[0] if out else None).reshape(-1)]
        if out is None:
            out = list(np.empty((self.number, values[:, 0].size), values.dtype))
        streams = [stream.view(np.uint8) for stream in out]
        kernels.split_users(np.ascontiguousarray(values).view(np.uint8), streams)
        return out


def _transposed(values: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """Swap the last two of three axes. Where they are short, `take` is three times as fast."""
    units, rows, columns = values.shape
    order = np.arange(rows * columns).reshape(rows, columns).T.ravel()
    flat = None if out is None else out.reshape(units, -1)
    return values.reshape(units, -1).take(order, 1, flat, "wrap").reshape(units, columns, rows)


def wire(flowgraph: Any, source: Any, sink: Any, count: int, first_input: int = 0) -> None:
    """Connect the source's first `count` outputs to successive inputs of the sink."""
    for port in range(count):
        flowgraph.connect((source, port), (sink, first_input + port))
