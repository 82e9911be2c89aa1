"""Error-rate figures."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from scma import checks, storage
from scma.analysis import union_bound
from scma.experiment import figures
from scma.experiment.analysis_plots import bound_curve
from scma.experiment.results import Point, Results

_BOUND_POINTS = 9


def plot(
    results: Results | Iterable[Results],
    path: storage.PathLike | None = None,
    *,
    measure: str | None = None,
    bounds: bool = False,
    title: str = "",
) -> Any:
    """Plot `ber` or `bler` (the default if all curves are coded), and return the figure.

    Bars are 95% intervals. A point without errors is drawn as an arrow at its upper limit.
    `bounds` adds the union bound of each uncoded curve.
    """
    sweeps = [results] if isinstance(results, Results) else results
    curves = [points for sweep in sweeps for points in sweep.by_curve()]
    coded = all(points[0].curve.coding for points in curves)
    measure = checks.choice("measure", measure or ("bler" if coded else "ber"), ("ber", "bler"))
    if measure == "bler" and not coded:
        raise ValueError("BLER needs coded curves; plot BER instead")

    figure = figures.new_figure(8.2 if len(curves) * (1 + bounds) > 6 else 6.4)
    axes = figure.subplots()
    axes.set_yscale("log")
    # Curves that differ only in their channel share a colour, and the line tells them apart.
    styles: dict[tuple, list[str]] = {}
    for points in curves:
        curve = points[0].curve
        key: tuple = curve.codebook, curve.algorithm, curve.iterations, curve.coding
        while curve.channel in styles.setdefault(key, []):
            key = (key,)
        styles[key].append(curve.channel)
        _draw(axes, points, measure, list(styles).index(key))
        if bounds and not curve.coding:
            _draw_bound(axes, points, list(styles).index(key))
    if title:
        axes.set_title(figures.literal(title))
    figures.finish_axes(axes, "Block error rate" if measure == "bler" else "Bit error rate")
    if path is not None:
        figures.save_figure(figure, path)
    return figure


def _draw_bound(axes: Any, points: list[Point], style: int) -> None:
    curve, measured = points[0].curve, [point.ebn0_db for point in points]
    ebn0_db = np.linspace(min(measured) - 0.25, max(measured) + 0.25, _BOUND_POINTS)
    values, note = bound_curve(union_bound, curve.codebook, ebn0_db, curve.channel)
    label = figures.literal(f"{curve.label}: union bound{note}")
    below_one = np.where(values < 1, values, np.nan)
    axes.plot(ebn0_db, below_one, ":", color=figures.color(style), linewidth=1.1, label=label)


def _draw(axes: Any, points: list[Point], measure: str, style: int) -> None:
    curve = points[0].curve
    color = figures.color(style)
    counts = {p.ebn0_db: p.blocks if measure == "bler" else p.bits for p in points if p.bits.trials}
    rows = np.array([(x, c.rate, *c.interval()) for x, c in sorted(counts.items())]).reshape(-1, 4)
    x, rate, low, high = rows[rows[:, 1] > 0].T
    axes.plot(
        x,
        rate,
        color=color,
        linestyle=figures.LINES[curve.channel],
        linewidth=1.2,
        marker=figures.MARKERS[style % len(figures.MARKERS)],
        markersize=4,
        markerfacecolor=color if curve.channel == "ssd" else "white",
        label=figures.literal(curve.label),
    )
    axes.vlines(x, low, high, color=color, linewidth=0.9)
    x, _, _, high = rows[rows[:, 1] == 0].T
    if len(x):
        axes.errorbar(x, high, high * 0.4, uplims=True, color=color, fmt="_", linewidth=0.9)
