"""The LDPC code and BICM-IDD as blocks."""

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pmt

from scma import checks
from scma.blocks.detection import chosen_users, observation_arrays, observation_ports
from scma.blocks.settings import NoiseLevel, sized_codebook
from scma.blocks.stream import Flushing, Port, StreamBlock, split_users
from scma.codebook import CodebookLike
from scma.link.bicm import BicmIdd
from scma.link.ldpc import MOST_ITERATIONS, NrLdpc

_log = logging.getLogger("scma")
_FAILED = pmt.intern("decode_failed")

# Takes arrays (frames, items, width). Returns (frames, outputs, items), and for a decoder the
# success of each (frames, outputs).
_Transform = Callable[..., tuple[np.ndarray, np.ndarray | None]]


class _Frames(StreamBlock):
    """Cuts the stream into frames. A last partial one is filled with `padding`, and reported."""

    def __init__(
        self,
        name: str,
        ports: tuple[Sequence[Port], Sequence[Port]],
        lengths: tuple[int, int],
        transform: _Transform,
        padding: float,
        tag_routes: Mapping[int, Sequence[int]] | None = None,
    ) -> None:
        super().__init__(name, *ports, tag_routes)
        self._length_in, self._length_out = lengths
        self._transform, self._padding = transform, padding
        self.reset()

    def reset(self) -> None:
        self._held: list[np.ndarray] = [
            np.empty((0, port.width), port.dtype) for port in self.inputs
        ]
        self.frames = self.failed_frames = self.padded_items = 0

    def output_offset(self, port: int, offset: int) -> int:
        return offset * self._length_out // self._length_in

    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        joined = [np.concatenate(pair) for pair in zip(self._held, inputs, strict=True)]
        frames = len(joined[0]) // self._length_in
        self._held = [items[frames * self._length_in :] for items in joined]
        if not frames:
            return ()
        whole = (a[: frames * self._length_in].reshape(frames, self._length_in, -1) for a in joined)
        values, success = self._transform(*whole)
        for frame, port in np.argwhere(~success).tolist() if success is not None else ():
            self.add_item_tag(port, (self.frames + frame) * self._length_out, _FAILED, pmt.PMT_T)
            self.failed_frames += 1
        self.frames += frames
        return split_users(values)

    def flush(self) -> Sequence[np.ndarray]:
        if not (held := len(self._held[0])):
            return ()
        self.padded_items = missing = self._length_in - held
        _log.warning(
            "%s: the last frame had %d of %d items, and was padded",
            self.name(),
            held,
            self._length_in,
        )
        padding = (np.full((missing, a.shape[1]), self._padding, a.dtype) for a in self._held)
        return self.process(0, missing, *padding)


class _FrameBlock(Flushing):
    """Gives access to the counts of the block inside."""

    core: _Frames

    @property
    def frames(self) -> int:
        return self.core.frames

    @property
    def failed_frames(self) -> int:
        """How many codewords did not decode. The first bit of each has a tag `decode_failed`."""
        return self.core.failed_frames

    @property
    def padded_items(self) -> int:
        return self.core.padded_items


class ldpc_encoder(_FrameBlock):
    """k bits in, n bits out. A last partial frame is padded with zeros."""

    def __init__(self, k: int = 853, n: int = 1024) -> None:
        code, ports = NrLdpc(k, n), [Port(np.uint8)]

        def transform(bits: np.ndarray) -> tuple[np.ndarray, None]:
            return code.encode(bits[..., 0])[:, None], None

        super().__init__(
            _Frames("scma_ldpc_encoder", (ports, ports), (code.k, code.n), transform, 0)
        )


class ldpc_decoder(_FrameBlock):
    """n LLRs in, k bits out. A last partial frame is padded with LLRs of zero."""

    def __init__(
        self, k: int = 853, n: int = 1024, iterations: int = 25, decoder: str = "sum-product"
    ) -> None:
        code = NrLdpc(k, n, decoder=decoder)
        self.set_iterations(iterations)

        def transform(llr: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            decoded = code.decode_soft(llr[..., 0], self._iterations, extrinsic=False)
            return decoded.bits[:, None], decoded.success[:, None]

        ports = [Port(np.float32)], [Port(np.uint8)]
        super().__init__(_Frames("scma_ldpc_decoder", ports, (code.n, code.k), transform, 0))

    def set_iterations(self, iterations: int) -> None:
        self._iterations = checks.integer("iterations", iterations, 1, MOST_ITERATIONS)


class bicm_encoder(_FrameBlock):
    """An LDPC encoder and a seeded interleaver for each user. Its outputs feed `encoder`."""

    def __init__(
        self,
        codebook: CodebookLike = "p-cb1",
        k: int = 853,
        n: int = 1024,
        seed: int = 0,
        *,
        shape: tuple[int, int] | None = None,
    ) -> None:
        link = BicmIdd(sized_codebook(codebook, shape), NrLdpc(k, n), seed=seed)
        ports = [Port(np.uint8)] * link.codebook.users
        lengths = link.code.k, link.blocks * link.codebook.bits_per_codeword

        def transform(*streams: np.ndarray) -> tuple[np.ndarray, None]:
            coded = link.encode(np.stack([bits[..., 0] for bits in streams], axis=1))
            return np.stack([bits.reshape(-1, lengths[1]) for bits in split_users(coded)], 1), None

        super().__init__(_Frames("scma_bicm_encoder", (ports, ports), lengths, transform, 0))


class bicm_receiver(NoiseLevel, _FrameBlock):
    """The detector and the users' decoders, iterating: the inputs of `mpa_detector`, bits out.

    Eb/N0 allows for the code's rate. `user`, counted from 1, keeps only that user's output.
    """

    def __init__(
        self,
        codebook: CodebookLike = "p-cb1",
        ebn0_db: float = 10.0,
        channel: str = "ssd",
        k: int = 853,
        n: int = 1024,
        seed: int = 0,
        *,
        outer_iterations: int = 4,
        algorithm: str = "mpa",
        iterations: int = 3,
        decoder_iterations: int = 25,
        decoder: str = "sum-product",
        user: int | None = None,
        n0: float | None = None,
        shape: tuple[int, int] | None = None,
        **options: Any,
    ) -> None:
        codebook = sized_codebook(codebook, shape)
        link = BicmIdd(
            codebook,
            NrLdpc(k, n, decoder=decoder),
            outer_iterations,
            algorithm=algorithm,
            iterations=iterations,
            decoder_iterations=decoder_iterations,
            seed=seed,
            **options,
        )
        users = chosen_users(codebook, user)

        def transform(*frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            observed = observation_arrays(channel, [a.reshape(-1, a.shape[2]) for a in frames])
            result = link.decode(channel, *observed, n0=self.n0)
            return result.bits[:, users], result.success[:, users]

        streams = range(users.stop - users.start)
        ports = observation_ports(codebook, channel), [Port(np.uint8) for _ in streams]
        lengths = link.blocks, link.code.k
        # The detector makes LLRs of zero from NaN.
        super().__init__(
            _Frames("scma_bicm_receiver", ports, lengths, transform, np.nan, {0: streams})
        )
        self.link = link
        self.init_noise(codebook, ebn0_db, n0, link.rate)

    def set_iterations(self, iterations: int) -> None:
        self.link.detector.iterations = iterations

    def set_outer_iterations(self, outer_iterations: int) -> None:
        self.link.outer_iterations = outer_iterations
