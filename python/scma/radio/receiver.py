"""Samples to packets."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.codebook import BUILTINS, CodebookLike, as_codebook
from scma.radio import ofdm, synchronization
from scma.radio.decoding import LEAD, Burst, Found, Lead, decode, read_lead
from scma.radio.header import Header, UnusableBurst, fingerprint
from scma.radio.history import History
from scma.radio.packets import PacketCounts
from scma.radio.payload import payload_for
from scma.radio.synchronization import HOP, REACH

__all__ = ["Burst", "Receiver"]

_PIECE = 1 << 18
_SEARCH_PIECE = 1 << 16  # A tone has to be steady for this long.
# A preamble gives lesser peaks up to its own length before its true one.
_PEAK_HOPS = ofdm.PREAMBLE_LENGTH // HOP
_TRIES = 3
_MARGIN = REACH + ofdm.PREFIX
# A find is followed up once this much has arrived, or the stream ends. No burst is shorter, for
# codebooks of up to M = 16 on two resources or more.
_LOOK_AHEAD = ofdm.PREAMBLE_LENGTH + LEAD + _MARGIN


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
        self.users: dict[int, PacketCounts] = defaultdict(PacketCounts)
        """By user, counted from 1."""
        self.bursts = 0
        self.problems: Counter[str] = Counter()
        """How often each thing went wrong before a payload was reached."""
        self._latest: Lead | None = None
        self._history = History(_MARGIN)
        self._searched = 0
        self._waiting: Found | None = None

    @property
    def swapped(self) -> bool:
        """Whether the latest burst came with I and Q swapped. Such bursts are decoded too."""
        return bool(self._latest and self._latest.swapped)

    def process(self, samples: ArrayLike) -> list[Burst]:
        """The bursts that these samples complete, in order."""
        stream = checks.numeric("samples", samples, allow_complex=True)
        checks.shape("samples", stream, ("n",))
        bursts = []
        for start in range(0, len(stream), _PIECE):
            bursts += self._advance(stream[start : start + _PIECE])
        return bursts

    def flush(self) -> list[Burst]:
        """Decode what there is of an unfinished burst, as if silence followed."""
        bursts = self._advance(np.zeros(_LOOK_AHEAD + HOP, np.complex64))
        while self._waiting:
            bursts += self._advance(np.zeros(self._waiting.stop - self._history.end, np.complex64))
        return bursts

    def hurry(self) -> list[Burst]:
        """For a stream that has paused: an unfinished burst, if all its packets can be read."""
        found = self._waiting
        if not found or self._history.end < (found.start + found.stop) // 2:
            return []
        burst = decode(found, self._history.between(found.start, found.stop))
        if not all(burst.packets):
            return []
        self._waiting = None
        return [self._counted(burst)]

    def _advance(self, samples: np.ndarray) -> list[Burst]:
        keep = self._waiting.start if self._waiting else self._searched - _MARGIN
        if unusable := self._history.append(samples, keep):
            self.problems["samples that were NaN, infinite or huge"] += unusable
        # Each stage runs on all the bursts in turn, which keeps its code in the cache.
        bursts = [decode(*job) for job in list(self._complete_bursts())]
        return [self._counted(burst) for burst in bursts]

    def _counted(self, burst: Burst) -> Burst:
        self.bursts += 1
        for user, packet in enumerate(burst.packets, 1):
            self.users[user].count(packet, burst.header.stream)
            burst.lost.append(self.users[user].lost)
        return burst

    def _complete_bursts(self) -> Iterator[tuple[Found, np.ndarray]]:
        for found in self._finds():
            # A burst that begins inside the last one shows that the last was cut short.
            if earlier := self._waiting:
                stop = min(earlier.stop, found.start + _MARGIN)
                yield earlier, self._history.between(earlier.start, stop)
            self._waiting = found
        if (last := self._waiting) and last.stop <= self._history.end:
            self._waiting = None
            yield last, self._history.between(last.start, last.stop)

    def _finds(self) -> Iterator[Found]:
        """Search as far as the samples allow. The next burst is looked for even inside this one."""
        while (room := self._history.end - _LOOK_AHEAD - self._searched) >= 0:
            first, hops = self._searched, min(room, _SEARCH_PIECE) // HOP + 1
            stop = first + (hops + _PEAK_HOPS) * HOP + ofdm.PREAMBLE_LENGTH
            fit = synchronization.search(self._history.between(first, stop))
            for hop in np.flatnonzero(fit[:hops] > synchronization.THRESHOLD).tolist():
                if first + hop * HOP < self._searched:
                    continue
                found = self._follow_up(first + hop * HOP, fit[hop : hop + _PEAK_HOPS + 1].copy())
                passed = found.start + LEAD - first if found else (hop + _PEAK_HOPS) * HOP
                self._searched = first + passed // HOP * HOP
                if found:
                    yield found
            self._searched = max(self._searched, first + hops * HOP)

    def _follow_up(self, first: int, fit: np.ndarray) -> Found | None:
        """Try the highest peaks in the stretch that begins at `first`."""
        for _ in range(_TRIES):
            peak = int(fit.argmax())
            if (height := float(fit[peak])) <= synchronization.THRESHOLD:
                break
            fit[max(peak - 2, 0) : peak + 3] = 0
            start = first + peak * HOP - _MARGIN
            samples = self._history.between(start, start + LEAD + 2 * _MARGIN)
            try:
                lead = read_lead(samples, height, self._latest)
                if lead and lead.header:
                    return self._accept(start + ofdm.PREFIX + lead.lock.start, lead, lead.header)
            except UnusableBurst as reason:
                self.problems[f"bursts with {reason}"] += 1
                return None
            if lead:
                self.problems["preambles with an unreadable header"] += 1
                break
        return None

    def _accept(self, start: int, lead: Lead, header: Header) -> Found:
        self._latest = lead
        if header.fingerprint not in self._codebooks:
            raise UnusableBurst("an unknown codebook; give the receiver the transmitter's")
        payload = payload_for(self._codebooks[header.fingerprint], header)
        stop = start + ofdm.burst_length(payload.symbols)
        return Found(start, stop, lead.lock.offset, lead.swapped, header, payload)
