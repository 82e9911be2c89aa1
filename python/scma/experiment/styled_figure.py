"""The class of our figures. Importing it loads matplotlib, which is slow."""

import io
import warnings
from typing import Any

from matplotlib.figure import Figure

from scma.experiment import fonts
from scma.experiment.styles import Style

_SCREEN_DPI, _LEAST_PIXELS = 110, 560


class StyledFigure(Figure):
    """Keeps its style and embeds its fonts however it is saved, and shows itself in a notebook."""

    def __init__(self, style: Style, size: tuple[float, float]) -> None:
        with style.applied():
            super().__init__(figsize=size, layout="constrained")
        self.style = style
        self.may_grow = True
        """Whether to make room for a legend outside the axes."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with self.style.applied(), warnings.catch_warnings():
            fonts.add_fallbacks(self)
            warnings.filterwarnings("ignore", fonts.MISSING_GLYPH)
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        dpi = max(_SCREEN_DPI, _LEAST_PIXELS / self.get_figwidth())
        self.savefig(picture := io.BytesIO(), format="png", dpi=dpi)
        return picture.getvalue()
