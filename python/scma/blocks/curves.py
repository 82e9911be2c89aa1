"""BER curves that fill in while a flowgraph runs."""

import threading
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pmt

from scma import checks
from scma.blocks.stream import StreamBlock

MOST_CURVES = 4
MOST_POINTS = 1000
_EBN0 = pmt.intern("ebn0")


class Tally(NamedTuple):
    errors: int = 0
    bits: int = 0


class ber_curves(StreamBlock):
    """Adds up the reports of error counters, one on each of the ports curve1, curve2, ...

    Each counter has to watch the flowgraph's Eb/N0. The port `ebn0` gives the next value for that,
    as a pair. `points` holds the results, and `widget()` draws them in Qt.

    Args:
        labels: One for each curve.
        first_db: The lowest Eb/N0.
        last_db: The highest.
        step_db: The step between them.
        min_errors: The sweep goes round until each point has so many.
        bits_per_visit: It moves on once every curve has so many more bits.
    """

    def __init__(
        self,
        labels: Sequence[str] = ("SSD", "Conventional"),
        first_db: float = 0.0,
        last_db: float = 22.0,
        step_db: float = 2.0,
        *,
        min_errors: int = 1000,
        bits_per_visit: int = 2_000_000,
    ) -> None:
        self.labels = [labels] if isinstance(labels, str) else [str(label) for label in labels]
        checks.integer("the number of labels", len(self.labels), 1, MOST_CURVES)
        first_db = checks.real("first_db", first_db, -checks.LARGEST_DB, checks.LARGEST_DB)
        span = checks.real("last_db", last_db, first_db, checks.LARGEST_DB) - first_db
        steps = int(span / checks.positive("step_db", step_db) + 1e-9)
        count = checks.integer("the number of points", steps + 1, 1, MOST_POINTS)
        self.grid: list[float] = (first_db + step_db * np.arange(count)).round(9).tolist()
        self._min_errors = checks.integer("min_errors", min_errors, 1)
        self._bits_per_visit = checks.integer("bits_per_visit", bits_per_visit, 1)
        self.sweeping = True
        self._steering = threading.RLock()  # Or a step of the sweep could undo a slider's move.
        super().__init__("scma_ber_curves", [], [])
        self.message_port_register_out(_EBN0)
        for curve in range(len(self.labels)):
            self.listen(f"curve{curve + 1}", partial(self._take, curve))
        self.reset()

    def reset(self) -> None:
        self.points: list[dict[float, Tally]] = [{} for _ in self.labels]
        """For each curve, the counts at each Eb/N0."""
        self.ebn0_db = self.grid[0]
        self._asked_for: float | None = None
        self._visit = [0] * len(self.labels)
        self._latest: dict[int, tuple[int, Tally]] = {}

    def restart(self, _watched: Any = None) -> None:
        """Clear the curves."""
        self.points = [{} for _ in self.labels]

    def go_to(self, ebn0_db: float) -> None:
        """Ask for this Eb/N0, if anything is there to set it."""
        if pmt.is_null(self.message_subscribers(_EBN0)):
            return
        with self._steering:
            self.ebn0_db = self._asked_for = float(ebn0_db)
            self._visit = [0] * len(self.labels)
            self.message_port_pub(_EBN0, pmt.cons(_EBN0, pmt.from_double(self.ebn0_db)))

    def widget(self) -> Any:
        from scma.blocks.curves_view import CurvesView

        return CurvesView(self)

    def _take(self, curve: int, message: Any) -> None:
        report = pmt.to_python(message)
        if not isinstance(report, dict) or "watched" not in report:
            raise ValueError(
                f"curve{curve + 1} takes the reports of an error counter whose `watched` (Restart "
                "When Changed) is the Eb/N0"
            )
        with self._steering:
            self._add(curve, report)

    def _add(self, curve: int, report: dict[str, Any]) -> None:
        ebn0_db, now = report["watched"], Tally(report["bit_errors"], report["bits"])
        run, before = self._latest.get(curve, (None, now))
        self._latest[curve] = report["run"], now
        # A run's first report is left out: the blocks do not all change at the same instant.
        if run != report["run"]:
            if self._asked_for in (None, ebn0_db):
                self.ebn0_db = ebn0_db
            return
        errors, bits = self.points[curve].get(ebn0_db, Tally())
        tally = Tally(errors + now.errors - before.errors, bits + now.bits - before.bits)
        # A new dictionary, since the widget reads the old one in another thread.
        self.points[curve] = self.points[curve] | {ebn0_db: tally}
        if ebn0_db == self.ebn0_db:
            self._asked_for = None
            self._visit[curve] += now.bits - before.bits
            if self.sweeping and min(self._visit) >= self._bits_per_visit:
                self._move_on()

    def _move_on(self) -> None:
        lacking = [
            ebn0_db
            for ebn0_db in self.grid
            if any(curve.get(ebn0_db, Tally()).errors < self._min_errors for curve in self.points)
        ]
        ahead = [ebn0_db for ebn0_db in lacking if ebn0_db > self.ebn0_db] or lacking
        if ahead and ahead[0] != self.ebn0_db:
            self.go_to(ahead[0])
