"""Samples to packets."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.codebook import BUILTINS, CodebookLike, as_codebook
from scma.memory import keep_freed_memory
from scma.radio import ofdm, synchronization
from scma.radio.estimation import estimate_channel
from scma.radio.header import Header, UnusableBurst, fingerprint, read_header
from scma.radio.interference import without_dc, without_tones
from scma.radio.packets import Packet, PacketCounts
from scma.radio.payload import Payload, payload_for
from scma.radio.synchronization import HOP, REACH, Lock

_LARGEST_SAMPLE = 1e15  # Its square, summed, still fits a float.
_PIECE = 1 << 19
_SEARCH_PIECE = 1 << 16
_LEAD = ofdm.burst_length(ofdm.LEADING_SYMBOLS)
# A preamble gives lesser peaks up to its own length before its true one.
_PEAK_HOPS = ofdm.PREAMBLE_LENGTH // HOP
_TRIES = 3
_DC_MATTERS_DB = 18
# Below this, the training symbols did not confirm the preamble: a lesser peak was taken for it.
_LEAST_PREAMBLE_SNR = 0.2
_MARGIN = REACH + ofdm.PREFIX
# A find is followed up once this much has arrived, or the stream ends. No burst is shorter, for
# codebooks of up to M = 16 on two resources or more.
_LOOK_AHEAD = ofdm.PREAMBLE_LENGTH + _LEAD + _MARGIN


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
    """Some of the payload's cells, divided by their gains."""
    lost: list[int] = field(default_factory=list)
    """By user: the packets lost up to and including this burst."""


@dataclass
class _Found:
    start: int
    stop: int
    offset: float
    header: Header
    payload: Payload


class Receiver:
    """Call `process` with successive pieces of a stream, and `flush` at its end.

    The header names the codebook, which must be `codebook` or, with `builtins`, a built-in.
    Memory does not grow with the stream.
    """

    def __init__(
        self,
        codebook: CodebookLike | None = None,
        builtins: bool = True,
    ) -> None:
        known = [make() for make in BUILTINS.values() if builtins]
        known += [] if codebook is None else [as_codebook(codebook)]
        self._codebooks = {fingerprint(one): one for one in known}
        keep_freed_memory()
        self.users: dict[int, PacketCounts] = defaultdict(PacketCounts)
        """By user, counted from 1."""
        self.bursts = 0
        self.problems: Counter[str] = Counter()
        """How often each thing went wrong before a payload was reached."""
        # The samples that are still needed, of which the first has the number `_first`.
        self._samples, self._first = np.zeros(_MARGIN, np.complex64), -_MARGIN
        self._searched = 0
        self._waiting: _Found | None = None

    def process(self, samples: ArrayLike) -> list[Burst]:
        """The bursts that these samples complete, in order."""
        stream = checks.numeric("samples", samples, allow_complex=True)
        checks.shape("samples", stream, ("n",))
        bursts = []
        for start in range(0, len(stream), _PIECE):
            bursts += self._advance(self._usable(stream[start : start + _PIECE]))
        return bursts

    def flush(self) -> list[Burst]:
        """Decode what there is of an unfinished burst, as if silence followed."""
        bursts = self._advance(np.zeros(_LOOK_AHEAD + HOP, np.complex64))
        while self._waiting:
            bursts += self._advance(np.zeros(self._waiting.stop - self._end, np.complex64))
        return bursts

    @property
    def _end(self) -> int:
        return self._first + len(self._samples)

    def _between(self, start: int, stop: int) -> np.ndarray:
        return self._samples[start - self._first : stop - self._first]

    def _usable(self, samples: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            samples = np.ascontiguousarray(samples, np.complex64)
            parts = samples.view(np.float32)
            if parts.max() < _LARGEST_SAMPLE and parts.min() > -_LARGEST_SAMPLE:
                return samples
            sound = np.abs(samples) < _LARGEST_SAMPLE
        self.problems["samples that were NaN, infinite or huge"] += int((~sound).sum())
        return np.where(sound, samples, np.complex64(0))

    def _advance(self, samples: np.ndarray) -> list[Burst]:
        self._samples = np.concatenate([self._samples, samples])
        bursts = [self._decode(*job) for job in self._complete_bursts()]
        keep = self._waiting.start if self._waiting else self._searched - _MARGIN
        self._samples, self._first = self._samples[keep - self._first :], keep
        for burst in bursts:
            self.bursts += 1
            for user, packet in enumerate(burst.packets, 1):
                self.users[user].count(packet, burst.header.stream)
                burst.lost.append(self.users[user].lost)
        return bursts

    def _complete_bursts(self) -> Iterator[tuple[_Found, np.ndarray]]:
        for found in self._finds():
            # A burst that begins inside the last one shows that the last was cut short.
            if earlier := self._waiting:
                yield (
                    earlier,
                    self._between(earlier.start, min(earlier.stop, found.start + _MARGIN)),
                )
            self._waiting = found
        if (last := self._waiting) and last.stop <= self._end:
            self._waiting = None
            yield last, self._between(last.start, last.stop)

    def _finds(self) -> Iterator[_Found]:
        """Search as far as the samples allow. The next burst is looked for even inside this one."""
        while (room := self._end - _LOOK_AHEAD - self._searched) >= 0:
            first, hops = self._searched, min(room, _SEARCH_PIECE) // HOP + 1
            stop = first + (hops + _PEAK_HOPS) * HOP + ofdm.PREAMBLE_LENGTH
            fit = synchronization.search(self._between(first, stop))
            for hop in np.flatnonzero(fit[:hops] > synchronization.THRESHOLD).tolist():
                if first + hop * HOP < self._searched:
                    continue
                found = self._follow_up(first + hop * HOP, fit[hop : hop + _PEAK_HOPS + 1].copy())
                passed = found.start + _LEAD - first if found else (hop + _PEAK_HOPS) * HOP
                self._searched = first + passed // HOP * HOP
                if found:
                    yield found
            self._searched = max(self._searched, first + hops * HOP)

    def _follow_up(self, first: int, fit: np.ndarray) -> _Found | None:
        """Try the highest peaks in the stretch that begins at `first`."""
        for _ in range(_TRIES):
            peak = int(fit.argmax())
            if fit[peak] <= synchronization.THRESHOLD:
                break
            fit[max(peak - 2, 0) : peak + 3] = 0
            start = first + peak * HOP - _MARGIN
            samples = without_dc(self._between(start, start + _LEAD + 2 * _MARGIN))
            try:
                lock, header = _read_lead(samples)
                if not header and (cleaned := without_tones(samples)) is not samples:
                    lock, header = _read_lead(cleaned)
                if lock and header:
                    return self._accept(start + ofdm.PREFIX + lock.start, lock.offset, header)
            except UnusableBurst as reason:
                self.problems[f"bursts with {reason}"] += 1
                return None
            if lock:
                self.problems["preambles with an unreadable header"] += 1
                break
        return None

    def _accept(self, start: int, offset: float, header: Header) -> _Found:
        if header.fingerprint not in self._codebooks:
            raise UnusableBurst("an unknown codebook; give the receiver the transmitter's")
        payload = payload_for(self._codebooks[header.fingerprint], header)
        return _Found(start, start + ofdm.burst_length(payload.symbols), offset, header, payload)

    def _decode(self, found: _Found, samples: np.ndarray) -> Burst:
        centered = without_dc(samples)
        burst = _demodulate(found, centered)
        # Looking for a tone costs more than the rest of the front end, so it waits for a failure.
        if not all(burst.packets) and (cleaned := without_tones(centered)) is not centered:
            burst = _better(burst, _demodulate(found, cleaned))
        # The mean holds a little of the signal too, which at a high SNR can be what was missing.
        if not all(burst.packets) and burst.snr_db > _DC_MATTERS_DB:
            burst = _better(burst, _demodulate(found, samples))
        return burst


def _better(first: Burst, second: Burst) -> Burst:
    """The attempt with the higher SNR, holding every packet that either one got."""
    packets = [a or b for a, b in zip(first.packets, second.packets, strict=True)]
    return replace(max(first, second, key=lambda burst: burst.snr_db), packets=packets)


def _normalized(samples: np.ndarray) -> np.ndarray:
    """At a mean power of one, so that nothing later depends on the receiver's gain."""
    power = ofdm.energy(samples) / len(samples)
    return samples * np.float32(power**-0.5) if power > 0 else samples


def _read_lead(samples: np.ndarray) -> tuple[Lock | None, Header | None]:
    """From samples that begin a margin before a find: the burst's lock, and its header."""
    samples = _normalized(samples)
    if not (lock := synchronization.lock(samples[ofdm.PREFIX :])):
        return None, None
    grid = ofdm.demodulate(samples[ofdm.PREFIX + lock.start :][:_LEAD], lock.offset)
    estimate = estimate_channel(grid)
    header = read_header(grid, estimate.gains, estimate.n0)
    # The pilots span a longer time than the preamble's lag, so they refine its offset.
    lock = Lock(lock.start, lock.offset + estimate.offset)
    return (lock, header) if header or estimate.snr > _LEAST_PREAMBLE_SNR else (None, None)


def _demodulate(found: _Found, samples: np.ndarray) -> Burst:
    samples = _normalized(samples)
    if missing := found.stop - found.start - len(samples):
        samples = np.pad(samples, (0, missing))
    grid = ofdm.demodulate(samples, found.offset)
    estimate = estimate_channel(grid)
    shown = found.payload.cells_i[:256].ravel()
    with np.errstate(all="ignore"):
        cells = np.nan_to_num(grid.take(shown) / estimate.gains.take(shown))
    return Burst(
        found.payload.read(grid, estimate.gains, estimate.n0, found.header.stream),
        found.header,
        found.start + ofdm.PREFIX // 4,
        float(10 * np.log10(estimate.snr)),
        found.offset,
        1e6 * estimate.clock_error,
        estimate.gains[0].copy(),
        cells,
    )
