"""One file for each user, as numbered packets."""

import itertools
import logging
import os
import re
import zlib
from array import array
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scma import storage
from scma.radio.packets import Packet
from scma.radio.receiver import Burst
from scma.radio.transmitter import Transmitter

_log = logging.getLogger("scma")
_RANGES_SHOWN = 5
_RECEIVED_NAME = re.compile(r"user\d+\.bin(\.incomplete)?")


def stream_number(paths: Sequence[Path], packet_size: int) -> int:
    """The same files in the same packets get the same number, so that repeats fill gaps."""
    crc = zlib.crc32(str(packet_size).encode())
    for path in paths:
        if not path.is_file():
            raise FileNotFoundError(f"{path}: no such file, or not a regular one")
        with path.open("rb") as file:
            while piece := file.read(1 << 20):
                crc = zlib.crc32(piece, crc)
            crc = zlib.crc32(str(file.tell()).encode(), crc)
    return crc


def packet_count(path: Path, packet_size: int) -> int:
    """An empty file is one empty packet."""
    return max(-(-path.stat().st_size // packet_size), 1)


def file_bursts(
    transmitter: Transmitter, paths: Sequence[Path], packet_size: int
) -> Iterator[np.ndarray]:
    """Users beyond the last file stay idle."""
    counts = [packet_count(path, packet_size) for path in paths]
    unused = [Packet(0, None)] * (transmitter.codebook.users - len(paths))
    with ExitStack() as stack:
        files = [stack.enter_context(path.open("rb")) for path in paths]
        for number in range(max(counts)):
            packets = [
                Packet(number, file.read(packet_size), number + 1 == count)
                if number < count
                else Packet(count, None, last=True)
                for file, count in zip(files, counts, strict=True)
            ]
            yield transmitter.burst_of(packets + unused)


@dataclass(frozen=True)
class ReceivedFile:
    user: int
    path: Path | None
    size: int
    fault: str | None
    """What is missing, in words; None if the file is whole."""


class _Inbox:
    """One user's packets. Each goes to the incomplete file at once, so a crash loses none."""

    def __init__(self, path: Path) -> None:
        self._whole, self._partial = path, path.with_name(f"{path.name}.incomplete")
        self._size = 0
        self._index = array("q")  # Sequence number, place and length of each packet.
        self._seen: dict[int, int] = {}  # A bit for each number, in words of 64.
        self.total: int | None = None
        self.unused = False

    def add(self, packet: Packet) -> None:
        if packet.last:
            self.total = packet.sequence + (packet.data is not None)
        if packet.data is None:
            self.unused = packet.sequence == 0 and not self._index
            return
        self.unused = False
        word, bit = divmod(packet.sequence, 64)
        if not self._seen.get(word, 0) >> bit & 1:
            with self._partial.open("ab") as file:
                file.write(packet.data)
            self._seen[word] = self._seen.get(word, 0) | 1 << bit
            self._index.extend([packet.sequence, self._size, len(packet.data)])
            self._size += len(packet.data)

    @property
    def count(self) -> int:
        return len(self._index) // 3

    def _entries(self) -> np.ndarray:
        entries = np.array(self._index).reshape(-1, 3)
        return entries[entries[:, 0].argsort()]

    def fault(self) -> str | None:
        numbers = self._entries()[:, 0]
        if self.total is not None and len(numbers) and numbers[-1] >= self.total:
            return "packets came after the end of the file"
        edges = np.concatenate([[-1], numbers, [] if self.total is None else [self.total]]).astype(
            int
        )
        gaps = [(edges[i] + 1, edges[i + 1] - 1) for i in np.flatnonzero(np.diff(edges) > 1)]
        ranges = [f"{a}" if a == b else f"{a}-{b}" for a, b in gaps[:_RANGES_SHOWN]]
        ranges += ["..."] * (len(gaps) > _RANGES_SHOWN)
        ranges += [f"all from {edges[-1] + 1} on"] * (self.total is None)
        return f"packets missing, counted from 0: {', '.join(ranges)}" if ranges else None

    def finish(self, user: int) -> ReceivedFile:
        """Put the packets in order, and give the file its name if it is whole."""
        fault, entries = self.fault(), self._entries()
        if not self.count:
            return ReceivedFile(user, None, 0, fault)
        path = self._partial if fault else self._whole
        if (np.diff(entries[:, 1]) >= 0).all():
            with self._partial.open("r+b") as file:
                file.truncate(self._size)  # A full disk may have left part of a packet.
                os.fsync(file.fileno())
            self._partial.replace(path)
        else:
            with self._partial.open("rb") as arrived, storage.atomic_write(path) as file:
                for _, place, length in entries:
                    arrived.seek(place)
                    file.write(arrived.read(length))
            if not fault:
                self._partial.unlink()
        return ReceivedFile(user, path, self._size, fault)


def _set_earlier_files_aside(folder: Path) -> None:
    if earlier := [path for path in folder.iterdir() if _RECEIVED_NAME.fullmatch(path.name)]:
        places = (folder / f"previous-{number}" for number in itertools.count(1))
        (place := next(one for one in places if not os.path.lexists(one))).mkdir()
        for path in earlier:
            path.rename(place / path.name)
        _log.warning("moved the files of an earlier run to %s", place)


class FileCollector:
    """Gathers the first transmission that it hears into user1.bin, user2.bin, ... in a folder.

    A file with gaps is written as userN.bin.incomplete, holding the packets that did arrive.
    Such files that the folder already holds are first moved to a new one inside it, previous-N.
    """

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        storage.check_writable(folder / "user1.bin")
        _set_earlier_files_aside(folder)
        self._folder = folder
        self._inboxes: list[_Inbox] = []
        self._transmission: tuple[int, int] | None = None
        self.other_bursts = 0
        """Those of other transmissions."""

    def add(self, burst: Burst) -> None:
        transmission = burst.header.stream, burst.header.fingerprint
        if self._transmission is None:
            self._transmission = transmission
            self._inboxes = [
                _Inbox(self._folder / f"user{n + 1}.bin") for n in range(len(burst.packets))
            ]
        if transmission != self._transmission:
            self.other_bursts += 1
            return
        for inbox, packet in zip(self._inboxes, burst.packets, strict=True):
            if packet:
                inbox.add(packet)

    @property
    def complete(self) -> bool:
        return bool(self._inboxes) and all(i.unused or i.count == i.total for i in self._inboxes)

    def finish(self) -> list[ReceivedFile]:
        return [box.finish(user) for user, box in enumerate(self._inboxes, 1) if not box.unused]
