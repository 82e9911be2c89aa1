"""The loops of expectation propagation. `epa.py` explains the algorithm and prepares the input.

They read as if for one block, but their numbers are those of `lanes.py`: many blocks side by side.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from scma.jit import compiled, inner
from scma.link.lanes import LANES, conjugate, gather, larger, spread, sqrt, zeros

if TYPE_CHECKING:
    from scma.link.epa import Graph

# Float cannot resolve more, so noise counts as no weaker than this share of the received power.
_LEAST_NOISE = 1e-6
_LEAST_EXPONENT = -70.0  # Keeps clear of subnormal numbers, which are slow.
# A posterior must be this much narrower than a message, for that to be divided out.
_LEAST_NARROWING = 0.01


class Messages(NamedTuple):
    """Two Gaussians for each edge."""

    mean: np.ndarray
    variance: np.ndarray
    """These go to the resource."""
    weighted_mean: np.ndarray
    precision: np.ndarray
    """These go to the user: the mean over the variance, and one over the variance."""


@compiled
def detect(
    graph: "Graph",
    y: np.ndarray,
    h: np.ndarray,
    n0: np.ndarray,
    prior: np.ndarray,
    iterations: int,
    damping: float,
    odds: np.ndarray,
    valid: np.ndarray,
) -> None:
    """Fill `odds` (n, J, bits) with P(0)/P(1), and `valid` (n,).

    y is (n, R, K); h is (n, R, K, J), or (n, R, K, 1) if users share their gains; n0 is (n, K).
    `prior` has the shape of `odds`, or no rows.
    """
    (edges, size), (blocks, users, bits) = graph.points.shape, odds.shape
    antennas, resources, degree = y.shape[1], y.shape[2], graph.largest_degree
    rows = min(antennas, degree)
    columns = zeros((degree + 1, antennas), np.complex64)
    seen = zeros((resources, degree + 1, rows), np.complex64)
    matrix = zeros((rows + degree + 1, rows), np.complex64)
    log_prior = zeros((users, size), np.float32)
    weights = zeros((size,), np.float32)
    messages = Messages(
        zeros((edges,), np.complex64),
        zeros((edges,), np.float32),
        zeros((edges,), np.complex64),
        zeros((edges,), np.float32),
    )

    for first in range(0, blocks, LANES):
        count, power = min(LANES, blocks - first), spread(0.0)
        for k in range(resources):
            power += _load(graph, k, y, h, n0, first, columns)
            _compress(graph.first_edge[k + 1] - graph.first_edge[k], columns, seen, k)
        for e in range(edges):
            messages.mean[e], messages.variance[e] = (
                spread(graph.means[e]),
                spread(graph.variances[e]),
            )
            messages.weighted_mean[e], messages.precision[e] = spread(0j), spread(0.0)
        if len(prior):
            _load_prior(prior, first, log_prior)
        for iteration in range(iterations):
            # Without a prior, the users' first messages are those set above.
            for j in range(users if iteration or len(prior) else 0):
                _weigh(graph, j, messages, log_prior, weights)
                _update_user(graph, j, weights, damping if iteration else 0.0, messages)
            for k in range(resources):
                _update_resource(graph, k, seen, matrix, messages)
        for j in range(users):
            _weigh(graph, j, messages, log_prior, weights)
            for bit in range(bits):
                ratio = _odds(weights, size >> (bit + 1))
                for i in range(count):
                    odds[first + i, j, bit] = ratio[i]
        for i in range(count):
            valid[first + i] = np.isfinite(power[i])


@inner
def _update_resource(
    graph: "Graph", k: int, seen: np.ndarray, matrix: np.ndarray, messages: Messages
) -> None:
    """Linear MMSE over all antennas, with each user's own message then divided out.

    With C = I + the sum of variance h h^H, and the residual r = y - the sum of mean h, a user needs
    h^H C^-1 h and h^H C^-1 r. Elimination on the columns [C, each h, r] gives both.
    """
    start, degree = graph.first_edge[k], graph.first_edge[k + 1] - graph.first_edge[k]
    rows = seen.shape[2]
    last = rows + degree
    for r in range(rows):
        residual = seen[k, degree, r]
        for u in range(degree):
            matrix[rows + u, r] = seen[k, u, r]
            residual -= seen[k, u, r] * messages.mean[start + u]
        matrix[last, r] = residual
        for c in range(r, rows):
            total = spread(1 + 0j if c == r else 0j)
            for u in range(degree):
                total += seen[k, u, r] * conjugate(seen[k, u, c]) * messages.variance[start + u]
            matrix[c, r] = total
    for p in range(rows):
        inverse = 1 / larger(matrix[p, p].real, 1)
        matrix[p, p] = inverse + 0j
        for r in range(p + 1, rows):
            factor = conjugate(matrix[r, p]) * inverse
            for c in range(r, last + 1):
                matrix[c, r] -= factor * matrix[c, p]
    for u in range(degree):
        e, strength, matched = start + u, spread(0.0), spread(0j)
        for p in range(rows):
            gain, inverse = matrix[rows + u, p], matrix[p, p].real
            strength += _square(gain) * inverse
            matched += conjugate(gain) * matrix[last, p] * inverse
        without_own = 1 / larger(1 - strength * messages.variance[e], _LEAST_NOISE)
        messages.weighted_mean[e] = (matched + strength * messages.mean[e]) * without_own
        messages.precision[e] = strength * without_own


@inner
def _weigh(
    graph: "Graph", j: int, messages: Messages, log_prior: np.ndarray, weights: np.ndarray
) -> None:
    """Each codeword's posterior probability, over that of the likeliest."""
    for m in range(len(weights)):
        weights[m] = log_prior[j, m]
    for n in range(graph.first_of_user[j], graph.first_of_user[j + 1]):
        e = graph.by_user[n]
        pull, precision = 2 * messages.weighted_mean[e], messages.precision[e]
        for m in range(len(weights)):
            x = graph.points[e, m]
            weights[m] += pull.real * x.real + pull.imag * x.imag - precision * graph.squares[e, m]
    top = weights[0]
    for m in range(1, len(weights)):
        top = larger(weights[m], top)
    for m in range(len(weights)):
        weights[m] = _exp(weights[m] - top)


@inner
def _update_user(
    graph: "Graph", j: int, weights: np.ndarray, damping: float, messages: Messages
) -> None:
    """Fit a Gaussian to the posterior on each resource, and divide that resource's message out."""
    for n in range(graph.first_of_user[j], graph.first_of_user[j + 1]):
        e = graph.by_user[n]
        total, mean, power = spread(0.0), spread(0j), spread(0.0)
        for m in range(len(weights)):
            total += weights[m]
            mean += weights[m] * graph.points[e, m]
            power += weights[m] * graph.squares[e, m]
        share = 1 / total
        mean *= share
        variance = larger(power * share - _square(mean), 0) * graph.variance_factor
        # Where the posterior is the wider, the quotient is no Gaussian, and the posterior is sent.
        removed = variance * (1 - variance * messages.precision[e] > _LEAST_NARROWING)
        new = (1 - damping) / (1 - removed * messages.precision[e])
        mean = (mean - removed * messages.weighted_mean[e]) * new
        messages.mean[e] = mean + damping * messages.mean[e]
        messages.variance[e] = variance * new + damping * messages.variance[e]


@inner
def _odds(weights: np.ndarray, mask: int) -> Any:
    """Of a zero, in the label's bit that the mask has."""
    zero, one = spread(0.0), spread(0.0)
    for m in range(len(weights)):
        if not m & mask:
            zero += weights[m]
            one += weights[m | mask]
    return zero / one


@inner
def _load(
    graph: "Graph",
    k: int,
    y: np.ndarray,
    h: np.ndarray,
    n0: np.ndarray,
    first: int,
    out: np.ndarray,
) -> Any:
    """A resource's users' gains and then its samples, scaled to unit noise. Returns their power."""
    start, degree = graph.first_edge[k], graph.first_edge[k + 1] - graph.first_edge[k]
    antennas, power = y.shape[1], spread(0.0)
    for r in range(antennas):
        for u in range(degree):
            sender = min(graph.user[start + u], h.shape[3] - 1)
            out[u, r] = gather(h, (first, r, k, sender)) * graph.scale
        out[degree, r] = gather(y, (first, r, k))
        for c in range(degree + 1):
            power += _square(out[c, r])
    scale = 1 / sqrt(larger(gather(n0, (first, k)), _LEAST_NOISE * power))
    for c in range(degree + 1):
        for r in range(antennas):
            out[c, r] *= scale
    return power


@inner
def _compress(degree: int, columns: np.ndarray, seen: np.ndarray, k: int) -> None:
    """Store the columns. With more antennas than users, Gram-Schmidt leaves a row for each."""
    antennas, rows = columns.shape[1], seen.shape[2]
    if antennas == rows:
        for c in range(degree + 1):
            for r in range(rows):
                seen[k, c, r] = columns[c, r]
        return
    for p in range(degree):
        # Starting above zero spares a division by it, and is far below the noise.
        length = spread(_LEAST_NOISE**2)
        for r in range(antennas):
            length += _square(columns[p, r])
        inverse = 1 / sqrt(length)
        seen[k, p, p] = length * inverse + 0j
        for c in range(p + 1, degree + 1):
            along = spread(0j)
            for r in range(antennas):
                along += conjugate(columns[p, r]) * columns[c, r]
            seen[k, c, p] = along * inverse
            along = seen[k, c, p] * inverse
            for r in range(antennas):
                columns[c, r] -= along * columns[p, r]


@inner
def _load_prior(prior: np.ndarray, first: int, log_prior: np.ndarray) -> None:
    """From the bits' LLRs to the codewords' log probabilities, up to a constant."""
    _, users, bits = prior.shape
    for j in range(users):
        for place in range(bits):
            llr = gather(prior, (first, j, bits - 1 - place))
            for m in range(1 << place):
                log_prior[j, m + (1 << place)] = log_prior[j, m] - llr


@inner
def _square(value: Any) -> Any:
    return value.real * value.real + value.imag * value.imag


@inner
def _exp(x: Any) -> Any:
    """For x <= 0, as exp(x / 256) ** 256, which is right to 0.4% even at the least exponent."""
    t = larger(x, _LEAST_EXPONENT) * (1 / 256)
    value = 1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * (1 / 24))))
    for _ in range(8):
        value *= value
    return value
