"""The designed built-ins keep their leads. The limits are the best public codebooks' figures."""

import numpy as np
import pytest

import scma
from scma import analysis, experiment
from scma.codebook import BUILTINS
from scma.radio import Receiver, Transmitter
from scma.radio.header import fingerprint


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("awgn-med-4", 1.35),
        ("awgn-med-4-equal", 1.2972),
        ("awgn-med-8", 0.6626),
        ("awgn-med-5x10", 0.9427),
    ],
)
def test_a_distance_is_above_the_record(name, least):
    assert analysis.min_euclidean_distance(name) > least


@pytest.mark.parametrize(
    ("name", "channel", "ebn0_db", "most"),
    [("awgn-ber-4", "awgn", 10, 5e-5), ("rayleigh-ber-4", "rayleigh", 25, 1.25e-5)],
)
def test_a_union_bound_is_below_the_record(name, channel, ebn0_db, most):
    assert analysis.union_bound(name, ebn0_db, channel) < most


@pytest.mark.parametrize(
    ("ours", "theirs", "ebn0_db"), [("ssd-coded-4", "ami-cb1", 7.5), ("ssd-coded-8", "p-cb3", 11)]
)
def test_a_coded_designs_worst_user_decodes_where_the_papers_users_fail(ours, theirs, ebn0_db):
    coding = experiment.Coding()
    curves = [experiment.Curve(name, iterations=3, coding=coding) for name in (ours, theirs)]
    sweep = experiment.Sweep(curves, [ebn0_db], 10**6, 100 * coding.k * 6)
    new, old = (point.blocks for point in experiment.run(sweep).points)
    assert max(new.user_rates) < 0.06 and old.rate > 0.2


def test_a_burst_header_tells_all_built_ins_apart():
    assert len({fingerprint(make()) for make in BUILTINS.values()}) == len(BUILTINS)


@pytest.mark.parametrize("name", BUILTINS)
def test_a_receiver_knows_each_built_in(rng, name):
    data = [rng.bytes(40) for _ in range(scma.Codebook.load(name).users)]
    samples = np.pad(Transmitter(name, "1/2").burst(data), 1000)
    (burst,) = Receiver().process(samples)
    assert [packet.data for packet in burst.packets] == data
