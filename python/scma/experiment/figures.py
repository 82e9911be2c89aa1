"""What all figures share: their style, users' text, and saving."""

import warnings
from pathlib import Path
from typing import Any

from scma import storage
from scma.experiment import fonts
from scma.link.channel_models import CHANNELS, ChannelLike, channel_model

FORMATS = (".png", ".pdf", ".svg")
# For colour-blind readers: Okabe and Ito's palette, less its yellow; and two of Tol's.
COLORS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#000000",
    "#888888",
    "#882255",
    "#999933",
)
MARKERS = "os^Dv<>PX"
# For the built-in channels in their order, and then for any other.
LINES = ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
# A legend with a longer label would hide the curves, so it goes beside them.
_LONGEST_INNER_LABEL, _INCHES_PER_LETTER = 44, 0.06
EBN0_LABEL = r"$E_b/N_0$ (dB)"


def check_figure_path(path: storage.PathLike) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise ValueError(f"cannot plot to {path}: the name must end in {', '.join(FORMATS)}")
    storage.check_writable(path)


def new_figure(width: float = 6.4, height: float = 4.6) -> Any:
    """A figure that needs no display, and leaves pyplot's state alone."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def color(index: int) -> str:
    return COLORS[index % len(COLORS)]


def line(channel: ChannelLike) -> Any:
    kinds = (type(model) for model in CHANNELS.values())
    return dict(zip(kinds, LINES, strict=False)).get(type(channel_model(channel)), LINES[-1])


def literal(text: str) -> str:
    """Keep matplotlib from reading a user's text as mathematics, or hiding it from a legend."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    return ("\u200b" if printable.startswith("_") else "") + printable.replace("$", r"\$")


def finish_axes(axes: Any, ylabel: str) -> None:
    axes.set(xlabel=EBN0_LABEL, ylabel=ylabel)
    axes.grid(which="major", color="0.82", linewidth=0.6)
    axes.grid(which="minor", color="0.93", linewidth=0.4)
    labels = axes.get_legend_handles_labels()[1]
    excess = max(map(len, labels), default=0) - _LONGEST_INNER_LABEL
    if len(labels) > 6 or excess > 0:
        if excess > 0:
            room = min(excess, 100) * _INCHES_PER_LETTER + (0.8 if len(labels) > 6 else 2.6)
            axes.figure.set_figwidth(axes.figure.get_figwidth() + room)
        axes.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    elif labels:
        axes.legend(fontsize=8)


def save_figure(figure: Any, path: storage.PathLike) -> None:
    import matplotlib

    check_figure_path(path)
    # Journals refuse Type 3 fonts, but matplotlib can embed only TrueType in any other way.
    font_type = 42 if fonts.add_fallbacks(figure) else 3
    with (
        matplotlib.rc_context({"pdf.fonttype": font_type}),
        warnings.catch_warnings(),
        storage.atomic_write(path) as file,
    ):
        warnings.filterwarnings("ignore", fonts.MISSING_GLYPH)
        figure.savefig(file, format=Path(path).suffix.lower()[1:], dpi=200)
