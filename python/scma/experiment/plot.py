"""Error-rate figures."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scma import checks, storage
from scma.analysis import union_bound
from scma.experiment import figures
from scma.experiment.analysis_plots import bound_curve
from scma.experiment.labels import distinct_labels, told_apart
from scma.experiment.results import Point, Results
from scma.link.channel_models import describe

_BOUND_POINTS = 9
# What a rate can be plotted against, besides Eb/N0.
AXES = {
    "delay": "Quadrature delay (slots)",
    "coherence": "Coherence time (slots)",
    "doppler": "Largest Doppler shift (cycles per slot)",
}


@dataclass(frozen=True)
class _Line:
    label: str
    points: dict[float, Point]


def plot(
    results: Results | Iterable[Results],
    path: storage.PathLike | None = None,
    *,
    measure: str | None = None,
    bounds: bool = False,
    title: str = "",
    against: str | None = None,
) -> Any:
    """Plot `ber` or `bler` (the default if all curves are coded), and return the figure.

    Bars are 95% intervals. A point without errors is drawn as an arrow at its upper limit.
    `bounds` adds the union bound of each uncoded curve that has one. `against` puts `delay`,
    `coherence` or `doppler` in the place of Eb/N0; a curve without that setting is a level line.
    """
    sweeps = [results] if isinstance(results, Results) else list(results)
    coded = all(curve.coding for one in sweeps for curve in one.sweep.curves)
    measure = checks.choice("measure", measure or ("bler" if coded else "ber"), ("ber", "bler"))
    if measure == "bler" and not coded:
        raise ValueError("BLER needs coded curves; plot BER instead")
    if against is None:
        lines = _against_ebn0(sweeps)
    elif bounds:
        raise ValueError("bounds are drawn against Eb/N0 only")
    else:
        lines = _against_setting(sweeps, checks.choice("against", against, AXES))

    figure = figures.new_figure(8.2 if len(lines) * (1 + bounds) > 6 else 6.4)
    axes = figure.subplots()
    axes.set_yscale("log")
    # Curves that differ only in their kind of channel share a colour, and differ in their line.
    styles: dict[tuple, list[Any]] = {}
    for line in lines:
        curve = next(iter(line.points.values())).curve
        key: tuple = curve.codebook, *curve.detector_options.values(), curve.coding
        while figures.line(curve.channel) in styles.setdefault(key, []):
            key = (key,)
        styles[key].append(figures.line(curve.channel))
        _draw(axes, line, measure, list(styles).index(key))
        if bounds and not curve.coding and curve.model.has_theory:
            _draw_bound(axes, line, list(styles).index(key))
    if title:
        axes.set_title(figures.literal(title))
    figures.finish_axes(axes, "Block error rate" if measure == "bler" else "Bit error rate")
    if against:
        axes.set_xlabel(AXES[against])
        places = [x for line in lines for x in line.points if not np.isnan(x)]
        if 0 < 20 * min(places) <= max(places):
            axes.set_xscale("log")
    if path is not None:
        figures.save_figure(figure, path)
    return figure


def _against_ebn0(sweeps: list[Results]) -> list[_Line]:
    curves = [points for one in sweeps for points in one.by_curve()]
    labels = distinct_labels(one.sweep for one in sweeps)
    return [
        _Line(label, {point.ebn0_db: point for point in points})
        for label, points in zip(labels, curves, strict=True)
    ]


def _against_setting(sweeps: list[Results], name: str) -> list[_Line]:
    """A line for each Eb/N0 and each choice of the other settings. NaN stands for no value."""
    if not any(name in curve.settings for one in sweeps for curve in one.sweep.curves):
        raise ValueError(f"no curve has a {name} to plot against")
    lines: dict[tuple, dict[float, Point]] = {}
    for one in sweeps:
        for point in one.points:
            curve = point.curve
            others = curve.settings | {"seed": one.sweep.seed}
            x = others.pop(name, np.nan)
            if np.isnan(x):
                others[name] = "ideal"  # Shown only if nothing else tells it from a swept line.
            label = curve.label.replace(f", {describe(name, x)}", "")
            key = f"{label}, {point.ebn0_db:g} dB", tuple(others.items())
            lines.setdefault(key, {})[x] = point
    labels = told_apart([(label, dict(others)) for label, others in lines])
    return [_Line(label, points) for label, points in zip(labels, lines.values(), strict=True)]


def _draw_bound(axes: Any, line: _Line, style: int) -> None:
    curve = next(iter(line.points.values())).curve
    ebn0_db = np.linspace(min(line.points) - 0.25, max(line.points) + 0.25, _BOUND_POINTS)
    values, note = bound_curve(union_bound, curve.codebook, ebn0_db, curve.channel)
    label = figures.literal(f"{line.label}: union bound{note}")
    below_one = np.where(values < 1, values, np.nan)
    axes.plot(ebn0_db, below_one, ":", color=figures.color(style), linewidth=1.1, label=label)


def _draw(axes: Any, line: _Line, measure: str, style: int) -> None:
    dashes = figures.line(next(iter(line.points.values())).curve.channel)
    color, label = figures.color(style), figures.literal(line.label)
    counts = {
        x: p.blocks if measure == "bler" else p.bits
        for x, p in line.points.items()
        if p.bits.trials
    }
    rows = np.array([(x, c.rate, *c.interval()) for x, c in sorted(counts.items())]).reshape(-1, 4)
    if np.isnan(rows[:, 0]).any():
        ((_, rate, low, high),) = rows
        label += "" if rate else " (upper limit)"
        axes.axhline(rate or high, color=color, linestyle=dashes, linewidth=1.2, label=label)
        axes.axhspan(low or high, high, color=color, alpha=0.12, linewidth=0)
        return
    x, rate, low, high = rows[rows[:, 1] > 0].T
    axes.plot(
        x,
        rate,
        color=color,
        linestyle=dashes,
        linewidth=1.2,
        marker=figures.MARKERS[style % len(figures.MARKERS)],
        markersize=4,
        markerfacecolor=color if dashes == figures.LINES[0] else "white",
        label=label,
    )
    axes.vlines(x, low, high, color=color, linewidth=0.9)
    x, _, _, high = rows[rows[:, 1] == 0].T
    if len(x):
        axes.errorbar(x, high, high * 0.4, uplims=True, color=color, fmt="_", linewidth=0.9)
