"""The LDPC code and BICM-IDD as blocks. A last partial frame is padded, with a warning."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt

from scma import checks
from scma.blocks.detection import chosen_users, usable_llrs
from scma.blocks.observation import Layout
from scma.blocks.ports import Port, Users
from scma.blocks.settings import NoiseLevel, sized_codebook
from scma.blocks.stream import StreamBlock
from scma.blocks.tags import LENGTH_TAG
from scma.codebook import CodebookLike
from scma.link.bicm import BicmIdd
from scma.link.ldpc import MOST_ITERATIONS, Code, NrLdpc


class _FrameBlock(StreamBlock):
    """Its unit of work is a frame."""

    frames = 0
    failed_frames = 0
    """How many codewords did not decode. The first bit of each has a tag `decode_failed`."""

    def reset(self) -> None:
        self.frames = self.failed_frames = 0

    def _decoded(self, users: Users, bits: np.ndarray, success: np.ndarray) -> list[np.ndarray]:
        """From bits (frames, users, k) and their success (frames, users) to the outputs."""
        for frame, user in np.argwhere(~success).tolist():
            place = users.place(user, (self.frames + frame) * bits.shape[2])
            self.tag(*place, "decode_failed", pmt.PMT_T)
            self.failed_frames += 1
        self.frames += len(bits)
        return users.split(bits)


class ldpc_encoder(_FrameBlock):
    """k bits in, n bits out. `base_graph` is 1 or 2, or None for the standard's choice."""

    def __init__(
        self,
        k: int = 853,
        n: int = 1024,
        *,
        base_graph: int | None = None,
        length_tag: str = LENGTH_TAG,
    ) -> None:
        self._code = code = NrLdpc(k, n, base_graph=base_graph)
        ports = [Port(np.uint8, 1, code.k)], [Port(np.uint8, 1, code.n)]
        super().__init__("scma_ldpc_encoder", *ports, length_tag=length_tag)

    def process(self, first: int, count: int, *inputs: np.ndarray) -> list[np.ndarray]:
        self.frames += count
        return [self._code.encode(inputs[0].reshape(count, -1)).reshape(-1)]


class ldpc_decoder(_FrameBlock):
    """n LLRs in, k bits out. NaN is an erasure. With `invert_llr`, a positive LLR means a one."""

    def __init__(
        self,
        k: int = 853,
        n: int = 1024,
        iterations: int = 25,
        decoder: str = "sum-product",
        *,
        base_graph: int | None = None,
        invert_llr: bool = False,
        length_tag: str = LENGTH_TAG,
    ) -> None:
        self._code = code = NrLdpc(k, n, base_graph=base_graph, decoder=decoder)
        self._invert = invert_llr
        self.set_iterations(iterations)
        ports = [Port(np.float32, 1, code.n)], [Port(np.uint8, 1, code.k)]
        super().__init__("scma_ldpc_decoder", *ports, length_tag=length_tag)

    def set_iterations(self, iterations: int) -> None:
        self._iterations = checks.integer("iterations", iterations, 1, MOST_ITERATIONS)

    def process(self, first: int, count: int, *inputs: np.ndarray) -> list[np.ndarray]:
        llr = usable_llrs(inputs[0].reshape(count, -1), self._invert)
        decoded = self._code.decode_soft(llr, self._iterations, extrinsic=False)
        return self._decoded(Users(1), decoded.bits[:, None], decoded.success[:, None])


class bicm_encoder(_FrameBlock):
    """An LDPC encoder and a seeded interleaver for each user. Its outputs feed `encoder`.

    `code` is your own, in the place of the LDPC code and its settings.
    """

    def __init__(
        self,
        codebook: CodebookLike = "p-cb1",
        k: int = 853,
        n: int = 1024,
        seed: int = 0,
        *,
        base_graph: int | None = None,
        code: Code | None = None,
        combined: bool = False,
        until: str = "auto",
        length_tag: str = LENGTH_TAG,
        shape: tuple[int, int] | None = None,
    ) -> None:
        codebook = sized_codebook(codebook, shape)
        self.link = link = BicmIdd(codebook, code or NrLdpc(k, n, base_graph=base_graph), seed=seed)
        self._users = Users(codebook.users, combined)
        inputs = self._users.ports(np.uint8, link.code.k)
        outputs = self._users.ports(np.uint8, link.blocks * codebook.bits_per_codeword)
        super().__init__("scma_bicm_encoder", inputs, outputs, None, length_tag, until)

    def process(self, first: int, count: int, *inputs: np.ndarray) -> list[np.ndarray]:
        self.frames += count
        return self._users.split(self.link.encode(self._users.gather(inputs, count)))


class bicm_receiver(NoiseLevel, _FrameBlock):
    """The detector and the users' decoders, iterating: the inputs of `mpa_detector`, bits out.

    Eb/N0 allows for the code's rate. `user`, counted from 1, keeps only that user's output.
    `code` is your own, in the place of the LDPC code and its settings. `options` are the detector's
    `schedule`, `early_stop` and `n0_input`.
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
        base_graph: int | None = None,
        code: Code | None = None,
        damping: float | None = None,
        antennas: int = 1,
        csi_error: float = 0.0,
        user_powers: Sequence[float] | None = None,
        user: int | None = None,
        combined: bool = False,
        n0: float | None = None,
        length_tag: str = LENGTH_TAG,
        shape: tuple[int, int] | None = None,
        **options: Any,
    ) -> None:
        codebook = sized_codebook(codebook, shape)
        n0_input = bool(options.pop("n0_input", False))
        self.link = link = BicmIdd(
            codebook,
            code or NrLdpc(k, n, base_graph=base_graph, decoder=decoder),
            outer_iterations,
            algorithm=algorithm,
            iterations=iterations,
            decoder_iterations=decoder_iterations,
            seed=seed,
            damping=damping,
            **options,
        )
        self.init_noise(codebook, ebn0_db, n0, link.rate)
        self._layout = Layout.of_receiver(codebook, channel, antennas, csi_error, user_powers)
        self._chosen = chosen_users(codebook, user)
        self._users = Users(self._chosen.stop - self._chosen.start, combined)
        inputs = self._layout.ports(link.blocks, n0_input)
        outputs = self._users.ports(np.uint8, link.code.k)
        routes = {0: range(len(outputs))}
        super().__init__("scma_bicm_receiver", inputs, outputs, routes, length_tag)

    def set_iterations(self, iterations: int) -> None:
        self.link.detector.iterations = iterations

    def set_outer_iterations(self, outer_iterations: int) -> None:
        self.link.outer_iterations = outer_iterations

    def process(self, first: int, count: int, *inputs: np.ndarray) -> list[np.ndarray]:
        result = self.link.decode(self._layout.observation(inputs, self.n0))
        chosen = slice(None), self._chosen
        return self._decoded(self._users, result.bits[chosen], result.success[chosen])
