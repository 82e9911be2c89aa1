"""The radio transmitter and receiver: PDUs on one side, samples on the other."""

import logging
import math
import secrets
import time
from collections import deque
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pmt

from scma import checks
from scma.blocks.pdu import entries, pdu
from scma.blocks.settings import sized_codebook
from scma.blocks.stream import Port, StreamBlock
from scma.codebook import CodebookLike
from scma.radio import Burst, FadingEmulator, Packet, Receiver, Transmitter
from scma.radio.packets import PacketCounts
from scma.radio.transmitter import DEFAULT_CODE, DEFAULT_CODEBOOK

_log = logging.getLogger("scma")
_LONGEST_QUEUE = 10_000  # Packets of one user, which is at most 31 MB.
_IDLE_SAMPLES = 2048
_VIEW_SECONDS = 0.1
_PAUSE_SECONDS = 0.2  # GNU Radio wakes a block that has no input every 0.25 s.


class burst_transmitter(StreamBlock):
    """PDUs of bytes in, on the ports user1, user2, ...; bursts of samples out.

    A burst takes the next PDU of every user that has one. With `continuous`, zeros fill the time
    between bursts; without, nothing is sent then. `length_tag` names a tag for each burst's first
    sample, with its length. A user's PDUs beyond 10,000 waiting are dropped, and counted.
    With `fading_taps`, each burst passes through a `FadingEmulator` with that `seed`.
    """

    def __init__(
        self,
        codebook: CodebookLike = DEFAULT_CODEBOOK,
        code: str = DEFAULT_CODE,
        ssd: bool = True,
        *,
        continuous: bool = False,
        length_tag: str = "",
        fading_taps: int = 0,
        seed: int = 0,
        shape: tuple[int, int] | None = None,
    ) -> None:
        codebook = sized_codebook(codebook, shape)
        self._fading = FadingEmulator(fading_taps, seed) if fading_taps else None
        self._settings = codebook, code, ssd
        if continuous and length_tag:
            raise ValueError("a continuous stream has no bursts to tag; choose one or the other")
        self._continuous, self._length_tag = continuous, length_tag
        self.reset()
        super().__init__("scma_burst_transmitter", [], [Port(np.complex64)])
        for user in range(codebook.users):
            self.listen(f"user{user + 1}", partial(self._enqueue, user))

    def reset(self) -> None:
        self._transmitter = Transmitter(*self._settings, secrets.randbits(32), self._fading)
        users = self._transmitter.codebook.users
        self._queues: list[deque[Packet]] = [deque() for _ in range(users)]
        self._sequences = [0] * users
        self.dropped = 0

    def _enqueue(self, user: int, message: Any) -> None:
        if not (pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message))):
            raise ValueError(f"user{user + 1} takes PDUs of bytes, not {str(message)[:60]}")
        self._transmitter.check_length(pmt.length(pmt.cdr(message)))
        if len(self._queues[user]) < _LONGEST_QUEUE:
            data = bytes(pmt.u8vector_elements(pmt.cdr(message)))
            self._queues[user].append(Packet(self._sequences[user], data))
        else:
            self.dropped += 1
            if self.dropped.bit_count() == 1:
                _log.warning("%s: PDUs come too fast; %d dropped", self.name(), self.dropped)
        self._sequences[user] += 1  # So the receiver counts a dropped packet as lost.

    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        if not any(self._queues):
            return [np.zeros(_IDLE_SAMPLES * self._continuous, np.complex64)]
        users = zip(self._queues, self._sequences, strict=True)
        samples = self._transmitter.burst_of(
            [q.popleft() if q else Packet(n, None) for q, n in users]
        )
        if self._length_tag:
            self.tag(0, first, self._length_tag, pmt.from_long(len(samples)))
        return [samples]


class burst_receiver(StreamBlock):
    """Samples in; each user's PDUs out, on the ports user1, user2, ...

    The metadata has user, sequence, crc_ok, snr_db, frequency_offset (in Hz at `sample_rate`),
    clock_offset_ppm, sample (where the burst began) and lost (so far). A packet that fails its CRC
    goes to the port `failed`, without data. `channel` (each carrier's gain in dB) and `cells` (the
    first resource's constellation) are PDUs for Qt sinks. `users` holds each user's counts.

    A filter keeps back the end of the last burst. That burst is decoded without its end when the
    stream is over, and also in a pause if all its packets can then be read.
    """

    buffer_items = 1 << 19
    items_per_call = 1 << 19

    def __init__(
        self,
        codebook: CodebookLike = DEFAULT_CODEBOOK,
        sample_rate: float = 1e6,
        *,
        shape: tuple[int, int] | None = None,
    ) -> None:
        self.codebook = sized_codebook(codebook, shape)
        self.set_sample_rate(sample_rate)
        super().__init__("scma_burst_receiver", [Port(np.complex64)], [])
        users = [f"user{user + 1}" for user in range(self.codebook.users)]
        self._ports = {name: pmt.intern(name) for name in (*users, "failed", "channel", "cells")}
        for port in self._ports.values():
            self.message_port_register_out(port)
        self._view_due = 0.0
        self.reset()

    def reset(self) -> None:
        self.receiver = Receiver(self.codebook, builtins=False)
        self._warned: set[str] = set()
        self._pause_due = math.inf
        self._samples = self._counts_from = 0

    def restart(self, _watched: Any = None) -> None:
        """Count packets from zero again, passing over a burst that has already begun."""
        self._counts_from = self._samples
        self.receiver.users.clear()

    def set_sample_rate(self, sample_rate: float) -> None:
        self._sample_rate = checks.positive("the sample rate", sample_rate)

    @property
    def users(self) -> dict[int, PacketCounts]:
        return {
            n: self.receiver.users.get(n, PacketCounts()) for n in range(1, self.codebook.users + 1)
        }

    def summary(self) -> str:
        """Each user's packet error rate, for a label."""
        return "   ".join(
            f"{user}: {counts.error_rate:.1%} of {counts.received + counts.lost}"
            + f" ({counts.undecided} unread)" * bool(counts.undecided)
            for user, counts in self.users.items()
        )

    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        self._samples = first + count
        self._report(self.receiver.process(inputs[0][:, 0]))
        self._pause_due = time.monotonic() + _PAUSE_SECONDS
        return ()

    def flush(self) -> Sequence[np.ndarray]:
        self._report(self.receiver.flush())
        return ()

    def idle(self) -> None:
        if time.monotonic() > self._pause_due:
            self._pause_due = math.inf
            self._report(self.receiver.hurry())

    def _report(self, bursts: list[Burst]) -> None:
        for burst in bursts:
            self._publish(burst)
        if bursts and self._counts_from > max(bursts[0].start, 0):
            self.receiver.users.clear()
        notes = {f"there are {problem}" for problem in self.receiver.problems}
        if self.receiver.swapped:
            notes.add("I and Q are swapped; the bursts are decoded all the same")
        for note in notes - self._warned:
            _log.warning("%s: %s", self.name(), note)
        self._warned |= notes

    def _publish(self, burst: Burst) -> None:
        shared = entries(
            snr_db=burst.snr_db,
            frequency_offset=burst.frequency_offset * self._sample_rate,
            clock_offset_ppm=burst.clock_offset_ppm,
            sample=burst.start,
        )
        for user, (packet, lost) in enumerate(zip(burst.packets, burst.lost, strict=True), 1):
            facts = shared + entries(user=user, crc_ok=packet is not None, lost=lost)
            if packet is None:
                self._send("failed", pdu(facts, b""))
            elif packet.data is not None:
                facts += entries(sequence=packet.sequence)
                self._send(f"user{user}", pdu(facts, packet.data))
        if time.monotonic() > self._view_due:
            self._view_due = time.monotonic() + _VIEW_SECONDS
            power = np.abs(burst.channel) ** 2 + 1e-12
            gains = (10 * np.log10(power / power.mean())).astype("f")
            for port, values in (("channel", gains), ("cells", burst.cells)):
                self._send(port, pmt.cons(pmt.make_dict(), pmt.to_pmt(values)))

    def _send(self, port: str, message: Any) -> None:
        self.message_port_pub(self._ports[port], message)
