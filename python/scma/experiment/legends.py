"""Puts a legend where it hides no curve."""

import textwrap
import warnings
from typing import Any

from scma.experiment import fonts

_CORNERS = ("lower left", "upper right", "lower right", "upper left")
PLACES = ("auto", *_CORNERS, "right", "below", "none")
_MOST_INSIDE, _LONGEST_LINE = 8, 100
# In the legend's font sizes: a letter; a sample of the line; the ticks and label of an axis.
_LETTER, _SAMPLE, _AXIS = 0.52, 4.5, 4.0
_POINTS_PER_INCH = 72


def add_legend(axes: Any, place: str = "auto") -> None:
    """`auto` is inside if there is room. A caller's figure is never resized."""
    labels = axes.get_legend_handles_labels()[1]
    if place == "none" or not labels:
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", fonts.MISSING_GLYPH)
        if place in _CORNERS:
            axes.legend(loc=place)
        elif place != "auto":
            _put_outside(axes, place)
        elif not hasattr(axes.figure, "style") or len(axes.figure.axes) > 2:
            axes.legend().set_in_layout(False)
        elif len(labels) > _MOST_INSIDE or not _put_inside(axes):
            is_narrow = axes.figure.style.is_for_column or not axes.figure.may_grow
            _put_outside(axes, "below" if is_narrow else "right")


def _put_inside(axes: Any) -> bool:
    """Returns whether it fits in a corner."""
    if axes.get_legend():
        axes.get_legend().remove()
    axes.figure.draw_without_rendering()
    paths = [line.get_transform().transform_path(line.get_path()) for line in axes.lines]
    for corner in _CORNERS:
        box = axes.legend(loc=corner).get_window_extent()
        fits = box.width < axes.bbox.width and box.height < axes.bbox.height
        if fits and not any(len(p) and p.intersects_bbox(box, filled=False) for p in paths):
            return True
    return False


def _put_outside(axes: Any, place: str) -> None:
    figure = axes.figure
    handles, labels = axes.get_legend_handles_labels()
    if place == "right":
        labels = [textwrap.fill(label, _LONGEST_LINE) for label in labels]
        options = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    else:
        font_size = axes.legend().get_texts()[0].get_fontsize()
        room = figure.bbox.width / figure.dpi * _POINTS_PER_INCH / font_size - _AXIS
        labels = [textwrap.fill(text, max(int((room - _SAMPLE) / _LETTER), 10)) for text in labels]
        columns = int(room / (_SAMPLE + _LETTER * max(map(len, labels))))
        options = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": _AXIS}
        options["ncol"] = min(max(columns, 1), len(labels))
    box = axes.legend(handles, labels, frameon=False, **options).get_window_extent()
    if getattr(figure, "may_grow", False):
        width, height = figure.get_size_inches()
        if place == "below":
            height += box.height / figure.dpi
        else:
            height = max(height, box.height / figure.dpi + 0.8)
            width += 0 if figure.style.is_for_column else box.width / figure.dpi
        figure.set_size_inches(width, height)
