"""Removes a DC offset, steady tones, impulses and steps of gain."""

from collections import deque

import numpy as np
from scipy import fft

from scma.link.simd import kernels
from scma.radio.ofdm import rotation

_MOST_TONES = 3
# A bin this many times the mean is a tone. OFDM through strong multipath stays below about 60.
_TONE_RATIO = 80

_RUN = 32  # Samples that share a median. An impulse is shorter than half of this.
_IMPULSE_RATIO = 25  # Over the median power. A Gaussian sample exceeds it once in 30 million.
_MOST_STEPS = 32
_SHORTEST_LEVEL = 8  # In samples.
# The log likelihood ratio that a step needs. OFDM through strong multipath stays below about 30.
_STEP_EVIDENCE = 40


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
        samples = samples - tone * np.complex64((samples * tone.conj()).mean())
    return samples


def without_impulses(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The samples with each impulse set to the DC level around it, and the impulses' places."""
    runs = np.pad(samples, (0, -len(samples) % _RUN), "reflect").reshape(-1, _RUN)
    centre = complex(_median(samples.real), _median(samples.imag))
    power = np.square(np.abs(runs - np.complex64(centre)), dtype=float)
    # Beside a step of gain the louder side counts, so that its first samples are not impulses.
    level = np.pad(_median(power), 1)
    level = np.maximum.reduce([level[:-2], level[1:-1], level[2:]])
    places = np.flatnonzero((power > _IMPULSE_RATIO * level[:, None]).ravel()[: len(samples)])
    if len(places):
        samples = samples.copy()
        samples[places] = centre
    return samples, places


def _median(values: np.ndarray) -> np.ndarray:
    middle = values.shape[-1] // 2
    return np.partition(values, middle)[..., middle]


def without_steps(samples: np.ndarray, center: bool = True) -> np.ndarray:
    """Each stretch between steps of gain, `normalized`; the same array if there is no step.

    The likeliest step is found first, and then those on either side of it.
    """
    edges: list[int] = []
    stretches = deque([(0, len(samples))])
    while stretches and len(edges) < _MOST_STEPS:
        start, stop = stretches.popleft()
        if step := _likeliest_step(samples[start:stop]):
            edges.append(start + step)
            stretches += [(start, start + step), (start + step, stop)]
    if not edges:
        return samples
    return np.concatenate([normalized(part, center) for part in np.split(samples, sorted(edges))])


def _likeliest_step(samples: np.ndarray) -> int | None:
    """Where two Gaussians, each with its own mean and variance, fit best in place of one."""
    if len(samples) < 2 * _SHORTEST_LEVEL:
        return None
    before, after = _misfits(samples), _misfits(samples[::-1])
    split = before[:-_SHORTEST_LEVEL] + after[:-_SHORTEST_LEVEL][::-1]
    best = int(split.argmin())
    return best + _SHORTEST_LEVEL if before[-1] - split[best] > _STEP_EVIDENCE else None


def _misfits(samples: np.ndarray) -> np.ndarray:
    """n ln(variance) of the first n samples, for each n from the shortest level's."""
    values, counts = samples.astype(complex), np.arange(_SHORTEST_LEVEL, len(samples) + 1)
    sums = values.cumsum()[_SHORTEST_LEVEL - 1 :]
    energies = (values.real**2 + values.imag**2).cumsum()[_SHORTEST_LEVEL - 1 :]
    scatter = np.maximum(energies - (sums.real**2 + sums.imag**2) / counts, 1e-12 * energies)
    return counts * np.log(scatter / counts + 1e-60)


def normalized(samples: np.ndarray, center: bool = True) -> np.ndarray:
    """At a mean power of one, and with `center` without DC."""
    return kernels.radio.normalize(samples, center)
