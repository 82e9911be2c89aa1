"""Channels, and the phase equaliser."""

from collections.abc import Sequence

import numpy as np

from scma import checks
from scma.blocks.observation import Layout, as_streams
from scma.blocks.ports import Port, observed
from scma.blocks.settings import NoiseLevel, sample_count, sized_codebook
from scma.blocks.stream import StreamBlock, in_place
from scma.blocks.tags import LENGTH_TAG
from scma.codebook import CodebookLike
from scma.link.channel import equalize_phase
from scma.link.channel_models import Uplink, downlink_model
from scma.link.fading import Fading


class rayleigh_channel(NoiseLevel, StreamBlock):
    """Downlink fading and noise, with the gains as further outputs.

    Mode `ssd` is the paper's model, where I and Q fade independently: its outputs are y, gain_i
    and gain_q. The modes of `scma.link.Fading` are physical, with outputs y and h. `rate` is the
    code rate that Eb/N0 allows for, and `n0` takes the place of `ebn0_db`. The other settings
    are those of `scma.link.Rayleigh`; with R antennas, an output item holds R x K values.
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
        delay_spread: float = Fading.delay_spread,
        subcarrier_spacing: float = Fading.subcarrier_spacing,
        doppler_hz: float = Fading.doppler_hz,
        band: int = Fading.band,
        antennas: int = 1,
        k_factor: float | None = None,
        csi_error: float = 0.0,
        rate: float = 1.0,
        n0: float | None = None,
        shape: tuple[int, int] | None = None,
    ) -> None:
        self.init_noise(sized_codebook(codebook, shape), ebn0_db, n0, rate)
        model = downlink_model(mode).with_settings(
            coherence=coherence,
            doppler=doppler,
            delay_spread=delay_spread,
            subcarrier_spacing=subcarrier_spacing,
            doppler_hz=doppler_hz,
            band=band,
            antennas=antennas,
            k_factor=k_factor,
            csi_error=csi_error,
        )
        self._layout, self._seed = Layout(self.codebook, model), checks.seed(seed)
        slots = Port(np.complex64, self.codebook.resources)
        super().__init__("scma_rayleigh_channel", [slots], self._layout.ports())

    @in_place
    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        out = self._layout.shaped(self.space(count))
        model = self._layout.model
        return as_streams(model.transmit(inputs[0], self.n0, self._seed, first, self.codebook, out))


class uplink_channel(NoiseLevel, StreamBlock):
    """Each user's codewords in; their faded sum with noise, and the K x J gains, out.

    The settings are those of `scma.link.Uplink`. With R antennas, output items are R times as long.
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
        delay_spread: float = Fading.delay_spread,
        subcarrier_spacing: float = Fading.subcarrier_spacing,
        doppler_hz: float = Fading.doppler_hz,
        band: int = Fading.band,
        antennas: int = 1,
        k_factor: float | None = None,
        csi_error: float = 0.0,
        user_powers: Sequence[float] | None = None,
        rate: float = 1.0,
        n0: float | None = None,
        until: str = "auto",
        length_tag: str = LENGTH_TAG,
        shape: tuple[int, int] | None = None,
    ) -> None:
        self.init_noise(sized_codebook(codebook, shape), ebn0_db, n0, rate)
        model = Uplink(Fading(mode)).with_settings(
            coherence=coherence,
            doppler=doppler,
            delay_spread=delay_spread,
            subcarrier_spacing=subcarrier_spacing,
            doppler_hz=doppler_hz,
            band=band,
            antennas=antennas,
            k_factor=k_factor,
            csi_error=csi_error,
            user_powers=user_powers,
        )
        self._model, self._seed, users = model, checks.seed(seed), self.codebook.users
        inputs = [Port(np.complex64, self.codebook.resources)] * users
        outputs, routes = Layout(self.codebook, model).ports(), {user: [0] for user in range(users)}
        super().__init__("scma_uplink_channel", inputs, outputs, routes, length_tag, until)

    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        x = np.stack(inputs, axis=2)
        return as_streams(self._model.transmit(x, self.n0, self._seed, first, self.codebook))


class phase_equalizer(StreamBlock):
    """y and h in; y turned back by the phase of h, and |h|, out. A `codebook` sets `resources`."""

    def __init__(
        self, resources: int = 4, *, codebook: CodebookLike | None = None, antennas: int = 1
    ) -> None:
        width = sample_count(resources, codebook, antennas)
        slots, gains = (observed(dtype, width) for dtype in (np.complex64, np.float32))
        super().__init__("scma_phase_equalizer", [slots, slots], [slots, gains])

    @in_place
    def process(self, first: int, count: int, *inputs: np.ndarray) -> Sequence[np.ndarray]:
        return equalize_phase(*inputs, out=self.space(count))
