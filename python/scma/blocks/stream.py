"""The streaming that all blocks share: whole units in, arrays out, tags in place."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import pmt
from gnuradio import gr

from scma.blocks import failure
from scma.blocks.company import Company, Member, Progress
from scma.blocks.ending import Ending
from scma.blocks.inlet import Inlet
from scma.blocks.ownership import adopt, outermost
from scma.blocks.ports import Port as Port
from scma.blocks.ports import address_in
from scma.blocks.ports import wire as wire
from scma.blocks.shell import SPARE, SYSTEM, Shell, signature
from scma.blocks.tags import LENGTH_TAG, Rate, Tag, TagQueue
from scma.blocks.threads import hold_thread_state
from scma.reprs import ShowsArguments

WORK_DONE = -1  # Returning gr.WORK_DONE from Python raises TypeError.

_BUFFER_BYTES = 1 << 24  # Wide items, such as many antennas' gains, get fewer to a buffer.
_LOOK_SECONDS = 0.1
_NAP_SECONDS = 0.001
_log = logging.getLogger("scma")
_Method = TypeVar("_Method", bound=Callable)


def in_place(process: _Method) -> _Method:
    """Marks a `process` that returns what `space` gave it, and keeps none of that.

    A subclass's own `process` has no mark, so the one that it overrides gives it new arrays.
    """
    vars(process)["in_place"] = True
    return process


class StreamBlock(ShowsArguments, gr.basic_block):
    """A block that subclasses fill in with `process`, and where needed `reset` and `flush`.

    All outputs run at one rate. `tag_routes` maps an input to the outputs that get its tags; by
    default each goes to the output of the same number. `length_tag` names the tag that gives a
    packet's length. `until` is explained in `ending`.
    """

    # Python blocks need large buffers to be fast, and GNU Radio sizes the buffers on both sides
    # from the output multiple. Once they exist it comes down again; see `start`.
    buffer_items = 1 << 16
    # A call costs as much as copying some thousands of items.
    items_per_call = 1 << 16
    # How many of the outputs have to be connected; None for all.
    required_outputs: int | None = None
    # Whether inputs that end too soon are padded.
    pads = True

    def __init__(
        self,
        name: str,
        inputs: Sequence[Port],
        outputs: Sequence[Port],
        tag_routes: Mapping[int, Sequence[int]] | None = None,
        length_tag: str = LENGTH_TAG,
        until: str | None = None,
    ) -> None:
        required = len(outputs) if self.required_outputs is None else self.required_outputs
        # A block with inputs lives in a Shell, which needs the spare ports.
        real_inputs, real_outputs = (
            ([*inputs, SPARE], outputs or [SPARE]) if inputs else ([], outputs)
        )
        out_sig = gr.py_io_signature(
            required, len(real_outputs), [port.signature() for port in real_outputs]
        )
        gr.basic_block.__init__(self, name, [port.signature() for port in real_inputs], out_sig)
        self.inputs, self.outputs = list(inputs), list(outputs)
        if tag_routes is None:
            tag_routes = {i: [i] for i in range(min(len(inputs), len(outputs)))}
        widest = max((port.item_size for port in (*inputs, *outputs)), default=1)
        self.buffer_items = min(self.buffer_items, max(_BUFFER_BYTES // widest, 2))
        self._tag_routes, self._length_key, self._until = tag_routes, str(length_tag), until
        self._required = required
        self._shell: Shell | None = None
        self._room: list[np.ndarray] = []
        self._wrote_in_place = False
        self.waiting_units = 0
        """How many units the fullest input held at the start of this call."""
        self._begin_stream()
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._ask_for_buffers()
        if inputs:
            # By name: `set_msg_handler` would make a cycle, and delay the freeing of the buffers.
            self.set_msg_handler_pybind(SYSTEM, "_on_input_end")

    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        """Turn units [first, first + count) into any number of items for each output.

        The items may have to wait for room, so they must not be views of the inputs.
        """
        raise NotImplementedError

    def reset(self) -> None:
        """A new stream begins: the flowgraph starts, other than by `unlock()`."""

    def flush(self) -> Sequence[np.ndarray]:
        """The inputs have ended; return or publish what is still held."""
        return ()

    def idle(self) -> None:
        """Called about four times a second while the block waits for input."""

    def space(self, count: int, flat: bool = False) -> list[np.ndarray]:
        """An array (count, width) for each output. For `in_place`, its buffer if they all fit."""
        fits = all(len(room) >= count for room in self._room)
        lent = [room[:count] for room in self._room] if fits else []
        arrays = lent + [np.empty((count, p.width), p.dtype) for p in self.outputs[len(lent) :]]
        self._wrote_in_place = bool(lent)
        return [array.reshape(-1) for array in arrays] if flat else arrays

    def tag(self, output: int, offset: int, key: str, value: Any) -> None:
        """Tag an item of this or a later call. Unlike GNU Radio's, offsets outlast `unlock()`."""
        self._tags.add(output, Tag(offset, pmt.intern(key), value))

    def listen(self, port: str, handler: Callable[[Any], None]) -> None:
        """Add a message input. An exception in its handler is the block's failure."""

        def guarded(message: Any) -> None:
            try:
                if not self.error:
                    handler(message)
            except Exception as error:
                failure.fail(self, error)

        # GNU Radio calls a handler by its name, as an attribute of the block.
        guarded.__name__ = f"_on_{port}"
        setattr(self, guarded.__name__, guarded)
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), guarded)

    def cut_off(self) -> None:
        """End on purpose, so that the blocks which end in turn neither pad nor warn."""
        self.finished = True
        self._company.cut_off(self._member)

    @property
    def padded_items(self) -> int:
        """How many items were added at the end of the shortest input."""
        return max((inlet.padded for inlet in self._inlets), default=0)

    @property
    def core(self) -> "StreamBlock":
        """The block that does the work, which is this one."""
        return self

    def to_basic_block(self) -> Any:
        adopt(self)
        if self.inputs and self._shell is None:
            self._shell = Shell(self.gateway, self.inputs, self.outputs, self._required)
        return (self._shell or self.gateway).to_basic_block()

    def input_signature(self) -> Any:
        """Without the Shell's spare port, as is `output_signature`."""
        return signature(self.inputs)

    def output_signature(self) -> Any:
        return self.gateway.output_signature() if self.outputs else signature([])

    def set_max_output_buffer(self, *port_and_items: int) -> None:
        self.gateway.set_max_output_buffer(*port_and_items)
        if port_and_items[-1] > 0:
            self.buffer_items = min(self.buffer_items, max(port_and_items[-1] // 4, 2))
            self._ask_for_buffers()

    def start(self) -> bool:
        self._release_thread = hold_thread_state()
        # While input is short, the scheduler calls `forecast` for every halving of its request,
        # down to the multiple. A block may write fewer items than that.
        most = self.max_noutput_items() if self.is_set_max_noutput_items() else self.buffer_items
        multiple = max(min(self.buffer_items, most) // 2, 1)
        self.set_output_multiple(multiple)
        self.set_min_noutput_items(2 * multiple)
        self._multiple = multiple
        fresh = not self.unaligned()  # See `stop`.
        if fresh:
            self._begin_stream()
        self.set_unaligned(0)
        if self._shell:
            self._shell.begin()
        for inlet in self._inlets:
            inlet.rewind()
        self._member = Member(self._inlets, bool(self.inputs or self.outputs))
        self._company = vars(outermost(self)).setdefault("_scma_company", Company())
        self._company.join(self._member, lambda: failure.begin(self))
        self._unlocked_at = self._written
        self._look_at, self._asked, self._heard, self._introduced = 0.0, False, False, False
        try:
            if fresh:
                self.reset()
            elif self.error:  # It came as the flowgraph was being locked.
                raise self.error
        except Exception as error:
            failure.fail(self, error)
        return True

    def stop(self) -> bool:
        self._ask_for_buffers()
        # A mark that a new start clears, and `unlock()` does not. With an output multiple, the
        # scheduler has no other use for it.
        self.set_unaligned(1)
        self._company.leave(self._member)
        self._release_thread()
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        # The scheduler ends a block whose last and smallest request is for an input that has ended.
        # So only earlier ones ask for data, and the last is for the idle input.
        if self._asked and noutput_items <= self._multiple:
            self._asked = False
            return [0] * (ninputs - 1) + [1]
        busy = self._has_pending() or self.finished or self.error or self._heard
        if busy or noutput_items <= self._multiple or time.monotonic() > self._look_at:
            return [0] * ninputs
        self._asked = True
        return self._needs

    def handle_general_work(self, room: int, counts: list[int], inputs: list, outputs: list) -> int:
        """Replaces GNU Radio's own, which defines a new class for every port in every call."""
        self._asked, self._look_at = False, time.monotonic() + _LOOK_SECONDS
        for inlet, capsule, count in zip(self._inlets, inputs, counts, strict=False):
            inlet.show(address_in(capsule, None), count)
        addresses = [address_in(capsule, None) for capsule in outputs[: len(self.outputs)]]
        try:
            if not self._introduced:
                reads = [inlet.address for inlet in self._inlets]
                self._introduced = self._company.introduce(self._member, reads, addresses)
                if not self._introduced:
                    return 0
            if self.error:
                return WORK_DONE
            views = [p.view(at, room) for p, at in zip(self.outputs, addresses, strict=False)]
            count = self._work(views)
        except Exception as error:
            failure.fail(self, error)
            return WORK_DONE
        if count:
            self._note_written(count, views, addresses)
        elif self.finished:
            return WORK_DONE
        elif self.inputs and room <= self._multiple and any(self._needs):
            time.sleep(_NAP_SECONDS)  # With requests of one item, `forecast` cannot wait.
        return count

    def _ask_for_buffers(self) -> None:
        # A buffer holds one item less than twice this, and two whole pieces should fit.
        self.set_output_multiple(self.buffer_items + 1)

    def _begin_stream(self) -> None:
        self.error: Exception | None = None
        self.finished = False
        self._inlets = [
            Inlet(self.gateway, index, port, index in self._tag_routes)
            for index, port in enumerate(self.inputs)
        ]
        self._ending = Ending(self._inlets, self._until, self.pads)
        self._tags = TagQueue(self._tag_routes, self._length_key)
        self._pending: Sequence[np.ndarray] = ()
        self._needs = [0] * (len(self.inputs) + 1)
        self._units = self._written = 0

    def _on_input_end(self, _message: Any) -> None:
        self._heard = True

    def _has_pending(self) -> bool:
        return bool(self._pending) and len(self._pending[0]) > 0

    def _work(self, room: list[np.ndarray]) -> int:
        """Returns how many items it wrote."""
        if not (self._has_pending() or self.finished):
            self._wrote_in_place = False
            results = self._advance(room)[: len(room)]
            if results and (self.finished or self.padded_items):
                self._tags.cover(self._written, self._written + len(results[0]))
            if self._wrote_in_place:
                return len(results[0])
            self._pending = results
        if not self._has_pending():
            return 0
        count = min(len(self._pending[0]), len(room[0]))
        for out, items in zip(room, self._pending, strict=True):
            out[:count] = items[:count].reshape(count, -1)
        self._pending = [items[count:] for items in self._pending]
        return count

    def _note_written(self, count: int, views: list[np.ndarray], addresses: list[int]) -> None:
        self._written += count
        for output, (offset, *rest) in self._tags.due(self._written):
            if output < len(views):
                self.add_item_tag(output, offset - self._unlocked_at, *rest)
        self._member.written = [
            Progress(self._written - self._unlocked_at, address + view[:count].nbytes)
            for view, address in zip(views, addresses, strict=True)
        ]

    def _advance(self, room: list[np.ndarray]) -> Sequence[np.ndarray]:
        inlets = self._inlets
        longest = max(port.per_unit for port in (*self.inputs, *self.outputs))
        most = max(self.items_per_call // longest, 1)
        lent = room if getattr(self.process, "in_place", False) else []
        for out, port in zip(lent, self.outputs, strict=False):
            # Without room for one unit, the results wait as those of other blocks do.
            most = min(most, len(out) // port.per_unit or most)
        count = self._ready(most) if inlets else most
        if count is None:
            self.finished = True
            return self.flush()
        if count == 0:
            # An input that has ended can only be waiting for the others to end.
            waiting = any(inlet.ended and not inlet.units for inlet in inlets)
            self._needs = [int(not i.ended and (waiting or not i.units)) for i in inlets] + [0]
            self.idle()
            return ()
        first = self._units if inlets else self._written // self.outputs[0].per_unit
        self._room = lent
        try:
            result = self.process(first, count, *(i.peek(count * i.port.per_unit) for i in inlets))
        finally:
            self._room = []
        self._units += count
        tags = [
            (index, tag, Rate(inlet.port.per_unit, self.outputs[0].per_unit))
            for index, inlet in enumerate(inlets)
            for tag in inlet.drop(count * inlet.port.per_unit)
        ]
        self._tags.carry(tags)
        self._needs = [int(not i.ended and i.held < i.port.per_unit) for i in inlets] + [0]
        return result

    def _ready(self, most: int) -> int | None:
        """How many units to process now; None at the end of the stream."""
        inlets = self._inlets
        if self._heard and self._shell:
            self._heard = False
            for index, inlet in enumerate(inlets):
                inlet.ended = inlet.ended or self._shell.has_ended(index, inlet.arrived)
        units = [inlet.units for inlet in inlets]
        self.waiting_units = max(units)
        if min(units):
            return min(most, *units)
        buffers = zip(inlets, self._member.reads, strict=True)
        if any(i.ended and not i.units and self._company.is_cut_off(at) for i, at in buffers):
            self.cut_off()
            return 0
        count = self._ending.units(most)
        if count is None and (report := self._ending.report()):
            _log.warning("%s: %s", self.name(), report)
        return count
