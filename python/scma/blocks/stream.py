"""The streaming that all blocks share: whole units in, arrays out, tags in place."""

import ctypes
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from gnuradio import blocks, gr

from scma.blocks.failure import fail
from scma.blocks.ownership import Owned
from scma.link.simd import kernels
from scma.memory import keep_freed_memory

WORK_DONE = -1  # Returning gr.WORK_DONE from Python raises TypeError.

_address_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_memory_at = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_ssize_t, ctypes.c_int)(
    ("PyMemoryView_FromMemory", ctypes.pythonapi)
)
_WRITABLE = 0x200  # PyBUF_WRITE


_Method = TypeVar("_Method", bound=Callable)


class Port(NamedTuple):
    """Items of `width` values, of which `per_unit` make one unit of work."""

    dtype: type
    width: int = 1
    per_unit: int = 1

    def signature(self) -> np.dtype:
        return np.dtype((self.dtype, (self.width,)))

    @property
    def item_size(self) -> int:
        return np.dtype(self.dtype).itemsize * self.width

    def view(self, capsule: Any, count: int) -> np.ndarray:
        """A GNU Radio buffer as an array (count, width)."""
        memory = _memory_at(_address_in(capsule, None), count * self.item_size, _WRITABLE)
        return np.ndarray((count, self.width), self.dtype, memory)


def in_place(process: _Method) -> _Method:
    """Marks a `process` that returns what `space` gave it, and keeps none of that.

    A subclass's own `process` has no mark, so the one that it overrides gives it new arrays.
    """
    vars(process)["in_place"] = True
    return process


class StreamBlock(Owned, gr.basic_block):
    """A block that subclasses fill in with `process`, and where needed `reset` and `flush`.

    All outputs run at one rate. `tag_routes` maps an input to the outputs that get its tags; by
    default each goes to the output of the same number.
    """

    # Python blocks need large buffers to be fast, and GNU Radio sizes the buffers on both sides
    # from the output multiple. Once they exist it comes down again; see `start`.
    buffer_items = 1 << 16
    # A call costs as much as copying some thousands of items.
    items_per_call = 1 << 16
    # How many of the outputs have to be connected; None for all.
    required_outputs: int | None = None

    def __init__(
        self,
        name: str,
        inputs: Sequence[Port],
        outputs: Sequence[Port],
        tag_routes: Mapping[int, Sequence[int]] | None = None,
    ) -> None:
        required = len(outputs) if self.required_outputs is None else self.required_outputs
        out_sig = gr.py_io_signature(required, len(outputs), [p.signature() for p in outputs])
        gr.basic_block.__init__(self, name, [port.signature() for port in inputs], out_sig)
        self.inputs, self.outputs = list(inputs), list(outputs)
        self.error: Exception | None = None
        self.finished = False
        self.waiting_units = 0
        """How many units the fullest input held at the start of this call."""
        self.gates: list[Any] = []
        """See Flushing."""
        if tag_routes is None:
            tag_routes = {i: [i] for i in range(min(len(inputs), len(outputs)))}
        self._tag_routes = tag_routes
        self._pending: Sequence[np.ndarray] = ()
        self._room: list[np.ndarray] = []
        self._wrote_in_place = False
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_output_multiple(self.buffer_items)
        self._has_both_sides = bool(inputs) and required > 0
        if required == 0:
            self.set_max_noutput_items(1)

    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        """Turn units [first, first + count) into any number of items for each output.

        The items may have to wait for room, so they must not be views of the inputs.
        """
        raise NotImplementedError

    def space(self, count: int, flat: bool = False) -> list[np.ndarray]:
        """An array (count, width) for each output. For `in_place`, its buffer if they all fit."""
        fits = all(len(room) >= count for room in self._room)
        lent = [room[:count] for room in self._room] if fits else []
        arrays = lent + [np.empty((count, p.width), p.dtype) for p in self.outputs[len(lent) :]]
        self._wrote_in_place = bool(lent)
        return [array.reshape(-1) for array in arrays] if flat else arrays

    def reset(self) -> None:
        """A new stream begins."""

    def flush(self) -> Sequence[np.ndarray]:
        """The stream has ended; return what is still held. Only called inside Flushing."""
        return ()

    def to_basic_block(self) -> Any:
        self.adopt()
        return gr.basic_block.to_basic_block(self)

    def start(self) -> bool:
        # While input is short, the scheduler calls `forecast` for every halving of its request,
        # down to the multiple. A block may write fewer items than that; but a sink needs a multiple
        # of one to get a stream's last items, so it keeps the request small instead.
        self.set_output_multiple(self.buffer_items // 2 if self._has_both_sides else 1)
        keep_freed_memory()
        # After lock() and unlock() the stream goes on, and its counters are not at zero.
        if self._position() == 0:
            self.error, self.finished, self._pending = None, False, ()
            try:
                self.reset()
            except Exception as error:
                fail(self, error)
        return True

    def stop(self) -> bool:
        self.set_output_multiple(self.buffer_items)
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        if self._has_pending() or self.finished:
            return [0] * ninputs
        if self.gates:
            return [0 if gate.detail().done() else 1 for gate in self.gates]
        return [port.per_unit for port in self.inputs]

    def handle_general_work(self, room: int, counts: list[int], inputs: list, outputs: list) -> int:
        """Replaces GNU Radio's own, which defines a new class for every port in every call."""
        return self.general_work(
            list(map(Port.view, self.inputs, inputs, counts)),
            [port.view(out, room) for port, out in zip(self.outputs, outputs, strict=False)],
        )

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        try:
            if self.error or (self.finished and not self._has_pending()):
                return WORK_DONE
            if output_items and not len(output_items[0]):
                self.set_output_multiple(1)  # The flowgraph's max_noutput_items is below it.
                return 0
            if not self._has_pending():
                self._wrote_in_place = False
                results = self._advance(input_items, output_items)[: len(output_items)]
                if self._wrote_in_place and len(results[0]):
                    return len(results[0])
                self._pending = () if self._wrote_in_place else results
            if not self._has_pending():
                return WORK_DONE if self.finished else 0
            count = min(len(self._pending[0]), *(len(out) for out in output_items))
            for out, items in zip(output_items, self._pending, strict=True):
                out[:count] = items[:count].reshape(count, -1)
            self._pending = [items[count:] for items in self._pending]
            return count
        except Exception as error:
            fail(self, error)
            return WORK_DONE

    def _position(self) -> int:
        detail = self.detail()
        if detail.ninputs():
            return self.nitems_read(0) // self.inputs[0].per_unit
        return self.nitems_written(0) // self.outputs[0].per_unit if detail.noutputs() else 0

    def _has_pending(self) -> bool:
        return bool(self._pending) and len(self._pending[0]) > 0

    def _input_has_ended(self) -> bool:
        return any(
            gate.detail().done() and gate.nitems_written(0) == self.nitems_read(port)
            for port, gate in enumerate(self.gates)
        )

    def _advance(self, given: list[np.ndarray], room: list[np.ndarray]) -> Sequence[np.ndarray]:
        ports = list(zip(given, self.inputs, strict=True))
        available = [len(items) // port.per_unit for items, port in ports]
        self.waiting_units = max(available, default=0)
        longest = max(port.per_unit for port in (*self.inputs, *self.outputs))
        count = min([max(self.items_per_call // longest, 1), *available])
        lent = room if getattr(self.process, "in_place", False) else []
        for out, port in zip(lent, self.outputs, strict=False):
            # Without room for one unit, the results wait as those of other blocks do.
            count = min(count, len(out) // port.per_unit or count)
        first = self._position()
        if count == 0:
            if self._input_has_ended():
                self.finished = True
                return self.flush()
            return ()
        arrays = [items[: count * port.per_unit] for items, port in ports]
        self._room = lent
        try:
            result = self.process(first, count, *arrays)
        finally:
            self._room = []
        self._forward_tags(count, len(room))
        for index, port in enumerate(self.inputs):
            self.consume(index, count * port.per_unit)
        return result

    def output_offset(self, port: int, offset: int) -> int:
        """Where a tag from this item of this input belongs."""
        return offset * self.outputs[0].per_unit // self.inputs[port].per_unit

    def _forward_tags(self, count: int, connected: int) -> None:
        for source, targets in self._tag_routes.items():
            for tag in self.get_tags_in_window(source, 0, count * self.inputs[source].per_unit):
                for target in (t for t in targets if t < connected):
                    offset = self.output_offset(source, tag.offset)
                    self.add_item_tag(target, offset, tag.key, tag.value, tag.srcid)


class Hierarchy(Owned, gr.hier_block2):
    """A hierarchical block with ports like those of the blocks inside it."""

    def __init__(self, name: str, inputs: Sequence[Port], outputs: Sequence[Port]) -> None:
        signatures = (
            gr.io_signature.makev(len(ports), len(ports), [p.item_size for p in ports] or [0])
            for ports in (inputs, outputs)
        )
        gr.hier_block2.__init__(self, name, *signatures)
        self.inputs, self.outputs = list(inputs), list(outputs)

    def to_basic_block(self) -> Any:
        self.adopt()
        return self._impl.to_basic_block()


class Flushing(Hierarchy):
    """Wraps a block whose inputs have one item to a unit, so that its `flush` is called.

    A Python block cannot see that its input has ended, but it can see that another block has. So a
    plain copy goes in front of each input.
    """

    def __init__(self, core: StreamBlock) -> None:
        super().__init__(core.name(), core.inputs, core.outputs)
        self.core = core
        core.gates = [blocks.copy(port.item_size) for port in core.inputs]
        for port, gate in enumerate(core.gates):
            self.connect((self, port), gate, (core, port))
        wire(self, core, self, len(core.outputs))

    @property
    def error(self) -> Exception | None:
        return self.core.error


def wire(flowgraph: Any, source: Any, sink: Any, count: int, first_input: int = 0) -> None:
    """Connect the source's first `count` outputs to successive inputs of the sink."""
    for port in range(count):
        flowgraph.connect((source, port), (sink, first_input + port))


def gather_users(streams: Sequence[np.ndarray], count: int) -> np.ndarray:
    """One stream for each user to an array (count, J, items per unit)."""
    pieces = [stream.reshape(count, -1).view(np.uint8) for stream in streams]
    return kernels.gather_users(pieces).view(streams[0].dtype)


def split_users(values: np.ndarray, out: list[np.ndarray] | None = None) -> list[np.ndarray]:
    """The inverse of gather_users."""
    if out is None:
        out = list(np.empty((values.shape[1], len(values) * values.shape[2]), values.dtype))
    streams = [stream.view(np.uint8) for stream in out]
    kernels.split_users(np.ascontiguousarray(values).view(np.uint8), streams)
    return out
