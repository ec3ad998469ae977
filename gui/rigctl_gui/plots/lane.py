"""One strip of the trends: channels of one kind against time."""

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtWidgets import QWidget

from rigctl_gui.look.theme import colours
from rigctl_gui.look.widgets import Line, column, stretched
from rigctl_gui.plots.canvas import ClockAxis, headroom, new_canvas, restyle_canvas
from rigctl_gui.plots.curves import Curve, Curves


class Lane(QWidget):
    moved = Signal(float, float)
    """By the mouse, to this range of times."""
    pointed = Signal(object)
    """At a time; or None, when the mouse has left."""

    def __init__(self, title: str, *, on_off: bool = False) -> None:
        super().__init__()
        self._on_off, self.curves = on_off, Curves()
        self.canvas = new_canvas(ClockAxis("bottom"))
        self._view = self.canvas.getViewBox()
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.setMouseEnabled(x=True, y=False)
        self.canvas.setLimits(minXRange=1.0, maxXRange=3e8, xMin=1e6, xMax=3e10)
        self.canvas.getAxis("left").describe("", ticks=[(0, "off"), (1, "on")] if on_off else [])
        self.canvas.getAxis("left").setWidth(62)
        self._cross = [pg.InfiniteLine(angle=angle) for angle in (90, 0)]
        for item in (self.curves, *self._cross):
            self.canvas.addItem(item, ignoreBounds=True)
        self.point_at(None)
        self._view.sigRangeChangedManually.connect(self._report_range)
        self.canvas.scene().sigMouseMoved.connect(self._report_pointer)
        self.setLayout(stretched(column(Line(title, "strong"), self.canvas, gap=0), 0, 1))
        self.setMinimumHeight(95 if on_off else 140)
        self.restyle()

    def restyle(self) -> None:
        restyle_canvas(self.canvas)
        for line in self._cross:
            line.setPen(colours().muted)

    def move_to(self, start: float, end: float) -> None:
        self._view.setXRange(start, end, padding=0)
        self._view.updateMatrix()  # left until the paint, it would cause a second one

    def draw(self, curves: dict[str, Curve], flags: list[tuple[float, bool]]) -> None:
        """The values are scaled to what is in view."""
        self.curves.by_name, self.curves.marks = curves, flags
        start, end = self._view.viewRange()[0]
        values = [value for curve in curves.values() for value in curve.extremes(start, end)]
        low, high = (min(values), max(values)) if values and not self._on_off else (0.0, 1.0)
        margin = headroom(low, high)
        self._view.setYRange(low - margin / 2, high + margin, padding=0)
        self._view.updateMatrix()
        self.curves.update()

    def single_out(self, names: set[str]) -> None:
        self.curves.singled_out = names
        self.curves.update()

    def point_at(self, utc: float | None) -> None:
        self._cross[0].setVisible(utc is not None)
        if utc is None:
            self._cross[1].hide()
        else:
            self._cross[0].setPos(utc)

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit(None)

    def _report_range(self) -> None:
        self.moved.emit(*self._view.viewRange()[0])

    def _report_pointer(self, place: QPointF) -> None:
        point = self._view.mapSceneToView(place)
        self._cross[1].setPos(point.y())
        self._cross[1].show()
        self.pointed.emit(point.x())
