"""The quadrature delay and its inverse."""

from collections.abc import Sequence

import numpy as np

from scma import checks
from scma.blocks.stream import Flushing, Port, StreamBlock, in_place
from scma.codebook.codebook import MOST_RESOURCES
from scma.link.delay import QuadratureDeinterleaver, QuadratureDelay, check_delay


def check_resources(resources: int) -> int:
    return checks.integer("resources", resources, 1, MOST_RESOURCES)


class _Delay(StreamBlock):
    def __init__(self, delay: int, resources: int) -> None:
        self._sizes = check_delay(delay), check_resources(resources)
        ports = [Port(np.complex64, self._sizes[1])]
        super().__init__("scma_quadrature_delay", ports, ports)

    def reset(self) -> None:
        self._delay = QuadratureDelay(*self._sizes)

    @in_place
    def process(self, first: int, count: int, *inputs: np.ndarray) -> list[np.ndarray]:
        return [self._delay(*inputs, out=self.space(count)[0])]

    def flush(self) -> list[np.ndarray]:
        return [self._delay.flush()]


class quadrature_delay(Flushing):
    """Slot n carries I[n] + jQ[n - delay]. A finite stream grows by `delay` slots at its end."""

    def __init__(self, delay: int = 1, resources: int = 4) -> None:
        super().__init__(_Delay(delay, resources))


class quadrature_deinterleaver(StreamBlock):
    """Phase-equalised slots and their gains in; codewords, gain_i and gain_q out.

    The output is `delay` items shorter than the input, and item n is codeword n.
    """

    def __init__(self, delay: int = 1, resources: int = 4) -> None:
        self._sizes = check_delay(delay), check_resources(resources)
        slots, gains = Port(np.complex64, self._sizes[1]), Port(np.float32, self._sizes[1])
        super().__init__("scma_quadrature_deinterleaver", [slots, gains], [slots, gains, gains])

    def reset(self) -> None:
        self._deinterleaver = QuadratureDeinterleaver(*self._sizes)

    @in_place
    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        return self._deinterleaver(*inputs, out=self.space(self._deinterleaver.rows_for(count)))
