"""A fading channel inside the transmitter, for experiments on a cable."""

import numpy as np

from scma import checks
from scma.link.random import RandomStream
from scma.radio import ofdm

DEFAULT_TAPS = 16
MOST_TAPS = ofdm.PREFIX
# Stronger bursts would clip. They are turned down instead, which one in 1,600 is with 16 taps.
_MOST_POWER = 2.0


class FadingEmulator:
    """Passes each burst through new Rayleigh paths. Give it to a Transmitter.

    The paths depend only on the seed and the burst's number, so two runs that are to be compared
    meet the same fades.

    Args:
        taps: The number of paths, up to 24. They are a sample apart, and share a mean power of one
            equally.
        seed: Fixes the fades.
    """

    def __init__(self, taps: int = DEFAULT_TAPS, seed: int = 0) -> None:
        self.taps = checks.integer("the number of taps", taps, 1, MOST_TAPS)
        self.seed = checks.seed(seed)
        self._stream = RandomStream(self.seed, "fading emulator")

    def __repr__(self) -> str:
        return f"FadingEmulator(taps={self.taps}, seed={self.seed})"

    def paths(self, number: int) -> np.ndarray:
        """The impulse response, (taps,), that the burst of this `number` meets."""
        paths = self._stream.gaussian(number, 1, self.taps, variance=1 / self.taps)[0]
        power = float(np.sum(np.abs(paths) ** 2))
        return paths * np.float32(np.sqrt(_MOST_POWER / max(power, _MOST_POWER)))

    def __call__(self, burst: np.ndarray, number: int) -> np.ndarray:
        """Fade a `burst`, (n,), as the one of this `number`. It grows by `taps` - 1 samples."""
        faded = np.zeros(len(burst) + self.taps - 1, np.complex64)
        for delay, gain in enumerate(self.paths(number)):
            faded[delay : delay + len(burst)] += gain * burst
        return ofdm.clipped(faded)
