"""The whole link: bits, code, encoder, channel, detector, decoder and counts."""

import threading
from dataclasses import dataclass

import numpy as np

from scma import checks
from scma.codebook import Codebook
from scma.link.bicm import BicmIdd
from scma.link.channel import Channel
from scma.link.channel_models import ChannelLike, ChannelModel, channel_model
from scma.link.counting import ErrorCounts, Tally
from scma.link.detector import EPA, Algorithm, Detector
from scma.link.mapping import codeword_table, encode, encode_users, hard_bits
from scma.link.observation import Observation
from scma.link.random import RandomStream
from scma.link.simd import kernels
from scma.memory import reused_buffers

# In 4x6, M = 4 blocks. A fused batch is the wait for a cancellation, some 30 ms; the general
# loop's has to fit the cache.
_FUSED_BATCH, _GENERAL_BATCH = 1 << 18, 1 << 14
# In frames. This fills the SIMD lanes; coded frames need more, as few reach later iterations.
_LEAST_BATCH, _LEAST_CODED_BATCH = 16, 128
# The gains of a batch: as many as suit the cache, and the most, 32 MB, unless one frame has more.
_CACHED_GAINS, _MOST_GAINS = 3 << 17, 1 << 22


@dataclass(frozen=True)
class Link:
    """A channel and a receiver. A frame is one block, or with a code one codeword of each user."""

    channel: ChannelModel
    receiver: Detector | BicmIdd

    def send(self, n0: float, seed: int, first: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The general loop: the sent and the decided bits of frames [first, first + count)."""
        sent = RandomStream(seed, "bits").bits(first, count, self._codebook.users, self._user_bits)
        return sent, self.decide(self.transmit(sent, n0, seed, first))

    def transmit(self, bits: np.ndarray, n0: float, seed: int, first: int) -> Observation:
        """From the information bits (frames, J, bits) of the frames from number `first` on."""
        coded = self.receiver.encode(bits) if isinstance(self.receiver, BicmIdd) else bits
        x = (encode_users if self.channel.per_user else encode)(self._codebook, coded)
        return self.channel.transmit(x, n0, seed, first * self._frame_blocks, self._codebook)

    def decide(self, seen: Observation) -> np.ndarray:
        if isinstance(self.receiver, BicmIdd):
            return self.receiver.decode(seen).bits
        return hard_bits(self.receiver.detect(seen))

    @reused_buffers()
    def count(
        self,
        tally: Tally,
        n0: float,
        seed: int,
        first: int,
        count: int,
        cancel: threading.Event | None = None,
    ) -> None:
        """Add the errors of frames [first, first + count) to `tally`, in batches."""
        is_coded = isinstance(self.receiver, BicmIdd)
        fused = self.receiver if self._can_fuse else None
        cost = relative_cost(self._codebook, self._frame_blocks, is_coded, self._detector.algorithm)
        least = _LEAST_CODED_BATCH if is_coded else _LEAST_BATCH
        batch = max((_FUSED_BATCH if fused else _GENERAL_BATCH) // cost, least)
        if not fused:
            gains = self.channel.gain_count(self._codebook) * self._frame_blocks
            batch = min(batch, max(_CACHED_GAINS // gains, least), max(_MOST_GAINS // gains, 1))
        for start in range(first, first + count, batch):
            if cancel and cancel.is_set():
                return
            place = n0, seed, start, min(batch, first + count - start)
            if isinstance(fused, Detector):
                tally.bits += simulate_uncoded(fused, self.channel, *place)
            else:
                tally.add(*self.send(*place))

    @property
    def _can_fuse(self) -> bool:
        is_compiled = isinstance(self.receiver, Detector) and self.receiver.is_compiled
        return is_compiled and self.channel.fused is not None

    @property
    def _detector(self) -> Detector:
        return self.receiver.detector if isinstance(self.receiver, BicmIdd) else self.receiver

    @property
    def _codebook(self) -> Codebook:
        return self.receiver.codebook

    @property
    def _frame_blocks(self) -> int:
        return self.receiver.blocks if isinstance(self.receiver, BicmIdd) else 1

    @property
    def _user_bits(self) -> int:
        if isinstance(self.receiver, BicmIdd):
            return self.receiver.code.k
        return self._codebook.bits_per_codeword


def relative_cost(
    codebook: Codebook, frame_blocks: int, is_coded: bool, algorithm: Algorithm = "mpa"
) -> int:
    """Roughly how many uncoded 4x6, M = 4 blocks take as long as one frame."""
    entries = sum(codebook.size ** int(degree) for degree in codebook.graph.sum(axis=1))
    if algorithm == EPA:
        entries = 8 * (codebook.size + 8) * int(codebook.graph.sum())
    return max(entries // 256, 1) * frame_blocks * (4 if is_coded else 1)


def simulate_uncoded(
    detector: Detector, channel: ChannelLike, n0: float, seed: int, first: int, count: int
) -> ErrorCounts:
    """The fused loop: the counts of `Link.send` for these blocks, from one call of a kernel."""
    model = channel_model(channel)
    if model.fused is None:
        raise ValueError(f"the fused loop does not have the channel {model.label}")
    by_user, squares = kernels.simulate_uncoded(
        *detector.kernel_arguments(),
        model.fused,
        model.fades,
        model.antenna_count,
        codeword_table(detector.codebook),
        checks.positive("N0", n0),
        (RandomStream(seed, "bits").key, *Channel(seed).keys),
        first,
        count,
    )
    return ErrorCounts(detector.codebook.bits_per_codeword, tuple(by_user), count, squares)
