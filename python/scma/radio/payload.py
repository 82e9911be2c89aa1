"""Between the users' packets and the cells of the grid."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from scma.codebook import Codebook
from scma.link.bicm import BicmIdd
from scma.link.detector import Detector
from scma.link.ldpc import NrLdpc
from scma.link.mapping import encode, hard_bits
from scma.link.random import RandomStream
from scma.link.simd import kernels
from scma.radio import ofdm
from scma.radio.header import Header
from scma.radio.packets import CODES, FRAME_BITS, Packet

_UNCODED_ITERATIONS = 10
_Observed = tuple[np.ndarray, np.ndarray, np.ndarray]  # y, and the gains of I and Q.


class Payload:
    """The layout for one codebook, code and length.

    The cells are taken carrier by carrier and cut into K equal runs, one for each resource, so a
    codeword's resources lie a K-th of the band apart. The quadrature delay is cyclic over all the
    cells: an odd number of half runs, as near to half the band as that allows. Q then lands far
    from its own I, and midway between the others.
    """

    def __init__(self, codebook: Codebook, code: str, frames: int, ssd: bool) -> None:
        # Scaled so that the cells have a mean power of one.
        scale = np.sqrt(codebook.resources / codebook.users / codebook.energy)
        self._codebook = Codebook(scale * codebook.codewords)
        self._link = _link(self._codebook, code)
        self._shape = frames, codebook.users, CODES[code]
        self._frame_blocks = -(-FRAME_BITS // codebook.bits_per_codeword)
        blocks, resources = frames * self._frame_blocks, codebook.resources
        count = blocks * resources
        self.symbols = ofdm.LEADING_SYMBOLS + -(-count // ofdm.DATA_CARRIERS)
        cells = ofdm.data_cells(ofdm.LEADING_SYMBOLS, self.symbols)[:count]
        # Frames take turns along a run, so that each meets all of its carriers.
        order = (
            np.arange(count).reshape(resources, self._frame_blocks, frames).T.reshape(blocks, -1)
        )
        delay = blocks * ((resources - 1) // 2) + blocks // 2 if ssd else 0
        self.cells_i, self.cells_q = cells[order], cells[(order + delay) % count]
        self._cells = kernels.radio.Cells(
            self.cells_i, self.cells_q, self.symbols * len(ofdm.CARRIERS)
        )
        whitening = RandomStream(0, "payload whitening").bits(0, frames, *self._shape[1:])
        self._whitening = np.packbits(whitening, axis=2)

    def write(self, packets: Sequence[Packet], stream: int, grid: np.ndarray) -> None:
        frames, users, k = self._shape
        raw = (p.pack(user, stream).ljust(frames * k // 8, b"\0") for user, p in enumerate(packets))
        octets = np.frombuffer(b"".join(raw), np.uint8).reshape(users, frames, -1).swapaxes(0, 1)
        bits = np.unpackbits(octets ^ self._whitening, axis=2)
        if isinstance(self._link, BicmIdd):
            bits = self._link.encode(bits)
        else:
            width = self._codebook.bits_per_codeword
            bits = np.pad(bits, ((0, 0), (0, 0), (0, -k % width))).reshape(frames, users, -1, width)
            bits = bits.swapaxes(1, 2).reshape(-1, users, width)
        codewords, cells = encode(self._codebook, bits), grid.reshape(-1)
        cells.real[self.cells_i], cells.imag[self.cells_q] = codewords.real, codewords.imag

    def read(
        self, grid: np.ndarray, channel: np.ndarray, n0: float, stream: int
    ) -> list[Packet | None]:
        """Each user's packet, or None where its CRC fails."""
        observed: _Observed = self._cells.gather(grid, channel)
        if isinstance(self._link, BicmIdd):
            return self._decode(self._link, observed, n0, stream)
        frames, users, k = self._shape
        decided = hard_bits(self._link.ssd(*observed, n0))
        bits = decided.reshape(frames, self._frame_blocks, users, -1).swapaxes(1, 2)
        return self._packets(bits.reshape(frames, users, -1)[..., :k], stream)

    def _decode(
        self, link: BicmIdd, observed: _Observed, n0: float, stream: int
    ) -> list[Packet | None]:
        """Most frames have margin to spare, and one cheap pass is enough for them."""
        quick = _quick_link(link).decode("ssd", *observed, n0=n0)
        bits, success = quick.bits, quick.success

        def in_full(frames: np.ndarray) -> list[Packet | None]:
            if frames.any():
                blocks = np.repeat(frames, self._frame_blocks)
                full = link.decode("ssd", *(a.compress(blocks, axis=0) for a in observed), n0=n0)
                bits[frames], success[frames] = full.bits, full.success
            return self._packets(bits, stream)

        easy = success.all(axis=1)
        packets = in_full(~easy)
        # Parity checks that all hold under a failed CRC are a wrong codeword.
        if any(not packet and success[:, user].all() for user, packet in enumerate(packets)):
            return [a or b for a, b in zip(packets, in_full(easy), strict=True)]
        return packets

    def _packets(self, bits: np.ndarray, stream: int) -> list[Packet | None]:
        octets = np.packbits(bits).reshape(self._whitening.shape) ^ self._whitening
        raw = np.ascontiguousarray(octets.swapaxes(0, 1))
        return [Packet.unpack(own.tobytes(), user, stream) for user, own in enumerate(raw)]


def payload_for(codebook: Codebook, header: Header) -> Payload:
    return _cached_payload(codebook, header.code, header.frames, header.ssd)


_cached_payload = lru_cache(maxsize=48)(Payload)


@lru_cache(maxsize=16)
def _link(codebook: Codebook, code: str) -> BicmIdd | Detector:
    if code == "uncoded":
        return Detector(codebook, iterations=_UNCODED_ITERATIONS)
    return BicmIdd(codebook, NrLdpc(CODES[code], FRAME_BITS))


@lru_cache(maxsize=16)
def _quick_link(link: BicmIdd) -> BicmIdd:
    code = NrLdpc(link.code.k, link.code.n, decoder="min-sum")
    return BicmIdd(link.codebook, code, 1, iterations=2, decoder_iterations=8)
