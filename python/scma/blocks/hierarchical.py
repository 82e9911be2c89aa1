"""The transmitter and receiver of the paper's diagram, each as one block."""

from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from scma.blocks.channel import phase_equalizer
from scma.blocks.delay import quadrature_deinterleaver, quadrature_delay
from scma.blocks.detection import mpa_detector
from scma.blocks.encoding import encoder
from scma.blocks.ports import wire
from scma.blocks.shell import signature
from scma.blocks.stream import StreamBlock
from scma.blocks.tags import LENGTH_TAG
from scma.codebook import CodebookLike
from scma.reprs import ShowsArguments


class _Chain(ShowsArguments, gr.hier_block2):
    """Blocks in a row, each feeding all inputs of the next."""

    def __init__(self, name: str, parts: Sequence[StreamBlock]) -> None:
        inputs, outputs = parts[0].inputs, parts[-1].outputs
        super().__init__(name, signature(inputs), signature(outputs))
        self.inputs, self.outputs, self.parts = inputs, outputs, parts
        for source, sink in zip([self, *parts], parts, strict=False):
            wire(self, source, sink, len(sink.inputs))
        wire(self, parts[-1], self, len(outputs))

    @property
    def error(self) -> Exception | None:
        return next((part.error for part in self.parts if part.error), None)

    @property
    def padded_items(self) -> int:
        return self.parts[0].padded_items

    def set_max_output_buffer(self, *port_and_items: Any) -> None:
        for part in self.parts:
            part.set_max_output_buffer(port_and_items[-1])


class transmitter(_Chain):
    """`encoder` and `quadrature_delay` in one: each user's bits in, slots out.

    Args:
        codebook: A Codebook, a built-in's name or a path.
        delay: The quadrature delay, in slots. 0 gives conventional SCMA.
        combined: The users take turns on one port, instead of having one each.
        until: Which input ends the stream if they differ: `longest`, `shortest` or `auto`.
        length_tag: The tag that gives a packet's length. It is kept true for the output.
        shape: For GRC: the (K, J) that it drew the ports for, to be checked.
    """

    def __init__(
        self,
        codebook: CodebookLike = "p-cb1",
        delay: int = 1,
        *,
        combined: bool = False,
        until: str = "auto",
        length_tag: str = LENGTH_TAG,
        shape: tuple[int, int] | None = None,
    ) -> None:
        mapper = encoder(
            codebook, combined=combined, until=until, length_tag=length_tag, shape=shape
        )
        line = quadrature_delay(delay, codebook=mapper.codebook, length_tag=length_tag)
        super().__init__("scma_transmitter", [mapper, line])


class receiver(_Chain):
    """`phase_equalizer`, `quadrature_deinterleaver` and `mpa_detector`: y and h in, users out.

    Args:
        codebook: A Codebook, a built-in's name or a path.
        ebn0_db: Eb/N0 in dB.
        delay: That of the transmitter, in slots.
        iterations: The detector's.
        algorithm: `mpa`, `max-log`, `map`, `epa`, or your own `function(codebook, seen, prior)`.
        damping: For `epa`, the share of its last message that a user keeps.
        antennas: R, the number of receive antennas. An item holds each antenna's values in turn.
        csi_error: The variance of the part of each gain that the receiver does not know.
        output: `bits`, `llr` or `extrinsic`.
        invert_llr: A positive LLR means a one, as in gr-fec.
        user: Keep only this user's output. It counts from 1.
        combined: The users take turns on one port, instead of having one each.
        rate: The code rate that Eb/N0 allows for.
        n0: The complex noise variance, in the place of `ebn0_db`.
        length_tag: The tag that gives a packet's length. It is kept true for the output.
        shape: For GRC: the (K, J) that it drew the ports for, to be checked.
    """

    def __init__(
        self,
        codebook: CodebookLike = "p-cb1",
        ebn0_db: float = 10.0,
        delay: int = 1,
        iterations: int = 6,
        *,
        algorithm: str = "mpa",
        damping: float | None = None,
        antennas: int = 1,
        csi_error: float = 0.0,
        output: str = "bits",
        invert_llr: bool = False,
        user: int | None = None,
        combined: bool = False,
        rate: float = 1.0,
        n0: float | None = None,
        length_tag: str = LENGTH_TAG,
        shape: tuple[int, int] | None = None,
    ) -> None:
        detector = mpa_detector(
            codebook,
            ebn0_db,
            "ssd",
            iterations,
            algorithm=algorithm,
            damping=damping,
            antennas=antennas,
            csi_error=csi_error,
            output=output,
            invert_llr=invert_llr,
            user=user,
            combined=combined,
            rate=rate,
            n0=n0,
            length_tag=length_tag,
            shape=shape,
        )
        equalizer = phase_equalizer(codebook=detector.codebook, antennas=antennas)
        deinterleaver = quadrature_deinterleaver(
            delay, codebook=detector.codebook, antennas=antennas
        )
        super().__init__("scma_receiver", [equalizer, deinterleaver, detector])
        self.detector = detector

    def set_ebn0_db(self, ebn0_db: float) -> None:
        """Set the noise level from `ebn0_db`, while running."""
        self.detector.set_ebn0_db(ebn0_db)

    def set_n0(self, n0: float) -> None:
        """Set the complex noise variance `n0`, while running."""
        self.detector.set_n0(n0)

    def set_iterations(self, iterations: int) -> None:
        """Change the detector's `iterations` while running."""
        self.detector.set_iterations(iterations)
