"""Error-rate figures."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from scma import checks, storage
from scma.analysis import union_bound
from scma.experiment import figures, legends, plot_lines
from scma.experiment.analysis_plots import bound_curve
from scma.experiment.plot_lines import Line
from scma.experiment.results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BOUND_POINTS = 9
# More bounds than this share one entry in the legend.
_MOST_NAMED_BOUNDS = 2
_LEAST_INCHES, _MOST_INCHES = 1.5, 20
# What a rate can be plotted against, besides Eb/N0.
AXES = {
    "delay": "Quadrature delay (slots)",
    "coherence": "Coherence time (slots)",
    "doppler": "Largest Doppler shift (cycles per slot)",
}
_MEASURES = {"ber": "Bit error rate", "bler": "Block error rate"}


def plot(
    results: Results | Iterable[Results],
    path: storage.PathLike | None = None,
    *,
    measure: str | None = None,
    bounds: bool = False,
    title: str = "",
    against: str | None = None,
    curves: Sequence[int | str] | None = None,
    labels: Sequence[str] | None = None,
    style: str = "default",
    size: tuple[float, float] | None = None,
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    legend: str = "auto",
    ax: "Axes | None" = None,
) -> "Figure":
    """Plot error rates.

    Bars are 95% intervals. A point without errors is an arrow at its upper limit. No two curves
    have both the same marker and the same dashes, so colour is not needed to tell them apart.
    Texts are drawn as they are given, never as TeX.

    Args:
        results: One sweep's results, or several.
        path: A `.png`, `.pdf`, `.eps` or `.svg` file to write.
        measure: `ber` or `bler`. The default is `bler` if all curves are coded.
        bounds: Add the union bound of each uncoded curve that has one, as a broad, pale line.
        title: Goes above the axes.
        against: `delay`, `coherence` or `doppler`, to take the place of Eb/N0. A curve without
            that setting is a level line.
        curves: Which to draw, in this order: numbers from 1, labels, or parts of labels.
        labels: A new label for each curve drawn.
        style: `default`, or `ieee` for a journal's column: 3.5 inches wide, in a Times-like font.
        size: Width and height in inches. Without it, the figure grows if its legend needs room.
        xlim: The ends of the x axis.
        ylim: The lowest and the highest rate.
        xlabel: Replaces the x axis' label.
        ylabel: Replaces the y axis' label.
        legend: `auto`, a corner such as `lower left`, `right`, `below` or `none`.
        ax: Your own matplotlib axes to draw on. Their figure keeps its size and fonts.

    Returns:
        The matplotlib figure.
    """
    lines = _lines(results, against, curves, labels)
    coded = all(line.curve.coding for line in lines)
    measure = checks.choice("measure", measure or ("bler" if coded else "ber"), _MEASURES)
    if measure == "bler" and not coded:
        raise ValueError("BLER needs coded curves; plot BER instead")
    if against and bounds:
        raise ValueError("bounds are drawn against Eb/N0 only")
    checks.choice("legend", legend, legends.PLACES)
    xlim, ylim = _limits("xlim", xlim), _limits("ylim", ylim)
    if ylim:
        checks.positive("the lowest rate of ylim", ylim[0])
    if path is not None:
        figures.check_figure_path(path)

    axes = _axes(ax, style, size)
    with figures.styled(axes):
        axes.set_yscale("log")
        looks = _looks(lines, axes)
        for line, look in zip(lines, looks, strict=True):
            _draw(axes, line, measure, look)
        if bounds:
            _draw_bounds(axes, lines, looks)
        places = [x for line in lines for x in line.points if not np.isnan(x)] + [*(xlim or ())]
        if against and places and 0 < 20 * min(places) <= max(places):
            axes.set_xscale("log")
        elif hasattr(axes.figure, "style"):
            axes.locator_params("x", steps=[1, 2, 5, 10])
        if title:
            axes.set_title(figures.literal(title))
        axes.set(**{name: ends for name, ends in (("xlim", xlim), ("ylim", ylim)) if ends})
        usual_xlabel = AXES[against] if against else figures.EBN0_LABEL
        figures.finish_axes(
            axes,
            _MEASURES[measure] if ylabel is None else figures.literal(ylabel),
            usual_xlabel if xlabel is None else figures.literal(xlabel),
            legend,
        )
    figure = axes.figure.figure  # The whole, if the axes are in a subfigure.
    if path is not None:
        figures.save_figure(figure, path)
    return figure


def _lines(
    results: Results | Iterable[Results],
    against: str | None,
    curves: Sequence[int | str] | None,
    labels: Sequence[str] | None,
) -> list[Line]:
    sweeps = [results] if isinstance(results, Results) else list(results)
    if against is None:
        lines = plot_lines.against_ebn0(sweeps)
    else:
        lines = plot_lines.against_setting(sweeps, checks.choice("against", against, AXES))
    if curves is not None:
        lines = plot_lines.chosen(lines, [curves] if isinstance(curves, str | int) else curves)
    if not lines:
        raise ValueError("there is no curve to plot")
    if labels is not None:
        lines = plot_lines.relabelled(lines, [labels] if isinstance(labels, str) else labels)
    return lines


def _pair(name: str, value: Any, *span: float) -> tuple[float, float]:
    if np.shape(value) != (2,):
        raise ValueError(f"{name} must be two numbers, not {value!r}")
    return checks.real(name, value[0], *span), checks.real(name, value[1], *span)


def _limits(name: str, value: Any) -> tuple[float, float] | None:
    if value is None:
        return None
    low, high = _pair(name, value)
    if low >= high:
        raise ValueError(f"{name} must go from low to high, not from {low:g} to {high:g}")
    return low, high


def _axes(given: Any, style: str, size: tuple[float, float] | None) -> Any:
    if given is not None:
        if style != "default" or size is not None:
            raise ValueError("style and size are for a new figure, and cannot go with ax")
        return given
    figure = figures.new_figure(style=style)
    if size is not None:
        figure.set_size_inches(_pair("size in inches", size, _LEAST_INCHES, _MOST_INCHES))
        figure.may_grow = False
    with figure.style.applied():
        return figure.subplots()


def _looks(lines: list[Line], axes: Any) -> list[dict[str, Any]]:
    """Curves that differ only in their kind of channel share a colour and a marker's shape."""
    taken = {drawn.get_marker() for drawn in axes.lines}
    free = [i for i in range(len(lines) + len(taken)) if figures.marker(i) not in taken]
    groups: dict[tuple, list[Any]] = {}
    looks = []
    for line in lines:
        curve, dashes = line.curve, figures.line(line.curve.channel)
        shared = [item for item in curve.model.settings.items() if item[0] != "delay"]
        key: tuple = curve.codebook, *curve.detector_options.values(), curve.coding, *shared
        while dashes in groups.setdefault(key, []):
            key = (key,)  # That look is taken, so go on to a further group.
        groups[key].append(dashes)
        index = free[list(groups).index(key)]
        color = figures.color(index)
        face = color if dashes == figures.LINES[0] else "white"
        looks.append({"color": color, "ls": dashes, "marker": figures.marker(index), "mfc": face})
    return looks


def _draw(axes: Any, line: Line, measure: str, look: dict[str, Any]) -> None:
    color, label = look["color"], figures.literal(line.label)
    counts = {
        x: p.blocks if measure == "bler" else p.bits
        for x, p in line.points.items()
        if p.bits.trials
    }
    rows = np.array([(x, c.rate, *c.interval()) for x, c in sorted(counts.items())]).reshape(-1, 4)
    if np.isnan(rows[:, 0]).any():
        ((_, rate, low, high),) = rows
        label += "" if rate else " (upper limit)"
        axes.axhline(rate or high, label=label, markevery=(0.1, 0.25), **look)
        axes.axhspan(low or high, high, color=figures.pale(color, 0.12), linewidth=0, zorder=0)
        return
    if doubtful := [x for x, p in line.points.items() if p.is_doubtful and not p.is_scout]:
        axes.plot(doubtful, [counts[x].rate for x in doubtful], "x", color="0.2", markersize=9)
        label += " (crossed: may be too low)"
    x, rate, low, high = rows[rows[:, 1] > 0].T
    (drawn,) = axes.plot(x, rate, label=label, zorder=3, **look)
    thin = {"color": color, "linewidth": 0.75 * drawn.get_linewidth()}
    axes.vlines(x, low, high, **thin)
    x, _, _, high = rows[rows[:, 1] == 0].T
    if len(x):
        axes.errorbar(x, high, high * 0.4, uplims=True, fmt="_", **thin)


def _draw_bounds(axes: Any, lines: list[Line], looks: list[dict[str, Any]]) -> None:
    bounded = [
        (line, look)
        for line, look in zip(lines, looks, strict=True)
        if not line.curve.coding and line.curve.model.has_union_bound
    ]
    is_shared = len(bounded) > _MOST_NAMED_BOUNDS
    for line, look in bounded:
        ebn0_db = np.linspace(min(line.points) - 0.25, max(line.points) + 0.25, _BOUND_POINTS)
        values, note = bound_curve(union_bound, line.curve.codebook, ebn0_db, line.curve.channel)
        label = None if is_shared and not note else f"{line.label}: union bound{note}"
        # A pale copy of the curve's marker, at the upper end alone, says whose bound it is.
        marker = {"marker": look["marker"], "mfc": figures.pale(look["mfc"], 0.35)}
        marker["mec"] = figures.pale(look["color"], 0.6)
        below_one = values < 1
        figures.draw_bound(
            axes,
            ebn0_db[below_one],
            values[below_one],
            look["color"],
            label=label and figures.literal(label),
            markevery=_BOUND_POINTS,
            **marker,
        )
    if is_shared:
        figures.draw_bound(axes, [], [], "0.3", label="union bound")
