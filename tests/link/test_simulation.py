import numpy as np
import pytest

import scma
from scma.link import Channel, ErrorCounts, Fading, RandomStream, channel_model
from scma.link.mapping import encode_users
from scma.link.simulation import Link, simulate_uncoded
from support import random_codebook

pytestmark = pytest.mark.kernel


@pytest.mark.parametrize("channel", ["ssd", "downlink", "awgn", "uplink"])
@pytest.mark.parametrize(
    "graph", [scma.Codebook.load("p-cb1").graph, np.eye(3, 4) + np.eye(3, 4, 1)]
)
def test_one_call_counts_what_the_separate_steps_do(instruction_set, rng, channel, graph):
    codebook, n0, seed, first, count = random_codebook(rng, graph, 4), 0.1, 5, 77, 5003
    detector = scma.Detector(codebook, iterations=2)
    sent = RandomStream(seed, "bits").bits(first, count, codebook.users, 2)
    x = (encode_users if channel == "uplink" else scma.encode)(codebook, sent)
    if channel == "awgn":
        observed = Channel(seed, Fading("awgn")).downlink(x, n0, first)[:1]
    else:
        observed = getattr(Channel(seed), channel)(x, n0, first)
    wanted = ErrorCounts.between(sent, scma.hard_bits(getattr(detector, channel)(*observed, n0)))
    assert wanted.errors > 100
    assert simulate_uncoded(detector, channel, n0, seed, first, count) == wanted
    general = Link(channel_model(channel), detector).send(n0, seed, first, count)
    assert ErrorCounts.between(*general) == wanted
