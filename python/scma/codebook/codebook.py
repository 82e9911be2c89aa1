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
    """J users' codewords on K resources, M each. Immutable.

    `codewords` is K x M x J, as the literature stores it, and is never rescaled. Column m of a user
    carries the bits of m, most significant first. `origin` says where it came from, and neither it
    nor `name` counts in comparisons.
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
        """A built-in by name, or a file. `file.mat:NAME` picks one of several variables."""
        if isinstance(source, str) and source.lower() in BUILTINS:
            return BUILTINS[source.lower()]()
        return Codebook(*read(source, BUILTINS))

    def save(self, path: PathLike, *, matlab_v73: bool = False) -> None:
        """Write .json, .mat, .cb, .npy or .npz, by the extension."""
        write(Record(self.codewords, self.name, self.origin), path, matlab_v73)

    @property
    def resources(self) -> int:
        return self.codewords.shape[0]

    @property
    def size(self) -> int:
        """M, the number of codewords that each user has."""
        return self.codewords.shape[1]

    @property
    def users(self) -> int:
        return self.codewords.shape[2]

    @property
    def bits_per_codeword(self) -> int:
        return self.size.bit_length() - 1

    @property
    def energy(self) -> float:
        """Es, the mean energy of one user's codeword."""
        return float((np.abs(self.codewords) ** 2).sum(axis=0).mean())

    def users_on(self, resource: int) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.graph[resource]).tolist())

    def n0(self, ebn0_db: Any, rate: float = 1.0) -> Any:
        """The complex noise variance Es / (rate log2 M Eb/N0), for a number or an array."""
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


def _builtin(name: str) -> Codebook:
    return Codebook(*RECORDS[name]())


BUILTINS: dict[str, Callable[[], Codebook]] = {name: partial(_builtin, name) for name in RECORDS}

CodebookLike = Codebook | PathLike | np.ndarray


def as_codebook(source: CodebookLike) -> Codebook:
    """Accept a Codebook, a built-in's name, a path or a K x M x J array."""
    if isinstance(source, Codebook):
        return source
    return Codebook.load(source) if isinstance(source, str | os.PathLike) else Codebook(source)


def load_distinct(sources: Iterable[str]) -> list[Codebook]:
    """Load several. Files of the same name are named by their paths, to tell them apart."""
    loaded = {source: Codebook.load(source) for source in sources}
    names = [codebook.name for codebook in loaded.values()]
    return [
        Codebook(cb.codewords, source, cb.origin) if names.count(cb.name) > 1 else cb
        for source, cb in loaded.items()
    ]


def _frozen(array: np.ndarray) -> np.ndarray:
    """A copy over bytes, whose writeable flag cannot be turned back on."""
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)
