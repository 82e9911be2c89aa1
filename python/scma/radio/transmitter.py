"""Packets to samples."""

from collections.abc import Sequence

import numpy as np

from scma import checks
from scma.codebook import CodebookLike, as_codebook
from scma.radio import ofdm
from scma.radio.emulator import FadingEmulator
from scma.radio.header import Header, fingerprint, write_header
from scma.radio.packets import CODES, OVERHEAD, Packet, capacity
from scma.radio.payload import payload_for

DEFAULT_CODEBOOK = "ami-cb1"
DEFAULT_CODE = "1/2"


class Transmitter:
    """Makes bursts that carry one packet for each user, and numbers the packets.

    `code` is an LDPC rate from `CODES`, or `uncoded`. Without `ssd` there is no quadrature delay.
    `stream` is any 32-bit number that tells this transmission from others. With `fading`, each
    burst passes through that emulator.
    """

    def __init__(
        self,
        codebook: CodebookLike = DEFAULT_CODEBOOK,
        code: str = DEFAULT_CODE,
        ssd: bool = True,
        stream: int = 0,
        fading: FadingEmulator | None = None,
    ) -> None:
        self.codebook = as_codebook(codebook)
        self.code = checks.choice("code", code, CODES)
        self.largest_packet = capacity(code)
        self._ssd, self._fingerprint = bool(ssd), fingerprint(self.codebook)
        self._stream = checks.integer("stream", stream, 0, 2**32 - 1)
        self._sequences = [0] * self.codebook.users
        self._fading, self._bursts = fading, 0

    def burst(self, data: Sequence[bytes | None]) -> np.ndarray:
        """A burst just long enough for each user's bytes. None is nothing to send."""
        self._check_users(data)
        samples = self.burst_of([Packet(*pair) for pair in zip(self._sequences, data, strict=True)])
        for user, own in enumerate(data):
            self._sequences[user] += own is not None
        return samples

    def burst_of(self, packets: Sequence[Packet]) -> np.ndarray:
        """The same, for packets that the caller has numbered."""
        self._check_users(packets)
        longest = max(len(packet.data or b"") for packet in packets)
        self.check_length(longest)
        frames = -(-8 * (longest + OVERHEAD) // CODES[self.code])
        header = Header(self.code, self._ssd, frames, self._fingerprint, self._stream)
        payload = payload_for(self.codebook, header)
        grid = ofdm.known_cells(payload.symbols).copy()
        write_header(header.pack(), grid)
        payload.write(packets, self._stream, grid)
        samples, number = ofdm.modulate(grid), self._bursts
        self._bursts += 1
        return self._fading(samples, number) if self._fading else samples

    def check_length(self, length: int) -> None:
        if length > self.largest_packet:
            raise ValueError(
                f"a packet of {length} bytes is too long; with the code {self.code} the limit is "
                f"{self.largest_packet}"
            )

    def _check_users(self, entries: Sequence[object]) -> None:
        if len(entries) != self.codebook.users:
            raise ValueError(f"a burst takes {self.codebook.users} users' data, not {len(entries)}")
