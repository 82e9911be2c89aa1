"""Keeps a connected block alive for as long as its flowgraph.

GNU Radio holds only the C++ half of a Python block, and crashes if the other half is collected.
Holding every block for ever would leak its buffers, tens of megabytes for each flowgraph.
"""

import inspect
import weakref
from typing import Any

from gnuradio import gr

# Blocks inside other people's hierarchical blocks, whose own lifetime says nothing.
_immortal: list[Any] = []


class Owned:
    """A mixin for blocks. `connect` asks each block for its C++ half, and that is the hook."""

    _owner: Any = None

    def adopt(self) -> None:
        caller = inspect.currentframe()
        while caller and not caller.f_globals.get("__name__", "").startswith("gnuradio.gr."):
            caller = caller.f_back
        while caller and "self" not in caller.f_locals:
            caller = caller.f_back
        owner = caller.f_locals["self"] if caller else None
        if owner is self:  # A hierarchical block, connecting its own ports.
            return
        keeper = _immortal
        if isinstance(owner, gr.top_block | Owned):
            keeper = vars(owner).setdefault("_scma_blocks", [])
            self._owner = weakref.ref(owner)
        if not any(block is self for block in keeper):
            keeper.append(self)

    def flowgraph(self) -> Any:
        """The top block, where it is known."""
        owner = self._owner and self._owner()
        return owner.flowgraph() if isinstance(owner, Owned) else owner
