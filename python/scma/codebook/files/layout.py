"""Finds the codebook among a file's variables, and the meaning of its axes."""

import logging
from pathlib import Path

import numpy as np

from scma.codebook.codebook import ROUND_OFF, Codebook, check_size, is_valid_size
from scma.codebook.files.arrays import MARKER, VERSION, Variables

_log = logging.getLogger("scma")
# Copies of a codebook in one file are often rounded to four decimals.
_SAME_WITHIN = 1e-4
_MOST_REASONS = 6


def choose(path: Path, variables: Variables, wanted: str | None, size: int | None) -> Codebook:
    marker = variables.pop(MARKER, None)
    if marker is not None and np.ravel(marker).tolist() != [VERSION]:
        raise ValueError(f"{path} was written by a later gr-scma; upgrade gr-scma")
    if wanted is not None:
        if wanted not in variables:
            raise ValueError(f"{path} has no variable {wanted}; it has {', '.join(variables)}")
        variables = {wanted: variables[wanted]}
    name = f"{path.stem}:{wanted}" if wanted else path.stem

    found: dict[str, Codebook] = {}
    reasons = []
    # Among copies the K x M x J one is kept, so it goes first.
    for variable, values in sorted(variables.items(), key=lambda item: -np.ndim(item[1])):
        if isinstance(values, str):
            reasons.append(f"{variable} {values}")
            continue
        try:
            codewords, layout = _arrange(path, values, size, trusted=marker is not None)
            codebook = Codebook(codewords, name, f"{path.name}, variable {variable}, {layout}")
        except ValueError as error:
            if variable == "CB" and values.ndim == 3:  # Not to be passed over for another.
                raise ValueError(f"{path}: {error}") from error
            reasons.append(f"{variable}: {error}")
            continue
        if not any(_same(codebook, other) for other in found.values()):
            found[variable] = codebook
    if not found:
        detail = "; ".join(reasons[:_MOST_REASONS]) or "it has no variables"
        raise ValueError(f"{path} holds no codebook: {detail}")

    # A workspace's channel or noise arrays can have a codebook's shape, but not its zeros.
    found = {v: cb for v, cb in found.items() if not cb.graph.all() or v == "CB"} or found
    if len(found) > 1:
        raise ValueError(
            f"{path} holds {len(found)} codebooks ({', '.join(found)}); choose one, as in "
            f"{path}:{next(iter(found))}"
        )
    (codebook,) = found.values()
    if marker is None and codebook.resources > codebook.users:
        _log.warning(
            "%s: read as K=%d resources and only J=%d users; transpose it if it is J x M x K",
            *(path, codebook.resources, codebook.users),
        )
    return codebook


def _same(a: Codebook, b: Codebook) -> bool:
    tolerance = _SAME_WITHIN * np.abs(a.codewords).max()
    return a.codewords.shape == b.codewords.shape and np.allclose(
        a.codewords, b.codewords, rtol=0, atol=tolerance
    )


def _arrange(
    path: Path, values: np.ndarray, size: int | None, trusted: bool
) -> tuple[np.ndarray, str]:
    """The values as K x M x J, and a description of how they were stored."""
    if values.ndim not in (2, 3) or values.size == 0:
        raise ValueError(f"shape {values.shape} is neither K x M x J nor K x (M J)")
    magnitude = np.abs(np.nan_to_num(values))
    used = (magnitude > ROUND_OFF * magnitude.max()) | ~np.isfinite(values)
    if values.ndim == 3:
        if size not in (None, values.shape[1]):
            raise ValueError(f"shape {values.shape} has M={values.shape[1]}, not {size}")
        if not trusted:
            _check_axes(used)
        return values, "K x M x J"
    if size is None:
        size = _size_from_zeros(path, used)
    check_size(size)
    if values.shape[1] % size:
        raise ValueError(f"M={size} does not divide its {values.shape[1]} columns")
    return values.reshape(len(values), -1, size).transpose(0, 2, 1), f"K x (M J) with M={size}"


def _check_axes(used: np.ndarray) -> None:
    """A user's codewords share their zeros, so the pattern is constant along the axis of M."""
    constant = [(used.any(axis) == used.all(axis)).all() for axis in range(3)]
    if not constant[1] and any(c and n > 1 for c, n in zip(constant, used.shape, strict=True)):
        raise ValueError(
            f"the zeros in shape {used.shape} show that the second axis is not the codewords; "
            "reorder the axes to K x M x J"
        )


def _size_from_zeros(path: Path, used: np.ndarray) -> int:
    """M, where the columns fall into equal runs that each keep to their own resources."""
    changes = np.flatnonzero((used[:, 1:] != used[:, :-1]).any(axis=0)) + 1
    runs = np.diff([0, *changes, used.shape[1]])
    overloaded = len(runs) > len(used) > 1
    if overloaded and len(set(runs)) == 1 and is_valid_size(runs[0]) and used.any(axis=0).all():
        return int(runs[0])
    raise ValueError(
        f"the zeros in shape {used.shape} do not show where one user ends; if it is K x (M J), "
        f"give M, as in {path}:M=4"
    )
