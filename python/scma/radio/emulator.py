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
    """Passes each burst through new Rayleigh paths: `taps` of equal mean power, a sample apart.

    Their total mean power is one. The paths depend only on the seed and the burst's number, so two
    runs that are to be compared meet the same fades.
    """

    def __init__(self, taps: int = DEFAULT_TAPS, seed: int = 0) -> None:
        self.taps = checks.integer("the number of taps", taps, 1, MOST_TAPS)
        self.seed = checks.seed(seed)
        self._stream = RandomStream(self.seed, "fading emulator")

    def __repr__(self) -> str:
        return f"FadingEmulator(taps={self.taps}, seed={self.seed})"

    def paths(self, number: int) -> np.ndarray:
        """The impulse response that this burst meets, of shape (taps,)."""
        paths = self._stream.gaussian(number, 1, self.taps, variance=1 / self.taps)[0]
        power = float(np.sum(np.abs(paths) ** 2))
        return paths * np.float32(np.sqrt(_MOST_POWER / max(power, _MOST_POWER)))

    def __call__(self, burst: np.ndarray, number: int) -> np.ndarray:
        """The faded burst, which is `taps` - 1 samples longer."""
        faded = np.zeros(len(burst) + self.taps - 1, np.complex64)
        for delay, gain in enumerate(self.paths(number)):
            faded[delay : delay + len(burst)] += gain * burst
        return faded * (ofdm.PEAK_LEVEL / np.maximum(np.abs(faded), ofdm.PEAK_LEVEL))
