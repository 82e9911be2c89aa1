"""The radio transmitter and receiver: PDUs on one side, samples on the other."""

import logging
import secrets
import time
from collections import deque
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pmt

from scma import checks
from scma.blocks.failure import fail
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
        fading = FadingEmulator(fading_taps, seed) if fading_taps else None
        self._transmitter = Transmitter(codebook, code, ssd, secrets.randbits(32), fading)
        if continuous and length_tag:
            raise ValueError("a continuous stream has no bursts to tag; choose one or the other")
        self._continuous, self._length_tag = continuous, length_tag
        self._queues: list[deque[Packet]] = [deque() for _ in range(codebook.users)]
        self._sequences = [0] * codebook.users
        self.dropped = 0
        super().__init__("scma_burst_transmitter", [], [Port(np.complex64)])
        for user in range(codebook.users):
            port, handler = pmt.intern(f"user{user + 1}"), partial(self._enqueue, user)
            # GNU Radio calls a handler by its name, as an attribute of the block.
            vars(handler)["__name__"] = name = f"_on_user{user + 1}"
            setattr(self, name, handler)
            self.message_port_register_in(port)
            self.set_msg_handler(port, handler)

    def _enqueue(self, user: int, message: Any) -> None:
        try:
            if not (pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message))):
                raise ValueError(f"user{user + 1} takes PDUs of bytes, not {str(message)[:60]}")
            self._transmitter.check_length(pmt.length(pmt.cdr(message)))
        except ValueError as error:
            return fail(self, error)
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
            self.add_item_tag(0, first, pmt.intern(self._length_tag), pmt.from_long(len(samples)))
        return [samples]


class burst_receiver(StreamBlock):
    """Samples in; each user's PDUs out, on the ports user1, user2, ...

    The metadata has user, sequence, crc_ok, snr_db, frequency_offset (in Hz at `sample_rate`),
    clock_offset_ppm, sample (where the burst began) and lost (so far). A packet that fails its CRC
    goes to the port `failed`, without data. `channel` (gains in dB) and `cells` (equalised
    samples) are PDUs for Qt sinks. `users` holds each user's counts.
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
            for user, counts in self.users.items()
        )

    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        known = set(self.receiver.problems)
        for burst in self.receiver.process(inputs[0][:, 0]):
            self._publish(burst)
        for problem in set(self.receiver.problems) - known:
            _log.warning("%s: there are %s", self.name(), problem)
        return ()

    def _publish(self, burst: Burst) -> None:
        shared = {
            "snr_db": burst.snr_db,
            "frequency_offset": float(burst.frequency_offset * self._sample_rate),
            "clock_offset_ppm": burst.clock_offset_ppm,
            "sample": burst.start,
        }
        for user, (packet, lost) in enumerate(zip(burst.packets, burst.lost, strict=True), 1):
            facts = shared | {"user": user, "crc_ok": packet is not None, "lost": lost}
            if packet is None:
                self._send("failed", facts, pmt.make_u8vector(0, 0))
            elif packet.data is not None:
                vector = pmt.init_u8vector(len(packet.data), list(packet.data))
                self._send(f"user{user}", facts | {"sequence": packet.sequence}, vector)
        if time.monotonic() > self._view_due:
            self._view_due = time.monotonic() + _VIEW_SECONDS
            power = np.abs(burst.channel) ** 2 + 1e-12
            self._send("channel", {}, pmt.to_pmt((10 * np.log10(power / power.mean())).astype("f")))
            self._send("cells", {}, pmt.to_pmt(burst.cells))

    def _send(self, port: str, facts: dict[str, Any], vector: Any) -> None:
        self.message_port_pub(self._ports[port], pmt.cons(pmt.to_pmt(facts), vector))
