"""From one burst's samples to its header and its packets.

The samples are first taken as they are. Only when a CRC fails are they searched for interference,
and tried again without each kind that is found.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from scma.radio import ofdm, synchronization
from scma.radio.estimation import ChannelEstimate, estimate_channel
from scma.radio.header import Header, read_header
from scma.radio.interference import normalized, without_impulses, without_steps, without_tones
from scma.radio.mending import completed, mended
from scma.radio.packets import Packet
from scma.radio.payload import Payload
from scma.radio.synchronization import Lock

LEAD = ofdm.burst_length(ofdm.LEADING_SYMBOLS)

_DC_MATTERS = 60  # An SNR of 18 dB.
# Below this, the training symbols did not confirm the preamble: a lesser peak was taken for it.
_LEAST_PREAMBLE_SNR = 0.2
_LEAST_MEDIAN = 0.1  # Of the carriers' mean power. Rayleigh fading has 0.7.
# A payload's own samples can pass for a faint preamble, but not for one that fits this well.
_CLEAR_FIT = 0.3
_SHOWN_BLOCKS = 512


@dataclass(frozen=True)
class Burst:
    """A burst whose header was read."""

    packets: list[Packet | None]
    """By user; None where the CRC failed."""
    header: Header
    start: int
    """The number of its first sample in the stream, to within the channel's delay spread."""
    snr_db: float
    """Over the whole sampled band."""
    frequency_offset: float
    """In cycles per sample."""
    clock_offset_ppm: float
    channel: np.ndarray = field(repr=False)
    """Each carrier's gain in the first symbol, on an arbitrary scale."""
    cells: np.ndarray = field(repr=False)
    """The first resource of some codewords: cells divided by their gains, with Q back at its I."""
    lost: list[int] = field(default_factory=list)
    """By user: the packets lost up to and including this burst."""


@dataclass(frozen=True)
class Lead:
    """What a preamble and the symbols up to the payload tell."""

    lock: Lock
    header: Header | None
    swapped: bool
    """Whether I and Q are swapped."""


@dataclass(frozen=True)
class Found:
    """A burst in the stream."""

    start: int
    stop: int
    offset: float
    swapped: bool
    header: Header
    payload: Payload


def read_lead(samples: np.ndarray, fit: float, latest: Lead | None) -> Lead | None:
    """From samples that begin a prefix and REACH before a find that has this fit.

    A burst is likely to be like the `latest`, so that is tried first.
    """
    swapped, expected = (latest.swapped, latest.header) if latest else (False, None)
    unread, thorough = None, fit > _CLEAR_FIT
    for version, wary in _lead_versions(samples, thorough):
        lead = _read_lead(version, swapped, wary, expected)
        if lead and lead.header:
            return lead
        if (
            thorough
            and (other := _read_lead(version, not swapped, wary, expected))
            and other.header
        ):
            return other
        unread = unread if wary else lead
    return unread


def _lead_versions(samples: np.ndarray, thorough: bool) -> Iterator[tuple[np.ndarray, bool]]:
    """The samples to try, and whether to be wary of damaged symbols."""
    yield (centered := normalized(samples)), False
    if (cleaned := without_tones(centered)) is not centered:
        yield normalized(cleaned), False
    if thorough:
        level = without_steps(without_impulses(samples)[0])
        yield normalized(without_tones(normalized(level))), True


def _read_lead(
    samples: np.ndarray, swapped: bool, wary: bool, expected: Header | None
) -> Lead | None:
    samples = samples.conj() if swapped else samples
    if not (lock := synchronization.lock(samples[ofdm.PREFIX :])):
        return None
    grid, gains, estimate = _observe(samples[ofdm.PREFIX + lock.start :][:LEAD], lock.offset, wary)
    header = read_header(grid, gains, estimate.n0, expected)
    if not header and not _confirms_preamble(estimate):
        return None
    # The pilots span a longer time than the preamble's lag, so they refine its offset.
    return Lead(Lock(lock.start, lock.offset + estimate.offset), header, swapped)


def _confirms_preamble(estimate: ChannelEstimate) -> bool:
    """The edge of a tone can fit the training too, but only on a few carriers."""
    power = np.abs(estimate.gains[0]) ** 2
    return estimate.snr > _LEAST_PREAMBLE_SNR and np.median(power) > _LEAST_MEDIAN * power.mean()


def decode(found: Found, samples: np.ndarray) -> Burst:
    """From the burst's samples, or as many of the first of them as there are."""
    attempts = _attempts(found, samples.conj() if found.swapped else samples)
    burst = next(attempts)
    while not all(burst.packets) and (other := next(attempts, None)):
        # The attempt with the higher SNR is reported, with every packet that either one got.
        packets = [a or b for a, b in zip(burst.packets, other.packets, strict=True)]
        burst = replace(max(burst, other, key=lambda one: one.snr_db), packets=packets)
    return burst


def _attempts(found: Found, samples: np.ndarray) -> Iterator[Burst]:
    length, offset = found.stop - found.start, found.offset

    def observe(version: np.ndarray, wary: bool = False) -> _Observed:
        return _observe(completed(version, length, offset), offset, wary)

    for center in (True, False):
        plain = normalized(samples, center)
        observed = observe(plain)
        yield _burst(found, observed)
        damaged, snr = observed.estimate.damaged, observed.estimate.snr
        if center and (cleaned := without_tones(plain)) is not plain:
            yield _burst(found, observe(normalized(cleaned)))

        # Zeros at the end stand for samples that never came.
        heard = samples[: len(samples) - int((samples[::-1] != 0).argmax())]
        calm, blanked = without_impulses(heard)
        level = without_steps(calm, center)
        if damaged or level is not heard or len(heard) < length:
            level = normalized(without_tones(normalized(level, center)), center)
            # What hit the burst may have hit the lead's estimate of the offset too.
            offset += observe(level, wary=True).estimate.offset
            whole = mended(completed(level, length, offset), blanked, offset)
            observed = observe(whole, wary=True)
            yield _burst(replace(found, offset=offset), observed)

        # The mean holds a little of the signal too, which at a high SNR can be what was missing.
        if max(snr, observed.estimate.snr) < _DC_MATTERS or len(heard) < length:
            return


class _Observed(NamedTuple):
    """Cells and their gains, weighted so that all have the estimate's N0."""

    grid: np.ndarray
    gains: np.ndarray
    estimate: ChannelEstimate


def _observe(samples: np.ndarray, offset: float, wary: bool) -> _Observed:
    grid = ofdm.demodulate(samples, offset)
    estimate = estimate_channel(grid, wary)
    if not wary:
        return _Observed(grid, estimate.gains, estimate)
    trust = estimate.trust[:, None]
    return _Observed(grid * trust, estimate.gains * trust, estimate)


def _burst(found: Found, observed: _Observed) -> Burst:
    grid, gains, estimate = observed
    shown = np.stack(
        [found.payload.cells_i[:_SHOWN_BLOCKS, 0], found.payload.cells_q[:_SHOWN_BLOCKS, 0]]
    )
    cells, their_gains = grid.take(shown), gains.take(shown)
    cells *= their_gains.conj() / (their_gains.real**2 + their_gains.imag**2 + np.float32(1e-30))
    return Burst(
        found.payload.read(grid, gains, estimate.n0, found.header.stream),
        found.header,
        found.start + ofdm.PREFIX // 4,
        10 * math.log10(estimate.snr),
        found.offset,
        1e6 * estimate.clock_error,
        estimate.gains[0].copy(),
        cells[0].real + np.complex64(1j) * cells[1].imag,
    )
