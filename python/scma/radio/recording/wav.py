"""The header of a WAV or RF64 file whose two channels are I and Q.

SciPy and `wave` need a whole, sound file. A recording may come down a pipe, be larger than memory,
or lack its sizes because its recorder was killed.
"""

import struct
from collections.abc import Callable

from scma.radio.recording.formats import Layout, format_named

MAGIC = b"RIFF", b"RF64", b"BW64"
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNSTATED = 0, 0x7FFFFFFF, 0xFFFFFFFF
_LARGEST_HEADER = 16 << 20
_MOST_CHUNKS = 1000


def read_header(name: str, read: Callable[[int], bytes]) -> Layout:
    """Read up to the first sample. `read` gives fewer bytes than asked for only at the end."""

    def take(count: int) -> bytes:
        if count > _LARGEST_HEADER or len(data := read(count)) < count:
            raise ValueError(f"{name} is a WAV file that is cut short, or damaged, before its data")
        return data

    start = read(12)
    if start[:4] not in MAGIC or start[8:] != b"WAVE":
        raise ValueError(f"{name} is not a WAV file; if it holds raw samples, give their --format")
    chunks: dict[bytes, bytes] = {}
    for _ in range(_MOST_CHUNKS):
        kind, size = struct.unpack("<4sI", take(8))
        if kind == b"data":
            if len(chunks.get(b"ds64", b"")) >= 16:
                (size,) = struct.unpack_from("<Q", chunks[b"ds64"], 8)
            return _layout(name, chunks.get(b"fmt ", b""), None if size in _UNSTATED else size)
        content = take(size + size % 2)
        if kind in (b"fmt ", b"ds64"):
            chunks[kind] = content
    raise ValueError(f"{name} is a WAV file with no data among its first {_MOST_CHUNKS} chunks")


def _layout(name: str, description: bytes, size: int | None) -> Layout:
    if len(description) < 16:
        raise ValueError(f"{name} is a WAV file that does not describe its samples")
    coding, channels, rate, _, frame, bits = struct.unpack_from("<HHIIHH", description)
    if coding == _EXTENSIBLE and len(description) >= 26:
        (coding,) = struct.unpack_from("<H", description, 24)
    if channels != 2:
        raise ValueError(f"{name} needs two channels, I and Q, but has {channels}")
    bits = 4 * frame or bits  # Fewer valid bits fill their container from the top.
    kind = {_PCM: "cu" if bits == 8 else "ci", _FLOAT: "cf"}.get(coding, "")
    if bits % 8 or not (form := format_named(f"{kind}{bits}")):
        raise ValueError(
            f"{name} has WAV coding {coding} of {bits} bits; "
            "convert it to whole numbers of 8 to 32 bits, or to floats"
        )
    return Layout(form, float(rate) or None, size)
