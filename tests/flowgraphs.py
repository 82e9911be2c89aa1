"""Runs one block on arrays, and blocks to put around it."""

import time

import numpy as np
import pmt
from gnuradio import blocks, gr

import scma
from scma.blocks.shell import signature
from scma.blocks.stream import StreamBlock, wire

_SUFFIX = {np.uint8: "b", np.float32: "f", np.complex64: "c"}


def run_block(block, inputs, *, cut=None, tags=()):
    """Return each output as an array, and its tags as (offset, key).

    `cut` limits the items of every work call. `tags` holds (input, offset, key).
    """
    top, sinks = gr.top_block(), []
    for index, (port, values) in enumerate(zip(block.inputs, inputs, strict=True)):
        own = [
            gr.python_to_tag(
                {"offset": offset, "key": pmt.intern(key), "value": pmt.PMT_T, "srcid": pmt.PMT_F}
            )
            for where, offset, key in tags
            if where == index
        ]
        make = getattr(blocks, f"vector_source_{_SUFFIX[port.dtype]}")
        top.connect(make(np.ravel(values).tolist(), False, port.width, own), (block, index))
    for index, port in enumerate(block.outputs):
        sinks.append(getattr(blocks, f"vector_sink_{_SUFFIX[port.dtype]}")(port.width))
        top.connect((block, index), sinks[-1])
    if cut:
        block.items_per_call = cut
        top.run(cut)
        scma.raise_failure(top)
    else:
        scma.run(top)
    arrays = [
        np.array(sink.data(), port.dtype).reshape((-1, port.width) if port.width > 1 else -1)
        for sink, port in zip(sinks, block.outputs, strict=True)
    ]
    return arrays, [sorted((tag.offset, str(tag.key)) for tag in sink.tags()) for sink in sinks]


def by_user(values):
    """(n, J, bits) to one flat stream for each user."""
    return list(np.moveaxis(values, 1, 0).reshape(values.shape[1], -1))


def connect_link(top, source, transmitter, channel, receiver, counter):
    users = len(transmitter.inputs)
    top.connect(transmitter, channel, receiver)
    top.connect((channel, 1), (receiver, 1))
    for user in range(users):
        top.connect((source, user), (transmitter, user))
        top.connect((source, user), (counter, user))
        top.connect((receiver, user), (counter, users + user))


class Feeder(StreamBlock):
    """Gives items and Tags, a piece at a time. If `endless`, it then repeats the items."""

    endless, gate = False, None

    def __init__(self, port, items, tags=(), piece=None, pause=0.0):
        super().__init__("feeder", [], [port._replace(per_unit=1)])
        self._items, self._given, self._piece, self._pause = items, tags, piece, pause

    def reset(self):
        for tag in self._given if len(self._items) else ():
            self.tag(0, *tag[:3])

    def process(self, first, count):
        time.sleep(self._pause)
        if self.gate:
            self.gate.wait()
        if self.endless:
            return [self._items[np.arange(first, first + count) % len(self._items)]]
        items = self._items[first:][: self._piece]
        self.finished = first + len(items) == len(self._items)
        return [items]


class Collector(StreamBlock):
    """Keeps `items`, and `tags` as (offset, key, value)."""

    def __init__(self, port):
        self._port = port._replace(per_unit=1)
        super().__init__("collector", [self._port], [self._port], length_tag="")

    def reset(self):
        self._pieces, self._found = [np.empty((0, self._port.width), self._port.dtype)], []

    def process(self, first, count, items):
        self._pieces.append(items.copy())
        return [items.copy()]

    def add_item_tag(self, _port, offset, key, value, _source):
        self._found.append((offset + self._unlocked_at, str(key), pmt.to_python(value)))

    required_outputs = 0

    @property
    def items(self):
        return np.concatenate(self._pieces)

    @property
    def tags(self):
        return sorted(self._found, key=lambda tag: tag[:2])


def message_ports(block):
    """The names of its message outputs."""
    ports = getattr(block, "message_outputs", None)
    return ports or [str(port) for port in pmt.to_python(block.message_ports_out())]


class Wrapper(gr.hier_block2):
    """A user's hierarchical block, which knows nothing of gr-scma."""

    def __init__(self, block):
        super().__init__("wrapper", signature(block.inputs), signature(block.outputs))
        self.inputs, self.outputs = block.inputs, block.outputs
        self.message_outputs = message_ports(block)
        wire(self, self, block, len(block.inputs))
        wire(self, block, self, len(block.outputs))
        for name in self.message_outputs:
            self.message_port_register_hier_out(name)
            self.msg_connect(block, name, self, name)
