import numpy as np
import pytest

import scma
from flowgraphs import run_block
from support import gaussian


@pytest.mark.parametrize("mode", ["ssd", "independent", "block", "doppler", "awgn"])
def test_the_gains_explain_the_output_however_the_stream_is_cut(rng, mode):
    x = gaussian(rng, 2000, 4)

    def run(seed, cut=None):
        return run_block(scma.rayleigh_channel("p-cb1", 7, mode, seed, coherence=9), [x], cut=cut)[
            0
        ]

    y, *gains = outputs = run(1)
    noise = y - (gains[0] * x.real + 1j * gains[1] * x.imag if mode == "ssd" else gains[0] * x)
    assert np.mean(np.abs(noise) ** 2) == pytest.approx(0.5 / 10**0.7, rel=4 / np.sqrt(x.size))
    np.testing.assert_array_equal(run(1, cut=37), outputs)
    assert (run(2)[0] != y).all()


def test_the_uplink_gives_each_user_its_own_gain(rng):
    x = gaussian(rng, 6, 100, 4)
    (y, h), _ = run_block(scma.uplink_channel(n0=1e-12), x)
    np.testing.assert_allclose(y, np.einsum("nkj,jnk->nk", h.reshape(-1, 4, 6), x), atol=1e-4)
    assert len(np.unique(h)) == h.size


def test_the_equaliser_removes_the_phase(rng):
    x, h = gaussian(rng, 2, 100, 4)
    outputs, _ = run_block(scma.phase_equalizer(), [h * x, h])
    np.testing.assert_allclose(outputs, [np.abs(h) * x, np.abs(h)], atol=1e-5)


def test_bad_settings_are_named():
    with pytest.raises(ValueError, match="N0 must be positive"):
        scma.rayleigh_channel(n0=0)
    with pytest.raises(ValueError, match="mode must be one of"):
        scma.rayleigh_channel(mode="rician")
    with pytest.raises(FileNotFoundError, match=r"absent\.mat"):
        scma.rayleigh_channel("absent.mat")
