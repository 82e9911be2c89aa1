"""Figures of bounds and constellations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scma.analysis import ami_lower_bound, union_bound
from scma.analysis.distances import superimposed_points
from scma.analysis.estimate import Estimate
from scma.analysis.report import exact_or_sampled
from scma.codebook import Codebook
from scma.experiment import figures
from scma.link.channel_models import ChannelLike, channel_model

_MOST_POINTS = 1 << 16


def bound_curve(
    bound: Any, codebook: Codebook, ebn0_db: np.ndarray, channel: ChannelLike
) -> tuple[Any, str]:
    """The values, and a note for the legend if they are not exact."""
    values = exact_or_sampled(bound, codebook, ebn0_db, channel)
    if values is None:
        return np.full(len(ebn0_db), np.nan), " (too large)"
    return values.astype(float), " (sampled)" if isinstance(values[0], Estimate) else ""


def plot_bounds(codebooks: Sequence[Codebook], channels: Sequence[str]) -> Any:
    """The union bound and the shifted AMI lower bound, side by side."""
    figure = figures.new_figure(12.5 if len(codebooks) * len(channels) > 6 else 10, 4.2)
    errors, information = figure.subplots(1, 2)
    shift = 5 * (max(codebook.bits_per_codeword for codebook in codebooks) - 2)
    panels = [
        (errors, union_bound, np.arange(8, 29, 2.5) + shift, "Union bound on the BER"),
        (
            information,
            ami_lower_bound,
            np.arange(-6, 17 + shift, 2.0),
            "Shifted AMI lower bound (bits)",
        ),
    ]
    errors.set_yscale("log")
    for axes, bound, ebn0_db, title in panels:
        for index, codebook in enumerate(codebooks):
            for channel in channels:
                values, note = bound_curve(bound, codebook, ebn0_db, channel)
                label = figures.literal(f"{codebook.name}, {channel_model(channel).label}{note}")
                style = {"color": figures.color(index), "linestyle": figures.line(channel)}
                axes.plot(ebn0_db, values, label=label if axes is information else None, **style)
        figures.finish_axes(axes, title)
    return figure


def plot_constellations(codebooks: Sequence[Codebook]) -> Any:
    """Two rows for each codebook: the users' codewords, and the superimposed points."""
    columns = max(max(codebook.users, codebook.resources) for codebook in codebooks)
    if columns > 24 or len(codebooks) > 12:
        raise ValueError("constellations are drawn for up to 12 codebooks of up to 24 users")
    figure = figures.new_figure(1.9 * max(columns, 3), 4.4 * len(codebooks))
    for codebook, part in zip(codebooks, np.ravel(figure.subfigures(len(codebooks))), strict=True):
        part.suptitle(
            figures.literal(codebook.name) + " (colours are resources, digits are labels)"
        )
        codewords = codebook.normalized().codewords
        grid = part.subplots(2, columns, squeeze=False)
        for axes in (*grid[0, codebook.users :], *grid[1, codebook.resources :]):
            axes.set_axis_off()
        for user in range(codebook.users):
            axes = _square(grid[0, user], f"User {user + 1}", np.abs(codewords).max())
            for k in np.flatnonzero(codebook.graph[:, user]):
                points = codewords[k, :, user]
                axes.plot(points.real, points.imag, "o", markersize=3.5, color=figures.color(k))
                for label, point in enumerate(points if codebook.size <= 16 else []):
                    offset = {"xytext": (2, 2), "textcoords": "offset points"}
                    axes.annotate(
                        label,
                        (point.real, point.imag),
                        fontsize=6,
                        color=figures.color(k),
                        **offset,
                    )
        reach = np.abs(codewords).max(axis=1).sum(axis=1).max()
        for k in range(codebook.resources):
            points = superimposed_points(codewords[k], codebook.users_on(k))
            points = points[:: len(points) // _MOST_POINTS | 1]
            size = 2.5 if len(points) <= 64 else 1
            axes = _square(grid[1, k], f"Resource {k + 1}", reach)
            axes.plot(points.real, points.imag, "o", markersize=size, color=figures.color(k))
    return figure


def _square(axes: Any, title: str, reach: float) -> Any:
    limits = -1.2 * reach, 1.2 * reach
    axes.set(xlim=limits, ylim=limits, aspect="equal")
    axes.set_title(title, fontsize=9)
    axes.tick_params(labelsize=7)
    axes.grid(color="0.9")
    return axes
