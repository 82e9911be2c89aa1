import numpy as np
import pytest

import scma
from flowgraphs import by_user, run_block


@pytest.mark.parametrize("cut", [None, 17])
def test_a_partial_frame_is_padded_and_reported_and_tags_keep_their_frame(rng, caplog, cut):
    bits = rng.integers(2, size=130)
    padded = np.pad(bits, (0, 20))
    encoder = scma.ldpc_encoder(50, 150)
    (coded,), (tags,) = run_block(encoder, [bits], cut=cut, tags=[(0, 100, "third")])
    np.testing.assert_array_equal(coded, scma.NrLdpc(50, 150).encode(padded.reshape(3, 50)).ravel())
    assert (encoder.padded_items, tags) == (20, [(300, "third")]) and "30 of 50" in caplog.text

    llr = 5 - 10.0 * coded
    llr[150:300] = 0
    padded[50:100] = 0
    decoder = scma.ldpc_decoder(50, 150)
    (decoded,), (tags,) = run_block(decoder, [llr[:-9]], cut=cut, tags=[(0, 300, "third")])
    np.testing.assert_array_equal(
        np.delete(decoded, range(50, 100)), np.delete(padded, range(50, 100))
    )
    assert tags == [(50, "decode_failed"), (100, "third")]
    assert (decoder.frames, decoder.failed_frames, decoder.padded_items) == (3, 1, 9)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_decoder_takes_nan_as_an_erasure_with_either_sign_of_llr(rng, sign):
    bits = rng.integers(2, size=(2, 50))
    llr = sign * (5 - 10.0 * scma.NrLdpc(50, 150).encode(bits).ravel())
    llr[::7] = np.nan
    (decoded,), _ = run_block(scma.ldpc_decoder(50, 150, invert_llr=sign < 0), [llr])
    np.testing.assert_array_equal(decoded, bits.ravel())


@pytest.mark.parametrize("name", ["ldpc_encoder", "ldpc_decoder", "bicm_encoder", "bicm_receiver"])
def test_the_advice_for_a_long_low_rate_code_can_be_followed(name):
    with pytest.raises(ValueError, match="base_graph=1"):
        getattr(scma, name)(k=4000, n=16000)
    getattr(scma, name)(k=4000, n=16000, base_graph=1)


@pytest.mark.parametrize("cut", [None, 29])
def test_the_bicm_blocks_undo_each_other(rng, cut):
    bits = rng.integers(2, size=(4, 6, 100))
    streams, _ = run_block(scma.bicm_encoder("ami-cb2", 100, 200, seed=5), by_user(bits), cut=cut)
    (x,), _ = run_block(scma.encoder("ami-cb2"), streams)
    observed, _ = run_block(scma.rayleigh_channel("ami-cb2", 14, "ssd", rate=0.5), [x])
    receiver = scma.bicm_receiver("ami-cb2", 14, "ssd", 100, 200, seed=5)
    outputs, _ = run_block(receiver, [array[:-2] for array in observed], cut=cut)
    np.testing.assert_array_equal(outputs, by_user(bits))
    assert receiver.padded_items == 2


def test_on_one_stream_a_failure_is_tagged_on_its_users_first_bit(rng):
    bits = rng.integers(2, size=2 * 6 * 100)
    coded, _ = run_block(scma.bicm_encoder(k=100, n=200, combined=True), [bits])
    (x,), _ = run_block(scma.encoder(combined=True), coded)
    x[100:] = np.nan
    receiver = scma.bicm_receiver(channel="awgn", k=100, n=200, combined=True)
    (decoded,), (tags,) = run_block(receiver, [x])
    np.testing.assert_array_equal(decoded[:600], bits[:600])
    assert tags == [(600 + user, "decode_failed") for user in range(6)]
