"""Read whatever a recorder wrote, in pieces."""

import hashlib
import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from scma import storage
from scma.radio.recording import sigmf, wav
from scma.radio.recording.formats import FORMATS, NAMES, Layout, format_named, sample_format
from scma.radio.recording.pipe import STANDARD_INPUT, Pipe, is_pipe

_log = logging.getLogger("scma")
_PIECE = 1 << 19
_WAV = "wav"

_Read = Callable[[int], bytes | None]


class Recording:
    """Iterating gives the samples in pieces, as complex64.

    `path` is a SigMF pair or archive, a WAV file, a raw file, a FIFO, or `-` for standard input.
    `datatype`, such as cu8 or wav, is needed where the name does not tell. `sample_rate` is None
    unless the file states it. A pipe has no `length`, and gives empty pieces while it is quiet.
    """

    def __init__(self, path: storage.PathLike, datatype: str | None = None) -> None:
        self._path = Path(path)
        self.name = "standard input" if str(path) == STANDARD_INPUT else str(path)
        self._is_wav = (datatype or self._path.suffix[1:]).lower() == _WAV
        self._given = None if self._is_wav or not datatype else sample_format("--format", datatype)
        self._pipe = Pipe(self._path) if is_pipe(self._path) else None
        if self._pipe:
            layout = self._read_layout(self._pipe.read)
        else:
            with self._open() as (_, layout):
                pass
        if self._given not in (None, layout.format):
            raise ValueError(f"{self.name} says that it holds {layout.format}, not {self._given}")
        self._layout, self.format, self.sample_rate = layout, layout.format, layout.sample_rate
        self.length = None if self._pipe else (layout.size or 0) // layout.format.size

    def __iter__(self) -> Iterator[np.ndarray]:
        if self._pipe:
            try:
                yield from self._pieces(self._pipe.read_some)
            finally:
                self._pipe.close()
        else:
            with self._open() as (read, _):
                yield from self._pieces(read)

    @contextmanager
    def _open(self) -> Iterator[tuple[_Read, Layout]]:
        """A file at its first sample, and a layout that has the size."""
        path, layout = self._path, None
        if path.name.lower().endswith(sigmf.ARCHIVES):
            with sigmf.open_archive(path) as (member, layout):
                yield member.read, layout
            return
        if sigmf.is_pair(path):
            path, layout = sigmf.read_pair(path)
        storage.check_readable(path)
        with path.open("rb") as file:
            if not layout:
                start = file.peek(12)
                self._is_wav |= start[:4] in wav.MAGIC and start[8:12] == b"WAVE"
                layout = self._read_layout(file.read)
            size, present = layout.size, path.stat().st_size - file.tell()
            # A WAV file's size wraps round at 4 GB.
            if size is None or present - size >= 1 << 32:
                layout = replace(layout, size=present)
            yield file.read, layout

    def _read_layout(self, read: Callable[[int], bytes]) -> Layout:
        if self._is_wav:
            return wav.read_header(self.name, read)
        named = _layout_by_name(self._path)
        if self._given:
            return Layout(self._given, named.sample_rate if named else None)
        if not named:
            raise ValueError(
                f"{self.name}: the name does not tell how the samples are stored; give --format: "
                f"wav, {NAMES}. rtl_sdr writes cu8, and hackrf_transfer ci8"
            )
        return named

    def _pieces(self, read: _Read) -> Iterator[np.ndarray]:
        layout, digest, rest, count = self._layout, hashlib.sha512(), b"", 0
        most = _PIECE * layout.format.size
        while (wanted := most if layout.size is None else min(most, layout.size - count)) > 0:
            if (data := read(wanted)) == b"":
                break
            data = data or b""
            if layout.sha512:
                digest.update(data)
            count, data = count + len(data), rest + data
            whole = len(data) - len(data) % layout.format.size
            rest = data[whole:]
            yield layout.format.decode(data[:whole])
        if count < (layout.size or 0):
            _log.warning("%s is cut short: it has %d of %d bytes", self.name, count, layout.size)
        elif rest:
            _log.warning("%s ends in the middle of a sample; it may be cut short", self.name)
        if layout.sha512 not in (None, digest.hexdigest()):
            _log.warning("%s does not match its checksum, core:sha512; it was changed", self.name)


def _layout_by_name(path: Path) -> Layout | None:
    if gqrx := re.fullmatch(r"gqrx_\d+_\d+_\d+_(\d{1,12})_fc\.raw", path.name):
        return Layout(FORMATS["cf32"], float(gqrx[1]) or None)
    # The default name and type of UHD's rx_samples_to_file.
    form = FORMATS["ci16"] if path.name == "usrp_samples.dat" else format_named(path.suffix[1:])
    return Layout(form) if form else None
