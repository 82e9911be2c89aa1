"""Plain float64 detectors in the log domain, which the kernels are tested against."""

import itertools

import numpy as np
from scipy.special import logsumexp


def labels(size):
    """(M, log2 M) bits, most significant first."""
    return np.arange(size)[:, None] >> np.arange(size.bit_length() - 2, -1, -1) & 1


def faded_codewords(codebook, channel, *gains):
    """(n, K, M, J), or (n, R, K, M, J): every codeword as the receiver would see it."""
    x = codebook.codewords[None]
    if channel == "ssd":
        gain_i, gain_q = (np.asarray(g, float)[..., None, None] for g in gains)
        return gain_i * x.real + 1j * gain_q * x.imag
    if channel == "awgn":
        return x
    h = np.asarray(gains[0], complex)
    return x * (h[..., None, :] if channel == "uplink" else h[..., None, None])


def _with_antennas(y, faded, n0):
    """y (n, R, K), faded (n, R, K, M, J) and N0 (n, K)."""
    faded = np.broadcast_to(faded, (*y.shape, *faded.shape[-2:]))
    if y.ndim == 2:
        y, faded = y[:, None], faded[:, None]
    return y, faded, np.broadcast_to(n0, y[:, 0].shape)


def _symbol_priors(codebook, prior, blocks):
    if prior is None:
        return np.zeros((blocks, codebook.users, codebook.size))
    return -np.asarray(prior, float) @ labels(codebook.size).T


def _llrs(beliefs, add):
    masks = labels(beliefs.shape[-1]).T == 1
    return np.stack(
        [add(beliefs[..., ~m], axis=-1) - add(beliefs[..., m], axis=-1) for m in masks], -1
    )


def message_passing(codebook, y, faded, n0, iterations, prior=None, add=logsumexp, serial=False):
    y, faded, n0 = _with_antennas(y, faded, n0)
    priors = _symbol_priors(codebook, prior, len(y))
    edges = [tuple(edge) for edge in np.argwhere(codebook.graph)]
    messages = {edge: np.zeros((len(y), codebook.size)) for edge in edges}

    def along(values, axis, degree):
        return np.expand_dims(values, [a - degree for a in range(degree) if a != axis])

    def belief(user, source, without=None):
        return priors[:, user] + sum(source[k, j] for k, j in edges if j == user and k != without)

    for _ in range(iterations):
        source = messages if serial else dict(messages)
        for k in range(codebook.resources):
            users = codebook.users_on(k)
            degree = len(users)
            signal = sum(along(faded[:, :, k, :, j], a, degree) for a, j in enumerate(users))
            column = (..., k) + (None,) * degree
            table = -(np.abs(y[column] - signal) ** 2).sum(axis=1) / n0[column]
            incoming = [along(belief(j, source, k), a, degree) for a, j in enumerate(users)]
            for a, j in enumerate(users):
                joint = table + sum(m for b, m in enumerate(incoming) if b != a)
                out = add(np.moveaxis(joint, 1 + a, 1).reshape(len(y), codebook.size, -1), axis=2)
                messages[k, j] = out - out.max(axis=1, keepdims=True)
    return _llrs(np.stack([belief(j, messages) for j in range(codebook.users)], 1), add)


def brute_force(codebook, y, faded, n0, prior=None):
    users, size = codebook.users, codebook.size
    sent = np.array(list(itertools.product(range(size), repeat=users)))
    y, faded, n0 = _with_antennas(y, faded, n0)
    signal = sum(faded[..., sent[:, j], j] for j in range(users))
    metric = -((np.abs(y[..., None] - signal) ** 2).sum(1) / n0[..., None]).sum(1)
    priors = _symbol_priors(codebook, prior, len(y))
    metric = metric + sum(priors[:, j, sent[:, j]] for j in range(users))
    beliefs = [
        [logsumexp(metric[:, sent[:, j] == m], 1) for m in range(size)] for j in range(users)
    ]
    return _llrs(np.moveaxis(np.array(beliefs), 2, 0), logsumexp)
