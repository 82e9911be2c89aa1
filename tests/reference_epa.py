"""Expectation propagation in float64, one block at a time, by another route than the product's.

Each user's message comes from a solve that leaves that user out, and nothing is compressed.
"""

import numpy as np
from scipy.special import logsumexp, softmax

from reference_detector import labels


def uplink(codewords, on, y, h, n0, iterations, damping, prior, variance_factor=1):
    """Posterior LLRs (J, bits) from y (R, K), h (R, K, J), n0 (K,) and prior (J, bits)."""
    bits = labels(codewords.shape[1])
    log_prior = -bits @ prior.T
    mean, pull = np.zeros((2, *on.shape), complex)
    variance, precision = np.zeros((2, *on.shape))

    def log_posterior():
        terms = 2 * (pull.conj()[:, None] * codewords).real
        return log_prior + (terms - precision[:, None] * np.abs(codewords) ** 2).sum(axis=0)

    for iteration in range(iterations):
        p, kept = softmax(log_posterior(), axis=0), damping * bool(iteration)
        fitted = (p * codewords).sum(axis=1)
        width = variance_factor * (p * np.abs(codewords - fitted[:, None]) ** 2).sum(axis=1)
        removed = np.where(1 - width * precision > 0.01, width, 0)
        left = 1 - removed * precision
        mean = kept * mean + (1 - kept) * (fitted - removed * pull) / left
        variance = kept * variance + (1 - kept) * width / left
        for k, j in np.argwhere(on):
            others = on[k] & (np.arange(on.shape[1]) != j)
            gains = h[:, k, others]
            noise = n0[k] * np.eye(len(y)) + gains * variance[k, others] @ gains.conj().T
            weights = np.linalg.solve(noise, h[:, k, j]).conj()
            pull[k, j] = weights @ (y[:, k] - gains @ mean[k, others])
            precision[k, j] = (weights @ h[:, k, j]).real
    final = log_posterior()
    return np.transpose([logsumexp(final[b == 0], 0) - logsumexp(final[b == 1], 0) for b in bits.T])
