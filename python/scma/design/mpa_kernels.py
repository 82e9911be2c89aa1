"""The loops of `mpa_gradient`, on one tile of LANES blocks at a time, so as to stay in the cache.

Arrays are flat, with the lane running fastest: entry (p, m) of a table starts at (p M + m) LANES.
`symbols` is a tuple of length M. Its length is part of its type, so loops over it are unrolled.
`users`, (K, degree), holds each resource's users, and -1 in the slots that it leaves empty.
"""

import functools

import numpy as np
from numpy import ndarray as Array

from scma.jit import compiled

LANES = 64
TINY = np.float32(1e-30)
# Floors that keep products out of float32's subnormal range, where arithmetic is slow.
_LEAST_EXPONENT, _LEAST_MESSAGE = np.float32(-25), np.float32(1e-9)

_kernel = functools.partial(compiled, fastmath=True)  # Every value here is finite.


@_kernel
def _zeros(*shape: int) -> Array:
    return np.zeros(shape, np.float32)


@_kernel
def _levels(size: int, degree: int) -> Array:
    """Where the tables over the first 0, 1, ... slots of a resource start, laid end to end."""
    starts = np.zeros(degree + 1, np.int64)
    for slot in range(degree):
        starts[slot + 1] = starts[slot] * size + LANES
    return starts


@_kernel
def _residuals(
    symbols: tuple, words: Array, sent: Array, gains: Array, y: Array, own: Array, rest: Array
) -> None:
    """On one real axis: each slot's faded codewords, and y less those of the first few slots."""
    size, start, count = len(symbols), 0, 1
    for b in range(LANES):
        rest[b] = y[b]
    for slot in range(len(words)):
        for m in range(size):
            for b in range(LANES):
                word = words[slot, m ^ sent[slot, b]]
                own[slot, m * LANES + b] = (
                    gains[slot, 0, b] * word.real + gains[slot, 1, b] * word.imag
                )
        if slot + 1 < len(words):
            faded = own[slot]
            for p in range(count):
                before, after = (
                    rest[(start + p) * LANES :],
                    rest[(start + count + p * size) * LANES :],
                )
                for b in range(LANES):
                    value = before[b]
                    for m in range(size):
                        after[m * LANES + b] = value - faded[m * LANES + b]
            start, count = start + count, count * size


@_kernel
def exponents(symbols: tuple, words: Array, sent: Array, gains: Array, y: Array) -> Array:
    """Each resource's log likelihoods, shifted so that the largest is zero: (tiles, K, entries).

    words: (K, degree, M). sent: (tiles, K, degree, LANES). y: (tiles, K, axes, LANES).
    gains: (tiles, K, axes, degree, 2, LANES), what 1 and j become on each real axis of y.
    """
    size, degree = len(symbols), words.shape[1]
    levels = _levels(size, degree)
    tables = _zeros(len(y), len(words), size**degree * LANES)
    own, rest, least = _zeros(degree, size * LANES), _zeros(levels[-1]), _zeros(LANES)
    for tile, k in np.ndindex(tables.shape[:2]):
        table, last = tables[tile, k], own[-1]
        for axis in range(y.shape[2]):
            _residuals(
                symbols, words[k], sent[tile, k], gains[tile, k, axis], y[tile, k, axis], own, rest
            )
            for p in range(size ** (degree - 1)):
                row, before = table[p * size * LANES :], rest[levels[-2] + p * LANES :]
                for b in range(LANES):
                    value = before[b]
                    for m in range(size):
                        row[m * LANES + b] += (value - last[m * LANES + b]) ** 2
        least[:] = 1e30
        for start in range(0, len(table), LANES):
            row = table[start:]
            for b in range(LANES):
                least[b] = min(least[b], row[b])
        for start in range(0, len(table), LANES):
            row = table[start:]
            for b in range(LANES):
                row[b] = max(least[b] - row[b], _LEAST_EXPONENT)
    return tables


@_kernel
def exponents_backward(
    symbols: tuple, words: Array, sent: Array, gains: Array, y: Array, by_exponents: Array
) -> Array:
    """The gradient by `words`, with the noise held, so that y moves with what was sent."""
    size, degree = len(symbols), words.shape[1]
    levels, gradient = _levels(size, degree), np.zeros(words.shape, np.complex128)
    own, rest = _zeros(degree, size * LANES), _zeros(levels[-1])
    pulls, all_ones, ones = (
        _zeros(size**degree * LANES),
        _zeros(len(rest)),
        _zeros(degree, size * LANES),
    )
    all_ones[:], ones[:] = 1, 1
    for tile, k, axis in np.ndindex(y.shape[:3]):
        gain, last = gains[tile, k, axis], own[-1]
        _residuals(symbols, words[k], sent[tile, k], gain, y[tile, k, axis], own, rest)
        for p in range(size ** (degree - 1)):
            row, by_row = pulls[p * size * LANES :], by_exponents[tile, k, p * size * LANES :]
            before = rest[levels[-2] + p * LANES :]
            for b in range(LANES):
                value = before[b]
                for m in range(size):
                    row[m * LANES + b] = by_row[m * LANES + b] * (value - last[m * LANES + b])
        sums, by_own = _zeros(levels[-1]), _zeros(degree, size * LANES)
        _marginals(symbols, levels, pulls, all_ones, ones, sums, by_own)
        for slot in range(degree):
            for b in range(LANES):
                turn = 2 * complex(gain[slot, 0, b], gain[slot, 1, b])
                gradient[k, slot, sent[tile, k, slot, b]] -= turn * sums[b]
                for m in range(size):
                    gradient[k, slot, m ^ sent[tile, k, slot, b]] += (
                        turn * by_own[slot, m * LANES + b]
                    )
    return gradient


@_kernel
def _sum_out(
    symbols: tuple, count: int, table: Array, before: Array, own: Array, lower: Array, out: Array
) -> None:
    """Adds table[p, m] own[m] to lower[p], and table[p, m] before[p] to out[m], for all p, m."""
    for p in range(count):
        row, weights, totals = (
            table[p * len(symbols) * LANES :],
            before[p * LANES :],
            lower[p * LANES :],
        )
        for b in range(LANES):
            weight, total = weights[b], totals[b]
            for m in range(len(symbols)):
                entry = row[m * LANES + b]
                total += entry * own[m * LANES + b]
                out[m * LANES + b] += entry * weight
            totals[b] = total


@_kernel
def _add_products(
    symbols: tuple, count: int, a: Array, u: Array, c: Array, v: Array, table: Array
) -> None:
    """Adds a[p] u[m] + c[p] v[m] to table[p, m]."""
    for p in range(count):
        row, a_row, c_row = table[p * len(symbols) * LANES :], a[p * LANES :], c[p * LANES :]
        for b in range(LANES):
            first, second = a_row[b], c_row[b]
            for m in range(len(symbols)):
                row[m * LANES + b] += first * u[m * LANES + b] + second * v[m * LANES + b]


@_kernel
def _marginals(
    symbols: tuple,
    levels: Array,
    table: Array,
    products: Array,
    incoming: Array,
    sums: Array,
    outgoing: Array,
) -> None:
    """Sums out one slot after another, from the last. Adds to `sums` and to `outgoing`."""
    for slot in range(len(incoming) - 1, -1, -1):
        lower, count = sums[levels[slot] :], len(symbols) ** slot
        _sum_out(
            symbols, count, table, products[levels[slot] :], incoming[slot], lower, outgoing[slot]
        )
        table = lower


@_kernel
def _marginals_backward(
    symbols: tuple,
    levels: Array,
    table: Array,
    partial: Array,
    incoming: Array,
    by_outgoing: Array,
    by_table: Array,
    by_incoming: Array,
) -> None:
    """Adds to `by_table`, and sets `by_incoming`."""
    products, sums = partial[0], partial[1]
    by_products, by_sums = _zeros(len(sums)), _zeros(len(sums))
    by_incoming[:] = 0
    for slot in range(len(incoming)):
        here, count, by_out = levels[slot], len(symbols) ** slot, by_outgoing[slot]
        upper, by_upper, by_lower = table, by_table, by_sums[here:]
        if slot + 1 < len(incoming):
            upper, by_upper = sums[levels[slot + 1] :], by_sums[levels[slot + 1] :]
        _add_products(symbols, count, by_lower, incoming[slot], products[here:], by_out, by_upper)
        _sum_out(symbols, count, upper, by_lower, by_out, by_products[here:], by_incoming[slot])
    by_longest = by_products[levels[-2] :]
    _marginals(symbols, levels, by_longest, products, incoming[:-1], by_products, by_incoming)


@_kernel
def _iterate(
    symbols: tuple,
    users: Array,
    tables: Array,
    priors: Array,
    messages: Array,
    partial: Array,
    beliefs: Array,
) -> None:
    """One tile's MPA. It leaves, for each iteration and resource, the incoming and outgoing
    `messages`, and in `partial` the products of the first slots' messages and the table's sums.
    """
    size, degree = len(symbols), users.shape[1]
    levels, nothing = _levels(size, degree), _zeros(partial.shape[-1] + size * LANES)
    messages[:], partial[:] = 0, 0
    for step in range(len(messages)):
        for k in range(len(users)):
            incoming, outgoing = messages[step, k, 0], messages[step, k, 1]
            products, sums = partial[step, k, 0], partial[step, k, 1]
            products[:LANES] = 1
            for slot, user in enumerate(users[k]):
                own = incoming[slot]
                if user >= 0:
                    source, heard = (
                        beliefs[user] if step else priors[user],
                        messages[step - 1, k, 1, slot],
                    )
                    for i in range(size * LANES):
                        own[i] = source[i] / heard[i] if step else source[i]
                for b in range(LANES):
                    total = TINY
                    for m in range(size):
                        total += own[m * LANES + b]
                    for m in range(size):
                        own[m * LANES + b] = own[m * LANES + b] / total + _LEAST_MESSAGE
                if slot + 1 < degree:
                    before, after = products[levels[slot] :], products[levels[slot + 1] :]
                    _add_products(symbols, size**slot, before, own, nothing, nothing, after)
            _marginals(symbols, levels, tables[k], products, incoming, sums, outgoing)
        _copy(priors, beliefs)
        for k, slot in np.ndindex(users.shape):
            if users[k, slot] >= 0:
                belief, heard = beliefs[users[k, slot]], messages[step, k, 1, slot]
                for i in range(size * LANES):
                    belief[i] *= heard[i]


@_kernel
def _copy(source: Array, target: Array) -> None:
    for row in range(len(source)):
        for i in range(source.shape[1]):
            target[row, i] = source[row, i]


@_kernel
def _scratch(size: int, users: Array, iterations: int) -> tuple[Array, Array]:
    resources, degree = users.shape
    messages = _zeros(iterations, resources, 2, degree, size * LANES)
    return messages, _zeros(iterations, resources, 2, _levels(size, degree)[-1])


@_kernel
def beliefs_of(
    symbols: tuple, users: Array, tables: Array, priors: Array, iterations: int
) -> Array:
    """From the users' prior weights to their posterior ones, both (tiles, J, M LANES)."""
    (messages, partial), beliefs = _scratch(len(symbols), users, iterations), np.empty_like(priors)
    for tile in range(len(tables)):
        _iterate(symbols, users, tables[tile], priors[tile], messages, partial, beliefs[tile])
    return beliefs


@_kernel
def beliefs_backward(
    symbols: tuple,
    users: Array,
    tables: Array,
    priors: Array,
    iterations: int,
    by_beliefs: Array,
    by_tables: Array,
) -> Array:
    """From a gradient by the beliefs' logarithms to one by the priors'. Adds to `by_tables`.

    Normalising a message changes no ratio of beliefs, so it needs no step here.
    """
    size, degree = len(symbols), users.shape[1]
    levels, by_priors = _levels(size, degree), by_beliefs.copy()
    (messages, partial), beliefs = _scratch(size, users, iterations), np.empty_like(priors[0])
    by_outgoing, by_incoming = (
        _zeros(degree, size * LANES),
        _zeros(len(users), degree, size * LANES),
    )
    by_belief = np.empty_like(beliefs)
    for tile in range(len(tables)):
        _iterate(symbols, users, tables[tile], priors[tile], messages, partial, beliefs)
        _copy(by_beliefs[tile], by_belief)
        by_incoming[:] = 0
        for step in range(iterations - 1, -1, -1):
            for k in range(len(users)):
                for slot in range(degree):
                    by_out, heard = by_outgoing[slot], messages[step, k, 1, slot]
                    by_out[:] = 0
                    if users[k, slot] >= 0:
                        whole, own = by_belief[users[k, slot]], by_incoming[k, slot]
                        for i in range(size * LANES):
                            by_out[i] = (whole[i] - own[i]) / heard[i]
                _marginals_backward(
                    symbols,
                    levels,
                    tables[tile, k],
                    partial[step, k],
                    messages[step, k, 0],
                    by_outgoing,
                    by_tables[tile, k],
                    by_incoming[k],
                )
            by_belief[:] = 0
            for k, slot in np.ndindex(users.shape):
                if users[k, slot] >= 0:
                    own, sent = by_incoming[k, slot], messages[step, k, 0, slot]
                    whole, by_prior = by_belief[users[k, slot]], by_priors[tile, users[k, slot]]
                    for i in range(size * LANES):
                        own[i] *= sent[i]
                        whole[i] += own[i]
                        by_prior[i] += own[i]
    return by_priors
