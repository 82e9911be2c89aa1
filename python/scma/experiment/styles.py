"""The sizes and fonts of figures."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from scma import checks

# Type 42 is TrueType. matplotlib's default is Type 3, which journals refuse.
_SHARED = {"pdf.fonttype": 42, "ps.fonttype": 42, "legend.framealpha": 1, "savefig.bbox": None}


@dataclass(frozen=True)
class Style:
    """`size` is in inches, and `settings` are matplotlib's. A figure for a column never widens."""

    size: tuple[float, float]
    is_for_column: bool
    settings: dict[str, Any] = field(repr=False)

    def applied(self) -> AbstractContextManager:
        import matplotlib

        return matplotlib.rc_context(_SHARED | self.settings)


STYLES = {
    "default": Style(
        (6.4, 4.6),
        False,
        {"legend.fontsize": 8, "lines.linewidth": 1.2, "lines.markersize": 4.5, "savefig.dpi": 200},
    ),
    # One column of an IEEE journal. STIX looks like Times, and comes with matplotlib.
    "ieee": Style(
        (3.5, 2.8),
        True,
        {
            "font.family": "STIXGeneral",
            "mathtext.fontset": "stix",
            "font.size": 9,
            "axes.titlesize": 9,
            "xtick.labelsize": 8,
            "ytick.labelsize": 8,
            "xtick.direction": "in",
            "ytick.direction": "in",
            "axes.linewidth": 0.6,
            "lines.linewidth": 0.9,
            "lines.markersize": 4.2,
            "lines.markeredgewidth": 0.7,
            "legend.fontsize": 8,
            "legend.fancybox": False,
            "legend.labelspacing": 0.25,
            "legend.handlelength": 2.6,
            "legend.handletextpad": 0.5,
            "legend.columnspacing": 1,
            "patch.linewidth": 0.5,
            "savefig.dpi": 600,
        },
    ),
}


def named_style(name: str) -> Style:
    return STYLES[checks.choice("style", name, STYLES)]
