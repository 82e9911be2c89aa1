"""The message passing algorithm, written to be read and changed. It serves every channel.

scma ber --algorithm mpa examples/plain_mpa.py:plain_mpa --ebn0 4,8
"""

import numba
import numpy as np

import scma


def plain_mpa(
    codebook: scma.Codebook, seen: scma.Observation, prior: np.ndarray | None, iterations: int = 6
) -> np.ndarray:
    """Posterior LLRs, (n, J, log2 M)."""
    # Row m holds the bits of codeword m, most significant first.
    labels = np.arange(codebook.size)[:, None] >> np.arange(codebook.bits_per_codeword)[::-1] & 1
    if prior is None:
        prior = np.zeros((len(seen), codebook.users, codebook.bits_per_codeword))
    log_prior = -prior.astype(float) @ labels.T
    graph, n0 = codebook.graph, seen.noise.astype(float)
    # With an axis for the antennas even if there is one: (n, R, K) and (n, R, K, M, J).
    y = seen.y.astype(complex).reshape(len(seen), seen.antennas, codebook.resources)
    faded = seen.faded(codebook).reshape(*y.shape, codebook.size, codebook.users)

    # Messages are log-probabilities of each user's each codeword, (n, J, M), up to a constant.
    belief, to_user = log_prior, np.zeros((len(graph), *log_prior.shape))
    for _ in range(iterations):
        for k, row in enumerate(graph):
            on = np.flatnonzero(row)
            # A user tells a resource all that it has heard, except from that resource.
            to_resource = (belief - to_user[k])[:, on]
            message = update_resource(y[:, :, k], faded[:, :, k][..., on], n0[:, k], to_resource)
            to_user[k][:, on] = message - message.max(axis=2, keepdims=True)
        belief = log_prior + to_user.sum(axis=0)

    log_sum = np.logaddexp.reduce
    llr = [
        log_sum(belief[..., bit == 0], 2) - log_sum(belief[..., bit == 1], 2) for bit in labels.T
    ]
    return np.stack(llr, axis=2)


@numba.njit(cache=True, nogil=True)
def update_resource(
    y: np.ndarray, faded: np.ndarray, n0: np.ndarray, to_resource: np.ndarray
) -> np.ndarray:
    """One resource's message to each of its users: a sum over all choices of their codewords."""
    blocks, users, size = to_resource.shape
    to_user = np.full(to_resource.shape, -np.inf)
    choice = np.zeros(users, np.int64)
    for number in range(size**users):
        for j in range(users):
            choice[j] = number // size**j % size
        for n in range(blocks):
            weight = 0.0
            for j in range(users):
                weight += to_resource[n, j, choice[j]]
            for r in range(y.shape[1]):
                residual = y[n, r]
                for j in range(users):
                    residual -= faded[n, r, choice[j], j]
                weight -= (residual.real**2 + residual.imag**2) / n0[n]
            for j in range(users):
                m = choice[j]
                # With max in the place of logaddexp, this is Max-Log-MPA.
                to_user[n, j, m] = np.logaddexp(to_user[n, j, m], weight - to_resource[n, j, m])
    return to_user
