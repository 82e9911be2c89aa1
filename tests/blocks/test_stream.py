"""What every block gets from StreamBlock."""

import gc
import importlib
import threading
import weakref

import numpy as np
import pytest
from gnuradio import blocks, gr

import scma
from flowgraphs import Feeder, run_block
from scma.blocks.stream import Port, StreamBlock
from support import bpsk


def failing_flowgraph():
    """The encoder meets a byte that is not a bit, while an unrelated branch runs for ever."""
    top = gr.top_block()
    top.connect(blocks.vector_source_b([0, 7], True), scma.transmitter(bpsk()), blocks.null_sink(8))
    top.connect(blocks.null_source(1), blocks.null_sink(1))
    return top


def test_an_exception_stops_the_whole_flowgraph_with_its_message(capfd):
    top = failing_flowgraph()
    top.run()
    assert "must be 0 or 1, but one is 7" in capfd.readouterr().err
    with pytest.raises(scma.BlockError, match=r"scma_encoder.*one is 7"):
        scma.run(failing_flowgraph())
    with pytest.raises(scma.BlockError):
        scma.raise_failure(top)


class Wrapper(gr.hier_block2):
    def __init__(self):
        super().__init__("wrapper", gr.io_signature(1, 1, 1), gr.io_signature(1, 1, 8))
        self.connect(self, scma.encoder(bpsk()), self)


@pytest.mark.parametrize("make", [lambda: scma.transmitter(bpsk(), 0), Wrapper])
def test_inline_blocks_survive_collection_and_a_second_run(make):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(scma.bit_source(1, length=1000), make(), scma.quadrature_delay(3, 1), sink)
    for runs in (1, 2):
        gc.collect()
        top.run()
        assert len(sink.data()) == 1003 * runs


def test_blocks_go_when_their_flowgraph_does():
    top, delay = gr.top_block(), scma.quadrature_delay(1, 1)
    top.connect(blocks.vector_source_c([1]), delay, blocks.null_sink(8))
    top.run()
    core = weakref.ref(delay)
    del top, delay
    gc.collect()
    assert core() is None


def test_a_subclass_may_keep_and_rearrange_its_parents_results():
    class swapping(scma.rayleigh_channel):
        def process(self, first, count, *inputs):
            y, h = super().process(first, count, *inputs)
            kept.append(h)
            return h, y

    kept, x = [], np.ones((150_000, 1), np.complex64)
    (h, y), _ = run_block(swapping(bpsk(), n0=0.1, seed=3), [x])
    wanted = scma.link.Channel(3).downlink(x, 0.1)
    np.testing.assert_array_equal([y, h], np.squeeze(wanted))
    np.testing.assert_array_equal(np.concatenate(kept), wanted[1])
    assert scma.bit_source(2).process(0, 5)[0].shape == (5,)


@pytest.mark.parametrize("version", ["3.9.8.0", "v3.11.0.0git-900-g14d6a758", "4.0.0"])
def test_another_gnu_radio_is_refused_unless_the_user_insists(monkeypatch, version):
    monkeypatch.setattr(gr, "version", lambda: version)
    with pytest.raises(ImportError, match=f"support GNU Radio 3.10, but this is {version}"):
        importlib.reload(scma.blocks)
    monkeypatch.setenv("SCMA_ANY_GNURADIO", "1")
    importlib.reload(scma.blocks)


def test_a_sink_is_told_of_a_pause_and_of_the_end():
    class sink(StreamBlock):
        def process(self, first, count, items):
            return ()

        def idle(self):
            events.append("idle")
            feeder.gate.set()

        def flush(self):
            events.append("flush")
            return ()

    top, events, port = gr.top_block(), [], Port(np.uint8)
    feeder = Feeder(port, np.zeros((5, 1), np.uint8))
    feeder.gate = threading.Event()
    top.connect(feeder, sink("sink", [port], []))
    scma.run(top)
    assert events[0] == "idle" and events.index("flush") == len(events) - 1
