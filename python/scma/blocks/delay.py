"""The quadrature delay and its inverse."""

from collections.abc import Sequence

import numpy as np

from scma.blocks.ports import Port, observed
from scma.blocks.settings import resource_count, sample_count
from scma.blocks.stream import StreamBlock, in_place
from scma.blocks.tags import LENGTH_TAG
from scma.codebook import CodebookLike
from scma.link.delay import QuadratureDeinterleaver, QuadratureDelay, check_delay


class quadrature_delay(StreamBlock):
    """Slot n carries I[n] + jQ[n - delay]. A finite stream grows by `delay` slots at its end.

    A `codebook` sets `resources`.
    """

    def __init__(
        self,
        delay: int = 1,
        resources: int = 4,
        *,
        codebook: CodebookLike | None = None,
        length_tag: str = LENGTH_TAG,
    ) -> None:
        self._sizes = check_delay(delay), resource_count(resources, codebook)
        ports = [Port(np.complex64, self._sizes[1])]
        super().__init__("scma_quadrature_delay", ports, ports, length_tag=length_tag)

    def reset(self) -> None:
        self._delay = QuadratureDelay(*self._sizes)

    @in_place
    def process(self, first: int, count: int, *inputs: np.ndarray) -> list[np.ndarray]:
        return [self._delay(*inputs, out=self.space(count)[0])]

    def flush(self) -> list[np.ndarray]:
        return [self._delay.flush()]


class quadrature_deinterleaver(StreamBlock):
    """Phase-equalised slots and their gains in; codewords, gain_i and gain_q out.

    The output is `delay` items shorter than the input, and item n is codeword n. A `codebook` sets
    `resources`.
    """

    def __init__(
        self,
        delay: int = 1,
        resources: int = 4,
        *,
        codebook: CodebookLike | None = None,
        antennas: int = 1,
    ) -> None:
        self._sizes = check_delay(delay), sample_count(resources, codebook, antennas)
        slots, gains = (observed(dtype, self._sizes[1]) for dtype in (np.complex64, np.float32))
        super().__init__("scma_quadrature_deinterleaver", [slots, gains], [slots, gains, gains])

    def reset(self) -> None:
        self._deinterleaver = QuadratureDeinterleaver(*self._sizes)

    @in_place
    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        return self._deinterleaver(*inputs, out=self.space(self._deinterleaver.rows_for(count)))
