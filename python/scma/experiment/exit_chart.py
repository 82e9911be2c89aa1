"""EXIT charts: the detector's and the decoder's curves, with the path measured between them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scma.analysis.exit import (
    curve_inputs,
    decoder_exit,
    detector_exit,
    exit_trajectory,
    shannon_ebn0_db,
)
from scma.experiment import figures
from scma.experiment.settings import Curve

MOST_PANELS = 24
_PRIORS = np.linspace(0, 1, 11)
_DECODER_BITS, _TRAJECTORY_BITS = 1 << 18, 1 << 17
_ABOVE_SHANNON_DB, _WITH_FADING_DB = 2.5, 4.5


def waterfall_ebn0_db(curve: Curve) -> float:
    """Roughly where the tunnel of a good codebook opens, to half a decibel."""
    book = curve.codebook
    limit = shannon_ebn0_db(curve.rate * book.bits_per_codeword * book.users / book.resources)
    return round(2 * (limit + (_WITH_FADING_DB if curve.model.fades else _ABOVE_SHANNON_DB))) / 2


def measure_exit(curve: Curve, ebn0_db: float, seed: int = 0) -> dict[str, Any]:
    """A coded curve's chart, as plain lists. The last axis of a nested one is the user."""
    if not (coding := curve.coding):
        raise ValueError("an EXIT chart needs a Curve with a coding")
    code, options = coding.make_code(), {"iterations": curve.iterations, "seed": seed}
    inputs = curve_inputs(code)
    frames = [max(bits // code.n, 8) for bits in (_DECODER_BITS, _TRAJECTORY_BITS)]
    decoder = decoder_exit(
        code, inputs, iterations=coding.decoder_iterations, frames=frames[0], seed=seed
    )
    rate = curve.rate
    detector = detector_exit(curve.codebook, ebn0_db, _PRIORS, curve.channel, rate=rate, **options)
    path = exit_trajectory(
        curve.codebook,
        ebn0_db,
        code,
        curve.channel,
        outer_iterations=coding.outer_iterations,
        decoder_iterations=coding.decoder_iterations,
        frames=frames[1],
        **options,
    )
    return {
        "codebook": curve.codebook.name,
        "channel": curve.model.label,
        "ebn0_db": ebn0_db,
        "detector": {"prior": _PRIORS.tolist(), "extrinsic": detector.tolist()},
        "decoder": {"prior": inputs.tolist(), "extrinsic": decoder[0].tolist()},
        "trajectory": {name: values.tolist() for name, values in vars(path).items()},
    }


def plot_exit(charts: Sequence[dict[str, Any]], columns: int = 1) -> Any:
    """One panel for each result of `measure_exit`, all on one scale."""
    rows = -(-len(charts) // columns)
    figure = figures.new_figure(4.2 * columns + 1.8, 3.8 * rows)
    grid = figure.subplots(rows, columns, squeeze=False, sharey=True).ravel()
    for axes, chart in zip(grid, charts, strict=False):
        _draw(axes, chart)
    for axes in grid[len(charts) :]:
        axes.set_axis_off()
    for axes in grid[::columns]:
        axes.set_ylabel("Detector to decoder (bits)")
    lowest = min(np.min(chart["detector"]["extrinsic"]) for chart in charts)
    grid[0].set_ylim(max(lowest - 0.03, -0.01), 1)
    legends = (axes.get_legend_handles_labels() for axes in grid)
    handles, labels = max(legends, key=lambda legend: len(legend[1]))
    grid[columns - 1].legend(
        handles, labels, fontsize=8, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False
    )
    return figure


def _draw(axes: Any, chart: dict[str, Any]) -> None:
    detector, decoder, path = chart["detector"], chart["decoder"], chart["trajectory"]
    users = np.transpose(detector["extrinsic"])
    for user, values in enumerate(users):
        label = f"User {user + 1}" if len(users) <= len(figures.COLORS) else None
        axes.plot(detector["prior"], values, color=figures.color(user), linewidth=0.8, label=label)
    axes.plot(detector["prior"], users.mean(axis=0), "k", linewidth=2, label="Detector, mean")
    axes.plot(decoder["extrinsic"], decoder["prior"], "k--", linewidth=2, label="Decoder")
    fed_back, detected = (np.mean(path[name], axis=1) for name in ("decoder", "detector"))
    corners = np.repeat([0, *fed_back], 2)[:-1], np.repeat([0, *detected], 2)[1:]
    axes.plot(*corners, "o-", color="#C00000", markersize=3, label="Measured, mean")
    title = f"{chart['codebook']}, {chart['channel']}, {chart['ebn0_db']:g} dB"
    axes.set_title(
        f"{figures.literal(title)}\nworst user's BLER {max(path['bler'][-1]):.2f}", fontsize=10
    )
    axes.set(xlim=(-0.02, 1.02), xlabel="Decoder to detector (bits)")
    axes.grid(color="0.9")
