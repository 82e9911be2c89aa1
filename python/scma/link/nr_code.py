"""The structure of the 5G NR LDPC code: 3GPP TS 38.212, clauses 5.2.2, 5.3.2 and 5.4.2.1."""

from collections import Counter
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files

import numpy as np

# Table 5.3.2-1: each lifting size, and its set.
LIFTING_SETS = {
    base << power: index
    for index, base in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for power in range(8)
    if base << power <= 384
}
LARGEST_K = {1: 8448, 2: 3840}

_INFORMATION_COLUMNS = {1: 22, 2: 10}
# Clause 5.2.2, for base graph 2: a k above the first number is spread over so many columns.
_COLUMNS_IN_USE = (640, 10), (560, 9), (192, 8), (0, 6)
_CORE_ROWS = 4
_PUNCTURED_COLUMNS = 2

# A block of the frame, and how far it is rotated.
Terms = list[tuple[int, int]]


@cache
def base_graph_rows(number: int) -> list[dict[int, list[int]]]:
    """For each row, its columns and their shifts in the eight lifting sets."""
    rows = []
    for line in files("scma.link").joinpath("nr_base_graphs.txt").read_text().splitlines():
        if line.startswith(f"{number} "):
            entries = (entry.split(":") for entry in line.split()[2:])
            rows.append({int(c): [int(s) for s in shifts.split(",")] for c, shifts in entries})
    return rows


def select_base_graph(k: int, n: int) -> int:
    """Clause 7.2.2, with A = k."""
    return 2 if k <= 292 or (k <= 3824 and 100 * k <= 67 * n) or 4 * k <= n else 1


@dataclass(frozen=True)
class NrCode:
    """A frame is the information, zero filler up to a whole number of blocks, and the parity."""

    k: int
    n: int
    base_graph: int

    @cached_property
    def lifting(self) -> int:
        columns = self._first_parity
        if self.base_graph == 2:
            columns = next(count for above, count in _COLUMNS_IN_USE if self.k > above)
        return min(size for size in LIFTING_SETS if columns * size >= self.k)

    @property
    def filler(self) -> range:
        return range(self.k, self._first_parity * self.lifting)

    @property
    def _first_parity(self) -> int:
        return _INFORMATION_COLUMNS[self.base_graph]

    @cached_property
    def sent(self) -> np.ndarray:
        """The frame positions that are transmitted: redundancy version 0 of the whole buffer."""
        columns = self._first_parity + len(base_graph_rows(self.base_graph))
        ring = np.arange(_PUNCTURED_COLUMNS * self.lifting, columns * self.lifting)
        return np.resize(ring[(ring < self.filler.start) | (ring >= self.filler.stop)], self.n)

    @cached_property
    def _frame_length(self) -> int:
        """Up to the last parity bit that is sent or is in the core."""
        return max(self.sent.max() + 1, (self._first_parity + _CORE_ROWS) * self.lifting)

    @cached_property
    def _rows(self) -> list[Terms]:
        """A later row only defines its own parity block, so it drops out if that is not sent."""
        count = -(-self._frame_length // self.lifting) - self._first_parity
        index = LIFTING_SETS[self.lifting]
        return [
            [(column, shifts[index] % self.lifting) for column, shifts in row.items()]
            for row in base_graph_rows(self.base_graph)[:count]
        ]

    def encoding_steps(self) -> tuple[int, list[tuple[int, Terms]]]:
        """The number of blocks, and steps that each set one to the XOR of rotated others."""
        first, spare = self._first_parity, self._first_parity + len(self._rows)
        core = self._rows[:_CORE_ROWS]
        # Spare blocks hold each core row's sum over the information, since it is needed twice.
        steps = [(spare + r, [t for t in row if t[0] < first]) for r, row in enumerate(core)]
        equations = [
            [(spare + r, 0), *(t for t in row if t[0] >= first)] for r, row in enumerate(core)
        ]
        # In the sum of the core rows, all parity cancels but for one rotation of the first block.
        counts = Counter(term for equation in equations for term in equation)
        combined = [term for term, count in counts.items() if count % 2]
        solved = [combined, *equations[:-1], *self._rows[_CORE_ROWS:]]
        for target, equation in enumerate(solved, first):
            own = dict(equation)[target]
            steps.append(
                (target, [(b, (s - own) % self.lifting) for b, s in equation if b != target])
            )
        return spare + _CORE_ROWS, steps

    def checks(self) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
        """Without the filler: how many variables, the checks' degrees and edges, and `sent`."""
        # Rows with fewer punctured bits go first, since they have something to say from the start.
        rows = sorted(
            self._rows, key=lambda row: (sum(c < _PUNCTURED_COLUMNS for c, _ in row), len(row))
        )
        degrees, edges = [], []
        for row in rows:
            columns, shifts = np.array(row).T
            positions = (
                columns * self.lifting + (np.arange(self.lifting)[:, None] + shifts) % self.lifting
            )
            positions = positions[positions.max(axis=1) < self._frame_length]
            real = (positions < self.filler.start) | (positions >= self.filler.stop)
            degrees.append(real.sum(axis=1))
            edges.append(positions[real])

        def without_filler(positions: np.ndarray) -> np.ndarray:
            return positions - len(self.filler) * (positions >= self.k)

        variables = self._frame_length - len(self.filler)
        return (
            variables,
            np.concatenate(degrees),
            without_filler(np.concatenate(edges)),
            without_filler(self.sent),
        )
