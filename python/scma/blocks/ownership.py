"""Finds a block's flowgraph, and keeps the block alive for as long as that.

GNU Radio holds only the C++ half of a Python block, and crashes if the other half is collected.
Holding every block for ever would leak its buffers, tens of megabytes for each flowgraph.
"""

import inspect
import weakref
from functools import partial
from typing import Any

from gnuradio import gr

# Blocks whose parent is not known, though they may have one.
_orphans: dict[int, Any] = {}


def adopt(block: Any) -> None:
    """Call from `to_basic_block`, which is how `connect` asks a block for its C++ half."""
    caller = inspect.currentframe()
    while caller and not caller.f_globals.get("__name__", "").startswith("gnuradio.gr."):
        caller = caller.f_back
    while caller and "self" not in caller.f_locals:
        caller = caller.f_back
    parent = caller.f_locals["self"] if caller else None
    if parent is block:  # A hierarchical block, connecting its own ports.
        return
    if not isinstance(parent, gr.hier_block2):
        if _parent(block) is None:
            _orphans[id(block)] = block
        return
    vars(block)["_scma_parent"] = weakref.ref(parent)
    vars(parent).setdefault("_scma_blocks", {})[id(block)] = block
    _orphans.pop(id(block), None)
    if not isinstance(parent, gr.top_block) and "to_basic_block" not in vars(parent):
        # So the same is learnt of the hierarchical block, when its turn comes to be connected.
        vars(parent)["to_basic_block"] = partial(_adopt_hierarchy, weakref.ref(parent))
        _orphans[id(parent)] = parent


def outermost(block: Any) -> Any:
    """The top block, unless a hierarchical block was connected before it held any of ours."""
    parent = _parent(block)
    return block if parent is None else outermost(parent)


def _parent(block: Any) -> Any:
    reference = vars(block).get("_scma_parent")
    return reference and reference()


def _adopt_hierarchy(reference: Any) -> Any:
    adopt(hierarchy := reference())
    if own := getattr(type(hierarchy), "to_basic_block", None):
        return own(hierarchy)
    return hierarchy._impl.to_basic_block()
