"""Simulated error rates against other people's, and against theory."""

import numpy as np
import pytest

import scma
from scma import experiment
from scma.link import Channel, ErrorCounts, Fading
from support import bpsk, bpsk_rayleigh_ber, csv_rows, relative_error


def measure(curve, ebn0_db, errors):
    return experiment.run(experiment.Sweep([curve], [ebn0_db], errors, seed=1)).points[0].bits


@pytest.mark.parametrize("engine", ["array", "flowgraph"])
def test_the_independent_mpas_curves_reproduce(shared, engine):
    """Rates below 1e-4 take too long here, but for the headline one; benchmarks/ runs them all."""
    deviations = []
    for row in csv_rows(shared / "reference/ber.csv"):
        if float(row["ber"]) > 1e-4 or (row["codebook"], row["ebn0_db"]) == (
            "paper/PCB1.mat",
            "20",
        ):
            path = shared / "codebooks" / row["codebook"]
            curve = experiment.Curve(path, row["channel"], iterations=10, engine=engine)
            counts = measure(
                curve, float(row["ebn0_db"]), 1000 if float(row["ber"]) > 1e-4 else 500
            )
            error = np.hypot(relative_error(counts), float(row["relative_standard_error"]))
            deviations.append(np.log(counts.rate / float(row["ber"])) / error)
    assert len(deviations) == 21 and np.abs(deviations).max() < 4


def test_aff3cts_curves_reproduce_with_its_doubled_n0(shared, rng):
    """AFF3CT stopped at 100 or 500 frame errors, so its own error is up to 10%."""
    ratios = []
    for row in (
        row for row in csv_rows(shared / "reference/aff3ct_ber.csv") if float(row["ber"]) > 5e-4
    ):
        codebook = scma.Codebook.load(shared / "codebooks" / row["codebook"])
        detector, n0 = (
            scma.Detector(codebook, "mpa", int(row["iterations"])),
            codebook.n0(float(row["ebn0_db"])),
        )
        bits = rng.integers(2, size=(int(300 / float(row["ber"])), 6, 2), dtype=np.uint8)
        if row["channel"] == "awgn":
            llr = detector.awgn(
                Channel(1, Fading("awgn")).downlink(scma.encode(codebook, bits), n0)[0], 2 * n0
            )
        else:
            llr = detector.uplink(*Channel(1).uplink(scma.encode_users(codebook, bits), n0), 2 * n0)
        ratios.append(ErrorCounts.between(bits, scma.hard_bits(llr)).rate / float(row["ber"]))
    assert len(ratios) > 30 and np.abs(np.log(ratios)).max() < 0.3
    assert np.mean(ratios) == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("engine", ["array", "flowgraph"])
@pytest.mark.parametrize(("channel", "branches"), [("ssd", 4), ("rayleigh", 2), ("uplink", 2)])
def test_repeated_bpsk_has_the_textbook_rate(engine, channel, branches):
    counts = measure(experiment.Curve(bpsk(2, 1 + 1j), channel, engine=engine), 8, 5000)
    assert counts.rate == pytest.approx(
        bpsk_rayleigh_ber(8, branches), rel=4 * relative_error(counts)
    )


def test_coded_eb_n0_allows_for_the_rate(shared):
    """One BPSK user in AWGN is the plain code, for which Sionna gives 0.114 at 3.25 dB.

    The layered schedule converges further in 25 iterations; a wrong rate would be a factor of 100.
    """
    curve = experiment.Curve(bpsk(), "awgn", coding=experiment.Coding(outer_iterations=1))
    counts = experiment.run(experiment.Sweep([curve], [3.25], 300)).points[0].blocks
    (row,) = (
        row
        for row in csv_rows(shared / "reference/nr-ldpc/awgn_bler.csv")
        if row["ebn0_db"] == "3.25"
    )
    assert 0.3 < counts.rate / (int(row["block_errors"]) / int(row["blocks"])) < 1.2
