"""Channels, and the phase equaliser."""

from collections.abc import Sequence

import numpy as np

from scma import checks
from scma.blocks.ports import Port, observed
from scma.blocks.settings import NoiseLevel, resource_count, sized_codebook
from scma.blocks.stream import StreamBlock, in_place
from scma.blocks.tags import LENGTH_TAG
from scma.codebook import CodebookLike
from scma.link.channel import FADING_MODES, Channel, Fading, equalize_phase


class rayleigh_channel(NoiseLevel, StreamBlock):
    """Downlink fading and noise, with the gains as further outputs.

    Mode `ssd` is the paper's model, where I and Q fade independently: its outputs are y, gain_i
    and gain_q. The modes of `scma.link.Fading` are physical, with outputs y and h. `rate` is the
    code rate that Eb/N0 allows for, and `n0` takes the place of `ebn0_db`.
    """

    required_outputs = 1

    def __init__(
        self,
        codebook: CodebookLike = "p-cb1",
        ebn0_db: float = 10.0,
        mode: str = "independent",
        seed: int = 0,
        *,
        coherence: int = 1,
        doppler: float = 0.01,
        rate: float = 1.0,
        n0: float | None = None,
        shape: tuple[int, int] | None = None,
    ) -> None:
        self.init_noise(sized_codebook(codebook, shape), ebn0_db, n0, rate)
        ssd = checks.choice("mode", mode, ("ssd", *FADING_MODES)) == "ssd"
        channel = Channel(seed, None if ssd else Fading(mode, coherence, doppler))
        self._transmit = channel.ssd if ssd else channel.downlink
        slots, gains = (Port(t, self.codebook.resources) for t in (np.complex64, np.float32))
        outputs = [slots, gains, gains] if ssd else [slots, slots]
        super().__init__("scma_rayleigh_channel", [slots], outputs)

    @in_place
    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        return self._transmit(inputs[0], self.n0, first, out=self.space(count))


class uplink_channel(NoiseLevel, StreamBlock):
    """Each user's codewords in; their faded sum with noise, and the K x J gains, out."""

    required_outputs = 1

    def __init__(
        self,
        codebook: CodebookLike = "p-cb1",
        ebn0_db: float = 10.0,
        mode: str = "independent",
        seed: int = 0,
        *,
        coherence: int = 1,
        doppler: float = 0.01,
        rate: float = 1.0,
        n0: float | None = None,
        until: str = "auto",
        length_tag: str = LENGTH_TAG,
        shape: tuple[int, int] | None = None,
    ) -> None:
        self.init_noise(sized_codebook(codebook, shape), ebn0_db, n0, rate)
        self._channel = Channel(seed, Fading(mode, coherence, doppler))
        resources, users = self.codebook.resources, self.codebook.users
        slots, gains = Port(np.complex64, resources), Port(np.complex64, resources * users)
        routes = {user: [0] for user in range(users)}
        super().__init__(
            "scma_uplink_channel", [slots] * users, [slots, gains], routes, length_tag, until
        )

    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        return self._channel.uplink(np.stack(inputs, axis=2), self.n0, first)


class phase_equalizer(StreamBlock):
    """y and h in; y turned back by the phase of h, and |h|, out. A `codebook` sets `resources`."""

    def __init__(self, resources: int = 4, *, codebook: CodebookLike | None = None) -> None:
        resources = resource_count(resources, codebook)
        slots, gains = (observed(dtype, resources) for dtype in (np.complex64, np.float32))
        super().__init__("scma_phase_equalizer", [slots, slots], [slots, gains])

    @in_place
    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        return equalize_phase(*inputs, out=self.space(count))
