"""What the paper leaves open: how much of SSD's gain is left on other channels."""

from collections.abc import Iterator
from typing import Any

from scma.experiment import figures
from scma.experiment.paper.study import Study
from scma.experiment.paper.tables import markdown_table
from scma.experiment.results import Point
from scma.experiment.search import crossing
from scma.link.channel_models import Rayleigh, Ssd

# An uncoded BER hardly depends on the Doppler shift, and a large one brings more fades in a run.
_TDL_C = {"fading": "tdl-c", "doppler_hz": 1000}
_CASES: dict[str, dict[str, Any]] = {
    "Rayleigh, as in the paper": {},
    "Two antennas": {"antennas": 2},
    "Line of sight, K-factor 10 dB": {"k_factor": 10},
    "1% error in the gains": {"csi_error": 0.01},
    "TDL-C, 300 ns": _TDL_C,
    "TDL-C, 30 ns": _TDL_C | {"delay_spread": 30},
}
_CODEBOOK, _PAPERS_RIVAL = "p-cb1", "Chen"
_EASY_BER = 3e-3


def _curves(study: Study, settings: dict[str, Any]) -> dict[str, list[Point]]:
    """SSD first, and last the conventional curve that its gain is measured over."""
    names = [name for name in (_CODEBOOK, _PAPERS_RIVAL) if name in study.codebooks]
    links = [(_CODEBOOK, Ssd()), *((name, Rayleigh()) for name in names)]
    return {
        f"{name}, {model.title}": study.curve(name, model.with_settings(**settings)).points
        for name, model in links
    }


def all_figures(study: Study) -> Iterator[tuple[str, Any]]:
    figure = figures.new_figure(10, 6.4)
    panels = figure.subplots(2, len(_CASES) // 2, sharex=True, sharey=True).ravel()
    for axes, (title, settings) in zip(panels, _CASES.items(), strict=True):
        for style, (label, points) in enumerate(_curves(study, settings).items()):
            rows = [(p.ebn0_db, p.bits.rate, *p.bits.interval()) for p in points if p.bits.errors]
            x, rate, low, high = zip(*rows, strict=True)
            look = {"color": figures.color(style), "linewidth": 1.2}
            marks = {"marker": figures.MARKERS[style], "markersize": 4}
            line = figures.line(points[0].curve.channel)
            axes.plot(x, rate, linestyle=line, label=label, **look, **marks)
            axes.vlines(x, low, high, **look)
        axes.set(title=title, yscale="log", ylim=(study.effort.ber / 5, 0.1))
        figures.finish_axes(axes, "Bit error rate")
        axes.label_outer()
    yield "channels", figure


def report(study: Study) -> str:
    """Markdown."""
    targets = _EASY_BER, study.effort.ber
    rows = []
    for title, settings in _CASES.items():
        curves = _curves(study, settings)
        ssd, *_, rival = curves.values()
        rows.append(
            [
                title,
                *(_reach(points, targets[-1]) for points in curves.values()),
                *(_gain(ssd, rival, target) for target in targets),
            ]
        )
    headings = ["Channel", *curves, *(f"Gain at {target:.0e}" for target in targets)]
    return (
        f"### Eb/N0 at BER {targets[-1]:.0e}, and SSD's gain over {list(curves)[-1]}\n\n"
        + markdown_table(headings, rows)
    )


def _reach(points: list[Point], target: float) -> Any:
    last = points[-1]
    if last.bits.rate < target:
        return crossing(points, target)
    return f"never: {last.bits.rate:.1e} at {last.ebn0_db:g} dB"


def _gain(ssd: list[Point], rival: list[Point], target: float) -> Any:
    ours, theirs = crossing(ssd, target), crossing(rival, target)
    if ours and theirs:
        return theirs - ours
    reached = [points[-1].bits.rate < target for points in (ssd, rival)]
    if all(reached):
        return None
    return "only SSD gets there" if reached[0] else "SSD does not get there"
