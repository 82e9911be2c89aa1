import numpy as np
import pytest
from scipy.special import j0

import scma
from scma.link import (
    Channel,
    Fading,
    QuadratureDeinterleaver,
    QuadratureDelay,
    Rayleigh,
    Ssd,
    channel_model,
    equalize_phase,
)
from support import gaussian

FADINGS = [Fading(), Fading("block", 7), Fading("doppler", doppler=0.02)]


@pytest.mark.parametrize("fading", FADINGS)
@pytest.mark.parametrize("delay", [0, 5])
def test_a_finite_delay_is_the_physical_chain(rng, fading, delay):
    x, shift = gaussian(rng, 100, 4), QuadratureDelay(delay, 4)
    received = Channel(3, fading).downlink(np.vstack([shift(x), shift.flush()]), 1e-12, 40)
    wanted = QuadratureDeinterleaver(delay, 4)(*equalize_phase(*received))
    seen = Ssd(fading, delay).transmit(x, 1e-12, seed=3, first=40)
    for ours, theirs in zip((seen.y, seen.gain_i, seen.gain_q), wanted, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-4)


def test_without_a_delay_i_and_q_each_follow_the_fading():
    x, fading = np.ones((20_000, 8), np.complex64), Fading("doppler", doppler=0.05)
    _, gain_i, gain_q = Channel(1, fading).ssd(x, 1)

    def correlation(a, b):
        return np.corrcoef(a.ravel() ** 2, b.ravel() ** 2)[0, 1]

    # Some 10,000 independent fades give each figure a standard error near 0.015.
    for gain in (gain_i, gain_q):
        assert correlation(gain[3:], gain[:-3]) == pytest.approx(j0(0.3 * np.pi) ** 2, abs=0.05)
    assert abs(correlation(gain_i, gain_q)) < 0.05
    assert len(np.unique(Channel(1, Fading("block", 100)).ssd(x[:1000], 1)[2][:, 0])) == 10
    assert (Channel(1, Fading("awgn")).ssd(x, 1)[1] == 1).all()


@pytest.mark.parametrize("fading", FADINGS)
def test_a_models_settings_make_it_again(fading):
    model = Ssd(fading, delay=3)
    assert channel_model("ssd").with_settings(**model.settings) == model


def test_settings_that_a_mode_ignores_make_no_other_channel():
    assert Rayleigh(Fading("independent", 50, 0.3)).plain == "rayleigh"
    assert channel_model("conventional") == channel_model("downlink") == Rayleigh()


def test_the_bound_is_refused_where_i_and_q_share_their_fades():
    block = Fading("block", 10)
    ideal = scma.analysis.union_bound("p-cb1", 20, "ssd")
    assert scma.analysis.union_bound("p-cb1", 20, Ssd(block, delay=10)) == ideal
    with pytest.raises(ValueError, match=r"no closed form .* delay 9"):
        scma.analysis.union_bound("p-cb1", 20, Ssd(block, delay=9))
