"""The blocks of one flowgraph, from one start to the next stop, and the buffers between them.

`unlock()` empties every buffer of the flowgraph. A link would lose more on its way through the
channel than on its way to the counter, and never line up again. So the last block to stop hands
each input a copy of what it has not read. A buffer is known by the address at which it starts.
"""

import threading
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from scma.blocks.inlet import Inlet

_NAP_SECONDS = 0.0002


class Progress(NamedTuple):
    """How many items have been written to a buffer or read from it, and the next one's address."""

    items: int
    address: int


class Member:
    """A block's part in its Company."""

    def __init__(self, inlets: Sequence[Inlet], streams: bool) -> None:
        self.inlets = inlets
        self.running = True
        self.introduced = not streams
        self.reads: list[int] = []
        self.writes: list[int] = []
        self.written: list[Progress] = []


class Company:
    def __init__(self) -> None:
        self._members: list[Member] = []
        self._lock = threading.Lock()
        self._cut: set[int] = set()

    def join(self, member: Member, if_first: Callable[[], None]) -> None:
        with self._lock:
            if not self._members:
                if_first()
            self._members.append(member)

    def introduce(self, member: Member, reads: list[int], writes: list[int]) -> bool:
        """Give a block's buffers, and wait for all others. False if the flowgraph stops first."""
        member.reads, member.writes, member.introduced = reads, writes, True
        members = self._members
        while not all(other.introduced for other in members):
            if any(not (other.running or other.introduced) for other in members):
                return False
            time.sleep(_NAP_SECONDS)
        return True

    def cut_off(self, member: Member) -> None:
        """Note that a block ends on purpose, and with it all that feed it."""
        cut = {*member.reads, *member.writes}
        for _ in self._members:
            cut.update(*(other.reads for other in self._members if cut.intersection(other.writes)))
        self._cut.update(cut)

    def is_cut_off(self, start: int) -> bool:
        return start in self._cut

    def leave(self, member: Member) -> None:
        with self._lock:
            member.running = False
            members = self._members
            if not any(other.running for other in members):
                self._members, self._cut = [], set()
                _save_unread(members)


def _save_unread(members: list[Member]) -> None:
    readers = [pair for m in members for pair in zip(m.reads, m.inlets, strict=False)]
    # A stock block does not tell how much it wrote. Then all get what the furthest reader got.
    furthest: dict[int, Progress] = {}
    for start, progress in (
        *(pair for m in members for pair in zip(m.writes, m.written, strict=False)),
        *((start, Progress(inlet.read, inlet.address)) for start, inlet in readers),
    ):
        furthest[start] = max(furthest.get(start, progress), progress)
    for start, inlet in readers:
        items, end = furthest[start]
        unread, size = items - inlet.read, inlet.port.item_size
        if unread and not inlet.padded:
            # The buffer is a ring, mapped twice in a row.
            later = min(unread, (end - start) // size)
            pieces = (inlet.address, unread - later), (end - later * size, later)
            inlet.keep(np.concatenate([inlet.port.view(*piece) for piece in pieces]))
