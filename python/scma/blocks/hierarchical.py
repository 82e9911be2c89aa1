"""The transmitter and receiver of the paper's diagram, each as one block."""

from scma.blocks.channel import phase_equalizer
from scma.blocks.delay import quadrature_deinterleaver, quadrature_delay
from scma.blocks.detection import mpa_detector
from scma.blocks.encoding import encoder
from scma.blocks.stream import Hierarchy, wire
from scma.codebook import CodebookLike


class transmitter(Hierarchy):
    """`encoder` and `quadrature_delay`. A delay of 0 gives conventional SCMA."""

    def __init__(
        self,
        codebook: CodebookLike = "p-cb1",
        delay: int = 1,
        *,
        shape: tuple[int, int] | None = None,
    ) -> None:
        mapper = encoder(codebook, shape=shape)
        super().__init__("scma_transmitter", mapper.inputs, mapper.outputs)
        wire(self, self, mapper, len(self.inputs))
        self.connect(mapper, quadrature_delay(delay, mapper.codebook.resources), self)


class receiver(Hierarchy):
    """`phase_equalizer`, `quadrature_deinterleaver` and `mpa_detector`: y and h in, users out."""

    def __init__(
        self,
        codebook: CodebookLike = "p-cb1",
        ebn0_db: float = 10.0,
        delay: int = 1,
        iterations: int = 6,
        *,
        algorithm: str = "mpa",
        output: str = "bits",
        user: int | None = None,
        rate: float = 1.0,
        n0: float | None = None,
        shape: tuple[int, int] | None = None,
    ) -> None:
        detector = mpa_detector(
            codebook,
            ebn0_db,
            "ssd",
            iterations,
            algorithm=algorithm,
            output=output,
            user=user,
            rate=rate,
            n0=n0,
            shape=shape,
        )
        equalizer = phase_equalizer(detector.codebook.resources)
        deinterleaver = quadrature_deinterleaver(delay, detector.codebook.resources)
        super().__init__("scma_receiver", equalizer.inputs, detector.outputs)
        self.detector = detector
        wire(self, self, equalizer, 2)
        wire(self, equalizer, deinterleaver, 2)
        wire(self, deinterleaver, detector, 3)
        wire(self, detector, self, len(self.outputs))

    def set_ebn0_db(self, ebn0_db: float) -> None:
        self.detector.set_ebn0_db(ebn0_db)

    def set_n0(self, n0: float) -> None:
        self.detector.set_n0(n0)

    def set_iterations(self, iterations: int) -> None:
        self.detector.set_iterations(iterations)
