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
    """One user's packets, from the first burst that was heard."""

    received: int = 0
    crc_failures: int = 0
    _skipped: int = 0
    _failed_since_good: int = 0
    _expected: tuple[int, int] | None = None

    @property
    def lost(self) -> int:
        """Gaps in the sequence numbers, and the failures that no good packet has followed yet."""
        return self._skipped + self._failed_since_good

    @property
    def error_rate(self) -> float:
        return self.lost / max(self.lost + self.received, 1)

    def count(self, packet: Packet | None, stream: int) -> None:
        if packet is None:
            self.crc_failures += 1
            self._failed_since_good += 1
            return
        continues = self._expected and self._expected[0] == stream
        gap = (packet.sequence - self._expected[1]) % _SEQUENCES if self._expected else 0
        # Numbers that go backwards are a transmitter that started again.
        self._skipped += gap if continues and gap < _SEQUENCES // 2 else self._failed_since_good
        self._failed_since_good = 0
        self.received += packet.data is not None
        self._expected = stream, packet.sequence + (packet.data is not None)
