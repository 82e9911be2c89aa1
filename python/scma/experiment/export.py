"""Results as tables for other programs."""

import csv
import io
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from scma import storage
from scma.experiment.labels import distinct_labels
from scma.experiment.results import LEADING_SETTINGS, Results

TABLE_FORMATS = (".csv", ".mat")


def export(results: Results | Iterable[Results], path: storage.PathLike) -> None:
    """Write the numbers for another program.

    Args:
        results: One sweep's results, or several.
        path: A `.csv` file gets a row for each point. A `.mat` file gets a vector for each column.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in TABLE_FORMATS:
        raise ValueError(
            f"cannot export to {path}: the name must end in {' or '.join(TABLE_FORMATS)}"
        )
    sweeps = [results] if isinstance(results, Results) else list(results)
    labels = iter(distinct_labels(one.sweep for one in sweeps))
    rows = [
        _flatten(row)
        for one in sweeps
        for row in one.rows(list(islice(labels, len(one.sweep.curves))))
    ]
    # Settings come last, so that the columns of the rates keep their places.
    settings = {name for one in sweeps for curve in one.sweep.curves for name in curve.settings}
    last = (settings | {"seed"}) - set(LEADING_SETTINGS)
    columns = sorted(dict.fromkeys(name for row in rows for name in row), key=last.__contains__)
    with storage.atomic_write(path) as file:
        if suffix == ".csv":
            text = io.StringIO()
            writer = csv.DictWriter(text, columns)
            writer.writeheader()
            writer.writerows({name: _inert(value) for name, value in row.items()} for row in rows)
            file.write(text.getvalue().encode(errors="replace"))
        else:
            from scipy.io import savemat

            vectors = {name: _vector([row.get(name) for row in rows]) for name in columns}
            savemat(file, vectors, oned_as="column")


def _flatten(row: dict[str, Any]) -> dict[str, Any]:
    """user_ber becomes user1_ber, user2_ber and so on."""
    flat = {name: value for name, value in row.items() if not isinstance(value, list | tuple)}
    for name in sorted(row.keys() - flat.keys()):
        flat |= {name.replace("user", f"user{n}"): value for n, value in enumerate(row[name], 1)}
    return flat


def _inert(value: Any) -> Any:
    """Spreadsheets run text that starts like a formula, unless a quote comes first."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def _vector(values: list[Any]) -> np.ndarray:
    """A value that a row lacks becomes empty text, or NaN."""
    if any(isinstance(value, str) for value in values):
        return np.array([value or "" for value in values], object)
    if all(type(value) is int for value in values) and max(values) > 2**53:
        return np.array(values, np.uint64)  # A double would round a large seed.
    return np.array(values, float)
