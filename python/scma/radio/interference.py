"""Removes a DC offset and steady tones."""

import numpy as np
from scipy import fft

from scma.radio.ofdm import rotation

_MOST_TONES = 3
# A bin this many times the mean is a tone. OFDM through strong multipath stays below about 60.
_TONE_RATIO = 80


def without_dc(samples: np.ndarray) -> np.ndarray:
    return samples - samples.mean()


def without_tones(samples: np.ndarray) -> np.ndarray:
    """The same array if it has no tone."""
    count = len(samples)
    half = count // 2
    for _ in range(_MOST_TONES):
        power = np.abs(fft.fft(samples, fft.next_fast_len(2 * count))).astype(float) ** 2
        if not power.max() > _TONE_RATIO * power.mean():
            break
        frequency = power.argmax() / len(power)
        for _ in range(2):  # The phase between the two halves refines the frequency.
            mixed = samples * rotation(-frequency, count)
            turn = complex(mixed[half : 2 * half].sum()) * complex(mixed[:half].sum()).conjugate()
            frequency += np.angle(turn) / (2 * np.pi * half)
        tone = rotation(frequency, count)
        samples = samples - tone * np.complex64(np.vdot(tone, samples) / count)
    return samples
