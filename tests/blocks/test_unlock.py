"""A whole link across lock() and unlock(), which empty GNU Radio's buffers."""

import time

import pytest
from gnuradio import blocks, gr

import scma
from flowgraphs import connect_link
from support import wait_until


def relock(top, counter):
    for pause in (0, 0, 0.01, 0, 0.03, 0.02):
        time.sleep(pause)
        top.lock()
        before = counter.counts.total
        top.unlock()
        assert counter.counts.total >= before


def noiseless(codebook, **options):
    return (
        scma.transmitter(codebook, 300, **options),
        scma.rayleigh_channel(codebook, 70, "awgn"),
        scma.receiver(codebook, 30, 300, **options),
        scma.error_counter(block_bits=0, codebook=codebook, **options),
    )


def test_a_busy_link_loses_no_bit():
    top, parts = gr.top_block(), noiseless("p-cb1")
    connect_link(top, scma.bit_source(length=1_200_000), *parts)
    top.start()
    relock(top, parts[-1])
    top.wait()
    assert (parts[-1].counts.trials, parts[-1].counts.errors) == (600_000, 0)


def test_a_link_behind_a_stock_source_stays_in_line(rng):
    top, parts = gr.top_block(), noiseless("p-cb1", combined=True)
    source, counter = blocks.vector_source_b(rng.integers(2, size=10_007).tolist(), True), parts[-1]
    connect_link(top, source, *parts)
    top.start()
    relock(top, counter)
    enough = counter.counts.trials + 1_000_000
    wait_until(lambda: counter.counts.trials > enough)
    top.stop()
    top.wait()
    assert counter.counts.errors == 0


@pytest.mark.parametrize("nested", [False, True])
def test_a_block_can_be_put_in_while_running_and_its_failure_is_noticed(nested):
    """A hierarchical block may have been connected before it held any block of ours."""
    top, ends = gr.top_block(), (blocks.vector_source_b([0], True), blocks.null_sink(1))
    parent = gr.hier_block2("late", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0))
    if nested:
        top.connect(parent)
    parent = parent if nested else top
    spare = blocks.null_source(1)
    parent.connect(*ends)
    top.start()
    parent.lock()
    parent.disconnect(*ends)
    encoder = scma.ldpc_encoder(8000, 9000)
    parent.connect(ends[0], encoder, blocks.null_sink(1))
    parent.connect(spare, ends[1])
    top.unlock()
    wait_until(lambda: encoder.frames > 20)
    encoder.process = None
    top.wait()
    with pytest.raises(scma.BlockError, match="scma_ldpc_encoder"):
        scma.raise_failure(top)
