"""Writes workspaces as MATLAB and Octave do. A dict is a struct, a list a cell, and a tuple of
dicts a struct array."""

import itertools
import re
import shlex

import h5py
import numpy as np
from scipy.io import savemat


def advised(message):
    """The source that a message says to give, as a shell would pass it on."""
    return shlex.split(re.findall(r"(?:as in|give|stands:) ('[^']+'|/[^\s;]+)", str(message))[0])[0]


def save_v5(path, variables, compressed=False):
    savemat(path, _for_scipy(variables), do_compression=compressed)


def _for_scipy(value):
    if isinstance(value, dict):
        return {name: _for_scipy(field) for name, field in value.items()}
    if not isinstance(value, list | tuple):
        return value
    is_cell = isinstance(value, list)
    array = np.empty(len(value), object if is_cell else [(name, object) for name in value[0]])
    for n, element in enumerate(map(_for_scipy, value)):
        array[n] = element if is_cell else tuple(element.values())
    return array


def save_v73(path, variables):
    numbers = itertools.count()

    def references(group, name, values):
        held = file.require_group("#refs#")
        made = [[put(held, str(next(numbers)), value).ref] for value in values]
        return group.create_dataset(name, data=made, dtype=h5py.ref_dtype)

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for field in value:
                put(item, field, value[field])
        elif isinstance(value, tuple):
            item, kind = group.create_group(name), "struct"
            for field in value[0]:
                references(item, field, [element[field] for element in value])
        elif isinstance(value, list):
            item, kind = references(group, name, value), "cell"
        elif isinstance(value, str):
            codes = np.array([[ord(c)] for c in value], "u2")
            item, kind = group.create_dataset(name, data=codes), "char"
        else:
            data = np.ascontiguousarray(np.atleast_2d(value).T * 1.0)
            data = data.view([("real", "f8"), ("imag", "f8")]) if np.iscomplexobj(data) else data
            item, kind = group.create_dataset(name, data=data), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:  # Early releases wrote 7.0 here.
        file.write(b"MATLAB 7.0 MAT-file".ljust(124) + b"\0\2IM")


def save_octave(path, variables):
    path.write_text("".join(itertools.starmap(_octave, variables.items())))


def _octave(name, value):
    if isinstance(value, dict):
        fields = "".join(itertools.starmap(_octave, value.items()))
        body = f"scalar struct\n# ndims: 2\n 1 1\n# length: {len(value)}\n{fields}"
    elif isinstance(value, tuple):
        fields = "".join(_octave(field, [one[field] for one in value]) for field in value[0])
        body = f"struct\n# ndims: 2\n 1 {len(value)}\n# length: {len(value[0])}\n{fields}"
    elif isinstance(value, list):
        elements = "".join(_octave("<cell-element>", element) for element in value)
        body = f"cell\n# rows: 1\n# columns: {len(value)}\n{elements}"
    elif isinstance(value, str):
        body = f"sq_string\n# elements: 1\n# length: {len(value)}\n{value}"
    else:
        array, is_complex = np.atleast_2d(value), np.iscomplexobj(value)
        if array.ndim == 2:
            head, rows = "# rows: {}\n# columns: {}".format(*array.shape), array
        else:
            head = f"# ndims: {array.ndim}\n {' '.join(map(str, array.shape))}"
            rows = array.reshape(-1, 1, order="F")
        form = " ({0.real!r},{0.imag!r})" if is_complex else " {0!r}"
        lines = ("".join(map(form.format, row)) for row in rows.tolist())
        body = "complex " * is_complex + "\n".join(["matrix", head, *lines])
    return f"# name: {name}\n# type: {body}\n\n\n"


SAVERS = {
    "v6": save_v5,
    "v7": lambda path, variables: save_v5(path, variables, compressed=True),
    "v7.3": save_v73,
    "octave": save_octave,
}
