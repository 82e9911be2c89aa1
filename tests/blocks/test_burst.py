import numpy as np
import pmt
import pytest
from gnuradio import blocks, channels, filter, gr
from hypothesis import given
from hypothesis import strategies as st

import scma
from flowgraphs import Feeder
from scma.blocks import pdu as wire
from scma.radio import Transmitter
from support import wait_until


def pdu(data):
    return pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(data), list(data)))


def stored(log):
    messages = (log.get_message(index) for index in range(log.num_messages()))
    return [(pmt.to_python(pmt.car(m)), bytes(pmt.u8vector_elements(pmt.cdr(m)))) for m in messages]


@pytest.mark.parametrize("continuous", [False, True])
def test_pdus_cross_a_channel_with_their_metadata(rng, continuous):
    top, log = gr.top_block(), blocks.message_debug()
    transmitter, receiver = (
        scma.burst_transmitter(continuous=continuous),
        scma.burst_receiver(sample_rate=2e6),
    )
    top.connect(transmitter, channels.channel_model(0.025, 0.01), receiver)
    top.msg_connect(receiver, "user3", log, "store")
    data = [rng.bytes(size) for size in (1, 700, 0, 64)]
    top.start()
    for one in data:
        transmitter.post(pmt.intern("user3"), pdu(one))
    wait_until(lambda: log.num_messages() == 4)
    top.stop()
    top.wait()
    facts, got = zip(*stored(log), strict=True)
    assert list(got) == data
    assert [(f["user"], f["sequence"], f["crc_ok"], f["lost"]) for f in facts] == [
        (3, n, True, 0) for n in range(4)
    ]
    assert facts[1]["frequency_offset"] == pytest.approx(20_000, abs=100)
    assert facts[1]["snr_db"] == pytest.approx(20, abs=1)
    assert receiver.users[1].received == 0 and "3: 0.0% of 4" in receiver.summary()


@given(st.booleans(), st.integers(-(2**63), 2**63 - 1), st.floats(allow_nan=False), st.binary())
def test_a_pdu_is_what_pmt_would_make(truth, whole, real, data):
    ours = wire.pdu(wire.entries(c=real, b=whole) + wire.entries(a=truth), data)
    facts = pmt.to_pmt({"a": truth, "b": whole, "c": real})
    assert pmt.is_pdu(ours) and pmt.equal(ours, pmt.cons(facts, pmt.cdr(pdu(data))))


def test_a_failed_packet_goes_to_its_own_port_without_data():
    transmitter = Transmitter()
    bursts = [transmitter.burst([bytes([n]) * 300] * 6) for n in range(3)]
    bursts[1][1500:] = 0
    top, receiver, good, bad = (
        gr.top_block(),
        scma.burst_receiver(),
        *(blocks.message_debug() for _ in "ab"),
    )
    top.connect(blocks.vector_source_c(np.concatenate(bursts)), receiver)
    top.msg_connect(receiver, "user1", good, "store")
    top.msg_connect(receiver, "failed", bad, "store")
    scma.run(top)
    assert [(f["sequence"], f["lost"], data[0]) for f, data in stored(good)] == [
        (0, 0, 0),
        (2, 1, 2),
    ]
    assert [(f["crc_ok"], data) for f, data in stored(bad)] == [(False, b"")] * 6


LOW_PASS = filter.firdes.low_pass(1, 1, 0.46, 0.03)


@pytest.mark.parametrize(
    "stock",
    [
        lambda: filter.fir_filter_ccf(1, LOW_PASS),
        lambda: filter.fft_filter_ccf(1, LOW_PASS),
        lambda: channels.channel_model(0.01, 0.001, 1.00002),
    ],
    ids=["fir", "fft", "channel model"],
)
@pytest.mark.parametrize("ends", [True, False], ids=["the stream ends", "the stream pauses"])
def test_the_last_burst_comes_out_from_behind_a_filter(rng, stock, ends):
    data, top, log = [rng.bytes(200) for _ in range(3)], gr.top_block(), blocks.message_debug()
    if ends:
        transmitter = Transmitter()
        source = blocks.vector_source_c(np.concatenate([transmitter.burst([d] * 6) for d in data]))
    else:
        source = scma.burst_transmitter()
        for one in data:
            source.post(pmt.intern("user2"), pdu(one))
    receiver = scma.burst_receiver()
    top.connect(source, stock(), receiver)
    top.msg_connect(receiver, "user2", log, "store")
    top.start()
    if not ends:
        wait_until(lambda: log.num_messages() == 3)
        top.stop()
    top.wait()
    assert [got for _, got in stored(log)] == data


def test_a_burst_that_the_streams_end_cuts_short_is_reported_in_every_run():
    top, receiver, log = gr.top_block(), scma.burst_receiver(), blocks.message_debug()
    source = blocks.vector_source_c(Transmitter().burst([bytes(300)] * 6)[:3000])
    top.connect(source, receiver)
    top.msg_connect(receiver, "failed", log, "store")
    for run in (1, 2):
        source.rewind()
        scma.run(top)
        assert log.num_messages() == 6 * run
        assert "1: 0.0% of 0 (1 unread)" in receiver.summary()


def test_a_length_tag_marks_each_burst():
    top, transmitter, sink = (
        gr.top_block(),
        scma.burst_transmitter(length_tag="len"),
        blocks.vector_sink_c(),
    )
    length = len(Transmitter().burst([b"a"] * 6))
    top.connect(transmitter, blocks.head(8, 2 * length), sink)
    for _ in range(2):
        transmitter.post(pmt.intern("user1"), pdu(b"a"))
    top.start()
    wait_until(lambda: len(sink.data()) == 2 * length)
    top.stop()
    top.wait()
    assert [(t.offset, pmt.to_long(t.value)) for t in sink.tags()] == [
        (0, length),
        (length, length),
    ]


@pytest.mark.parametrize(
    ("message", "fault"), [(pdu(bytes(2000)), "too long"), (pmt.PMT_T, "PDUs of bytes")]
)
def test_a_bad_message_stops_the_flowgraph_with_its_fault(message, fault):
    top, transmitter = gr.top_block(), scma.burst_transmitter()
    top.connect(transmitter, blocks.null_sink(8))
    transmitter.post(pmt.intern("user1"), message)
    with pytest.raises(scma.BlockError, match=fault):
        scma.run(top)


def test_a_restart_forgets_the_packets_and_losses_so_far():
    transmitter, top, receiver = Transmitter(), gr.top_block(), scma.burst_receiver()
    bursts = [transmitter.burst([bytes(40)] * 6) for _ in range(6)]
    source = Feeder(receiver.inputs[0], np.concatenate([bursts[0], *bursts[2:]])[:, None])
    original = receiver.process

    def process(first, count, samples):
        """Restarts in the middle of the third burst that arrives."""
        middle = 5 * len(bursts[0]) // 2
        original(0, middle, samples[:middle])
        seen.append(receiver.summary())
        receiver.restart()
        for start in range(middle, count, 500):
            original(start, len(samples[start:][:500]), samples[start:][:500])
        return ()

    receiver.process, seen = process, []
    top.connect(source, receiver)
    scma.run(top)
    assert "1: 33.3% of 3" in seen[0] and "1: 0.0% of 2" in receiver.summary()


@pytest.mark.parametrize("ssd", [False, True])
def test_the_constellation_is_that_of_the_first_resource(rng, ssd):
    top, receiver, log = gr.top_block(), scma.burst_receiver(), blocks.message_debug()
    burst = Transmitter(ssd=ssd).burst([rng.bytes(100) for _ in range(6)])
    top.connect(blocks.vector_source_c(burst), receiver)
    top.msg_connect(receiver, "cells", log, "store")
    scma.run(top)
    cells = pmt.to_python(pmt.cdr(log.get_message(0)))
    points = np.unique(scma.encode("ami-cb1", rng.integers(2, size=(2000, 6, 2)))[:, 0])
    # On air, a cell has a mean power of one.
    assert abs(cells[:, None] - points * (4 / 6) ** 0.5).min(axis=1).max() < 0.02
