"""NumPy's .npy and .npz. Nothing is ever unpickled."""

import io
import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from scma.codebook.files.variables import (
    MARKER,
    MOST_ENTRIES,
    VERSION,
    Budget,
    Tree,
    Unread,
    Variables,
    check_count,
    other_type,
)

_LONGEST_HEADER = 1 << 14
# An .npy has no room for a second variable, but its readers ignore what follows the array.
_TRAILER = f"{MARKER}={VERSION}".encode()


def read_npy(path: Path) -> Variables:
    with path.open("rb") as file:
        variables = {"CB": _read_array(file, Budget())}
        if file.read(len(_TRAILER)) == _TRAILER:
            variables[MARKER] = np.array(VERSION)
    return variables


def write_npy(file: IO[bytes], codewords: np.ndarray) -> None:
    np.save(file, codewords)
    if codewords.shape[0] > codewords.shape[2]:  # It could be taken for J x M x K.
        file.write(_TRAILER)


def read_npz(path: Path) -> Variables:
    variables: Variables = {}
    budget = Budget()
    with zipfile.ZipFile(path) as archive:
        check_count(len(archive.infolist()))
        for member in archive.infolist():
            name = member.filename.removesuffix(".npy")
            # Python unpacks the other methods in steps of any size, even to read a header.
            stepwise = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            if not stepwise and member.file_size > 16 * MOST_ENTRIES + _LONGEST_HEADER:
                variables[name] = Unread(f"is too large: {member.file_size >> 20} MB")
            elif name != member.filename:
                with archive.open(member) as file:
                    variables[name] = _read_array(file, budget)
    return variables


def _read_array(file: IO[bytes], budget: Budget) -> Tree:
    formats, head = np.lib.format, io.BytesIO(file.read(_LONGEST_HEADER))
    major, _ = formats.read_magic(head)
    read_header = formats.read_array_header_1_0 if major == 1 else formats.read_array_header_2_0
    shape, _, dtype = read_header(head)
    if dtype.hasobject:
        return Unread("is a pickle, which is never loaded; save plain arrays instead", hides=True)
    if dtype.kind not in "iufc":
        return other_type(str(dtype))
    file.seek(0)
    return budget.array(shape) or formats.read_array(file)
