"""Tables and progress on the terminal. Users' text is never read as markup."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from scma.experiment.labels import distinct_labels
from scma.experiment.results import Point, Results
from scma.experiment.runner import Progress
from scma.importance.counts import WeightedCounts
from scma.link.counting import ErrorCounts

_LOG_SECONDS = 5
_REDRAW_SECONDS = 0.1
_LIVE_ROWS = 100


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


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else "?" for c in text)


def _text(value: Any) -> Text:
    return Text(printable(str(value)))


def show(renderable: Any) -> None:
    Console(width=None if sys.stdout.isatty() else 1000, markup=False).print(renderable)


def show_json(content: Any) -> None:
    print(json.dumps(content, indent=1, allow_nan=False))


def results_table(results: Results, per_user: bool = False, most: int | None = None) -> Table:
    coded = any(curve.coding for curve in results.sweep.curves)
    headings = ["Curve", "Eb/N0", "BLER" if coded else "BER", "95% interval", "Errors"]
    headings += ["Blocks", "BER"] if coded else ["Bits"]
    headings += ["By user"] if per_user else []
    has_notes = results.sweep.target or any(curve.importance for curve in results.sweep.curves)
    headings += ["Note"] if has_notes else []
    rows = []
    curves = zip(distinct_labels([results.sweep]), results.by_curve(), strict=True)
    for label, point in [(label, point) for label, points in curves for point in points][:most]:
        counts = point.deciding
        interval = "{:.2e} to {:.2e}".format(*counts.interval()) if counts.errors else ""
        row = [label, f"{point.ebn0_db:g}", _rate(counts), interval, counts.errors]
        row += [counts.total, _rate(point.bits)] if coded else [counts.total]
        row += [" ".join(f"{rate:.1e}" for rate in counts.user_rates)] if per_user else []
        rows.append([*row, _note(point)] if has_notes else row)
    return table(headings, rows)


def _note(point: Point) -> str:
    counts = point.bits
    if point.is_scout or not isinstance(counts, WeightedCounts) or not counts.errors:
        return "scout" if point.is_scout else ""
    if counts.is_heavy_tailed:
        return "heavy-tailed: do not trust"
    if counts.may_be_low:
        return "may be too low"
    return f"worth {counts.plain_bits:.0e} bits" if counts.helps else "plain is as fast"


def _rate(counts: ErrorCounts) -> str:
    if counts.errors:
        return f"{counts.rate:.3e}"
    return f"< {counts.interval()[1]:.1e}" if counts.trials else ""


@contextmanager
def status() -> Iterator[Callable[..., None]]:
    """Live on a terminal's standard error, with its detail; elsewhere, a line now and then."""
    console = Console(stderr=True)
    pause = _REDRAW_SECONDS if console.is_terminal else _LOG_SECONDS
    due = 0.0 if console.is_terminal else time.monotonic() + pause
    with Live(console=console, transient=True, auto_refresh=False, redirect_stdout=False) as live:

        def update(line: str, detail: Callable[[], Any] = Text) -> None:
            nonlocal due
            if time.monotonic() < due:
                return
            due = time.monotonic() + pause
            if console.is_terminal:
                live.update(Group(Text(line), detail()), refresh=True)
            else:
                print(line, file=sys.stderr, flush=True)

        yield update


def _left(seconds: float | None) -> str:
    return "" if seconds is None else f", about {int(seconds // 60)} min {int(seconds % 60)} s left"


@contextmanager
def sweep_progress() -> Iterator[Progress]:
    with status() as update:

        def progress(results: Results, seconds: float | None) -> None:
            done = sum(map(results.is_done, results.points))
            line = f"{done} of {len(results.points)} points done{_left(seconds)}"
            update(line, lambda: results_table(results, most=_LIVE_ROWS))

        yield progress


@contextmanager
def share_progress(activity: str) -> Iterator[Callable[..., None]]:
    """Yields a function that takes the share of the work that is done, or a note instead."""
    start = time.monotonic()
    with status() as update:

        def progress(share: float, note: str = "") -> None:
            seconds = (time.monotonic() - start) * (1 - share) / share if share else None
            update(f"{activity}: " + (note or f"{share:.0%}{_left(seconds)}"))

        progress(0)
        yield progress
