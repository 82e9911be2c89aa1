"""The transmitter and receiver blocks, end to end."""

import time

import numpy as np
import pytest
from gnuradio import gr

import scma
from flowgraphs import connect_link
from support import bpsk, bpsk_rayleigh_ber, relative_error


def link(codebook, ebn0_db, delay, length=0, **fading):
    codebook = scma.codebook.as_codebook(codebook)
    top, width = gr.top_block(), codebook.bits_per_codeword
    parts = (
        scma.bit_source(codebook.users, 1, length * width),
        scma.transmitter(codebook, delay),
        scma.rayleigh_channel(codebook, ebn0_db, seed=2, **fading),
        scma.receiver(codebook, ebn0_db, delay, iterations=10),
        scma.error_counter(codebook.users, width),
    )
    connect_link(top, *parts)
    return top, *parts[2:]


def measure(*arguments, **fading):
    top, _, _, counter = link(*arguments, **fading)
    scma.run(top)
    return counter.counts


@pytest.mark.parametrize(
    ("fading", "delay", "branches"),
    [
        ({"mode": "independent"}, 1, 2),
        ({"mode": "independent"}, 0, 1),
        ({"mode": "block", "coherence": 8}, 9, 2),
        ({"mode": "block", "coherence": 8}, 0, 1),
        ({"mode": "doppler", "doppler": 0.383 / 5}, 5, 2),  # The first zero of Clarke's J0.
        ({"mode": "doppler", "doppler": 0.383 / 5}, 0, 1),
    ],
)
def test_the_delay_doubles_the_diversity_of_turned_bpsk_as_theory_says(fading, delay, branches):
    counts = measure(bpsk(turn=1 + 1j), 12, delay, 2_000_000, **fading)
    # Slots that share a fade err together, which at most doubles the standard error here.
    tolerance = 4 * 2 * relative_error(counts)
    assert counts.rate == pytest.approx(bpsk_rayleigh_ber(12, branches), rel=tolerance)


@pytest.mark.parametrize(("delay", "published"), [(5, 3.977e-4), (0, 1.570e-3)])
def test_block_fading_gives_the_ssd_curve_with_a_delay_and_the_conventional_without(
    delay, published
):
    counts = measure("p-cb1", 16, delay, 1_000_000, mode="block", coherence=4)
    assert counts.rate == pytest.approx(
        published, rel=4 * np.hypot(1.3 * relative_error(counts), 0.011)
    )


def test_the_longest_delay_loses_nothing_and_does_not_deadlock():
    counts = measure("p-cb3", 70, 65536, 300_001, mode="awgn")
    assert (counts.trials, counts.errors) == (300_001, 0)


def test_settings_change_while_running():
    top, channel, receiver, counter = link("p-cb1", 0, 1)

    def settled_rate():
        before = counter.counts
        counter.restart()
        deadline = time.monotonic() + 120
        while counter.counts.trials >= before.trials > 0 and time.monotonic() < deadline:
            before = counter.counts
            time.sleep(0.001)
        while counter.counts.trials < 300_000 and time.monotonic() < deadline:
            time.sleep(0.01)
        return counter.ber

    top.start()
    try:
        noisy = settled_rate()
        channel.set_ebn0_db(16)
        receiver.set_n0(channel.n0)
        clean = settled_rate()
        receiver.set_iterations(1)
        hasty = settled_rate()
    finally:
        top.stop()
        top.wait()
    assert noisy > 0.1 and 3e-4 < clean < 5e-4 and hasty > 0.01
