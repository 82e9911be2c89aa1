"""Files of named arrays: MATLAB v5 and v7.3, .npy and .npz. Nothing is ever unpickled."""

import math
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO

import numpy as np

from scma.codebook.codebook import Codebook

MOST_ENTRIES = 1 << 20
MOST_VARIABLES = 2000
# Stored beside CB in the .mat and .npz files that we write: their axes need no second look.
MARKER = "gr_scma_version"
VERSION = 1

# A variable's values, or the reason why it was not read.
Variables = dict[str, np.ndarray | str]

_MATLAB_NUMBERS = ("double", "single", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)))
_V73_HEADER = b"MATLAB 7.3 MAT-file, HDF5 schema 1.00 .".ljust(116) + bytes(8) + b"\0\2IM"


def read(path: Path) -> Variables:
    try:
        return READERS[path.suffix.lower()](path)
    except (PermissionError, ImportError):
        raise
    except Exception as error:  # The libraries raise a dozen kinds of error on damaged files.
        raise ValueError(
            f"{path} is damaged, cut short or not a {path.suffix.lower()} file ({error})"
        ) from error


def write(codebook: Codebook, file: IO[bytes], suffix: str, matlab_v73: bool) -> None:
    variables: dict = {"CB": codebook.codewords, MARKER: np.array([[float(VERSION)]])}
    if suffix == ".npy":
        np.save(file, codebook.codewords)
    elif suffix == ".npz":
        np.savez(file, **variables)
    elif matlab_v73:
        _write_v73(file, variables)
    else:
        from scipy.io import savemat

        savemat(file, variables)


def _refusal(shape: tuple[int, ...], kind: str, is_numeric: bool) -> str | None:
    if not is_numeric:
        return f"is of type {kind}, not a numeric array"
    if math.prod(shape) > MOST_ENTRIES:
        return f"is too large: {math.prod(shape)} entries, where the limit is {MOST_ENTRIES}"
    return None


def _check_count(count: int) -> None:
    if count > MOST_VARIABLES:
        raise ValueError(f"{count} variables, where the limit is {MOST_VARIABLES}")


def _read_npy_stream(file: IO[bytes]) -> np.ndarray | str:
    major, _ = np.lib.format.read_magic(file)
    formats = np.lib.format
    read_header = formats.read_array_header_1_0 if major == 1 else formats.read_array_header_2_0
    shape, _, dtype = read_header(file)
    file.seek(0)
    kind = "object (a pickle, which is never loaded)" if dtype.hasobject else str(dtype)
    return _refusal(shape, kind, dtype.kind in "iufc") or np.lib.format.read_array(file)


def _read_npy(path: Path) -> Variables:
    with path.open("rb") as file:
        return {"CB": _read_npy_stream(file)}


def _read_npz(path: Path) -> Variables:
    variables: Variables = {}
    with zipfile.ZipFile(path) as archive:
        _check_count(len(archive.namelist()))
        for name in archive.namelist():
            if name.endswith(".npy"):
                with archive.open(name) as file:
                    variables[name.removesuffix(".npy")] = _read_npy_stream(file)
    return variables


def _read_mat(path: Path) -> Variables:
    with path.open("rb") as file:
        if file.read(10) == b"MATLAB 7.3":
            return _read_v73(path)
    from scipy.io import loadmat, whosmat

    listed = whosmat(str(path))
    _check_count(len(listed))
    refusals = {
        name: _refusal(shape, kind, kind in _MATLAB_NUMBERS) for name, shape, kind in listed
    }
    loaded = loadmat(str(path), variable_names=[name for name in refusals if not refusals[name]])
    return {name: refusal or loaded[name] for name, refusal in refusals.items()}


def _read_v73(path: Path) -> Variables:
    import h5py

    variables: Variables = {}
    with h5py.File(path, "r") as file:
        _check_count(len(file))
        for name in file:
            # Links and external storage could lead to other files.
            if name.startswith("#") or not isinstance(file.get(name, getlink=True), h5py.HardLink):
                continue
            item = file[name]
            kind = np.bytes_(item.attrs.get("MATLAB_class", b"double")).decode("latin-1")
            plain = isinstance(item, h5py.Dataset) and not item.external and not item.is_virtual
            is_numeric = plain and kind in _MATLAB_NUMBERS
            if refusal := _refusal(item.shape if plain else (), kind, is_numeric):
                variables[name] = refusal
                continue
            values = np.asarray(item[()]).T  # MATLAB stores the axes in reverse.
            variables[name] = values["real"] + 1j * values["imag"] if values.dtype.names else values
    return variables


def _write_v73(file: IO[bytes], variables: dict[str, np.ndarray]) -> None:
    import h5py

    with h5py.File(file, "w", userblock_size=512) as workspace:
        for name, values in variables.items():
            data = np.ascontiguousarray(values.T)
            if np.iscomplexobj(data):
                data = data.view([("real", "f8"), ("imag", "f8")])
            workspace.create_dataset(name, data=data).attrs["MATLAB_class"] = np.bytes_("double")
    file.seek(0)
    file.write(_V73_HEADER)


READERS: dict[str, Callable[[Path], Variables]] = {
    ".mat": _read_mat,
    ".npy": _read_npy,
    ".npz": _read_npz,
}
