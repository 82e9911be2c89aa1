"""What all figures share: their style, users' text, and saving."""

from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from scma import storage
from scma.experiment.legends import add_legend
from scma.experiment.styles import STYLES, named_style
from scma.link.channel_models import CHANNELS, ChannelLike, channel_model

FORMATS = (".png", ".pdf", ".eps", ".svg")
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
MARKERS = "os^Dv<>PX*hdp"
# For the built-in channels in their order, and then for any other.
LINES = ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
EBN0_LABEL = r"$E_b/N_0$ (dB)"


def check_figure_path(path: storage.PathLike) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise ValueError(f"cannot plot to {path}: the name must end in {', '.join(FORMATS)}")
    storage.check_writable(path)


def new_figure(
    width: float | None = None, height: float | None = None, style: str = "default"
) -> Any:
    """A figure that needs no display, and leaves pyplot's state alone. The size is in inches."""
    from scma.experiment.styled_figure import StyledFigure

    chosen = named_style(style)
    return StyledFigure(chosen, (width or chosen.size[0], height or chosen.size[1]))


def styled(axes: Any) -> AbstractContextManager:
    """The context to draw in: the figure's style, or the caller's settings on a caller's figure."""
    return axes.figure.style.applied() if hasattr(axes.figure, "style") else nullcontext()


def color(index: int) -> str:
    return COLORS[index % len(COLORS)]


def marker(index: int) -> Any:
    """Stars of ever more points follow the plain shapes, so that no two are alike."""
    return MARKERS[index] if index < len(MARKERS) else (index - len(MARKERS) + 6, 1, 0)


def pale(shade: str, strength: float) -> tuple[float, ...]:
    """Mixed with white, since EPS has no transparency."""
    from matplotlib.colors import to_rgb

    return tuple(1 - strength * (1 - part) for part in to_rgb(shade))


def line(channel: ChannelLike) -> Any:
    kinds = (type(model) for model in CHANNELS.values())
    return dict(zip(kinds, LINES, strict=False)).get(type(channel_model(channel)), LINES[-1])


def literal(text: str) -> str:
    """Keep matplotlib from reading a user's text as mathematics, or hiding it from a legend."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    return ("\u200b" if printable.startswith("_") else "") + printable.replace("$", r"\$")


def draw_bound(axes: Any, x: Any, y: Any, shade: str, **options: Any) -> None:
    """A broad, pale line behind the curves. It still shows where one lies right on it."""
    (drawn,) = axes.plot(x, y, color=pale(shade, 0.35), zorder=1.5, **options)
    drawn.set(linewidth=3.5 * drawn.get_linewidth(), solid_capstyle="butt")


def finish_axes(axes: Any, ylabel: str, xlabel: str = EBN0_LABEL, legend: str = "auto") -> None:
    axes.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    axes.grid(which="major", color="0.82", linewidth=0.5)
    axes.grid(which="minor", color="0.93", linewidth=0.3)
    with styled(axes):
        add_legend(axes, legend)


def save_figure(figure: Any, path: storage.PathLike) -> None:
    """Save any figure atomically, with its fonts embedded."""
    check_figure_path(path)
    with STYLES["default"].applied(), storage.atomic_write(path) as file:
        figure.savefig(file, format=Path(path).suffix.lower()[1:])
