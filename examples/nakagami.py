"""A channel of your own: Nakagami-m fading on the downlink, where m = 1 is Rayleigh fading.

scma ber --channel rayleigh examples/nakagami.py:nakagami --ebn0 8,12
"""

import numba
import numpy as np

import scma


def nakagami(x: np.ndarray, n0: float, rng: np.random.Generator, m: float = 2) -> scma.Observation:
    """x holds each user's codewords, (n, K, J). All randomness must come from `rng`."""
    y, h = fade(x, n0, rng, m)
    return scma.Observation.downlink(y, h, n0)


@numba.njit(cache=True, nogil=True)
def fade(
    x: np.ndarray, n0: float, rng: np.random.Generator, m: float
) -> tuple[np.ndarray, np.ndarray]:
    blocks, resources, _ = x.shape
    y = np.empty((blocks, resources), np.complex64)
    h = np.empty_like(y)
    for n in range(blocks):
        for k in range(resources):
            power = rng.gamma(m, 1 / m)  # Its mean is one, so Eb/N0 keeps its meaning.
            h[n, k] = np.sqrt(power) * np.exp(2j * np.pi * rng.random())
            noise = np.sqrt(n0 / 2) * complex(rng.standard_normal(), rng.standard_normal())
            y[n, k] = h[n, k] * x[n, k].sum() + noise
    return y, h
