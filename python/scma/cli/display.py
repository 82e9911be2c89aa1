"""Tables and progress on the terminal. Users' text is never read as markup."""

import json
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from scma.experiment.results import Results
from scma.experiment.runner import Progress
from scma.link.counting import ErrorCounts

_LOG_SECONDS = 5


def table(headings: Sequence[str], rows: Iterable[Sequence[Any]], left: int = 1) -> Table:
    """The first `left` columns are text, and the others numbers."""
    result = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        result.add_column(
            _text(heading), justify="left" if index < left else "right", overflow="fold"
        )
    for row in rows:
        result.add_row(*map(_text, row))
    return result


def _text(value: Any) -> Text:
    return Text("".join(c if c.isprintable() else "?" for c in str(value)))


def show(renderable: Any) -> None:
    Console(width=None if sys.stdout.isatty() else 1000, markup=False).print(renderable)


def show_json(content: Any) -> None:
    print(json.dumps(content, indent=1, allow_nan=False))


def results_table(results: Results, per_user: bool = False) -> Table:
    coded = any(curve.coding for curve in results.sweep.curves)
    headings = ["Curve", "Eb/N0", "BLER" if coded else "BER", "95% interval", "Errors"]
    headings += ["Blocks", "BER"] if coded else ["Bits"]
    headings += ["By user"] if per_user else []
    rows = []
    for point in results.points:
        counts = point.deciding
        interval = "{:.2e} to {:.2e}".format(*counts.interval()) if counts.errors else ""
        row = [point.curve.label, f"{point.ebn0_db:g}", _rate(counts), interval, counts.errors]
        row += [counts.total, _rate(point.bits)] if coded else [counts.total]
        row += [" ".join(f"{rate:.1e}" for rate in counts.user_rates)] if per_user else []
        rows.append(row)
    return table(headings, rows)


def _rate(counts: ErrorCounts) -> str:
    if counts.errors:
        return f"{counts.rate:.3e}"
    return f"< {counts.interval()[1]:.1e}" if counts.trials else ""


@contextmanager
def sweep_progress() -> Iterator[Progress]:
    """A live table on a terminal's standard error; elsewhere, a line every few seconds."""
    console = Console(stderr=True)
    due = time.monotonic() + _LOG_SECONDS
    with Live(console=console, transient=True, auto_refresh=False, redirect_stdout=False) as live:

        def update(results: Results, seconds: float | None) -> None:
            nonlocal due
            done = sum(map(results.is_done, results.points))
            status = f"{done} of {len(results.points)} points done"
            if seconds is not None:
                status += f", about {int(seconds // 60)} min {int(seconds % 60)} s left"
            if console.is_terminal:
                live.update(Group(Text(status), results_table(results)), refresh=True)
            elif time.monotonic() > due:
                due = time.monotonic() + _LOG_SECONDS
                print(status, file=sys.stderr, flush=True)

        yield update
