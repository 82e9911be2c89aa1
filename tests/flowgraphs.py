"""Runs one block on arrays."""

import numpy as np
import pmt
from gnuradio import blocks, gr

import scma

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
        getattr(block, "core", block).items_per_call = cut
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
