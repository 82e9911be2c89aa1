"""The paper's six result figures, and one on outer iterations."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from scma import analysis
from scma.experiment import figures
from scma.experiment.paper.study import Study
from scma.experiment.plot import plot
from scma.experiment.results import Results

OUTER = 4
BOTH = "ssd", "rayleigh"
_TITLES = {"ssd": "SSD", "rayleigh": "Conventional"}
UNCODED = {
    4: ["ssd-ber-4", "p-cb1", "p-cb2", "ami-cb1"],
    8: ["ssd-ber-8", "p-cb3", "p-cb4", "ami-cb2"],
}
_CODED = {
    4: ["ssd-ami-4", "ssd-ber-4", "p-cb1", "ami-cb1"],
    8: ["ssd-ami-8", "ssd-ber-8", "p-cb3", "ami-cb2"],
}
_PEPS = {
    "exact": ("exact PEP", "-"),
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
        yield f"ber-m{size}", _uncoded(study, size)
    for size in _CODED:
        yield f"bler-m{size}", _coded(study, size)
    outers = 1, 2, OUTER
    curves = [study.curve("ami-cb1", "ssd", outer) for outer in outers]
    labels = [f"{outer} outer" for outer in outers]
    yield "outer-iterations", plot(curves, labels=labels, title="NR LDPC (853, 1024), ami-cb1, SSD")


def bounded_names(study: Study) -> list[str]:
    """The paper bounds StarQAM; without it, its own codebooks stand in."""
    choices = ("StarQAM", "p-cb1"), ("StarQAM (M=8)", "p-cb3")
    return [theirs if theirs in study.codebooks else ours for theirs, ours in choices]


def _panels(title: str, rows: int = 1) -> tuple[Any, Any]:
    """A figure, and its rows of two axes, all to one scale."""
    figure = figures.new_figure(9.6, 0.6 + 3.5 * rows)
    figure.suptitle(title)
    return figure, figure.subplots(rows, 2, sharex=True, sharey=True, squeeze=False)


def _finish(figure: Any, ylabel: str, legend: str = "lower left") -> Any:
    for axes in figure.axes:
        figures.finish_axes(axes, ylabel, legend=legend)
        axes.label_outer()
    return figure


def _uncoded(study: Study, size: int) -> Any:
    """A column for each channel. The built-in codebooks and the baselines have a row each."""
    rows = [names for names in (UNCODED[size], study.with_baselines(size)) if names]
    figure, grid = _panels(f"Uncoded, M = {size}, 10 MPA iterations", len(rows))
    reference = UNCODED[size][1]
    for names, row in zip(rows, grid, strict=True):
        for channel, axes in zip(BOTH, row, strict=True):
            curves = [study.curve(name, channel) for name in names]
            plot(curves, labels=names, title=_TITLES[channel], legend="none", ax=axes)
            if axes is not grid[0, 0]:
                _draw_reference(axes, study.curve(reference, "ssd"), f"{reference} with SSD")
    return _finish(figure, "Bit error rate")


def _coded(study: Study, size: int) -> Any:
    figure, (row,) = _panels(f"NR LDPC (853, 1024), M = {size}, {OUTER} outer iterations")
    for channel, axes in zip(BOTH, row, strict=True):
        names = [name for name, own in coded_curves(study, size) if own == channel]
        curves = [study.curve(name, channel, OUTER) for name in names]
        plot(curves, labels=names, title=_TITLES[channel], legend="none", ax=axes)
    reference = _CODED[size][-1]
    _draw_reference(row[1], study.curve(reference, "ssd", OUTER), f"{reference} with SSD")
    return _finish(figure, "Block error rate")


def _draw_reference(axes: Any, results: Results, label: str) -> None:
    """The paper's own curve, repeated in grey so that panels can be compared."""
    points = sorted((p.ebn0_db, p.deciding.rate) for p in results.points if p.deciding.rate)
    figures.draw_bound(axes, *np.reshape(points, (-1, 2)).T, "0.4", label=label)


def _bounds(study: Study) -> Any:
    figure, (row,) = _panels("Union bounds, SSD")
    for index, (name, axes) in enumerate(zip(bounded_names(study), row, strict=True)):
        plot(study.curve(name, "ssd"), labels=["simulated"], title=name, legend="none", ax=axes)
        ebn0_db = np.arange(10, 27, 4) + 4 * index
        for pep, (label, line) in _PEPS.items():
            study.announce(f"{name}, union bound with {label}")
            values = analysis.union_bound(study.codebooks[name], ebn0_db, "ssd", pep)
            if pep == "exact":
                figures.draw_bound(axes, ebn0_db, values, figures.color(0), label=label)
            else:
                axes.plot(ebn0_db, values, line, color="black", linewidth=1, label=label)
    return _finish(figure, "Bit error rate")


def _ami(study: Study) -> Any:
    study.announce("mutual information")
    figure, (row,) = _panels("Mutual information of ami-cb1")
    ebn0_db, sampling = np.arange(-10, 17, 2), {"samples": study.effort.ami_samples}
    for channel, axes in zip(BOTH, row, strict=True):
        sampled = analysis.ami("ami-cb1", ebn0_db, channel, seed=study.seed, **sampling)
        shifted, plain = (
            analysis.ami_lower_bound("ami-cb1", ebn0_db, channel, shift) for shift in (True, False)
        )
        upper, thin = analysis.ami_upper_bound("ami-cb1", ebn0_db), {"color": "black", "lw": 1}
        axes.plot(ebn0_db, upper, "-.", label="upper bound", **thin)
        axes.plot(ebn0_db, sampled.astype(float), "-o", color=figures.color(0), ms=4, label="AMI")
        figures.draw_bound(axes, ebn0_db, shifted, figures.color(1), label="lower bound, shifted")
        axes.plot(ebn0_db, plain, "--", label="lower bound", **thin)
        axes.set_title(_TITLES[channel])
    return _finish(figure, "Bits in a block", "lower right")
