"""Carries tags through a block. Offsets count from the stream's start, across any `unlock()`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pmt

LENGTH_TAG = "packet_len"  # The default of GNU Radio's tagged-stream blocks.
_END_OF_BURST = pmt.intern("tx_eob")


class Tag(NamedTuple):
    offset: int
    key: Any
    value: Any
    srcid: Any = pmt.PMT_F


class Rate(NamedTuple):
    """A unit of `taken` items becomes one of `given` items."""

    taken: int
    given: int

    def item(self, offset: int, closing: bool = False) -> int:
        """Where a tag goes: rounded as GNU Radio does, but within its unit, and last to last."""
        unit, within = divmod(offset, self.taken)
        if within == self.taken - 1 and (within or closing):
            return (unit + 1) * self.given - 1
        return min(self._nearest(offset), (unit + 1) * self.given - 1)

    def boundary(self, offset: int) -> int:
        """Where a packet begins or ends. An item that two packets share goes to the first."""
        return -(-offset // self.taken) if self.given == 1 else self._nearest(offset)

    def _nearest(self, offset: int) -> int:
        return (2 * offset * self.given + self.taken) // (2 * self.taken)


class TagQueue:
    """The tags whose items have not been written yet. `routes` gives each input's outputs."""

    def __init__(self, routes: Mapping[int, Sequence[int]], length_tag: str) -> None:
        self._routes = routes
        self._length_key = pmt.intern(length_tag)
        self._waiting: list[tuple[int, Tag]] = []
        # For each output: where its latest packet ends, and the input that it came from.
        self._packets: dict[int, tuple[int, int]] = {}

    def add(self, output: int, tag: Tag) -> None:
        self._waiting.append((output, tag))

    def carry(self, tags: list[tuple[int, Tag, Rate]]) -> None:
        """Take tags from inputs, each with the input's number and its rate to the outputs."""
        for source, tag, rate in sorted(tags, key=lambda entry: entry[1].offset):
            for output in self._routes[source]:
                if pmt.eq(tag.key, self._length_key) and pmt.is_integer(tag.value):
                    end = rate.boundary(tag.offset + pmt.to_long(tag.value))
                    self._add_packet(source, output, rate.boundary(tag.offset), end, tag.srcid)
                else:
                    offset = rate.item(tag.offset, pmt.eq(tag.key, _END_OF_BURST))
                    self.add(output, tag._replace(offset=offset))

    def cover(self, start: int, end: int) -> None:
        """In a tagged stream, make a packet of the items that the block added at the end."""
        for output, (covered, source) in list(self._packets.items()):
            if covered >= start:
                self._add_packet(source, output, covered, end, pmt.PMT_F)

    def due(self, end: int) -> list[tuple[int, Tag]]:
        """Remove and return those before this offset, each with its output."""
        due = [entry for entry in self._waiting if entry[1].offset < end]
        self._waiting = [entry for entry in self._waiting if entry[1].offset >= end]
        return due

    def _add_packet(self, source: int, output: int, start: int, end: int, srcid: Any) -> None:
        covered, owner = self._packets.get(output, (0, source))
        # Where inputs merge, packets must not overlap.
        if end > start and (start >= covered or owner == source):
            self._packets[output] = end, source
            self.add(output, Tag(start, self._length_key, pmt.from_long(end - start), srcid))
