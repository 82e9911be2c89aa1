"""Recordings of samples: SigMF, or raw files named by their format."""

import hashlib
import json
import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scma import checks, storage

_log = logging.getLogger("scma")
_PIECE = 1 << 19
_LARGEST_METADATA = 64 << 20
_META, _DATA = ".sigmf-meta", ".sigmf-data"


@dataclass(frozen=True)
class _Format:
    """A component is stored as zero + scale * its value."""

    sigmf: str
    dtype: str
    scale: float = 1.0
    zero: float = 0.0


FORMATS = {
    "cf32": _Format("cf32_le", "<f4"),
    "ci16": _Format("ci16_le", "<i2", 32767),
    "ci8": _Format("ci8", "i1", 127),
    "cu8": _Format("cu8", "u1", 127.5, 127.5),
}


def _raw_format(path: Path) -> str | None:
    """The format that a raw file's name gives; None for SigMF."""
    suffix = path.suffix.lower()
    if suffix not in (_META, _DATA) and suffix[1:] not in FORMATS:
        raise ValueError(f"{path}: a recording's name ends in {_META} or .{', .'.join(FORMATS)}")
    return suffix[1:] if suffix[1:] in FORMATS else None


def _sigmf_pair(path: Path) -> tuple[Path, Path]:
    meta, data = (
        path.with_suffix(s.upper() if path.suffix.isupper() else s) for s in (_META, _DATA)
    )
    return meta, data


def written_paths(path: storage.PathLike) -> tuple[Path, ...]:
    return (Path(path),) if _raw_format(Path(path)) else _sigmf_pair(Path(path))


def write_recording(
    path: storage.PathLike,
    pieces: Iterable[np.ndarray],
    datatype: str | None = None,
    sample_rate: float = 1e6,
    frequency: float | None = None,
) -> int:
    """Write the pieces one after another, and return the number of samples."""
    path = storage.check_writable(path)
    raw = _raw_format(path)
    if raw and datatype not in (None, raw):
        raise ValueError(f"{path} is named as {raw}, not {datatype}; use {_META} or .{datatype}")
    form = FORMATS[checks.choice("the sample format", datatype or raw or "cf32", FORMATS)]
    capture: dict[str, float] = {"core:sample_start": 0}
    if frequency is not None:
        capture |= {"core:frequency": checks.real("the frequency", frequency, -1e12, 1e12)}
    sample_rate = checks.real("the sample rate", sample_rate, 1, 1e12)
    digest, count = hashlib.sha512(), 0
    with storage.atomic_write(written_paths(path)[-1]) as file:
        for piece in pieces:
            parts = np.ascontiguousarray(piece, np.complex64).view(np.float32)
            if form.scale != 1:
                parts = np.rint(parts.clip(-1, 1) * form.scale + form.zero)
            stored = parts.astype(form.dtype).tobytes()
            file.write(stored)
            if not raw:
                digest.update(stored)
            count += len(piece)
    if not raw:
        description = {
            "core:datatype": form.sigmf,
            "core:version": "1.0.0",
            "core:sample_rate": sample_rate,
            "core:sha512": digest.hexdigest(),
            "core:recorder": "gr-scma",
            "core:description": "SCMA over OFDM bursts",
        }
        metadata = {"global": description, "captures": [capture], "annotations": []}
        with storage.atomic_write(_sigmf_pair(path)[0]) as file:
            file.write(json.dumps(metadata, indent=2).encode() + b"\n")
    return count


class Recording:
    """Iterating gives the samples in pieces. `sample_rate` is None unless the file states it."""

    def __init__(self, path: storage.PathLike) -> None:
        self._data = Path(path)
        self.sample_rate: float | None = None
        if raw := _raw_format(self._data):
            self._format = FORMATS[raw]
        else:
            meta, self._data = _sigmf_pair(self._data)
            self._read_metadata(meta)
        storage.check_readable(self._data)
        size = 2 * np.dtype(self._format.dtype).itemsize
        self.length, extra = divmod(self._data.stat().st_size, size)
        if extra:
            _log.warning("%s ends in the middle of a sample; it may be cut short", self._data)

    def _read_metadata(self, meta: Path) -> None:
        storage.check_readable(meta, _LARGEST_METADATA)
        try:
            document = json.loads(storage.decode_text(meta.read_bytes()))
            description = document["global"]
            datatype = description["core:datatype"]
            headers = any(c.get("core:header_bytes") for c in document.get("captures", []))
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise ValueError(
                f"{meta} is not SigMF metadata ({type(error).__name__}: {error})"
            ) from error
        known = {form.sigmf: form for form in FORMATS.values()}
        self._format = known[checks.choice(f"core:datatype in {meta}", datatype, known)]
        if description.get("core:num_channels", 1) != 1:
            raise ValueError(f"{meta} has several channels; extract the one to decode")
        # A file's own name for its data is never followed: it could lead anywhere.
        if headers or description.get("core:dataset", self._data.name) != self._data.name:
            raise ValueError(
                f"{meta} describes a non-conforming dataset; convert it to plain SigMF"
            )
        if "core:sample_rate" in description:
            self.sample_rate = checks.positive(
                f"core:sample_rate in {meta}", description["core:sample_rate"]
            )

    def __iter__(self) -> Iterator[np.ndarray]:
        form = self._format
        with self._data.open("rb") as file:
            for start in range(0, self.length, _PIECE):
                parts = np.fromfile(file, form.dtype, 2 * min(_PIECE, self.length - start))
                if form.scale != 1:
                    parts = (parts.astype(np.float32) - form.zero) / form.scale
                yield parts[: len(parts) // 2 * 2].view(np.complex64)
