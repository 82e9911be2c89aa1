"""The message passing algorithm, with the gradient of its result by the codewords.

Blocks run along the last axis of every array. Each user's codewords are renumbered block by block
(by XOR) so that number 0 is the one that was sent. A resource has `degree` slots; one with fewer
users has silent ones in the rest. Gradients by probabilities are by their logarithms, so that
normalising a message needs no step of its own.
"""

from collections.abc import Callable

import numpy as np
from numba import njit

from scma.design.system import bit_signs
from scma.link.observation import Observation

_LEAST_EXPONENT = -30.0  # With these two floors, no product of messages leaves float32's range.
_TINY = np.float32(1e-30)


class Blocks:
    """The likelihood tables of blocks in which the users sent the codewords `sent`, (J, n)."""

    def __init__(
        self, codewords: np.ndarray, graph: np.ndarray, sent: np.ndarray, seen: Observation
    ) -> None:
        (resources, size, users), count = codewords.shape, sent.shape[1]
        degree = graph.sum(axis=1).max()
        # The user in each slot, (degree, K), and each user's slots, (spread, J).
        self._users = np.argsort(~graph, axis=1, kind="stable").T[:degree]
        self._rows = np.broadcast_to(np.arange(resources), self._users.shape)
        self._used = graph[self._rows, self._users]
        numbered = np.where(self._used, self._users, users).ravel()
        self._slots = np.argsort(numbered, kind="stable")[: graph.sum()].reshape(users, -1).T
        self._shape, self._sent = codewords.shape, sent[self._users]
        self._zeros = (bit_signs(size.bit_length() - 1).T > 0).astype(np.float32)

        # What 1 and j become on the real axes of y, in units of the noise: (2, degree, K, axes, n).
        scale = (1 / np.sqrt(seen.noise.T)).astype(np.float32)[:, None]
        probe = seen.faded(graph[:, None, :] * np.array([1, 1j])[:, None])
        probe = probe.reshape(count, -1, resources, 2, users).transpose(3, 4, 2, 1, 0)
        self._gains = _real_axes(probe[:, self._users, self._rows]) * scale
        y = _real_axes(seen.y.reshape(count, -1, resources).T) * scale

        words = codewords[self._rows, :, self._users].astype(np.complex64)
        numbers = np.arange(size)[:, None] ^ self._sent[:, :, None]
        words = words.take(numbers + size * np.arange(words.size // size).reshape(degree, -1, 1, 1))
        gain_1, gain_j = self._gains[..., None, :]
        faded = gain_1 * words.real[:, :, None] + gain_j * words.imag[:, :, None]
        # A table's entry is exp(-|rest - last|^2), by the last slot's codeword and all the others'.
        self._rest, self._last = y[:, :, None], faded[-1]
        for own in faded[:-1]:
            self._rest = (self._rest[:, :, :, None] - own[:, :, None]).reshape(*y.shape[:2], -1, count)
        table = _exponents(np.ascontiguousarray(self._rest), self._last)
        self._table = np.exp(table, out=table)
        self._by_table = np.zeros_like(table)

    def detect(
        self, prior: np.ndarray, iterations: int
    ) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
        """Extrinsic LLRs from priors, both (J, log2 M, n), and positive where they are right.

        The second result takes a gradient by those LLRs, and gives the one by the priors. It also
        adds to what `gradient` returns.
        """
        ones = 1 - self._zeros
        start = _normalized(np.exp(-(ones.T @ prior)))
        to_resources, steps = np.broadcast_to(start, (len(self._slots), *start.shape)), []
        for left in reversed(range(iterations)):
            incoming = np.full((self._users.size, *start.shape[1:]), 1 / start.shape[1], np.float32)
            incoming[self._slots] = to_resources
            outgoing, back = self._resources(incoming.reshape(*self._users.shape, *start.shape[1:]))
            to_users = outgoing.reshape(incoming.shape)[self._slots]
            belief = start * to_users.prod(axis=0)
            to_resources = _normalized(belief / to_users) if left else to_resources
            steps.append((to_users, back))
        right, wrong = self._zeros @ belief + _TINY, ones @ belief + _TINY

        def backward(by_llr: np.ndarray) -> np.ndarray:
            by_belief = belief * (self._zeros.T @ (by_llr / right) - ones.T @ (by_llr / wrong))
            by_start, by_messages = by_belief, np.zeros((), np.float32)
            for to_users, back in reversed(steps):
                by_outgoing = np.zeros_like(incoming)
                by_outgoing[self._slots] = (by_belief - by_messages) / to_users
                by_messages = back(by_outgoing.reshape(outgoing.shape))
                by_messages = by_messages.reshape(incoming.shape)[self._slots]
                by_belief = by_messages.sum(axis=0)
                by_start = by_start + by_belief
            return -(ones @ by_start) - by_llr

        return np.log(right) - np.log(wrong) - prior, backward

    def _resources(self, incoming: np.ndarray) -> tuple[np.ndarray, Callable]:
        """The resources' messages (degree, K, M, n), summing out one slot after another."""
        resources, size, count = incoming.shape[1:]
        split = resources, -1, size, count
        # products[i] is the joint weight of the slots before i; sums[i] has those after i summed.
        products = [np.ones((resources, 1, count), np.float32), incoming[0]]
        for own in incoming[1:-1]:
            products.append((products[-1][:, :, None] * own[:, None]).reshape(resources, -1, count))
        outgoing, sums = np.zeros_like(incoming), [self._table]
        for slot in reversed(range(len(incoming))):
            lower = _sum_out(sums[0], products[slot], incoming[slot], outgoing[slot])
            sums.insert(0, lower.reshape(split) if slot else lower)

        def backward(by_outgoing: np.ndarray) -> np.ndarray:
            by_incoming, by_products = np.zeros_like(incoming), []
            by_lower = np.zeros_like(products[0])
            for slot, table in enumerate(sums[1:]):
                by_table = self._by_table if table is self._table else np.zeros_like(table)
                given = table, products[slot], incoming[slot], by_lower, by_outgoing[slot]
                by_products.append(_sum_out_backward(*given, by_table, by_incoming[slot]))
                by_lower = by_table.reshape(resources, -1, count)
            for slot in reversed(range(len(incoming) - 1)):
                given = by_products[slot + 1].reshape(split), products[slot], incoming[slot]
                by_products[slot] += _sum_out(*given, by_incoming[slot])
            return by_incoming * incoming

        return outgoing, backward

    def gradient(self) -> np.ndarray:
        """By the codewords (K, M, J), with the noise held: the sum over the backward calls."""
        (degree, resources, count), size = self._sent.shape, self._shape[1]
        by_rest, by_last = _exponents_backward(
            self._by_table, self._table, np.ascontiguousarray(self._rest), self._last
        )
        by_rest = by_rest.reshape(resources, -1, *[size] * (degree - 1), count)
        axes = set(range(2, degree + 1))
        by_faded = np.stack([*(-by_rest.sum(tuple(axes - {a})) for a in sorted(axes)), by_last])
        by_faded[:, :, :, 0] += by_rest.sum(tuple(axes))  # y holds what was sent.
        by_words = np.einsum("pdkan,dkamn->pdkmn", self._gains, by_faded)
        # Undo the renumbering: first sum the blocks that sent the same codeword.
        numbers = np.arange(size)
        by_sent = by_words @ (self._sent[..., None] == numbers).astype(np.float32)
        real, imag = by_sent[..., numbers[:, None] ^ numbers, numbers].sum(axis=-1)
        gradient = np.zeros(self._shape, complex)
        gradient[self._rows, :, self._users] = (real + 1j * imag) * self._used[..., None]
        return gradient


def _real_axes(values: np.ndarray) -> np.ndarray:
    """From complex (..., antennas, n) to real (..., 2 antennas, n)."""
    return np.ascontiguousarray(np.concatenate([values.real, values.imag], axis=-2), np.float32)


def _normalized(weights: np.ndarray) -> np.ndarray:
    weights += _TINY
    weights /= weights.sum(axis=-2, keepdims=True)
    return weights


_kernel = njit(cache=True, nogil=True, fastmath=True)


@_kernel
def _exponents(rest: np.ndarray, last: np.ndarray) -> np.ndarray:
    """-|rest[p] - last[m]|^2 as (K, p, m, n), shifted so that each table's largest is zero."""
    resources, axes, prefixes, count = rest.shape
    table = np.zeros((resources, prefixes, last.shape[2], count), np.float32)
    for k in range(resources):
        least = np.full(count, 1e30, np.float32)
        for p, m in np.ndindex(table.shape[1:3]):
            for axis in range(axes):
                for b in range(count):
                    table[k, p, m, b] += (rest[k, axis, p, b] - last[k, axis, m, b]) ** 2
            for b in range(count):
                least[b] = min(least[b], table[k, p, m, b])
        for p, m in np.ndindex(table.shape[1:3]):
            for b in range(count):
                table[k, p, m, b] = max(least[b] - table[k, p, m, b], np.float32(_LEAST_EXPONENT))
    return table


@_kernel
def _exponents_backward(
    by_table: np.ndarray, table: np.ndarray, rest: np.ndarray, last: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    by_rest, by_last = np.zeros_like(rest), np.zeros_like(last)
    for k, p, m in np.ndindex(table.shape[:3]):
        for axis in range(rest.shape[1]):
            for b in range(table.shape[3]):
                apart = rest[k, axis, p, b] - last[k, axis, m, b]
                pull = np.float32(2) * by_table[k, p, m, b] * table[k, p, m, b] * apart
                by_rest[k, axis, p, b] -= pull
                by_last[k, axis, m, b] += pull
    return by_rest, by_last


@_kernel
def _sum_out(
    table: np.ndarray, before: np.ndarray, own: np.ndarray, message: np.ndarray
) -> np.ndarray:
    """Returns the sum over m of table[p, m] own[m]; adds that over p, by before[p], to message."""
    lower = np.zeros_like(before)
    for k, p, m in np.ndindex(table.shape[:3]):
        for b in range(table.shape[3]):
            entry = table[k, p, m, b]
            lower[k, p, b] += entry * own[k, m, b]
            message[k, m, b] += entry * before[k, p, b]
    return lower


@_kernel
def _sum_out_backward(
    table: np.ndarray,
    before: np.ndarray,
    own: np.ndarray,
    by_lower: np.ndarray,
    by_message: np.ndarray,
    by_table: np.ndarray,
    by_own: np.ndarray,
) -> np.ndarray:
    """Returns the gradient by `before`, and adds to `by_table` and `by_own`."""
    for k, p, m in np.ndindex(table.shape[:3]):
        for b in range(table.shape[3]):
            through_lower = by_lower[k, p, b] * own[k, m, b]
            by_table[k, p, m, b] += through_lower + before[k, p, b] * by_message[k, m, b]
    return _sum_out(table, by_lower, by_message, by_own)
