"""A user's channel as a block of the testbed."""

import numpy as np

from scma.blocks.observation import Layout, as_streams
from scma.blocks.ports import Port
from scma.blocks.stream import StreamBlock
from scma.experiment.settings import Curve
from scma.link.mapping import encode_users
from scma.link.observation import Observation

_PIECE = 1 << 14  # Blocks.


class UserChannelBlock(StreamBlock):
    """Each user's codewords in; y, the gains and N0 out.

    A user's random numbers depend on where a call starts. So calls are of a fixed number of whole
    frames, however the scheduler cuts the stream.
    """

    def __init__(self, curve: Curve, ebn0_db: float, seed: int) -> None:
        book = self._codebook = curve.codebook
        self._model, self._n0, self._seed = curve.model, book.n0(ebn0_db, curve.rate), seed
        self._piece = max(_PIECE // curve.trial_blocks, 1) * curve.trial_blocks
        # Only a call can tell what kind of Observation it gives.
        bits = np.zeros((self._piece, book.users, book.bits_per_codeword), np.uint8)
        sample = self._transmit(encode_users(book, bits), 0)
        self.kind, self.antennas = sample.kind, sample.antennas
        outputs = Layout.of_receiver(book, self.kind, self.antennas).ports(with_n0=True)
        inputs = [Port(np.complex64, book.resources)] * book.users
        super().__init__("scma_user_channel", inputs, outputs, tag_routes={})

    def reset(self) -> None:
        self._held = np.empty((0, self._codebook.resources, self._codebook.users), np.complex64)
        self._first = 0

    def process(self, first: int, count: int, *inputs: np.ndarray) -> list[np.ndarray]:
        self._held = np.concatenate([self._held, np.stack(inputs, axis=2)])
        return self._send(len(self._held) // self._piece * self._piece)

    def flush(self) -> list[np.ndarray]:
        return self._send(len(self._held))

    def _send(self, count: int) -> list[np.ndarray]:
        pieces = []
        for start in range(0, count, self._piece):
            seen = self._transmit(self._held[start : start + self._piece], self._first + start)
            pieces.append([*as_streams(seen), seen.noise])
        self._held, self._first = self._held[count:], self._first + count
        return [np.concatenate(parts) for parts in zip(*pieces, strict=True)]

    def _transmit(self, x: np.ndarray, first: int) -> Observation:
        return self._model.transmit(x, self._n0, self._seed, first)
