import numpy as np
import pytest

import scma
from flowgraphs import by_user, run_block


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
