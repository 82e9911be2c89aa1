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


class _Chain(gr.hier_block2):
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
    """`encoder` and `quadrature_delay`. A delay of 0 gives conventional SCMA."""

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
    """`phase_equalizer`, `quadrature_deinterleaver` and `mpa_detector`: y and h in, users out."""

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
        self.detector.set_ebn0_db(ebn0_db)

    def set_n0(self, n0: float) -> None:
        self.detector.set_n0(n0)

    def set_iterations(self, iterations: int) -> None:
        self.detector.set_iterations(iterations)
