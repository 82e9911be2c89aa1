"""Lets a Python block outlive its inputs, so that it can finish a stream.

The scheduler ends a block, unasked, as soon as it waits for an input that has ended. So a flowgraph
is given a hierarchical block that holds ours and two kinds of helper, neither of which copies data:

- A watcher reads beside each input. When it ends, GNU Radio tells its message subscribers.
- An idle source feeds one more input, which never ends. The block waits for that one, and is woken
  by news on any.
"""

import weakref
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from scma.blocks.ports import Port, wire

SYSTEM = pmt.intern("system")  # Every block's port for the message that a neighbour has ended.
_ENDED = pmt.intern("scma_ended")
_IDLE_MILLISECONDS = 60_000

SPARE = Port(np.uint8)
"""The idle input. Also a sink's output: the scheduler ends a true sink without asking it."""


def signature(ports: Sequence[Port]) -> Any:
    return gr.io_signature.makev(len(ports), len(ports), [port.item_size for port in ports] or [0])


class _Idle(gr.sync_block):
    def __init__(self) -> None:
        super().__init__("scma_idle", None, [SPARE.dtype])
        self.set_blkd_input_timer_value(_IDLE_MILLISECONDS)

    def start(self) -> bool:
        _forget_ends(self)
        return True

    def handle_general_work(self, *_: Any) -> int:
        return 0


class Shell(gr.hier_block2):
    """`core` is the C++ half of the block, which has the SPARE ports besides these."""

    def __init__(
        self, core: Any, inputs: Sequence[Port], outputs: Sequence[Port], required_outputs: int
    ) -> None:
        super().__init__(core.name(), signature(inputs), signature(outputs))
        self._watchers = [blocks.null_sink(port.item_size) for port in inputs]
        self._idle = _Idle()
        wire(self, self, core, len(inputs))
        wire(self, core, self, len(outputs))
        self.connect(self._idle, (core, len(inputs)))
        if not required_outputs:
            self.connect(core, blocks.null_sink([*outputs, SPARE][0].item_size))
        for port, watcher in enumerate(self._watchers):
            self.connect((self, port), watcher)
            # Its message to itself stays in the queue, and so shows which of them has ended.
            _announce_end(watcher, watcher, core)
        own, routes = self.to_basic_block(), []
        for name in _names(core.message_ports_in()):
            self.message_port_register_hier_in(name)
            routes.append((own, name, core.to_basic_block(), name))
        for name in _names(core.message_ports_out()):
            self.message_port_register_hier_out(name)
            routes.append((core.to_basic_block(), name, own, name))
        for route in routes:
            self.primitive_msg_connect(*route)
        _announce_end(core, self._idle)
        finalizer: Any = weakref.finalize(self, _dismantle, self._impl, routes)
        finalizer.atexit = False  # At exit, the flowgraph may still be running.

    def begin(self) -> None:
        for watcher in self._watchers:
            _forget_ends(watcher)

    def has_ended(self, port: int, arrived: int) -> bool:
        """Whether this input has ended, after no more than so many items."""
        watcher = self._watchers[port]
        return watcher.nmsgs(SYSTEM) > 0 and watcher.nitems_read(0) <= arrived


def _dismantle(shell: Any, routes: list[tuple]) -> None:
    """A route through its own port makes the C++ half hold itself, and so the block's buffers."""
    for route in routes:
        shell.primitive_msg_disconnect(*route)
    shell.disconnect_all()


def _announce_end(block: Any, *listeners: Any) -> None:
    block.message_port_register_out(_ENDED)
    for listener in listeners:
        block.message_port_sub(_ENDED, pmt.cons(pmt.intern(listener.symbol_name()), SYSTEM))


def _forget_ends(block: Any) -> None:
    while block.nmsgs(SYSTEM):
        block.delete_head_nowait(SYSTEM)


def _names(ports: Any) -> list[str]:
    names = (pmt.symbol_to_string(pmt.vector_ref(ports, n)) for n in range(pmt.length(ports)))
    return [name for name in names if name != "system"]
