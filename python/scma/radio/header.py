"""The burst's header."""

from __future__ import annotations

import struct
import zlib
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from scma.codebook import Codebook
from scma.link.ldpc import NrLdpc
from scma.link.random import RandomStream
from scma.radio import ofdm
from scma.radio.packets import CODES, MOST_FRAMES

VERSION = 1

# Version, code and SSD flag, frames, the codebook's fingerprint, stream; then a CRC-32 of these.
_FIELDS = struct.Struct(">BBBHI")
_SSD_FLAG = 0x80
_CELLS = ofdm.data_cells(ofdm.TRAINING_SYMBOLS, ofdm.LEADING_SYMBOLS)
_CELLS = _CELLS[RandomStream(0, "header cells").permutation(len(_CELLS))]
_WHITENING = RandomStream(0, "header whitening").bits(0, 8 * (_FIELDS.size + 4))
# The share of the LLRs' sizes that may speak against a repeated header. CRC and code together keep
# headers that differ in a few bits over a quarter of the coded bits apart.
_MOST_DISSENT = 0.01


class UnusableBurst(Exception):
    """A burst with a sound header that this receiver cannot decode."""


@dataclass(frozen=True)
class Header:
    code: str
    ssd: bool
    frames: int
    fingerprint: int
    stream: int
    """Tells one transmission's sequence numbers from another's."""

    def pack(self) -> bytes:
        mode = list(CODES).index(self.code) | _SSD_FLAG * self.ssd
        return _FIELDS.pack(VERSION, mode, self.frames, self.fingerprint, self.stream)

    @classmethod
    def unpack(cls, fields: bytes) -> Header:
        version, mode, frames, fingerprint, stream = _FIELDS.unpack(fields)
        if version != VERSION:
            raise UnusableBurst(f"burst format version {version}; upgrade gr-scma")
        code = mode & ~_SSD_FLAG
        if code >= len(CODES) or not 1 <= frames <= MOST_FRAMES:
            raise UnusableBurst("a header with an impossible code or length")
        return cls(list(CODES)[code], bool(mode & _SSD_FLAG), frames, fingerprint, stream)


def fingerprint(codebook: Codebook) -> int:
    """16 bits that depend on the codewords, to three decimals, and not on their scale."""
    parts = codebook.normalized().codewords.view(float)
    # The offset keeps entries that were typed with four decimals off the rounding boundaries.
    return zlib.crc32(np.floor(1000 * parts + 0.45).astype(">i4").tobytes()) & 0xFFFF


@cache
def _code() -> NrLdpc:
    return NrLdpc(len(_WHITENING), 2 * len(_CELLS))


def _encoded(fields: bytes) -> np.ndarray:
    protected = fields + zlib.crc32(fields).to_bytes(4, "big")
    bits = np.unpackbits(np.frombuffer(protected, np.uint8)) ^ _WHITENING
    return _code().encode(bits[None])[0]


@lru_cache(maxsize=16)
def _signs(header: Header) -> np.ndarray:
    return 1 - 2 * _encoded(header.pack()).astype(np.float32)


def write_header(fields: bytes, grid: np.ndarray) -> None:
    grid.put(_CELLS, ofdm.qpsk(_encoded(fields)))


def read_header(
    grid: np.ndarray, channel: np.ndarray, n0: float, expected: Header | None = None
) -> Header | None:
    """None if the CRC fails. A clear repeat of `expected` needs no decoding."""
    matched = (grid.take(_CELLS) * channel.take(_CELLS).conj()).view(np.float32)
    if (
        expected
        and (matched * _signs(expected)).sum() > (1 - 2 * _MOST_DISSENT) * np.abs(matched).sum()
    ):
        return expected
    llr = matched * np.float32(2 * np.sqrt(2) / n0)
    protected = np.packbits(_code().decode(llr[None])[0] ^ _WHITENING).tobytes()
    fields, crc = protected[:-4], int.from_bytes(protected[-4:], "big")
    return Header.unpack(fields) if zlib.crc32(fields) == crc else None
