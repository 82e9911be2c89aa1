import numpy as np
import pytest
from gnuradio import blocks, gr

import scma
from flowgraphs import Feeder, by_user, run_block


@pytest.mark.parametrize("cut", [None, 1, 7])
def test_the_encoder_superimposes_and_moves_tags_to_their_codeword(rng, cut):
    bits = rng.integers(2, size=(50, 6, 3))
    tags = [(0, 30, "a"), (5, 149, "b")]
    (x,), (moved,) = run_block(scma.encoder("p-cb3"), by_user(bits), cut=cut, tags=tags)
    np.testing.assert_array_equal(x, scma.encode("p-cb3", bits))
    assert moved == [(10, "a"), (49, "b")]


def test_each_user_can_have_an_output(rng):
    bits = rng.integers(2, size=(50, 6, 2))
    outputs, _ = run_block(scma.encoder(per_user=True), by_user(bits))
    np.testing.assert_array_equal(np.stack(outputs, axis=2), scma.encode_users("p-cb1", bits))


def test_ports_drawn_for_another_size_are_refused():
    with pytest.raises(ValueError, match=r"4 resources and 6 users.*5 and 10"):
        scma.encoder("p-cb1", shape=(5, 10))


def test_the_bit_source_is_seeded_fair_and_different_for_each_user():
    streams, _ = run_block(scma.bit_source(3, seed=1, length=100_001), [])
    again, _ = run_block(scma.bit_source(3, seed=1, length=500), [], cut=13)
    np.testing.assert_array_equal(np.array(streams)[:, :500], again)
    assert len(streams[0]) == 100_001
    for bits in (streams[0], streams[1] ^ streams[2]):
        assert abs(bits.mean() - 0.5) < 4 * 0.5 / np.sqrt(100_001)


def test_one_stream_carries_the_users_in_turn_as_a_stock_interleaver_does():
    apart, _ = run_block(scma.bit_source(seed=1, length=300), [])
    (turns,), _ = run_block(scma.bit_source(seed=1, length=300, combined=True), [])
    np.testing.assert_array_equal(turns, np.ravel(apart, order="F"))
    (x,), _ = run_block(scma.encoder("p-cb3", combined=True), [turns])
    np.testing.assert_array_equal([x], run_block(scma.encoder("p-cb3"), apart)[0])
    detector = scma.mpa_detector("p-cb3", 40, "awgn", algorithm="map", combined=True)
    np.testing.assert_array_equal(run_block(detector, [x])[0], [turns])


@pytest.mark.parametrize(("until", "length"), [("auto", 7), ("longest", 7), ("shortest", 3)])
def test_unequal_inputs_are_padded_with_zeros_or_cut(rng, caplog, until, length):
    bits = rng.integers(2, size=(7, 6, 3))
    bits[2, 1, 2] = bits[3:, 1] = 0
    streams = by_user(bits)
    streams[1] = streams[1][:8]
    (x,), _ = run_block(scma.encoder("p-cb3", until=until), streams)
    np.testing.assert_array_equal(x, scma.encode("p-cb3", bits[:length]))
    assert "8" in caplog.text and "padded" in caplog.text


@pytest.mark.parametrize(("until", "length"), [("auto", 5), ("longest", 2000)])
def test_a_slow_input_counts_as_endless_unless_the_longest_is_asked_for(
    monkeypatch, caplog, until, length
):
    monkeypatch.setattr("scma.blocks.ending._MOST_SECONDS", 0.02)
    top, encoder, sink = gr.top_block(), scma.encoder(until=until), blocks.vector_sink_c(4)
    slow = Feeder(encoder.inputs[0], np.ones((4000, 1), np.uint8), piece=200, pause=0.02)
    top.connect(blocks.vector_source_b([1] * 10), encoder, sink)
    for user in range(1, 6):
        top.connect(slow, (encoder, user))
    scma.run(top)
    assert len(sink.data()) == 4 * length and ("left out" in caplog.text) == (until == "auto")
