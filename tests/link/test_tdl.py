import numpy as np
import pytest
from scipy.special import j0

from scma.link import Channel, Fading, Ssd, Uplink
from scma.link.tdl_profiles import PROFILES
from support import csv_rows, gaussian

BAND, SYMBOLS = 6, 20_000
# 1400 Hz is 0.05 cycles in a symbol of 1/28 ms.
GRID = {"delay_spread": 1000, "subcarrier_spacing": 30, "doppler_hz": 1400, "band": BAND}


def on_grid(slots):
    """From (slots, K) to (symbols, subcarriers), by the stated mapping."""
    return slots.reshape(-1, BAND, slots.shape[1]).swapaxes(1, 2).reshape(len(slots) // BAND, -1)


def test_the_profiles_are_those_of_the_standard(shared):
    rows = csv_rows(shared / "reference/tdl.csv")
    ours = [
        (name.upper(), *tap)
        for name, profile in PROFILES.items()
        for tap in [(0, profile.direct_db), *zip(profile.delays, profile.powers_db, strict=True)]
        if np.isfinite(tap[1])
    ]
    assert ours == [(r["model"], float(r["normalized_delay"]), float(r["power_db"])) for r in rows]


@pytest.mark.parametrize("name", PROFILES)
def test_correlation_over_frequency_and_time_is_that_of_theory(name):
    profile = PROFILES[name]
    powers = 10 ** (np.array([profile.direct_db, *profile.powers_db]) / 10)
    powers, delays = powers / powers.sum(), np.array([0, *profile.delays])
    assert np.sqrt(powers @ delays**2 - (powers @ delays) ** 2) == pytest.approx(1, abs=0.01)
    h = on_grid(Channel(1, Fading(name, **GRID)).gains(0, SYMBOLS * BAND, 4))
    # Some 2,000 independent fades give each figure a standard error near 0.015.
    for lag in (0, 1, 3, BAND, 17):
        wanted = powers @ np.exp(-2j * np.pi * lag * 30e3 * 1e-6 * delays)
        assert abs(np.mean(h[:, lag:] * h[:, : 24 - lag].conj()) - wanted) < 0.05
    for lag in (2, 5, 8, 12, 30):
        turn = 2 * np.pi * 0.05 * lag
        wanted = powers[0] * np.exp(0.7j * turn) + (1 - powers[0]) * j0(turn)
        assert abs(np.mean(h[lag:] * h[:-lag].conj()) - wanted) < 0.05


def test_antennas_and_users_have_their_own_lines_and_resources_share_one():
    model = Uplink(Fading("tdl-a", **GRID | {"delay_spread": 1}), antennas=2)
    h = model.transmit(np.zeros((SYMBOLS * BAND, 2, 3), np.complex64), 1, 5).h[::BAND]
    links = h[:, :, 0].reshape(SYMBOLS, -1)
    np.testing.assert_allclose(links.T @ links.conj() / SYMBOLS, np.eye(6), atol=0.06)
    np.testing.assert_allclose(h[:, :, 0], h[:, :, 1], atol=0.02)


def test_by_default_q_lies_half_a_band_from_its_i(rng):
    fading = Fading("tdl-c", **GRID)
    seen = Ssd(fading).transmit(gaussian(rng, 5 * BAND, 4), 1, seed=2)
    h = np.abs(on_grid(Channel(2, fading).gains(0, 6 * BAND, 4))).reshape(6, 4, BAND)
    gain_i, gain_q = (on_grid(gain).reshape(5, 4, BAND) for gain in (seen.gain_i, seen.gain_q))
    assert (gain_i == h[:5]).all()
    assert (gain_q[..., :3] == h[:5, :, 3:]).all()
    assert (gain_q[..., 3:] == h[1:, :, :3]).all()
