"""A codebook and a channel, in the numbering that `tilt` uses."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from scma.analysis.pairs import used_resources
from scma.codebook import Codebook
from scma.importance import tilt
from scma.link.channel_models import ChannelModel
from scma.link.observation import Observation, observe

_KINDS = {"ssd": tilt.SSD, "downlink": tilt.DOWNLINK, "uplink": tilt.UPLINK, "awgn": tilt.AWGN}


# Single precision, as in a plain run, down to this N0 over Es. Below, it would round the noise.
_LEAST_SINGLE_NOISE = 1e-9


class Plan(NamedTuple):
    """What a part of the mixture has drawn for some blocks."""

    symbols: np.ndarray
    """(n, J): what is sent."""
    flips: np.ndarray
    """(n, K): each resource's rival, as far as the part has fixed it."""
    free: np.ndarray
    """(n, K): the bits of the flips that the resource draws by itself."""


class Layout:
    def __init__(self, codebook: Codebook, model: ChannelModel, n0: float) -> None:
        self.codebook, self._per_user = codebook, model.per_user
        self.users_on = [codebook.users_on(k) for k in range(codebook.resources)]
        self.used = list(used_resources(codebook))
        degrees, size = np.array([len(on) for on in self.users_on]), codebook.size
        places = size ** np.arange(degrees.max())
        digits = np.arange(size ** degrees.max())[:, None] // places % size
        points = np.zeros((len(degrees), *digits.shape), complex)
        self.places = np.zeros((codebook.users, len(degrees)), np.int64)
        """(J, K): what a user's symbol is worth in a point's number."""
        self._gain_users = np.zeros((len(degrees), degrees.max()), int)
        for k, on in enumerate(self.users_on):
            for place, j in enumerate(on):
                points[k, :, place] = codebook.codewords[k, digits[:, place], j]
                self.places[j, k], self._gain_users[k, place] = places[place], j
        if not model.per_user:
            points = points.sum(axis=2, keepdims=True)
        wrong = (digits > 0) @ 2 ** np.arange(degrees.max())
        kind = _KINDS[model.observation.kind]
        self.scene = tilt.Scene(kind, model.antenna_count, n0, points, size**degrees, wrong)

    def symbols(self, uniform: np.ndarray) -> np.ndarray:
        """The users' symbols (n, J) as they are truly sent, from the first J columns."""
        return (uniform[:, : self.codebook.users] * self.codebook.size).astype(np.int64)

    def numbers(self, symbols: np.ndarray) -> np.ndarray:
        """Each resource's point (n, K), from the users' symbols (n, J)."""
        return symbols @ self.places

    def unpack(self, seen: Observation) -> tuple[np.ndarray, np.ndarray]:
        """Gains (n, R, K, G) and samples (n, R, K), in double precision."""
        y = seen.y.reshape(len(seen), seen.antennas, -1).astype(complex)
        gains = [gain.reshape(*y.shape, -1) for gain in seen.gains.values()]
        packed = np.ones((*y.shape, self.scene.points.shape[2]), complex)
        if len(gains) == 2:  # One for I and one for Q.
            packed.real, packed.imag = gains
        elif self._per_user:
            packed[:] = np.take_along_axis(gains[0], self._gain_users[None, None], axis=3)
        elif gains:
            packed[:] = gains[0]
        return packed, y

    def pack(self, true: Observation, gains: np.ndarray, y: np.ndarray) -> Observation:
        """The reverse. `true` gives the shapes, and users' gains where they are silent."""
        shape, n0 = true.y.shape, true.n0
        precision = np.complex64 if n0 > _LEAST_SINGLE_NOISE * self.codebook.energy else complex
        y, gains = y.reshape(shape).astype(precision), gains.astype(precision)
        if not self._per_user:
            gains = gains.reshape(shape)
            parts = (gains.real, gains.imag) if len(true.gains) == 2 else [gains] * len(true.gains)
            return observe(true.kind, y, *parts, n0)
        h = true.gains["h"].reshape(*gains.shape[:3], -1).astype(precision)
        for k, on in enumerate(self.users_on):
            h[:, :, k, list(on)] = gains[:, :, k, : len(on)]
        return Observation.uplink(y, h.reshape(*shape, -1), n0)


def pick(chances: np.ndarray, uniform: np.ndarray) -> np.ndarray:
    """Indices drawn in proportion to `chances`."""
    totals = np.cumsum(chances)
    return totals[:-1].searchsorted(uniform * totals[-1], side="right")


def subsets(
    items: Sequence[int] | np.ndarray, smallest: int = 1, most: int = 256
) -> Iterator[tuple[tuple[int, ...], float]]:
    """Up to `most` small subsets, and the whole, with shares that give each size the same total."""
    for size in range(smallest, len(items)):
        if (most := most - (count := comb(len(items), size))) < 0:
            break
        yield from ((subset, 1 / count) for subset in combinations(items, size))
    yield tuple(items), 1.0
