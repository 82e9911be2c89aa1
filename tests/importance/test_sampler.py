import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scma
from scma import analysis
from scma.analysis.network import Network
from scma.importance import pair_mixture, tilt
from scma.importance.counts import PLAIN_SHARE
from scma.importance.sampler import Sampler
from scma.link import Rayleigh, Ssd, Uplink
from scma.link.mapping import hard_bits
from support import bpsk, bpsk_rayleigh_ber, random_codebook

# Resources of unequal degrees, an idle one, a loop, and a user on a single resource.
IRREGULAR = [[1, 1, 1, 0], [1, 0, 0, 1], [0, 0, 0, 0], [0, 1, 0, 1]]


def irregular(size=4):
    return random_codebook(np.random.default_rng(3), IRREGULAR, size)


def counted(codebook, channel, ebn0_db, blocks, seed=1, **options):
    sampler = Sampler(codebook, channel, codebook.n0(ebn0_db))
    return sampler.count(scma.Detector(codebook, **options), seed, 0, blocks)


def assert_mean(values, expected, tolerance):
    error = values.std() / math.sqrt(len(values))
    assert abs(values.mean() - expected) < 4 * error < 4 * tolerance * expected


@pytest.mark.parametrize(
    ("channel", "ebn0_db", "expected"),
    [
        ("ssd", 34, bpsk_rayleigh_ber(34, 4)),
        ("rayleigh", 60, bpsk_rayleigh_ber(60, 2)),
        ("uplink", 100, 3 / (2 * 10**10) ** 2),
        ("awgn", 16, math.erfc(10**0.8) / 2),
        (Ssd(antennas=2), 30, bpsk_rayleigh_ber(30 + 10 * math.log10(2), 8)),
        (Uplink(antennas=3), 20, bpsk_rayleigh_ber(20 + 10 * math.log10(3), 6)),
    ],
)
def test_bpsk_meets_its_closed_form_at_any_depth(channel, ebn0_db, expected):
    counts = counted(bpsk(2, 1 + 1j), channel, ebn0_db, 1 << 15)
    low, high = counts.interval(0.9999)
    assert 0.85 * expected < low < expected < high < 1.15 * expected


def test_intervals_cover_over_many_seeds():
    codebook, truth = bpsk(2, 1 + 1j), bpsk_rayleigh_ber(34, 4)
    sampler, detector = Sampler(codebook, "ssd", codebook.n0(34)), scma.Detector(codebook)
    runs = [sampler.count(detector, seed, 0, 1024) for seed in range(100)]
    assert sum(low < truth < high for low, high in (c.interval() for c in runs)) >= 90
    assert_mean(np.array([c.rate for c in runs]), truth, 0.02)


@pytest.mark.parametrize("fits", [True, False])
@pytest.mark.parametrize("channel", ["ssd", "uplink", "awgn", Rayleigh(antennas=2)])
def test_weighted_pairwise_errors_sum_to_the_union_bound(channel, fits, monkeypatch):
    """That is a closed form for many users. The brute force shares no code with the sampler."""
    if not fits:
        monkeypatch.setattr(pair_mixture, "_LARGEST_TABLE", 4)
    codebook, ebn0_db, count = irregular(2), 14 if channel == "awgn" else 30, 30_000
    sampler = Sampler(codebook, channel, codebook.n0(ebn0_db))
    blocks = sampler.draw(5, 0, count)
    words = np.array(list(itertools.product((0, 1), repeat=4)))
    faded = blocks.seen.faded(codebook)[..., words, np.arange(4)].sum(axis=-1)
    distances = (abs(blocks.seen.y[..., None] - faded) ** 2).reshape(count, -1, 16).sum(axis=1)
    wrong_bits = (blocks.bits[:, None, :, 0] != words).sum(axis=2)
    nearer = distances < distances[wrong_bits == 0][:, None]
    scores = (nearer * wrong_bits).mean(axis=1) * 4 * sampler.weights(blocks, np.arange(count))
    assert_mean(scores, analysis.union_bound(codebook, ebn0_db, channel), 0.1)


@pytest.mark.parametrize(("name", "channel"), [("p-cb1", "ssd"), (None, "ssd"), (None, "uplink")])
def test_each_part_is_drawn_as_its_density_says(name, channel):
    """Then each part's share of the mixture's density averages its share of the blocks."""
    codebook, count = scma.Codebook.load(name) if name else irregular(), 12_000
    sampler = Sampler(codebook, channel, codebook.n0(25))
    blocks = sampler.draw(2, 0, count)
    weights = sampler.weights(blocks, np.arange(count))
    assert_mean(weights, 1, 0.05)
    powers = tilt.rival_likelihoods(sampler._layout.scene, blocks.sent, blocks.gains, blocks.y)
    for part, share in zip(sampler._parts, sampler._shares, strict=True):
        if share > 0.01:
            density = part.density(blocks.sent, np.tensordot(part.blend, powers, 1))
            assert_mean(weights * density, 1, 0.1)


def test_errors_of_exact_detection_have_bounded_weights():
    codebook = scma.Codebook.load("p-cb1")
    sampler = Sampler(codebook, "ssd", codebook.n0(32))
    blocks = sampler.draw(1, 0, 1 << 14)
    wrong = hard_bits(scma.Detector(codebook, "map").detect(blocks.seen)) != blocks.bits
    rows = np.flatnonzero(wrong.any(axis=(1, 2)))
    # No pair has fewer than one of the 12 bits wrong, and Chernoff's bound has a factor of a half.
    pairs = 24 * analysis.union_bound(codebook, 32, pep="chernoff")
    assert len(rows) > 500
    assert sampler.weights(blocks, rows).max() < pairs / 0.05 < 1e-6 / PLAIN_SHARE


@pytest.mark.parametrize(("ebn0_db", "iterations"), [(17, 6), (22, 1)])
def test_it_agrees_with_a_plain_run_where_message_passing_adds_errors(ebn0_db, iterations):
    curve = scma.experiment.Curve("p-cb1", iterations=iterations)
    plain = scma.experiment.run(scma.experiment.Sweep([curve], [ebn0_db], 4000)).points[0].bits
    counts = counted(curve.codebook, "ssd", ebn0_db, 1 << 15, iterations=iterations)
    error = math.hypot(counts.bursts**-0.5, plain.bursts**-0.5)
    assert abs(math.log(counts.rate / plain.rate)) < 3.5 * error < 0.2


@pytest.mark.parametrize(
    ("name", "channel", "ebn0_db"),
    [
        *(("p-cb1", "ssd", ebn0_db) for ebn0_db in (18, 26, 30, 45)),
        ("p-cb1", "rayleigh", 50),
        ("p-cb1", Uplink(antennas=2), 30),
        ("p-cb3", "ssd", 36),
    ],
)
def test_early_stopping_adds_no_errors_at_any_depth(name, channel, ebn0_db):
    """On the same blocks, so one added error in a thousand would show."""
    codebook = scma.Codebook.load(name)
    blocks = Sampler(codebook, channel, codebook.n0(ebn0_db)).draw(1, 0, 1 << 14)
    full, early = (
        hard_bits(scma.Detector(codebook, iterations=10, early_stop=on).detect(blocks.seen))
        != blocks.bits
        for on in (False, True)
    )
    assert full.sum() > 1000
    assert (early & ~full).sum() <= (full & ~early).sum() + 1e-3 * full.sum()


def test_a_block_depends_only_on_its_number():
    sampler = Sampler(irregular(), "uplink", 1e-3)
    whole, part = sampler.draw(7, 0, 300), sampler.draw(7, 123, 100)
    np.testing.assert_array_equal(whole.seen.y[123:223], part.seen.y)
    np.testing.assert_array_equal(whole.bits[123:223], part.bits)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.lists(st.sets(st.integers(0, 4), min_size=1, max_size=3), min_size=1, max_size=4))
def test_a_networks_law_follows_the_product_of_its_tables(sets):
    rng, names = np.random.default_rng(0), [tuple(own) for own in sets]
    used = sorted(set().union(*sets))
    tables = [rng.random([2] * len(own)) + 0.2 for own in names]
    joint = np.einsum(*itertools.chain(*zip(tables, names, strict=True)), used).ravel()
    law = Network(names, dict.fromkeys(used, 2)).law(tables)
    drawn = law.draw(rng.random((20_000, len(names))))
    found = np.bincount(np.ravel_multi_index([drawn[n] for n in used], [2] * len(used)))
    expected = 20_000 * joint / joint.sum()
    assert law.total == pytest.approx(joint.sum())
    assert (abs(found - expected) < 5 * np.sqrt(expected)).all()
