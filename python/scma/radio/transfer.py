"""One file for each user, as numbered packets."""

import tempfile
import zlib
from array import array
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from scma import storage
from scma.radio.packets import Packet
from scma.radio.receiver import Burst
from scma.radio.transmitter import Transmitter

_RANGES_SHOWN = 5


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
    """One user's packets, spooled to disk in the order of their arrival."""

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool = spool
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
            self._seen[word] = self._seen.get(word, 0) | 1 << bit
            self._index.extend([packet.sequence, self._spool.tell(), len(packet.data)])
            self._spool.write(packet.data)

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

    def write(self, path: Path) -> int:
        with storage.atomic_write(path) as file:
            for _, place, length in self._entries():
                self._spool.seek(place)
                file.write(self._spool.read(length))
            return file.tell()


class FileCollector:
    """Gathers the first transmission that it hears into user1.bin, user2.bin, ... in a folder.

    A file with gaps is written as userN.bin.incomplete, holding the packets that did arrive.
    """

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        storage.check_writable(folder / "user1.bin")
        self._folder = folder
        self._inboxes: list[_Inbox] = []
        self._transmission: tuple[int, int] | None = None
        self._spools = ExitStack()
        self.other_bursts = 0
        """Those of other transmissions."""

    def add(self, burst: Burst) -> None:
        transmission = burst.header.stream, burst.header.fingerprint
        if self._transmission is None:
            self._transmission = transmission
            self._inboxes = [
                _Inbox(self._spools.enter_context(self._spool())) for _ in burst.packets
            ]
        if transmission != self._transmission:
            self.other_bursts += 1
            return
        for inbox, packet in zip(self._inboxes, burst.packets, strict=True):
            if packet:
                inbox.add(packet)

    def _spool(self) -> IO[bytes]:
        return tempfile.TemporaryFile(dir=self._folder)

    @property
    def complete(self) -> bool:
        return bool(self._inboxes) and all(i.unused or i.count == i.total for i in self._inboxes)

    def finish(self) -> list[ReceivedFile]:
        files = []
        with self._spools:
            for user, inbox in enumerate(self._inboxes, 1):
                if inbox.unused:
                    continue
                fault = inbox.fault()
                path = self._folder / (f"user{user}.bin" + (".incomplete" if fault else ""))
                size = inbox.write(path) if inbox.count else 0
                files.append(ReceivedFile(user, path if inbox.count else None, size, fault))
        return files
