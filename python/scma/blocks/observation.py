"""An Observation as streams: y and then each gain, an item for each block, antenna by antenna."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scma import checks
from scma.blocks.ports import Port, observed
from scma.codebook import Codebook
from scma.link.antennas import antenna_axis
from scma.link.channel_models import ChannelModel, channel_model
from scma.link.observation import KINDS, Observation, observe


class Layout:
    """The streams of what a channel model gives."""

    def __init__(self, codebook: Codebook, model: ChannelModel) -> None:
        model.check_fits(codebook)
        self.codebook, self.model = codebook, model
        y = *antenna_axis(model.antenna_count), codebook.resources
        gain = (*y, codebook.users) if model.per_user else y
        self._dtypes = np.complex64, *model.observation.gain_types
        self._shapes = y, *[gain] * len(model.observation.gain_types)

    @classmethod
    def of_receiver(
        cls,
        codebook: Codebook,
        kind: str,
        antennas: int,
        csi_error: float = 0,
        user_powers: Sequence[float] | None = None,
    ) -> "Layout":
        """From what a receiver must know of the channel. `kind` is that of its Observations."""
        settings: dict = {"antennas": antennas}
        settings |= {"csi_error": csi_error} if csi_error else {}
        settings |= {} if user_powers is None else {"user_powers": user_powers}
        model = channel_model(checks.choice("channel", kind, KINDS))
        return cls(codebook, model.with_settings(**settings))

    def ports(self, per_unit: int = 1, with_n0: bool = False) -> list[Port]:
        """`with_n0` adds one of K noise variances."""
        pairs = zip(self._dtypes, self._shapes, strict=True)
        ports = [observed(dtype, int(np.prod(shape)), per_unit) for dtype, shape in pairs]
        return ports + [observed(np.float32, self.codebook.resources, per_unit)] * with_n0

    def shaped(self, streams: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Views of y and the gains, from the first streams."""
        pairs = zip(streams, self._shapes, strict=False)
        return [stream.reshape(len(stream), *shape) for stream, shape in pairs]

    def observation(self, streams: Sequence[np.ndarray], n0: float) -> Observation:
        """A stream of N0 takes the place of `n0`. There, NaN erases a block, as in a sample."""
        y, *gains = self.shaped(streams)
        noise = streams[-1] if len(streams) > len(self._shapes) else n0
        if not (known := np.isfinite(noise)).all():
            y = np.where(known[:, None] if y.ndim == 3 else known, y, np.nan)
            noise = np.where(known, noise, 1)
        seen = observe(self.model.observation.kind, y, *gains, noise)
        return replace(seen, n0=self.model.assumed_n0(seen.n0, self.codebook))


def as_streams(seen: Observation) -> list[np.ndarray]:
    return [array.reshape(len(seen), -1) for array in (seen.y, *seen.gains.values())]
