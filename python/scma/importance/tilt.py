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

from scma.jit import compiled

SSD, DOWNLINK, UPLINK, AWGN = range(4)
# A half suits the errors of maximum likelihood. Message passing counts some resources several times
# over, and so can overrule one that is fairly sure; the weaker tilts reach those errors.
STRENGTHS = np.array([1 / 2, 1 / 8, 1 / 32])
_LEAST_DECAY, _LARGEST_EXPONENT = 1e-300, 150.0  # Far beyond any rate that a sweep accepts.


class Scene(NamedTuple):
    """A link, as the loops here take it."""

    kind: int
    antennas: int
    n0: float
    points: np.ndarray
    """(K, points, G): what meets each of a resource's G gains. G is 1 except on the uplink."""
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
        return max(math.exp(-slope * squares[0] * antennas), _LEAST_DECAY)
    one = 1 / ((1 + slope * squares[0]) * (1 + slope * squares[1]))
    return one if antennas == 1 else max(one**antennas, _LEAST_DECAY)


@numba.njit(inline="always")
def _slope(level: int, n0: float) -> float:
    return STRENGTHS[level] * (1 - STRENGTHS[level]) / n0


@numba.njit(inline="always")
def _faded(kind: int, gain: complex, x: complex) -> complex:
    """SSD's two gains travel as the parts of one complex number."""
    return complex(gain.real * x.real, gain.imag * x.imag) if kind == SSD else gain * x


@compiled
def decays(scene: Scene, k: int, sent: np.ndarray, flips: np.ndarray) -> np.ndarray:
    """(n, strengths), for n rivals on resource k."""
    kind, antennas, n0, points, _, _ = scene
    result = np.empty((len(sent), len(STRENGTHS)))
    for i in range(len(sent)):
        squares = _squares(kind, points, k, sent[i], sent[i] ^ flips[i])
        for level in range(len(STRENGTHS)):
            result[i, level] = _decay(kind, antennas, _slope(level, n0), squares)
    return result


@compiled
def choose_rivals(
    scene: Scene,
    blend: np.ndarray,
    sent: np.ndarray,
    flips: np.ndarray,
    free: np.ndarray,
    uniform: np.ndarray,
) -> np.ndarray:
    """Draw the `free` bits of the flips, in place, and return the strengths' levels, all (n, K).

    Each rival and strength has a chance in proportion to its decay times its part of the `blend`.
    """
    kind, antennas, n0, points, counts, wrong = scene
    levels, size = np.zeros(sent.shape, np.int64), len(wrong) * len(STRENGTHS)
    candidates, so_far = np.empty(size, np.int64), np.empty(size)
    for i in range(len(sent)):
        for k in range(len(counts)):
            total, found, part = 0.0, 0, free[i, k]
            while flips[i, k] | part:
                flip = flips[i, k] | part
                squares = _squares(kind, points, k, sent[i, k], sent[i, k] ^ flip)
                for level in range(len(STRENGTHS)):
                    total += blend[level] * _decay(kind, antennas, _slope(level, n0), squares)
                    candidates[found], so_far[found] = flip, total
                    found += 1
                if part == 0:
                    break
                part = (part - 1) & free[i, k]
            if found:
                chosen = np.searchsorted(so_far[: found - 1], uniform[i, k] * total, side="right")
                flips[i, k], levels[i, k] = candidates[chosen], chosen % len(STRENGTHS)
    return levels


@compiled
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
                    gain, shrink_q = (
                        gains[i, r, k, 0],
                        1 / math.sqrt(1 + _slope(level, n0) * second),
                    )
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


@compiled
def rival_likelihoods(
    scene: Scene, sent: np.ndarray, gains: np.ndarray, y: np.ndarray
) -> np.ndarray:
    """L^s for every rival, (strengths, n, K, flips)."""
    kind, antennas, n0, points, counts, wrong = scene
    result = np.zeros((len(STRENGTHS), len(sent), len(counts), len(wrong)))
    for i in range(len(sent)):
        for k in range(len(counts)):
            own = 0.0
            for flip in range(counts[k]):
                distance = 0.0
                for r in range(antennas):
                    rest = y[i, r, k]
                    for g in range(points.shape[2]):
                        rest -= _faded(kind, gains[i, r, k, g], points[k, sent[i, k] ^ flip, g])
                    distance += rest.real**2 + rest.imag**2
                own = distance if flip == 0 else own
                for level in range(len(STRENGTHS)):
                    exponent = STRENGTHS[level] * (own - distance) / n0
                    if exponent > -_LARGEST_EXPONENT:
                        result[level, i, k, flip] = math.exp(min(exponent, _LARGEST_EXPONENT))
    return result


@compiled
def sums_by_users(
    scene: Scene, blend: np.ndarray, sent: np.ndarray, likelihoods: np.ndarray
) -> np.ndarray:
    """Blended likelihoods (n, K, flips) and their means, summed over the rivals that touch the
    same users: (2, n, K, sets of users)."""
    kind, antennas, n0, points, counts, wrong = scene
    result = np.zeros((2, len(sent), len(counts), wrong[-1] + 1))
    for i in range(len(sent)):
        for k in range(len(counts)):
            for flip in range(1, counts[k]):
                squares, mean = _squares(kind, points, k, sent[i, k], sent[i, k] ^ flip), 0.0
                for level in range(len(STRENGTHS)):
                    mean += blend[level] * _decay(kind, antennas, _slope(level, n0), squares)
                result[0, i, k, wrong[flip]] += likelihoods[i, k, flip]
                result[1, i, k, wrong[flip]] += mean
    return result
