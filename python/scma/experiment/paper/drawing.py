"""The paper's six result figures, and one on outer iterations."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from scma import analysis
from scma.experiment import figures
from scma.experiment.paper.study import Study
from scma.experiment.plot import plot
from scma.link.channel_models import channel_model

OUTER = 4
BOTH = "ssd", "rayleigh"
UNCODED = {
    4: ["ssd-ber-4", "p-cb1", "p-cb2", "ami-cb1"],
    8: ["ssd-ber-8", "p-cb3", "p-cb4", "ami-cb2"],
}
_CODED = {
    4: ["ssd-ami-4", "ssd-ber-4", "p-cb1", "ami-cb1"],
    8: ["ssd-ami-8", "ssd-ber-8", "p-cb3", "ami-cb2"],
}
_PEPS = {
    "exact": ("exact PEP", ":"),
    "paper": ("the paper's PEP", "--"),
    "chernoff": ("Chernoff", "-."),
}


def coded_curves(study: Study, size: int) -> list[tuple[str, str]]:
    """SSD for the paper's codebooks and ours; conventional SCMA for AMI-CB and the baselines."""
    conventional = [_CODED[size][-1], *study.with_baselines(size)]
    return [(name, "ssd") for name in _CODED[size]] + [(name, "rayleigh") for name in conventional]


def all_figures(study: Study) -> Iterator[tuple[str, Any]]:
    yield "bounds", _bounds(study)
    yield "ami", _ami(study)
    for size in UNCODED:
        names = UNCODED[size] + study.with_baselines(size)
        curves = [study.curve(name, channel) for name in names for channel in BOTH]
        yield f"ber-m{size}", plot(curves, title=f"Uncoded, M = {size}, 10 MPA iterations")
    for size in _CODED:
        curves = [study.curve(name, channel, OUTER) for name, channel in coded_curves(study, size)]
        yield f"bler-m{size}", plot(curves, title=f"NR LDPC (853, 1024), M = {size}")
    curves = [study.curve("ami-cb1", "ssd", outer) for outer in (1, 2, OUTER)]
    yield "outer-iterations", plot(curves, title="NR LDPC (853, 1024)")


def bounded_names(study: Study) -> list[str]:
    """The paper bounds StarQAM; without it, its own codebooks stand in."""
    choices = ("StarQAM", "p-cb1"), ("StarQAM (M=8)", "p-cb3")
    return [theirs if theirs in study.codebooks else ours for theirs, ours in choices]


def _bounds(study: Study) -> Any:
    names = bounded_names(study)
    figure = plot([study.curve(name, "ssd") for name in names], title="Union bounds, SSD")
    figure.set_figwidth(8.2)
    (axes,) = figure.axes
    for index, name in enumerate(names):
        ebn0_db = np.arange(10, 27, 4) + 4 * index
        for pep, (label, line) in _PEPS.items():
            study.announce(f"{name}, union bound with {label}")
            values = analysis.union_bound(study.codebooks[name], ebn0_db, "ssd", pep)
            axes.plot(
                ebn0_db,
                values,
                line,
                color=figures.color(index),
                linewidth=1,
                label=f"{name}: {label}",
            )
    figures.finish_axes(axes, "Bit error rate")
    return figure


def _ami(study: Study) -> Any:
    study.announce("mutual information")
    figure = figures.new_figure(8.2)
    axes, ebn0_db = figure.subplots(), np.arange(-10, 17, 2)
    for index, channel in enumerate(BOTH):
        name, color = channel_model(channel).label, figures.color(index)
        sampled = analysis.ami(
            "ami-cb1", ebn0_db, channel, samples=study.effort.ami_samples, seed=study.seed
        )
        axes.plot(
            ebn0_db, sampled.astype(float), "-o", color=color, markersize=4, label=f"{name}: AMI"
        )
        for shifted, line, label in (
            (True, "--", "lower bound, shifted"),
            (False, ":", "lower bound"),
        ):
            values = analysis.ami_lower_bound("ami-cb1", ebn0_db, channel, shifted)
            axes.plot(ebn0_db, values, line, color=color, label=f"{name}: {label}")
    axes.plot(
        ebn0_db,
        analysis.ami_upper_bound("ami-cb1", ebn0_db),
        "-.",
        color="0.4",
        label="upper bound",
    )
    axes.set_title("ami-cb1")
    figures.finish_axes(axes, "Bits in a block")
    return figure
