"""The Qt widget of `ber_curves`."""

from typing import Any

from PyQt5 import QtCore, QtWidgets  # First, so that Matplotlib takes GNU Radio's Qt.

# isort: split
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure

from scma.blocks.curves import Tally, ber_curves

_REFRESH_MILLISECONDS = 250
_LOWEST_RATE = 1e-7
_STYLES = ("#0072b2", "o"), ("#d55e00", "s"), ("#009e73", "^"), ("#cc79a7", "D")


class CurvesView(QtWidgets.QWidget):
    """The curves, the counts at the present Eb/N0, and a slider that takes over from the sweep."""

    def __init__(self, block: ber_curves) -> None:
        super().__init__()
        self._block = block
        self._canvas = FigureCanvasQTAgg(Figure(layout="constrained"))
        self._canvas.setMinimumSize(480, 320)
        self._canvas.mpl_connect("draw_event", self._keep_background)
        self._background: Any = None
        self._draw_axes()

        self.sweep = QtWidgets.QCheckBox("Sweep", checked=block.sweeping)
        self.sweep.toggled.connect(lambda on: setattr(block, "sweeping", on))
        self.slider = QtWidgets.QSlider(QtCore.Qt.Horizontal, maximum=len(block.grid) - 1)
        self.slider.setPageStep(1)
        self.slider.valueChanged.connect(self._hold)
        self._level = QtWidgets.QLabel(minimumWidth=130)
        self.counts = QtWidgets.QLabel(textFormat=QtCore.Qt.PlainText)
        clear = QtWidgets.QPushButton("Clear", clicked=block.restart)
        controls, layout = QtWidgets.QHBoxLayout(), QtWidgets.QVBoxLayout(self)
        for widget in (self.sweep, self.slider, self._level, clear):
            controls.addWidget(widget)
        layout.addWidget(self._canvas, stretch=1)
        layout.addLayout(controls)
        layout.addWidget(self.counts)
        QtCore.QTimer(self, timeout=self.refresh).start(_REFRESH_MILLISECONDS)

    def refresh(self) -> None:
        block = self._block
        now = block.ebn0_db
        self._level.setText(f"Eb/N0 = {now:g} dB")
        self._cursor.set_xdata([now, now])
        with QtCore.QSignalBlocker(self.slider):
            self.slider.setValue(sum(ebn0_db < now for ebn0_db in block.grid))
        for line, points in zip(self.lines, block.points, strict=True):
            # A rate of zero has no place on this scale.
            shown = sorted(item for item in points.items() if item[1].errors)
            line.set_data([x for x, _ in shown], [t.errors / t.bits for _, t in shown])
        rows = zip(block.labels, (points.get(now, Tally()) for points in block.points), strict=True)
        self.counts.setText("\n".join(f"{label}: {_describe(tally)}" for label, tally in rows))
        if self._background is not None:
            # Drawing the axes again would take more CPU than the links do.
            self._canvas.restore_region(self._background)
            self._draw_lines()
            self._canvas.update()

    def _draw_axes(self) -> None:
        grid, axes = self._block.grid, self._canvas.figure.add_subplot()
        axes.set(yscale="log", ylim=(_LOWEST_RATE, 1), xlim=(grid[0] - 0.5, grid[-1] + 0.5))
        axes.set_xlabel("Eb/N0 (dB)", fontsize=13)
        axes.set_ylabel("Bit error rate", fontsize=13)
        axes.tick_params(labelsize=12)
        axes.grid(alpha=0.4)
        self._cursor = axes.axvline(grid[0], color="gray", linestyle=":", animated=True)
        self.lines = [
            axes.plot([], [], color=color, marker=marker, linewidth=2, animated=True)[0]
            for color, marker in _STYLES[: len(self._block.labels)]
        ]
        legend = axes.legend(self.lines, self._block.labels, loc="lower left", fontsize=13)
        for text in legend.get_texts():
            text.set_parse_math(False)
        for line in legend.get_lines():
            line.set_animated(False)

    def _keep_background(self, _event: Any) -> None:
        self._background = self._canvas.copy_from_bbox(self._canvas.figure.bbox)
        self._draw_lines()

    def _draw_lines(self) -> None:
        for line in (self._cursor, *self.lines):
            self._canvas.figure.draw_artist(line)

    def _hold(self, index: int) -> None:
        self.sweep.setChecked(False)
        self._block.go_to(self._block.grid[index])


def _describe(tally: Tally) -> str:
    if not tally.errors:
        return f"no errors in {tally.bits:,} bits"
    return (
        f"BER {tally.errors / tally.bits:.2e}, from {tally.errors:,} errors in {tally.bits:,} bits"
    )
