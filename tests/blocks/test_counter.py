import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr

import scma
from flowgraphs import by_user, run_block


@pytest.mark.parametrize("cut", [None, 6])
@pytest.mark.parametrize("limit", [None, "max_errors", "max_bits", "max_block_errors"])
def test_counting_stops_with_the_block_that_reaches_a_limit(rng, cut, limit):
    sent, wrong = rng.integers(2, size=(500, 3, 2)), rng.random((500, 3, 2)) < 0.1
    running = {
        None: np.zeros(500),
        "max_errors": wrong.sum(axis=(1, 2)),
        "max_bits": np.full(500, 6),
        "max_block_errors": wrong.any(axis=2).sum(axis=1),
    }[limit].cumsum()
    used = wrong[: np.searchsorted(running, 100) + 1]
    counter = scma.error_counter(3, 2, interval=10, **({limit: 100} if limit else {}))
    (rates,), _ = run_block(counter, by_user(sent) + by_user(sent ^ wrong), cut=cut)
    assert counter.counts.user_errors == tuple(used.sum(axis=(0, 2)))
    assert (counter.counts.total, counter.block_counts.errors) == (used.size, used.any(2).sum())
    ends = sorted({*range(10, len(used), 10), len(used)})
    np.testing.assert_allclose(rates, [used[:end].mean() for end in ends], rtol=1e-6)


def test_it_ends_an_endless_flowgraph_and_reports_by_message():
    top, log, counter = gr.top_block(), blocks.message_debug(), scma.error_counter(1, max_errors=50)
    top.connect(blocks.vector_source_b([0, 0], True), counter)
    top.connect(blocks.vector_source_b([0, 1], True), (counter, 1))
    top.msg_connect(counter, "report", log, "store")
    scma.run(top)
    report = pmt.to_python(log.get_message(0))
    assert (report["bits"], report["bit_errors"], report["user_ber"]) == (100, 50, [0.5])


def test_one_stream_for_all_users_gives_the_same_counts(rng):
    sent, wrong = rng.integers(2, size=(500, 3, 6)), rng.random((500, 3, 6)) < 0.1
    counter = scma.error_counter(block_bits=0, codebook="p-cb3", combined=True)
    run_block(counter, [sent, sent ^ wrong])
    assert counter.counts.user_errors == tuple(wrong.sum(axis=(0, 1)))
    assert counter.block_counts.errors == wrong.any(axis=1).sum()


def test_the_blocks_that_it_cuts_off_neither_pad_nor_warn(caplog):
    top, coder = gr.top_block(), scma.ldpc_encoder()
    source, counter = scma.bit_source(1), scma.error_counter(1, max_bits=10)
    top.connect(source, coder, blocks.null_sink(1))
    top.connect(source, counter)
    top.connect(source, (counter, 1))
    scma.run(top)
    assert not (coder.padded_items or caplog.text)
