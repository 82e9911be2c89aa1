"""The compiled front end against its formulas, on every instruction set."""

import numpy as np
import pytest

from scma.link.simd import kernels
from scma.radio import Transmitter, ofdm, synchronization
from scma.radio.estimation import estimate_channel
from support import gaussian

pytestmark = pytest.mark.usefixtures("instruction_set")


@pytest.mark.parametrize("count", [0, 575, 576, 591, 1000, 4099])
def test_the_search_is_the_signed_mean_of_the_segments_correlations(rng, count):
    samples = (gaussian(rng, count) + 0.5).astype("F")
    wanted = []
    for start in range(0, count - ofdm.PREAMBLE_LENGTH + 1, synchronization.HOP):
        parts = samples[start : start + ofdm.PREAMBLE_LENGTH].reshape(-1, ofdm.SEGMENT)
        parts = parts - parts.mean(axis=1, keepdims=True)
        parts *= ofdm.SEGMENT_SIGNS[:, None] / np.linalg.norm(parts, axis=1, keepdims=True)
        wanted.append(abs((parts[1:] * parts[:-1].conj()).sum()) / (len(parts) - 1))
    assert kernels.radio.search(samples)[0] == pytest.approx(np.array(wanted), abs=1e-5)


@pytest.mark.parametrize("spacings", [-6.5, -1.0, 0.3, 4.2])
def test_the_lock_finds_the_delay_and_the_offset(spacings):
    samples = np.pad(Transmitter().burst([b""] * 6), (70, 0))
    lock = synchronization.lock(samples * ofdm.rotation(spacings / 128, len(samples)))
    assert 70 - ofdm.PREFIX // 2 <= lock.start < 70
    assert lock.offset * 128 == pytest.approx(spacings, abs=1e-3)


@pytest.mark.parametrize("symbols", [0, 1, 5, 16, 37])
def test_demodulation_is_an_fft_of_each_window(rng, symbols):
    samples = gaussian(rng, ofdm.burst_length(symbols) + 9)
    turned = samples[ofdm.PREAMBLE_LENGTH : -9] * ofdm.rotation(-0.01, symbols * ofdm.SYMBOL)
    windows = turned.reshape(symbols, ofdm.SYMBOL)[:, ofdm.PREFIX :]
    wanted = np.fft.fft(windows)[:, ofdm.CARRIERS] * np.exp(2j * np.pi * 0.01 * ofdm.PREFIX)
    assert ofdm.demodulate(samples, 0.01) == pytest.approx(wanted, abs=1e-4)


def test_the_estimate_finds_channel_and_noise_beside_a_damaged_symbol(rng):
    symbols, n0 = 101, 0.01
    paths = np.exp(-2j * np.pi * np.outer(ofdm.CARRIERS, [5, 9, 17]) / 128) @ [0.8, 0.5j, -0.33]
    channel = np.outer(ofdm.rotation(0.003, symbols), paths)
    grid = channel * ofdm.known_cells(symbols) + n0**0.5 * gaussian(rng, *channel.shape)
    grid[40] += 3 * gaussian(rng, len(paths))
    estimate = estimate_channel(grid, wary=True)
    sound = np.arange(symbols) != 40
    assert np.mean(np.abs(estimate.gains - channel)[sound] ** 2) < 0.1 * n0
    assert estimate.n0 == pytest.approx(1.06 * n0, rel=0.1)
    assert estimate.damaged == 1 and np.all(estimate.trust[sound] == 1)
    assert estimate.trust[40] == pytest.approx(n0**0.5 / 3, rel=0.5)


def test_cells_are_gathered_with_their_channels_phase_undone(rng):
    grid, channel = gaussian(rng, 2, 333)
    i, q = rng.integers(333, size=(2, 51, 3))
    y, gain_i, gain_q = kernels.radio.Cells(i, q, 333).gather(grid, channel)
    turned = grid * np.exp(-1j * np.angle(channel))
    assert y == pytest.approx(turned[i].real + 1j * turned[q].imag, abs=1e-5)
    assert np.array([gain_i, gain_q]) == pytest.approx(np.abs(channel)[[i, q]], abs=1e-5)
