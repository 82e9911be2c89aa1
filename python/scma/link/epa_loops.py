"""The loops of expectation propagation. `epa.py` explains the algorithm and prepares the input.

Every array's last axis holds LANES blocks, and every innermost loop runs along it, so that numba
can use SIMD. Complex values have an axis of their own before it: real part, imaginary part.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from scma.jit import compiled

if TYPE_CHECKING:
    from scma.link.epa import Graph

LANES = 128
# A message is a complex value and then a real one. To a resource: a mean and a variance. To a
# user: the precision times the mean, and the precision.
VARIANCE = PRECISION = 2

_ZERO, _ONE, _TWO = np.float32(0), np.float32(1), np.float32(2)
# Float cannot resolve more, so noise counts as no weaker than this share of the received power.
_LEAST_NOISE = np.float32(1e-6)
_LEAST_EXPONENT = np.float32(-70)  # Keeps clear of subnormal numbers, which are slow.
_LEFT = np.float32(0.01)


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
    (edges, size), (_, users, bits) = graph.points.shape, odds.shape
    antennas, resources, degree = y.shape[1], y.shape[2], graph.largest_degree
    rows = min(antennas, degree)
    columns = np.zeros((degree + 1, antennas, 2, LANES), np.float32)
    # For each resource, its users' gains and then its samples.
    seen = np.zeros((edges + resources, rows, 2, LANES), np.float32)
    matrix = np.zeros((rows + degree + 1, rows, 2, LANES), np.float32)
    to_resource = np.zeros((edges, 3, LANES), np.float32)
    to_user = np.zeros((edges, 3, LANES), np.float32)
    log_prior = np.zeros((users if len(prior) else 0, size, LANES), np.float32)
    weights = np.zeros((size, LANES), np.float32)
    sums = np.zeros((4, LANES), np.float32)

    for first in range(0, len(y), LANES):
        count = min(LANES, len(y) - first)
        for k in range(resources):
            _load(graph, k, y, h, n0, first, count, columns, valid, sums)
            _compress(graph, k, columns, seen, sums)
        if len(prior):
            _load_prior(prior, first, count, log_prior, sums)
            to_user[:] = 0
        for iteration in range(iterations):
            for j in range(users):
                if iteration or len(prior):
                    _weigh(graph, j, to_user, log_prior, weights, sums)
                    kept = np.float32(damping if iteration else 0)
                    _update_user(graph, j, weights, to_user, kept, to_resource, sums)
                else:
                    _start_user(graph, j, to_resource)
            for k in range(resources):
                _update_resource(graph, k, seen, to_resource, to_user, matrix)
        for j in range(users):
            _weigh(graph, j, to_user, log_prior, weights, sums)
            for bit in range(bits):
                _sum_by_bit(weights, bits - 1 - bit, sums)
                for i in range(count):
                    odds[first + i, j, bit] = sums[0, i]


@compiled
def _get(array: np.ndarray, column: int, row: int, i: int) -> Any:
    return complex(array[column, row, 0, i], array[column, row, 1, i])


@compiled
def _put(array: np.ndarray, column: int, row: int, i: int, value: Any) -> None:
    array[column, row, 0, i], array[column, row, 1, i] = value.real, value.imag


@compiled
def _scaled(value: Any, factor: float) -> Any:
    return complex(value.real * factor, value.imag * factor)


@compiled
def _square(value: Any) -> Any:
    return value.real * value.real + value.imag * value.imag


@compiled
def _larger(a: Any, b: Any) -> Any:
    return a if a > b else b


@compiled
def _exp(x: Any) -> Any:
    """For x <= 0, as exp(x / 256) ** 256. Unlike the library's, this one vectorises."""
    t = _larger(x, _LEAST_EXPONENT) * np.float32(1 / 256)
    value = _ONE + t * (_ONE + t * (np.float32(1 / 2) + t * (np.float32(1 / 6) + t / np.float32(24))))
    for _ in range(8):
        value *= value
    return value


@compiled
def _load(
    graph: "Graph",
    k: int,
    y: np.ndarray,
    h: np.ndarray,
    n0: np.ndarray,
    first: int,
    count: int,
    columns: np.ndarray,
    valid: np.ndarray,
    sums: np.ndarray,
) -> None:
    """A resource's users' gains and then its samples, as columns, scaled to unit noise."""
    start, degree = graph.first_edge[k], graph.first_edge[k + 1] - graph.first_edge[k]
    antennas = y.shape[1]
    for r in range(antennas):
        for c in range(degree):
            sender = min(graph.user[start + c], h.shape[3] - 1)
            for i in range(count):
                _put(columns, c, r, i, _scaled(h[first + i, r, k, sender], graph.scale))
        for i in range(count):
            _put(columns, degree, r, i, y[first + i, r, k])
    sums[0] = 0
    for c in range(degree + 1):
        for r in range(antennas):
            for i in range(LANES):
                sums[0, i] += _square(_get(columns, c, r, i))
    for i in range(count):
        valid[first + i] &= np.isfinite(sums[0, i])
        sums[0, i] = _ONE / np.sqrt(_larger(n0[first + i, k], _LEAST_NOISE * sums[0, i]))
    sums[0, count:] = 0
    for c in range(degree + 1):
        for r in range(antennas):
            for i in range(LANES):
                _put(columns, c, r, i, _scaled(_get(columns, c, r, i), sums[0, i]))


@compiled
def _compress(
    graph: "Graph", k: int, columns: np.ndarray, seen: np.ndarray, sums: np.ndarray
) -> None:
    """Store the columns. Where antennas outnumber users, Gram-Schmidt drops the spare rows."""
    start, degree = graph.first_edge[k] + k, graph.first_edge[k + 1] - graph.first_edge[k]
    antennas, rows = columns.shape[1], seen.shape[1]
    for c in range(degree + 1):
        for r in range(rows):
            for i in range(LANES):
                value = _get(columns, c, r, i) if antennas == rows else np.complex64(0)
                _put(seen, start + c, r, i, value)
    for p in range(degree if antennas > rows else 0):
        for c in range(p, degree + 1):
            for r in range(antennas):
                for i in range(LANES):
                    term = _get(columns, p, r, i).conjugate() * _get(columns, c, r, i)
                    _put(seen, start + c, p, i, _get(seen, start + c, p, i) + term)
        for i in range(LANES):
            # Whatever is far below the noise is left out, which also spares a division by zero.
            sums[0, i] = _ONE / np.sqrt(seen[start + p, p, 0, i] + _LEAST_NOISE * _LEAST_NOISE)
        for c in range(p, degree + 1):
            for i in range(LANES):
                _put(seen, start + c, p, i, _scaled(_get(seen, start + c, p, i), sums[0, i]))
            for r in range(antennas if c > p and p + 1 < degree else 0):
                for i in range(LANES):
                    along = _scaled(_get(seen, start + c, p, i), sums[0, i])
                    _put(columns, c, r, i, _get(columns, c, r, i) - along * _get(columns, p, r, i))


@compiled
def _load_prior(
    prior: np.ndarray, first: int, count: int, log_prior: np.ndarray, sums: np.ndarray
) -> None:
    """From the bits' LLRs to the codewords' log probabilities, up to a constant."""
    _, users, bits = prior.shape
    sums[0] = 0
    for j in range(users):
        for place in range(bits):
            for i in range(count):
                sums[0, i] = prior[first + i, j, bits - 1 - place]
            for m in range(1 << place):
                for i in range(LANES):
                    log_prior[j, m + (1 << place), i] = log_prior[j, m, i] - sums[0, i]


@compiled
def _update_resource(
    graph: "Graph",
    k: int,
    seen: np.ndarray,
    to_resource: np.ndarray,
    to_user: np.ndarray,
    matrix: np.ndarray,
) -> None:
    """Linear MMSE over all antennas, with each user's own message then divided out.

    With C = I + the sum of v h h^H and the residual e = y - the sum of m h, a user needs
    q = h^H C^-1 h and u = h^H C^-1 e. Elimination on the columns [C, each h, e] gives both.
    """
    edge, degree = graph.first_edge[k], graph.first_edge[k + 1] - graph.first_edge[k]
    start, rows = edge + k, seen.shape[1]
    residual = rows + degree
    for r in range(rows):
        for c in range(r, rows):
            for i in range(LANES):
                _put(matrix, c, r, i, np.complex64(c == r))
        for i in range(LANES):
            _put(matrix, residual, r, i, _get(seen, start + degree, r, i))
        for u in range(degree):
            e = edge + u
            for i in range(LANES):
                gain = _get(seen, start + u, r, i)
                mean = complex(to_resource[e, 0, i], to_resource[e, 1, i])
                _put(matrix, rows + u, r, i, gain)
                _put(matrix, residual, r, i, _get(matrix, residual, r, i) - gain * mean)
            for c in range(r, rows):
                for i in range(LANES):
                    term = _get(seen, start + u, r, i) * _get(seen, start + u, c, i).conjugate()
                    term = _scaled(term, to_resource[e, VARIANCE, i])
                    _put(matrix, c, r, i, _get(matrix, c, r, i) + term)
    for p in range(rows):
        for i in range(LANES):
            matrix[p, p, 0, i] = _ONE / _larger(matrix[p, p, 0, i], _ONE)
        for r in range(p + 1, rows):
            for c in range(r, residual + 1):
                for i in range(LANES):
                    factor = _scaled(_get(matrix, r, p, i).conjugate(), matrix[p, p, 0, i])
                    _put(matrix, c, r, i, _get(matrix, c, r, i) - factor * _get(matrix, c, p, i))
    for u in range(degree):
        e = edge + u
        for i in range(LANES):
            to_user[e, 0, i] = to_user[e, 1, i] = to_user[e, PRECISION, i] = 0
        for p in range(rows):
            for i in range(LANES):
                gain, inverse = _get(matrix, rows + u, p, i), matrix[p, p, 0, i]
                term = _scaled(gain.conjugate() * _get(matrix, residual, p, i), inverse)
                to_user[e, 0, i] += term.real
                to_user[e, 1, i] += term.imag
                to_user[e, PRECISION, i] += _square(gain) * inverse
        for i in range(LANES):
            q = to_user[e, PRECISION, i]
            without_own = _ONE / _larger(_ONE - q * to_resource[e, VARIANCE, i], _LEAST_NOISE)
            to_user[e, 0, i] = (to_user[e, 0, i] + q * to_resource[e, 0, i]) * without_own
            to_user[e, 1, i] = (to_user[e, 1, i] + q * to_resource[e, 1, i]) * without_own
            to_user[e, PRECISION, i] = q * without_own


@compiled
def _weigh(
    graph: "Graph",
    j: int,
    to_user: np.ndarray,
    log_prior: np.ndarray,
    weights: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Each codeword's posterior probability, over that of the likeliest."""
    for m in range(len(weights)):
        for n in range(graph.first_of_user[j], graph.first_of_user[j + 1]):
            e, is_first = graph.by_user[n], n == graph.first_of_user[j]
            twice, square = _scaled(graph.points[e, m], _TWO), _square(graph.points[e, m])
            for i in range(LANES):
                term = twice.real * to_user[e, 0, i] + twice.imag * to_user[e, 1, i]
                term -= square * to_user[e, PRECISION, i]
                weights[m, i] = term if is_first else weights[m, i] + term
        if len(log_prior):
            for i in range(LANES):
                weights[m, i] += log_prior[j, m, i]
        for i in range(LANES):
            sums[0, i] = _larger(sums[0, i], weights[m, i]) if m else weights[m, i]
    for m in range(len(weights)):
        for i in range(LANES):
            weights[m, i] = _exp(weights[m, i] - sums[0, i])


@compiled
def _start_user(graph: "Graph", j: int, to_resource: np.ndarray) -> None:
    """The messages of a user whose codewords are all as likely."""
    for n in range(graph.first_of_user[j], graph.first_of_user[j + 1]):
        e = graph.by_user[n]
        for i in range(LANES):
            to_resource[e, 0, i], to_resource[e, 1, i] = graph.means[e].real, graph.means[e].imag
            to_resource[e, VARIANCE, i] = graph.variances[e]


@compiled
def _update_user(
    graph: "Graph",
    j: int,
    weights: np.ndarray,
    to_user: np.ndarray,
    kept: float,
    to_resource: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Fit a Gaussian to the posterior on each resource, and divide that resource's message out."""
    for n in range(graph.first_of_user[j], graph.first_of_user[j + 1]):
        e = graph.by_user[n]
        for i in range(LANES):
            sums[0, i] = sums[1, i] = sums[2, i] = sums[3, i] = 0
        for m in range(0, len(weights), 2):  # Two at a time halves the stores.
            a, b = graph.points[e, m], graph.points[e, m + 1]
            for i in range(LANES):
                of_a, of_b = weights[m, i], weights[m + 1, i]
                sums[0, i] += of_a * a.real + of_b * b.real
                sums[1, i] += of_a * a.imag + of_b * b.imag
                sums[2, i] += of_a * _square(a) + of_b * _square(b)
                sums[3, i] += of_a + of_b
        for i in range(LANES):
            share = _ONE / sums[3, i]
            mean = complex(sums[0, i] * share, sums[1, i] * share)
            variance = _larger(sums[2, i] * share - _square(mean), _ZERO) * graph.variance_factor
            # Where the posterior is wider than the message, the quotient is no Gaussian. The
            # posterior then stands in for it.
            left = _ONE - variance * to_user[e, PRECISION, i]
            is_proper = left > _LEFT
            removed = variance if is_proper else _ZERO
            new = (_ONE - kept) / (left if is_proper else _ONE)
            real = (mean.real - removed * to_user[e, 0, i]) * new
            imag = (mean.imag - removed * to_user[e, 1, i]) * new
            to_resource[e, 0, i] = real + (kept * to_resource[e, 0, i] if kept else _ZERO)
            to_resource[e, 1, i] = imag + (kept * to_resource[e, 1, i] if kept else _ZERO)
            old = kept * to_resource[e, VARIANCE, i] if kept else _ZERO
            to_resource[e, VARIANCE, i] = variance * new + old


@compiled
def _sum_by_bit(weights: np.ndarray, place: int, sums: np.ndarray) -> None:
    """The odds of a zero in this place of the label, into the first row of `sums`."""
    for i in range(LANES):
        sums[0, i] = sums[1, i] = 0
    for m in range(len(weights)):
        bit = m >> place & 1
        for i in range(LANES):
            sums[bit, i] += weights[m, i]
    for i in range(LANES):
        sums[0, i] /= sums[1, i]
