"""The error counter."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pmt

from scma import checks
from scma.blocks.ports import Port, Users
from scma.blocks.settings import user_count
from scma.blocks.stream import StreamBlock
from scma.codebook import CodebookLike, as_codebook
from scma.link.counting import ErrorCounts, errors_by_trial
from scma.link.simd import kernels

_REPORT = pmt.intern("report")


class error_counter(StreamBlock):
    """Compares the users' sent bits (the first J inputs) with their received ones (the next J).

    `counts` and `block_counts` hold the results. The flowgraph ends with the block of bits that
    reaches a limit; a limit of 0 is none.

    Args:
        users: J.
        block_bits: Each user's bits in a block: log2 M, or a code's k. 0 takes log2 M from the
            codebook.
        max_errors: A limit on bit errors.
        max_bits: A limit on bits.
        max_block_errors: A limit on wrong blocks.
        interval: After so many blocks, the BER so far goes to the optional float output, and the
            counts to the message port `report`.
        codebook: Sets `users`.
        combined: There is one input of sent bits and one of received ones, where the users take
            turns.
        watched: A number that the reports pass on, such as the Eb/N0. `restart` changes it.
    """

    # The sent bits wait here while their codewords cross the longest quadrature delay.
    buffer_items = 1 << 19
    items_per_call = 1 << 18
    required_outputs = 0
    # Padding would be counted as bits, and perhaps as errors.
    pads = False

    def __init__(
        self,
        users: int = 6,
        block_bits: int = 1,
        max_errors: int = 0,
        max_bits: int = 0,
        *,
        max_block_errors: int = 0,
        interval: int = 100_000,
        codebook: CodebookLike | None = None,
        combined: bool = False,
        watched: Any = None,
    ) -> None:
        self._users = user_count(users, codebook)
        self._layout = Users(self._users, combined)
        if codebook is not None and block_bits == 0:
            block_bits = as_codebook(codebook).bits_per_codeword
        self._width = checks.integer("block_bits", block_bits, 1, 1 << 16)
        self._max_errors = checks.integer("max_errors", max_errors, 0)
        self._max_block_errors = checks.integer("max_block_errors", max_block_errors, 0)
        self._max_bits = checks.integer("max_bits", max_bits, 0)
        self._interval = checks.integer("interval", interval, 1)
        inputs = self._layout.ports(np.uint8, self._width) * 2
        super().__init__("scma_error_counter", inputs, [Port(np.float32)], {})
        self.message_port_register_out(_REPORT)
        self._next_watched, self._restarts = watched, 0
        self.reset()

    def reset(self) -> None:
        self.counts = ErrorCounts.empty(self._users, self._width)
        self.block_counts = ErrorCounts.empty(self._users, 1)
        self._restarting = False
        self._counts_from = 0
        self._watched = self._next_watched
        self._restarts += 1

    def restart(self, _watched: Any = None) -> None:
        """Start again from zero, passing over the bits that are already on their way.

        A number given here, such as the new Eb/N0, is in the later reports as `watched`.
        """
        self._next_watched = _watched
        self._restarting = True

    @property
    def ber(self) -> float:
        """The bit error rate so far."""
        return self.counts.rate

    def summary(self) -> str:
        """The counts so far, as a line of text."""
        counts = self.counts
        return f"{counts.rate:.3e} ({counts.errors} errors in {counts.total} bits)"

    def process(self, first: int, count: int, *inputs: np.ndarray) -> list[np.ndarray]:
        if self._restarting:
            self.reset()
            self._counts_from = first + self.waiting_units
        skipped = min(max(self._counts_from - first, 0), count)
        count -= skipped
        size = self.inputs[0].per_unit
        touched, sent, received = self._differing([s.reshape(-1, size)[skipped:] for s in inputs])
        wanted = self._blocks_to_limit(touched, sent, received, count)
        if wanted <= count:
            self.cut_off()
        rates, start = [], 0
        while start < min(wanted, count):
            due = start + self._interval - self.counts.trials % self._interval
            stop = min(due, wanted, count)
            rows = slice(*touched.searchsorted([start, stop]))
            bits = sent[rows], received[rows]
            self.counts += replace(ErrorCounts.between(*bits), trials=stop - start)
            self.block_counts += replace(ErrorCounts.of_blocks(*bits), trials=stop - start)
            if stop in (due, wanted):
                rates.append(self.ber)
                self._report()
            start = stop
        return [np.array(rates, np.float32)]

    def _differing(self, streams: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The numbers of the few blocks with errors, and their sent and received bits."""
        sides = streams[: len(streams) // 2], streams[len(streams) // 2 :]
        touched = kernels.differing_blocks(streams)
        if not len(touched):
            return touched, *np.empty((2, 0, self._users, self._width), np.uint8)
        sent, received = (
            self._layout.gather([s.take(touched, axis=0) for s in side], len(touched))
            for side in sides
        )
        return touched, sent, received

    def _blocks_to_limit(
        self, touched: np.ndarray, sent: np.ndarray, received: np.ndarray, count: int
    ) -> int:
        """How many blocks it takes to reach a limit; more than `count`, if they do not."""

        def reaching(errors: np.ndarray, missing: int) -> int:
            index = errors.cumsum().searchsorted(missing)
            return int(touched[index]) + 1 if index < len(touched) else count + 1

        wanted = [count + 1]
        if self._max_bits:
            wanted.append(-(-self._max_bits // (self._users * self._width)) - self.counts.trials)
        if self._max_errors:
            errors = errors_by_trial(sent, received)[0]
            wanted.append(reaching(errors, self._max_errors - self.counts.errors))
        if self._max_block_errors:
            errors = (sent != received).any(axis=2).sum(axis=1)
            wanted.append(reaching(errors, self._max_block_errors - self.block_counts.errors))
        return min(wanted)

    def _report(self) -> None:
        report = {
            "ber": self.ber,
            "bit_errors": self.counts.errors,
            "bits": self.counts.total,
            "user_ber": self.counts.user_rates,
            "bler": self.block_counts.rate,
            "run": self._restarts,
        }
        if isinstance(self._watched, Real):
            report["watched"] = float(self._watched)
        self.message_port_pub(_REPORT, pmt.to_pmt(report))
