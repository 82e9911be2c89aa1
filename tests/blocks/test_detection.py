import numpy as np
import pytest

import scma
from flowgraphs import by_user, run_block
from support import gaussian


@pytest.mark.parametrize("channel", ["ssd", "downlink", "awgn", "uplink"])
@pytest.mark.parametrize("cut", [None, 5])
def test_the_block_gives_the_array_detectors_llrs_and_moves_tags(rng, channel, cut):
    y, h = gaussian(rng, 60, 4).astype("F"), gaussian(rng, 60, 4, 6).astype("F")
    gains = {
        "ssd": [abs(h[..., 0]), abs(h[..., 1])],
        "downlink": [h[..., 0]],
        "awgn": [],
        "uplink": [h],
    }
    block = scma.mpa_detector("p-cb3", channel=channel, iterations=3, output="llr", n0=0.1)
    streams, tags = run_block(block, [y, *gains[channel]], cut=cut, tags=[(0, 59, "end")])
    wanted = getattr(scma.Detector("p-cb3", iterations=3), channel)(y, *gains[channel], 0.1)
    np.testing.assert_array_equal(streams, by_user(wanted))
    assert tags == [[(177, "end")]] * 6


def test_one_users_bits_can_be_chosen(rng):
    bits = rng.integers(2, size=(80, 6, 2))
    y = scma.encode("p-cb1", bits)
    y[5, 0] = np.nan
    bits[5] = 0
    block = scma.mpa_detector(ebn0_db=40, channel="awgn", algorithm="map", user=6)
    np.testing.assert_array_equal(run_block(block, [y])[0], [bits[:, 5].ravel()])
    assert block.invalid_blocks == 1


def test_n0_and_priors_can_be_streams(rng):
    y, n0 = gaussian(rng, 40, 4).astype("F"), rng.uniform(0.1, 1, (40, 4)).astype("f")
    prior = rng.standard_normal((40, 6, 2), "f")
    block = scma.mpa_detector(channel="awgn", output="extrinsic", n0_input=True, prior_input=True)
    wanted = scma.Detector("p-cb1").awgn(y, n0, prior, extrinsic=True)
    np.testing.assert_array_equal(run_block(block, [y, n0, *by_user(prior)])[0], by_user(wanted))


def test_inverted_llrs_go_in_and_come_out(rng):
    y, prior = gaussian(rng, 40, 4).astype("F"), rng.standard_normal((40, 6, 2), "f")
    block = scma.mpa_detector(channel="awgn", output="llr", n0=1, prior_input=True, invert_llr=True)
    wanted = scma.Detector("p-cb1").awgn(y, 1, prior)
    np.testing.assert_array_equal(run_block(block, [y, *by_user(-prior)])[0], by_user(-wanted))
