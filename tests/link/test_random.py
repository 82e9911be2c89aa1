import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from scma.link.random import RandomStream
from scma.link.simd import kernels


def words(key, first, count, kind=kernels.Distribution.WORDS):
    pairs = np.empty((count, 2), np.uint32)
    kernels.draw(kind, key, first, 1.0, pairs)
    return pairs


@pytest.mark.kernel
def test_the_generator_gives_threefrys_published_answers(instruction_set):
    """Known answers of the Random123 library, for threefry2x32 with 20 rounds."""
    assert words(0, 0, 1).tolist() == [[0x6B200159, 0x99BA4EFE]]
    assert words(0x03707344_13198A2E, 0x85A308D3_243F6A88, 1).tolist() == [[0xC4923A9C, 0x483DF7A0]]


@pytest.mark.kernel
def test_values_are_the_exact_transforms_of_the_words(instruction_set):
    """So the tails are those of Box and Muller's method with a 40-bit radius."""
    a, b = words(7, 2**32 - 50_000, 200_000).T.astype(np.int64)
    radius = np.sqrt(-np.log(((a % 2**31) * 512 + b % 512 + 0.5) / 2**40))
    angle = np.pi / 2 * ((b >> 9) % 2**22 + 0.5) / 2**22
    signs = 1 - 2 * (np.array([a, b]) >> 31)
    wanted = (signs * radius * [np.cos(angle), np.sin(angle)]).T
    got, fades = (
        words(7, 2**32 - 50_000, 200_000, kind).view(np.float32)
        for kind in (kernels.Distribution.GAUSSIAN, kernels.Distribution.RAYLEIGH)
    )
    np.testing.assert_allclose(got, wanted, rtol=0, atol=2e-6)
    np.testing.assert_allclose(
        fades.T, np.sqrt(-np.log((np.array([a, b]) + 0.5) / 2**32)), rtol=2e-6
    )


@pytest.mark.kernel
@given(st.integers(0, 200), st.integers(0, 20_000))
def test_bits_and_magnitudes_are_the_pairs_unpacked(first, count):
    stream = RandomStream(3, "any")
    bits = np.unpackbits(words(stream.key, 0, 320).view(np.uint8))
    np.testing.assert_array_equal(stream.bits(first, count), bits[first : first + count])
    fades = words(stream.key, 0, 10_100, kernels.Distribution.RAYLEIGH).view(np.float32)
    got = stream.rayleigh(first, count, 1)
    np.testing.assert_array_equal(got.ravel(), fades.ravel()[first : first + count])


def test_noise_has_gaussian_tails():
    stream, size, pieces = RandomStream(1, "noise"), 1 << 20, 100
    limits = np.array([3, 4, 5, 5.5])
    beyond = np.zeros(4)
    for piece in range(pieces):
        values = np.abs(stream.gaussian(piece * size, size, variance=2).view(np.float32))
        beyond += (values[values > 3][:, None] > limits).sum(axis=0)
    wanted = 2 * stats.norm.sf(limits) * 2 * size * pieces
    assert (np.abs(beyond - wanted) < 4 * np.sqrt(wanted)).all() and beyond[-1] > 0


@pytest.mark.kernel
@given(st.integers(0, 2**40), st.integers(0, 150), st.integers(0, 150), st.integers(1, 7))
def test_a_stream_is_the_same_however_it_is_cut(first, head, tail, width):
    stream = RandomStream(3, "any")
    for draw in (stream.bits, stream.gaussian, stream.rayleigh):
        pieces = np.concatenate([draw(first, head, width), draw(first + head, tail, width)])
        np.testing.assert_array_equal(pieces, draw(first, head + tail, width))
