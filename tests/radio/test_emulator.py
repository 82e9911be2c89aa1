import numpy as np
import pytest

from scma.radio import FadingEmulator, Receiver, Transmitter
from support import gaussian


def test_carriers_fade_as_rayleigh_gains_with_the_taps_correlation():
    emulator = FadingEmulator(16, seed=1)
    gains = np.fft.fft([emulator.paths(n) for n in range(2000)], 128)
    # 32,000 independent gains: the mean power is good to 0.6%, the share of fades to 2%.
    assert np.mean(abs(gains) ** 2) == pytest.approx(1, abs=0.02)
    assert np.mean(abs(gains) ** 2 < 0.1) == pytest.approx(1 - np.exp(-0.1), rel=0.07)
    for lag in 1, 4, 8, 39:
        dirichlet = np.sin(np.pi * lag / 8) / np.sin(np.pi * lag / 128) / 16
        measured = np.mean(gains * np.roll(gains, lag, axis=1).conj())
        assert abs(measured) == pytest.approx(abs(dirichlet), abs=0.02)


def test_a_burst_is_convolved_with_paths_that_the_seed_fixes():
    data = [b"abc"] * 6
    plain, faded = Transmitter(), Transmitter(fading=FadingEmulator(5, seed=7))
    for number in range(3):
        expected = np.convolve(plain.burst(data), FadingEmulator(5, seed=7).paths(number))
        np.testing.assert_allclose(faded.burst(data), expected, atol=0.05)
    assert not np.allclose(FadingEmulator(5, 7).paths(0), FadingEmulator(5, 8).paths(0))


def test_no_burst_exceeds_full_scale():
    transmitter = Transmitter(fading=FadingEmulator(1))
    assert max(abs(transmitter.burst([b"x"] * 6)).max() for _ in range(50)) < 0.981


def test_ssd_loses_fewer_packets_on_a_cable_with_the_emulator(rng):
    lost = {}
    for ssd in True, False:
        transmitter = Transmitter("p-cb1", "uncoded", ssd, fading=FadingEmulator())
        air = np.concatenate([transmitter.burst([bytes(100)] * 6) for _ in range(150)])
        receiver = Receiver()
        receiver.process(air + 0.25 * 10 ** (-22 / 20) * gaussian(rng, len(air)))
        receiver.flush()
        lost[ssd] = sum(counts.lost for counts in receiver.users.values())
    assert 0 < 1.5 * lost[True] < lost[False]
