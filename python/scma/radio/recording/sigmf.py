"""SigMF: a pair of files, or an archive that holds them."""

import json
import lzma
import tarfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO

from scma import checks, storage
from scma.radio.recording.formats import Layout, sample_format

META, DATA = ".sigmf-meta", ".sigmf-data"
ARCHIVES = ".sigmf", ".sigmf.gz", ".sigmf.xz"
_LARGEST_METADATA = 64 << 20


def is_pair(path: Path) -> bool:
    return path.suffix.lower() in (META, DATA)


def pair(path: Path) -> tuple[Path, Path]:
    meta, data = (path.with_suffix(s.upper() if path.suffix.isupper() else s) for s in (META, DATA))
    return meta, data


def read_pair(path: Path) -> tuple[Path, Layout]:
    meta, data = pair(path)
    storage.check_readable(meta, _LARGEST_METADATA)
    return data, _layout(str(meta), meta.read_bytes(), data.name)


@contextmanager
def open_archive(path: Path) -> Iterator[tuple[IO[bytes], Layout]]:
    """Its one recording, which is read in place."""
    storage.check_readable(path)
    try:
        with tarfile.open(path) as archive:
            members = {PurePosixPath(m.name): m for m in archive if m.isfile()}
            # macOS adds a hidden twin of each file.
            metas = [p for p in members if p.suffix == META and not p.name.startswith("._")]
            if len(metas) != 1:
                found = ", ".join(meta.stem for meta in metas) or "none"
                raise ValueError(
                    f"{path} must hold one recording, but has {found}; unpack it with `tar xf`"
                )
            name, data = f"{metas[0]} in {path}", metas[0].with_suffix(DATA)
            if data not in members:
                raise ValueError(f"{path} lacks {data}")
            if members[metas[0]].size > _LARGEST_METADATA:
                raise ValueError(f"{name} is too large; the limit is {_LARGEST_METADATA >> 20} MB")
            text, samples = (archive.extractfile(members[p]) for p in (metas[0], data))
            assert text and samples
            yield samples, replace(_layout(name, text.read(), data.name), size=members[data].size)
    except (tarfile.TarError, EOFError, zlib.error, lzma.LZMAError) as error:
        cause = str(error).splitlines()[0].rstrip(":")
        raise ValueError(f"{path} is not a SigMF archive, or is cut short ({cause})") from error


def _layout(name: str, text: bytes, data_name: str) -> Layout:
    try:
        document = json.loads(storage.decode_text(text))
        description = document["global"]
        datatype = description["core:datatype"]
        headers = any(c.get("core:header_bytes") for c in document.get("captures", []))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(
            f"{name} is not SigMF metadata ({type(error).__name__}: {error})"
        ) from error
    form = sample_format(f"core:datatype in {name}", datatype)
    if description.get("core:num_channels", 1) != 1:
        raise ValueError(f"{name} has several channels; extract the one to decode")
    # A file's own name for its data is never followed: it could lead anywhere.
    if headers or description.get("core:dataset", data_name) != data_name:
        raise ValueError(f"{name} describes a non-conforming dataset; convert it to plain SigMF")
    rate, digest = description.get("core:sample_rate"), description.get("core:sha512")
    if rate is not None:
        rate = checks.positive(f"core:sample_rate in {name}", rate)
    return Layout(form, rate, sha512=str(digest).strip().lower() if digest else None)


def describe(layout: Layout, frequency: float | None) -> bytes:
    description = {
        "core:datatype": layout.format.sigmf,
        "core:version": "1.0.0",
        "core:sample_rate": layout.sample_rate,
        "core:sha512": layout.sha512,
        "core:recorder": "gr-scma",
        "core:description": "SCMA over OFDM bursts",
    }
    capture: dict[str, float] = {"core:sample_start": 0}
    if frequency is not None:
        capture["core:frequency"] = frequency
    metadata = {"global": description, "captures": [capture], "annotations": []}
    return json.dumps(metadata, indent=2).encode() + b"\n"
