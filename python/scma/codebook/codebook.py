"""The Codebook type."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from scma import checks
from scma.codebook.builtin import RECORDS
from scma.codebook.codewords import (  # noqa: F401 (the limits are also imported from here)
    LARGEST_SIZE,
    MOST_RESOURCES,
    MOST_USERS,
    ROUND_OFF,
    Record,
    check_codewords,
    check_size,
    graph_of,
    is_valid_size,
)
from scma.codebook.files import read, write
from scma.storage import PathLike


class Codebook:
    """The codewords of J users on K resources, M for each user. It is immutable.

    Two codebooks are equal if their codewords are. In a notebook, a codebook draws itself.

    Args:
        codewords: Complex, (K, M, J), as the literature stores it. It is never rescaled. Codeword m
            carries the bits of m, most significant first.
        name: Shown in tables and plots.
        origin: Where it came from, such as the command that designed it.

    Examples:
        >>> cb = scma.Codebook.load("p-cb1")
        >>> cb
        <Codebook 'p-cb1': K=4, M=4, J=6>
        >>> cb.users_on(0)
        (1, 2, 4)
    """

    codewords: np.ndarray
    graph: np.ndarray
    """Boolean K x J: which users are on which resources."""
    name: str
    origin: str

    def __init__(self, codewords: ArrayLike, name: str = "custom", origin: str = "") -> None:
        array = check_codewords(codewords)
        vars(self).update(
            codewords=_frozen(array),
            graph=_frozen(graph_of(array)),
            name=str(name),
            origin=str(origin),
        )

    @classmethod
    def load(cls, source: PathLike) -> Codebook:
        """Load a built-in codebook or a file.

        Args:
            source: A built-in's name, or a path. `file.mat:NAME` picks one of several variables.

        Returns:
            The codebook, at the scale that it was stored in.
        """
        if isinstance(source, str) and source.lower() in BUILTINS:
            return BUILTINS[source.lower()]()
        return Codebook(*read(source, BUILTINS))

    def save(self, path: PathLike, *, matlab_v73: bool = False) -> None:
        """Write a file, whole or not at all.

        Args:
            path: Its extension chooses the format: `.json`, `.mat`, `.cb`, `.npy` or `.npz`.
            matlab_v73: Write a `.mat` file in MATLAB's HDF5 format.
        """
        write(Record(self.codewords, self.name, self.origin), path, matlab_v73)

    @property
    def resources(self) -> int:
        """K, the number of resources that the users share."""
        return self.codewords.shape[0]

    @property
    def size(self) -> int:
        """M, the number of codewords that each user has."""
        return self.codewords.shape[1]

    @property
    def users(self) -> int:
        """J, the number of users."""
        return self.codewords.shape[2]

    @property
    def bits_per_codeword(self) -> int:
        """log2 M."""
        return self.size.bit_length() - 1

    @property
    def energy(self) -> float:
        """Es, the mean energy of one user's codeword."""
        return float((np.abs(self.codewords) ** 2).sum(axis=0).mean())

    def users_on(self, resource: int) -> tuple[int, ...]:
        """The users that send on this `resource`. Both count from 0."""
        return tuple(np.flatnonzero(self.graph[resource]).tolist())

    def n0(self, ebn0_db: Any, rate: float = 1.0) -> Any:
        """The noise variance of a complex sample: Es / (rate log2 M Eb/N0).

        Args:
            ebn0_db: Eb/N0 in dB, a number or an array.
            rate: The code rate that Eb/N0 allows for.

        Returns:
            N0, an array if `ebn0_db` is one.

        Examples:
            >>> round(scma.Codebook.load("p-cb1").normalized().n0(10), 6)
            0.05
        """
        decibels = checks.numeric("Eb/N0", ebn0_db).astype(float)
        for value in decibels.flat:
            checks.real("Eb/N0 in dB", float(value), -checks.LARGEST_DB, checks.LARGEST_DB)
        n0 = self.energy / (checks.code_rate(rate) * self.bits_per_codeword * 10 ** (decibels / 10))
        return n0 if decibels.ndim else float(n0)

    def normalized(self) -> Codebook:
        """A copy scaled to Es = 1."""
        return Codebook(self.codewords / np.sqrt(self.energy), self.name, self.origin)

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError("a Codebook is immutable; make a new one from a changed array")

    __delattr__ = __setattr__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Codebook) and np.array_equal(self.codewords, other.codewords)

    def __hash__(self) -> int:
        return hash((self.codewords + 0.0).tobytes())  # Adding zero makes -0.0 and 0.0 alike.

    def __reduce__(self) -> tuple[type, tuple]:
        return Codebook, (self.codewords, self.name, self.origin)

    def __repr__(self) -> str:
        return f"<Codebook {self.name!r}: K={self.resources}, M={self.size}, J={self.users}>"

    def _repr_png_(self) -> bytes | None:
        """For notebooks. Only a notebook calls it, so no import of ours runs the wrong way."""
        from scma.experiment.analysis_plots import plot_constellations

        try:
            return plot_constellations([self])._repr_png_()
        except ValueError:  # It is too large to draw.
            return None


def _builtin(name: str) -> Codebook:
    return Codebook(*RECORDS[name]())


BUILTINS: dict[str, Callable[[], Codebook]] = {name: partial(_builtin, name) for name in RECORDS}

CodebookLike = Codebook | PathLike | np.ndarray


def as_codebook(source: CodebookLike) -> Codebook:
    """Make a Codebook of anything that stands for one.

    Args:
        source: A Codebook, a built-in's name, a path or an array (K, M, J).

    Returns:
        The codebook.
    """
    if isinstance(source, Codebook):
        return source
    return Codebook.load(source) if isinstance(source, str | os.PathLike) else Codebook(source)


def load_distinct(sources: Iterable[str]) -> list[Codebook]:
    """Load several codebooks, with names that tell them apart.

    Args:
        sources: Built-ins' names, or paths.

    Returns:
        The codebooks. Files that have the same name are named by their paths.
    """
    loaded = {source: Codebook.load(source) for source in sources}
    names = [codebook.name for codebook in loaded.values()]
    return [
        Codebook(cb.codewords, source, cb.origin) if names.count(cb.name) > 1 else cb
        for source, cb in loaded.items()
    ]


def _frozen(array: np.ndarray) -> np.ndarray:
    """A copy over bytes, whose writeable flag cannot be turned back on."""
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)
