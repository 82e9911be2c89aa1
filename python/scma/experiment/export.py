"""Results as tables for other programs."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from scma import storage
from scma.experiment.results import Results


def export(results: Results | Iterable[Results], path: storage.PathLike) -> None:
    """Write one row for each point to .csv, or one vector for each column to .mat."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".mat"):
        raise ValueError(f"cannot export to {path}: the name must end in .csv or .mat")
    sweeps = [results] if isinstance(results, Results) else results
    rows = [_flatten(row) for sweep in sweeps for row in sweep.rows()]
    columns = list(dict.fromkeys(name for row in rows for name in row))
    with storage.atomic_write(path) as file:
        if suffix == ".csv":
            text = io.StringIO()
            writer = csv.DictWriter(text, columns)
            writer.writeheader()
            writer.writerows({name: _inert(value) for name, value in row.items()} for row in rows)
            file.write(text.getvalue().encode(errors="replace"))
        else:
            from scipy.io import savemat

            vectors = {name: _vector([row.get(name, np.nan) for row in rows]) for name in columns}
            savemat(file, vectors, oned_as="column")


def _flatten(row: dict[str, Any]) -> dict[str, Any]:
    """user_ber becomes user1_ber, user2_ber and so on."""
    flat = {name: value for name, value in row.items() if not isinstance(value, list)}
    for name in sorted(row.keys() - flat.keys()):
        flat |= {name.replace("user", f"user{n}"): value for n, value in enumerate(row[name], 1)}
    return flat


def _inert(value: Any) -> Any:
    """Spreadsheets run text that starts like a formula, unless a quote comes first."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def _vector(values: list[Any]) -> np.ndarray:
    return np.array(values, object if isinstance(values[0], str) else float)
