"""HDF5 workspaces: MATLAB's v7.3, and the same under the header of v7.0."""

import math
from pathlib import Path
from typing import IO, Any

import numpy as np

from scma.codebook.files.variables import (
    Budget,
    Tree,
    Unread,
    Variables,
    check_count,
    from_parts,
    other_type,
    subscripts,
)

SIGNATURE = b"\x89HDF\r\n\x1a\n"
HEADER_BYTES = 512

_USUAL_CHUNK = 1 << 16  # Entries.
_NUMBERS = ("double", "single", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)))
_HEADER = b"MATLAB 7.3 MAT-file, HDF5 schema 1.00 .".ljust(116) + bytes(8) + b"\0\2IM"


def read(path: Path) -> Variables:
    import h5py

    with h5py.File(path, "r") as file:
        check_count(len(file))
        budget = Budget()
        return {name: _read(item, budget, 0) for name, item in _members(file).items()}


def write(file: IO[bytes], variables: dict[str, np.ndarray]) -> None:
    import h5py

    with h5py.File(file, "w", userblock_size=HEADER_BYTES) as workspace:
        for name, values in variables.items():
            data = np.ascontiguousarray(values.T)
            if np.iscomplexobj(data):
                data = data.view([("real", "f8"), ("imag", "f8")])
            workspace.create_dataset(name, data=data).attrs["MATLAB_class"] = np.bytes_("double")
    file.seek(0)
    file.write(_HEADER)


def _members(group: Any) -> dict[str, Any]:
    """Without MATLAB's own groups, and links, which could lead to other files."""
    import h5py

    names = (name for name in group if not name.startswith("#"))
    return {n: group[n] for n in names if isinstance(group.get(n, getlink=True), h5py.HardLink)}


def _read(item: Any, budget: Budget, depth: int) -> Tree:
    import h5py

    kind = np.bytes_(item.attrs.get("MATLAB_class", b"")).decode("latin-1")
    if "MATLAB_sparse" in item.attrs:
        return other_type("sparse (save full(...) of it)")
    if isinstance(item, h5py.Group) and kind in ("", "struct"):
        return budget.container(len(item), depth) or _read_struct(item, budget, depth)
    if not isinstance(item, h5py.Dataset) or kind not in ("", "cell", *_NUMBERS):
        return other_type(kind)
    if item.attrs.get("MATLAB_empty") or item.shape is None:
        return Unread("is empty")
    if item.external or item.is_virtual:
        return Unread("is kept in another file")
    if math.prod(item.chunks or ()) > max(8 * item.size, _USUAL_CHUNK):  # It is unpacked whole.
        return budget.array(item.shape[::-1], depth) or Unread("is stored in too large chunks")
    shape = item.shape[::-1]  # MATLAB stores the axes in reverse.
    if h5py.check_ref_dtype(item.dtype):
        if unread := budget.container(math.prod(shape), depth):
            return unread
        keys = subscripts(shape, "{}" if kind == "cell" else "()")
        return {
            key: _read(item.file[reference], budget, depth + 1) if reference else Unread("is empty")
            for key, reference in zip(keys, np.ravel(item[()]), strict=True)
        }
    in_parts = set(item.dtype.names or ()) == {"real", "imag"} and item.dtype.itemsize <= 32
    if not in_parts and item.dtype.kind not in "iufc":
        return other_type(str(item.dtype))
    if unread := budget.array(shape, depth):
        return unread
    values = np.asarray(item[()]).T
    return from_parts(values["real"], values["imag"]) if in_parts else values


def _read_struct(group: Any, budget: Budget, depth: int) -> Tree:
    """Each field of a struct array is a list of references, with no class of its own."""
    fields: Variables = {}
    for name, item in _members(group).items():
        value = _read(item, budget, depth + 1)
        if isinstance(value, dict) and hasattr(item, "dtype") and "MATLAB_class" not in item.attrs:
            fields |= {f"{key}.{name}": element for key, element in value.items()}
        else:
            fields[f".{name}"] = value
    return fields
