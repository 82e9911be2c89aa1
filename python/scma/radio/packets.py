"""Each user's packet, and the count of those that arrive."""

from __future__ import annotations

import struct
import zlib
from dataclasses import dataclass

FRAME_BITS = 1024
MOST_FRAMES = 24
# The information bits in a frame, in whole bytes. The order gives the header's numbers.
CODES = {"uncoded": 1024, "1/2": 512, "2/3": 680, "3/4": 768, "5/6": 848}

# CRC-32, then what it covers: flags, length, sequence number and the data.
_FIELDS = struct.Struct(">BHI")
OVERHEAD = 4 + _FIELDS.size
_LAST, _IDLE = 1, 2
_SEQUENCES = 1 << 32


def capacity(code: str, frames: int = MOST_FRAMES) -> int:
    """The most bytes of data in one packet."""
    return frames * CODES[code] // 8 - OVERHEAD


@dataclass(frozen=True)
class Packet:
    """`data` is None when the user had nothing to send; `sequence` is then that of its next packet.

    `last` marks the end of a file, and idle packets repeat it.
    """

    sequence: int
    data: bytes | None
    last: bool = False

    def pack(self, user: int, stream: int) -> bytes:
        flags = _LAST * self.last | _IDLE * (self.data is None)
        data = self.data or b""
        body = _FIELDS.pack(flags, len(data), self.sequence % _SEQUENCES) + data
        return _crc(body, user, stream) + body

    @classmethod
    def unpack(cls, raw: bytes, user: int, stream: int) -> Packet | None:
        """None if the CRC fails."""
        flags, length, sequence = _FIELDS.unpack_from(raw, 4)
        end = OVERHEAD + length
        if end > len(raw) or raw[:4] != _crc(raw[4:end], user, stream):
            return None
        return cls(sequence, None if flags & _IDLE else raw[OVERHEAD:end], bool(flags & _LAST))


def _crc(body: bytes, user: int, stream: int) -> bytes:
    """It also covers whose packet this is, so that none can pass for another user's."""
    return zlib.crc32(struct.pack(">HI", user, stream) + body).to_bytes(4, "big")


@dataclass
class PacketCounts:
    """One user's packets, from the first burst that was heard.

    A burst that fails a user's CRC does not show whether that user had sent anything. The next
    good packet's sequence number does. Until then, a failure is a loss only if the user was busy.
    """

    received: int = 0
    crc_failures: int = 0
    _skipped: int = 0
    _failed_since_good: int = 0
    _stream: int | None = None
    _latest: Packet | None = None  # The last good one of this stream.
    _pauses: bool = False  # Whether any packet of this stream was idle.

    @property
    def lost(self) -> int:
        """Gaps in the sequence numbers, and a busy user's failures since its last good packet."""
        return self._skipped + self._failed_since_good - self.undecided

    @property
    def undecided(self) -> int:
        """The latest failures of a user that may have been idle, which `lost` leaves out."""
        busy = self._latest and self._latest.data is not None and not self._latest.last
        return 0 if busy else self._failed_since_good

    @property
    def error_rate(self) -> float:
        return self.lost / max(self.lost + self.received, 1)

    def count(self, packet: Packet | None, stream: int) -> None:
        if stream != self._stream:
            self._skipped, self._failed_since_good = self.lost, 0
            self._stream, self._latest, self._pauses = stream, None, False
        if packet is None:
            self.crc_failures += 1
            self._failed_since_good += 1
            return
        self._pauses |= packet.data is None
        self._skipped += self._missed_before(packet)
        self._latest, self._failed_since_good = packet, 0
        self.received += packet.data is not None

    def _missed_before(self, packet: Packet) -> int:
        failed = self._failed_since_good
        if latest := self._latest:
            gap = (packet.sequence - latest.sequence - (latest.data is not None)) % _SEQUENCES
            if gap < _SEQUENCES // 2:
                return gap
            # Numbers that go backwards are a transmitter that started again.
            if not self._pauses or not self.undecided:
                return failed
        if packet.sequence <= failed:
            return packet.sequence
        # The stream began before the receiver did, and the user was probably doing as it does now.
        return 0 if packet.data is None else failed
