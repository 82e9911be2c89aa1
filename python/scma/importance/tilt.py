"""One resource's gains and noise, tilted towards mistaking the sent point for a rival.

With L the likelihood of the rival over that of the sent point, the tilt of strength s multiplies
the true density by L^s / E[L^s]. That weakens the gains along the difference D between the two
points, and moves the noise by s D. The mean E[L^s] is called the rival's decay.

A point's number holds the symbols of its resource's users, the first user's in the lowest bits. A
rival is given by its flips: its number, exclusive-or the sent point's.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

SSD, DOWNLINK, UPLINK, AWGN = range(4)
# A half suits the errors of maximum likelihood. Message passing counts some resources several times
# over, and so can overrule one that is fairly sure; the weaker tilts reach those errors.
STRENGTHS = np.array([1 / 2, 1 / 8, 1 / 32])
ANY = -1
"""In place of a set of users: any rival."""

_compiled = numba.njit(cache=True, nogil=True, error_model="numpy")


class Scene(NamedTuple):
    """A link, as the loops here take it."""

    kind: int
    antennas: int
    n0: float
    points: np.ndarray
    """(K, points, G): the part of a point that meets each of its G gains. G is 1 but on the uplink."""
    counts: np.ndarray
    """(K,): how many points each resource has."""
    wrong: np.ndarray
    """(points,): for each value of the flips, the users that they touch, as a bit mask."""


@numba.njit(inline="always")
def _squares(kind: int, points: np.ndarray, k: int, sent: int, rival: int) -> tuple[float, float]:
    """The squared distance on each of an antenna's fades. Only SSD has a second."""
    real = imaginary = 0.0
    for g in range(points.shape[2]):
        difference = points[k, rival, g] - points[k, sent, g]
        real += difference.real**2
        imaginary += difference.imag**2
    return (real, imaginary) if kind == SSD else (real + imaginary, 0.0)


@numba.njit(inline="always")
def _decay(kind: int, antennas: int, slope: float, squares: tuple[float, float]) -> float:
    if kind == AWGN:
        return math.exp(-slope * squares[0] * antennas)
    one = 1 / ((1 + slope * squares[0]) * (1 + slope * squares[1]))
    return one if antennas == 1 else one**antennas


@numba.njit(inline="always")
def _slope(level: int, n0: float) -> float:
    return STRENGTHS[level] * (1 - STRENGTHS[level]) / n0


@numba.njit(inline="always")
def _faded(kind: int, gain: complex, x: complex) -> complex:
    """SSD's two gains travel as the parts of one complex number."""
    return complex(gain.real * x.real, gain.imag * x.imag) if kind == SSD else gain * x


@_compiled
def decays(scene: Scene, k: int, sent: np.ndarray, flips: np.ndarray) -> np.ndarray:
    """(n, strengths), for n rivals on resource k."""
    kind, antennas, n0, points, _, _ = scene
    result = np.empty((len(sent), len(STRENGTHS)))
    for i in range(len(sent)):
        squares = _squares(kind, points, k, sent[i], sent[i] ^ flips[i])
        for level in range(len(STRENGTHS)):
            result[i, level] = _decay(kind, antennas, _slope(level, n0), squares)
    return result


@_compiled
def choose_rivals(
    scene: Scene, sent: np.ndarray, users: np.ndarray, levels: np.ndarray, uniform: np.ndarray
) -> np.ndarray:
    """Flips that touch just these users, drawn in proportion to their decays. All are (n, K)."""
    kind, antennas, n0, points, counts, wrong = scene
    flips = np.zeros(sent.shape, np.int64)
    candidates, so_far = np.empty(len(wrong), np.int64), np.empty(len(wrong))
    for i in range(len(sent)):
        for k in range(len(counts)):
            if users[i, k] == 0:
                continue
            slope, total, found = _slope(levels[i, k], n0), 0.0, 0
            for flip in range(1, counts[k]):
                if users[i, k] == ANY or users[i, k] == wrong[flip]:
                    squares = _squares(kind, points, k, sent[i, k], sent[i, k] ^ flip)
                    total += _decay(kind, antennas, slope, squares)
                    candidates[found], so_far[found] = flip, total
                    found += 1
            chosen = 0
            while chosen < found - 1 and so_far[chosen] <= uniform[i, k] * total:
                chosen += 1
            flips[i, k] = candidates[chosen]
    return flips


@_compiled
def transmit(
    scene: Scene,
    sent: np.ndarray,
    flips: np.ndarray,
    levels: np.ndarray,
    gains: np.ndarray,
    y: np.ndarray,
) -> None:
    """Tilt true gains (n, R, K, G) in place, and turn true noise (n, R, K) into the samples."""
    kind, antennas, n0, points, counts, _ = scene
    for i in range(len(sent)):
        for k in range(len(counts)):
            own, rival, level = sent[i, k], sent[i, k] ^ flips[i, k], levels[i, k]
            first, second = _squares(kind, points, k, own, rival)
            shrink = 1 / math.sqrt(1 + _slope(level, n0) * first)
            for r in range(antennas):
                if kind == SSD:
                    gain, shrink_q = gains[i, r, k, 0], 1 / math.sqrt(1 + _slope(level, n0) * second)
                    gains[i, r, k, 0] = complex(gain.real * shrink, gain.imag * shrink_q)
                elif kind == DOWNLINK:
                    gains[i, r, k, 0] *= shrink
                elif kind == UPLINK and first > 0:
                    along = 0j
                    for g in range(points.shape[2]):
                        along += gains[i, r, k, g] * (points[k, rival, g] - points[k, own, g])
                    for g in range(points.shape[2]):
                        difference = points[k, rival, g] - points[k, own, g]
                        gains[i, r, k, g] -= (1 - shrink) * along / first * difference.conjugate()
                signal = 0j
                for g in range(points.shape[2]):
                    x = points[k, own, g]
                    x += STRENGTHS[level] * (points[k, rival, g] - x)
                    signal += _faded(kind, gains[i, r, k, g], x)
                y[i, r, k] += signal


@_compiled
def rival_likelihoods(
    scene: Scene, sent: np.ndarray, gains: np.ndarray, y: np.ndarray
) -> np.ndarray:
    """L^s for every rival, (n, K, flips, strengths)."""
    kind, antennas, n0, points, counts, wrong = scene
    result = np.zeros((len(sent), len(counts), len(wrong), len(STRENGTHS)))
    for i in range(len(sent)):
        for k in range(len(counts)):
            own = 0.0
            for flip in range(counts[k]):
                distance = 0.0
                for r in range(antennas):
                    rest = complex(y[i, r, k])
                    for g in range(points.shape[2]):
                        rest -= _faded(kind, gains[i, r, k, g], points[k, sent[i, k] ^ flip, g])
                    distance += rest.real**2 + rest.imag**2
                own = distance if flip == 0 else own
                for level in range(len(STRENGTHS)):
                    exponent = STRENGTHS[level] * (own - distance) / n0
                    if exponent > -_NEGLIGIBLE:
                        result[i, k, flip, level] = math.exp(exponent)
    return result


_NEGLIGIBLE = 300.0


@_compiled
def rival_ratios(
    scene: Scene, sent: np.ndarray, likelihoods: np.ndarray, level_shares: np.ndarray
) -> np.ndarray:
    """The density of `choose_rivals` and `transmit` over the true one, (n, K, sets of users).

    The last set stands for ANY.
    """
    kind, antennas, n0, points, counts, wrong = scene
    sets = wrong.max() + 2
    result = np.zeros((len(sent), len(counts), sets))
    result[:, :, 0] = 1
    above, below = np.empty(sets), np.empty(sets)
    for i in range(len(sent)):
        for k in range(len(counts)):
            for level in range(len(STRENGTHS)):
                above[:], below[:], slope = 0, 0, _slope(level, n0)
                for flip in range(1, counts[k]):
                    squares = _squares(kind, points, k, sent[i, k], sent[i, k] ^ flip)
                    above[wrong[flip]] += likelihoods[i, k, flip, level]
                    below[wrong[flip]] += _decay(kind, antennas, slope, squares)
                above[ANY], below[ANY] = above.sum(), below.sum()
                for users in range(1, sets):
                    if below[users] > 0:
                        result[i, k, users] += level_shares[level] * above[users] / below[users]
    return result
