import pmt
import pytest
from gnuradio import blocks, gr
from hypothesis import given
from hypothesis import strategies as st

import scma
from flowgraphs import run_block
from scma.blocks.tags import Rate

sizes = st.integers(1, 3000)


@given(sizes, sizes, st.integers(0, 10**6))
def test_a_tag_stays_in_its_unit_and_within_an_item_or_two_of_its_time(taken, given, offset):
    moved = Rate(taken, given).item(offset)
    assert moved // given == offset // taken
    assert offset * given // taken - 1 <= moved <= (offset + 1) * given / taken + 1
    assert moved <= Rate(taken, given).item(offset + 1)


@given(sizes, sizes, st.integers(0, 10**6))
def test_a_decoder_gives_back_the_packet_boundaries_that_its_encoder_took(k, parity, offset):
    k += 1
    assert Rate(k + parity, k).boundary(Rate(k, k + parity).boundary(offset)) == offset


@pytest.mark.parametrize(("k", "n"), [(853, 1024), (100, 400)])
def test_a_tag_on_a_frames_last_bit_stays_there(k, n):
    assert run_block(scma.ldpc_encoder(k, n), [[0] * k], tags=[(0, k - 1, "a")])[1] == [
        [(n - 1, "a")]
    ]
    assert run_block(scma.ldpc_decoder(k, n), [[9] * n], tags=[(0, n - 1, "a")])[1] == [
        [(k - 1, "a")]
    ]


def test_the_end_of_a_burst_goes_to_the_codewords_last_bit():
    detector = scma.mpa_detector("p-cb3", channel="awgn", user=1)
    assert run_block(detector, [[0j] * 8], tags=[(0, 1, "tx_eob")])[1] == [[(5, "tx_eob")]]


def test_stock_tagged_stream_blocks_take_what_six_users_packets_become():
    top, sink = gr.top_block(), blocks.vector_sink_c(4)
    transmitter = scma.transmitter(delay=5, length_tag="len")
    for user in range(6):
        packets = blocks.stream_to_tagged_stream(1, 1, 100, "len")
        top.connect(blocks.vector_source_b([1] * 300), packets, (transmitter, user))
    top.connect(transmitter, blocks.tagged_stream_mux(32, "len"), sink)
    scma.run(top)
    found = [(tag.offset, pmt.to_long(tag.value)) for tag in sink.tags()]
    assert found == [(0, 50), (50, 50), (100, 50), (150, 5)] and len(sink.data()) == 4 * 155
