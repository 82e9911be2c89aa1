"""Sends blocks, and compares the detector's LLRs with those of reference_detector."""

import numpy as np
from scipy.special import logsumexp

import reference_detector as reference
import scma
from support import gaussian

ALGORITHMS = ("mpa", "max-log", "map")
CHANNELS = ("ssd", "downlink", "awgn", "uplink")
P_CB1 = scma.Codebook.load("p-cb1")
# A user on one resource, one on three, and a resource that nobody uses.
IRREGULAR = [[1, 1, 0, 0, 1], [0, 1, 1, 1, 1], [0, 0, 0, 0, 0], [0, 1, 0, 0, 0]]
FIVE_BY_TEN = [[k in (a, b) for a in range(5) for b in range(a)] for k in range(5)]


def receive(rng, codebook, channel, n0, blocks, antennas=None):
    """The sent bits, and y followed by its gains."""
    shape = (blocks, *[antennas] * bool(antennas), codebook.resources)
    gains = {
        "ssd": list(np.abs(gaussian(rng, 2, *shape))),
        "downlink": [gaussian(rng, *shape)],
        "awgn": [],
        "uplink": [gaussian(rng, *shape, codebook.users)],
    }[channel]
    return send(rng, codebook, channel, n0, shape, gains)


def send(rng, codebook, channel, n0, shape, gains):
    """Like `receive`, over these gains. `shape` is that of y."""
    sent = rng.integers(codebook.size, size=(shape[0], codebook.users))
    faded = reference.faded_codewords(codebook, channel, *gains)
    faded = np.broadcast_to(faded, (*shape, *faded.shape[-2:]))
    chosen = np.expand_dims(sent, list(range(1, len(shape) + 1)))
    y = np.take_along_axis(faded, chosen, axis=-2).sum(axis=(-2, -1))
    deviation = np.sqrt(n0)[:, None] if np.ndim(n0) and len(shape) == 3 else np.sqrt(n0)
    return reference.labels(codebook.size)[sent], [y + deviation * gaussian(rng, *shape), *gains]


def expected(codebook, algorithm, channel, observed, n0, prior=None, iterations=6, serial=False):
    y, *gains = observed
    faded = reference.faded_codewords(codebook, channel, *gains)
    if algorithm == "map":
        return reference.brute_force(codebook, y, faded, n0, prior)
    add = logsumexp if algorithm == "mpa" else np.max
    return reference.message_passing(codebook, y, faded, n0, iterations, prior, add, serial)


def assert_llrs(got, wanted):
    assert got.dtype == np.float32
    np.testing.assert_allclose(got, wanted.clip(-scma.LLR_LIMIT, scma.LLR_LIMIT), rtol=0, atol=0.01)


def check(codebook, algorithm, channel, observed, n0, prior=None):
    """Posterior LLRs, and with a prior the extrinsic ones too."""
    detect = getattr(scma.Detector(codebook, algorithm), channel)
    wanted = expected(codebook, algorithm, channel, observed, n0, prior)
    assert_llrs(detect(*observed, n0, prior=prior), wanted)
    if prior is not None:
        assert_llrs(detect(*observed, n0, prior=prior, extrinsic=True), wanted - prior)
