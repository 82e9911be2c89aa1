"""How often the 95% intervals hold the true rate."""

import numpy as np
import pytest

from scma.experiment import Coding, Curve, Sweep, run
from scma.link import ErrorCounts, Fading, Rayleigh, Ssd
from support import bpsk, bpsk_rayleigh_ber


def least_share(runs):
    return 0.95 - 2.5 * np.sqrt(0.95 * 0.05 / runs)


@pytest.mark.parametrize(
    ("channel", "branches"),
    [
        (Rayleigh(Fading("block", 100)), 1),
        (Ssd(Fading("block", 30), delay=45), 2),
        (Rayleigh(Fading("doppler", doppler=0.05)), 1),
        (Rayleigh(Fading("tdl-c", doppler_hz=3000, band=2)), 1),
    ],
    ids=["block", "delay", "doppler", "tdl"],
)
@pytest.mark.parametrize("max_bits", [4000, 10**9], ids=["few trials", "enough errors"])
def test_they_hold_in_slow_fading(channel, branches, max_bits):
    # Each point has a seed of its own, so nearly equal Eb/N0s are independent runs.
    runs, truth = 100, bpsk_rayleigh_ber(8, branches)
    curve = Curve(bpsk(1, 1 + 1j), channel, iterations=1)
    results = run(Sweep([curve], 8 + 1e-6 * np.arange(runs), 100, max_bits), workers=1)
    low, high = np.array([point.bits.interval() for point in results.points]).T
    assert np.mean((low < truth) & (truth < high)) > least_share(runs)
    if max_bits > 4000:
        spread = np.std([point.bits.rate for point in results.points])
        assert np.mean(high - low) < 1.7 * 2 * 1.96 * spread


@pytest.mark.parametrize("engine", ["array", "flowgraph"])
def test_half_a_coherence_time_of_delay_gives_half_the_blocks_their_diversity(engine):
    curve = Curve(bpsk(1, 1 + 1j), Ssd(Fading("block", 20), delay=10), engine=engine)
    counts = run(Sweep([curve], [12], 10**9, 10**6)).points[0].bits
    low, high = counts.interval(0.999)
    assert low < (bpsk_rayleigh_ber(12, 1) + bpsk_rayleigh_ber(12, 2)) / 2 < high < 1.25 * low


def covered(rng, errors_of_frames, items, frames, runs=400):
    """Points of so many frames are drawn from a pool, which stands for the link."""
    truth, held = errors_of_frames.mean() / items, 0
    for _ in range(runs):
        drawn = rng.choice(errors_of_frames, frames)
        errors, squares = int(drawn.sum()), int(drawn @ drawn)
        low, high = ErrorCounts(items, (errors,), frames, squares).interval()
        held += low <= truth <= high
    return held / runs


@pytest.mark.parametrize("ebn0_db", [4.5, 6, 6.6], ids=["top", "waterfall", "foot"])
def test_they_hold_on_a_coded_link(rng, ebn0_db):
    curve = Curve("ami-cb1", iterations=3, coding=Coding(120, 200))
    wrong = np.not_equal(*curve.link().send(curve.codebook.n0(ebn0_db, curve.rate), 1, 0, 1200))
    failing = wrong.any(axis=(1, 2)).mean()
    assert failing > 0.004
    for by_frame, items in ((wrong.sum(axis=(1, 2)), 720), (wrong.any(axis=2).sum(axis=1), 6)):
        for failures in (3, 20):
            assert covered(rng, by_frame, items, round(failures / failing)) > least_share(400)


@pytest.mark.parametrize("failures", [2, 6, 20, 100])
def test_they_hold_below_the_waterfall_where_rare_frames_bring_most_errors(rng, failures):
    """Of 5,118 bits, a wrong codeword spoils a few, and a frame that fails some hundreds."""
    pool = np.zeros(2000, int)
    pool[:20] = [2, 3, 3, 4, 4, 4, 5, 5, 6, 6, 7, 8, 8, 9, 10, 12, 14, 45, 250, 360]
    assert covered(rng, pool, 5118, 100 * failures) > least_share(400)
