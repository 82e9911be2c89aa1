"""Sorts results into the lines of a plot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scma.experiment.labels import distinct_labels, told_apart
from scma.experiment.results import Point, Results
from scma.experiment.settings import Curve
from scma.link.models.wording import describe


@dataclass(frozen=True)
class Line:
    """A label, and points by their place on the x axis."""

    label: str
    points: dict[float, Point]

    @property
    def curve(self) -> Curve:
        return next(iter(self.points.values())).curve


def against_ebn0(sweeps: list[Results]) -> list[Line]:
    curves = [points for one in sweeps for points in one.by_curve()]
    labels = distinct_labels(one.sweep for one in sweeps)
    return [
        Line(label, {point.ebn0_db: point for point in points})
        for label, points in zip(labels, curves, strict=True)
    ]


def against_setting(sweeps: list[Results], name: str) -> list[Line]:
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
    return [Line(label, points) for label, points in zip(labels, lines.values(), strict=True)]


def chosen(lines: list[Line], wanted: Sequence[int | str]) -> list[Line]:
    """In the order asked for. Each wish is a whole label, a number from 1, or a part of labels."""
    places: list[int] = []
    for wish in map(str, wanted):
        found = [i for i, line in enumerate(lines) if line.label == wish]
        if not found and wish.isdecimal():
            found = [i for i in range(len(lines)) if i + 1 == int(wish)]
        elif not found:
            found = [i for i, line in enumerate(lines) if wish.lower() in line.label.lower()]
        if not found:
            raise ValueError(f"no curve matches {wish!r}; there are: {_numbered(lines)}")
        places += found
    return [lines[place] for place in dict.fromkeys(places)]


def relabelled(lines: list[Line], labels: Sequence[str]) -> list[Line]:
    if len(labels) != len(lines):
        raise ValueError(f"give one label for each curve, not {len(labels)}: {_numbered(lines)}")
    return [replace(line, label=label) for line, label in zip(lines, labels, strict=True)]


def _numbered(lines: list[Line]) -> str:
    return "; ".join(f"({number}) {line.label}" for number, line in enumerate(lines, 1))
