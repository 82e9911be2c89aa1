import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from scma.link import Channel, Fading, QuadratureDeinterleaver, QuadratureDelay, equalize_phase
from support import gaussian


def test_doppler_fading_has_clarkes_autocorrelation_and_rayleigh_magnitudes():
    h = Channel(1, Fading("doppler", doppler=0.02)).gains(0, 200_000, 8)
    lags = np.array([0, 3, 10, 19, 30, 60])
    measured = [np.mean(h[lag:] * h[: len(h) - lag].conj()) for lag in lags]
    # 32,000 Doppler cycles give a standard error below 0.01.
    np.testing.assert_allclose(measured, special.j0(2 * np.pi * 0.02 * lags), atol=0.03)
    assert stats.kstest(np.abs(h[::500].ravel()) ** 2, "expon").pvalue > 1e-3


def test_block_fading_changes_exactly_at_the_coherence_length():
    h = Channel(1, Fading("block", coherence=5)).gains(3, 14, 2)
    assert np.flatnonzero((h[1:] != h[:-1]).all(axis=1)).tolist() == [1, 6, 11]


def test_the_papers_model_has_independent_rayleigh_gains_and_noise_of_variance_n0():
    x = np.full((50_000, 4), 1 + 2j, np.complex64)
    y, gain_i, gain_q = Channel(2).ssd(x, 0.3)
    noise = (y - gain_i - 2j * gain_q).view(np.float32).ravel()
    assert stats.kstest(noise, "norm", (0, np.sqrt(0.15))).pvalue > 1e-3
    assert stats.kstest(gain_q.ravel() ** 2, "expon").pvalue > 1e-3
    assert abs(np.corrcoef(gain_i.ravel(), gain_q.ravel())[0, 1]) < 4 / np.sqrt(x.size)


def test_the_equaliser_leaves_a_real_gain_even_where_h_is_zero(rng):
    x, h = gaussian(rng, 2, 10, 4)
    h[0] = 0
    y, gain = equalize_phase(h * x, h)
    np.testing.assert_allclose([y, gain], [np.abs(h) * x, np.abs(h)], rtol=1e-6)


@given(st.integers(0, 12), st.lists(st.integers(0, 9), min_size=1, max_size=6))
def test_the_deinterleaver_undoes_the_delay_and_aligns_the_gains(delay, lengths):
    total = sum(lengths)
    x = gaussian(np.random.default_rng(0), total, 3).astype(np.complex64)
    forward, back = QuadratureDelay(delay, 3), QuadratureDeinterleaver(delay, 3)
    cuts = np.cumsum(lengths)
    air = np.concatenate([*map(forward, np.split(x, cuts)), forward.flush()])
    np.testing.assert_array_equal([air.real[:total], air.imag[delay:]], [x.real, x.imag])
    gain = np.arange(3 * len(air), dtype=np.float32).reshape(-1, 3)
    pieces = map(back, np.split(air, cuts), np.split(gain, cuts))
    got = [np.concatenate(parts) for parts in zip(*pieces, strict=True)]
    np.testing.assert_array_equal(got, [x, gain[:total], gain[delay:]])


@pytest.mark.kernel
@pytest.mark.parametrize("slots", [0, 1, 37])
def test_what_is_received_is_the_faded_signal_plus_the_same_noise(instruction_set, rng, slots):
    x = gaussian(rng, slots, 3, 5)
    noise = Channel(4).downlink(0 * x[..., 0], 0.1, 9)[0]
    y, h = Channel(4).downlink(x[..., 0], 0.1, 9)
    np.testing.assert_allclose(y, h * x[..., 0] + noise, atol=1e-5)
    y, h = Channel(4).uplink(x, 0.1, 9)
    np.testing.assert_allclose(y, (h * x).sum(axis=2) + noise, atol=1e-5)
    np.testing.assert_array_equal(Channel(4).uplink(x[..., :0], 0.1, 9)[0], noise)


def test_rounding_does_not_depend_on_how_a_stream_is_cut(instruction_set, rng):
    x = gaussian(rng, 50, 3)
    whole = equalize_phase(*Channel().downlink(x, 0.1))
    pieces = [equalize_phase(*Channel().downlink(x[n : n + 1], 0.1, n)) for n in range(50)]
    np.testing.assert_array_equal(whole, np.concatenate(pieces, axis=1))


def test_results_go_into_a_fitting_array_and_no_other():
    x, y = np.ones((2, 6, 4), np.complex64)
    assert Channel().downlink(x, 1, out=(y, None))[0] is y
    np.testing.assert_array_equal(y, Channel().downlink(x, 1)[0])
    for wrong in (x, y[:5], y.astype(complex), np.asfortranarray(y), np.broadcast_to(y, y.shape)):
        with pytest.raises(ValueError, match="out must"):
            Channel().downlink(x, 1, out=(wrong, None))


def test_bad_settings_are_named():
    with pytest.raises(ValueError, match="delay"):
        QuadratureDelay(-1, 4)
    with pytest.raises(ValueError, match="coherence"):
        Fading("block", coherence=0)
    with pytest.raises(ValueError, match="N0"):
        Channel().downlink(np.ones((1, 4)), 0)
