"""Write SigMF, or a raw file named by its format."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from scma import checks, storage
from scma.radio.recording import sigmf
from scma.radio.recording.formats import FORMATS, Layout, format_named, sample_format


def written_paths(path: storage.PathLike) -> tuple[Path, ...]:
    return sigmf.pair(Path(path)) if sigmf.is_pair(Path(path)) else (Path(path),)


def write_recording(
    path: storage.PathLike,
    pieces: Iterable[np.ndarray],
    datatype: str | None = None,
    sample_rate: float = 1e6,
    frequency: float | None = None,
) -> int:
    """Write the pieces one after another, and return the number of samples."""
    path = storage.check_writable(path)
    described, named = sigmf.is_pair(path), format_named(path.suffix[1:])
    if not (described or named):
        raise ValueError(
            f"{path}: a recording's name ends in {sigmf.META} or .{', .'.join(FORMATS)}"
        )
    form = sample_format("the sample format", datatype) if datatype else named or FORMATS["cf32"]
    if named and form != named:
        raise ValueError(f"{path} is named as {named}, not {form}; use {sigmf.META} or .{form}")
    if form.packed:
        raise ValueError(f"{form} can be read but not written; use ci16")
    if frequency is not None:
        frequency = checks.real("the frequency", frequency, -1e12, 1e12)
    sample_rate = checks.real("the sample rate", sample_rate, 1, 1e12)
    digest, count = hashlib.sha512(), 0
    with storage.atomic_write(written_paths(path)[-1]) as file:
        for piece in pieces:
            file.write(stored := form.encode(piece))
            if described:
                digest.update(stored)
            count += len(piece)
    if described:
        layout = Layout(form, sample_rate, sha512=digest.hexdigest())
        with storage.atomic_write(written_paths(path)[0]) as file:
            file.write(sigmf.describe(layout, frequency))
    return count
