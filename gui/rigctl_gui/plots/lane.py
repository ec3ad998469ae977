"""One strip of the trends: channels of one kind against time."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtWidgets import QWidget

from rigctl_gui.look.theme import colours
from rigctl_gui.look.widgets import Line, column, stretched
from rigctl_gui.plots.canvas import ClockAxis, new_canvas, restyle_canvas, tinted

Array = NDArray[np.float64]
_FEW_POINTS = 80


@dataclass(frozen=True)
class Points:
    """In UTC seconds and the unit shown. NaN marks a gap."""

    x: Array
    y: Array


NOTHING = Points(np.empty(0), np.empty(0))


class Curve:
    """A channel with its setpoint and tolerance band. Its plot items are made once and reused."""

    def __init__(self, canvas: pg.PlotWidget, colour: int, tolerance: float) -> None:
        self.points = self._setpoints = NOTHING
        self._colour, self._tolerance = colour, tolerance
        self.line = pg.PlotCurveItem(connect="finite")
        self._setpoint = pg.PlotCurveItem(connect="finite")
        self._dots = pg.ScatterPlotItem(size=5, pen=None)
        self.band = pg.BarGraphItem(x0=[], x1=[], y0=[], y1=[], pen=pg.mkPen(None))
        for item in (self.band, self._setpoint, self.line, self._dots):
            canvas.addItem(item, ignoreBounds=True)
        self.paint_in(faint=False)

    def paint_in(self, *, faint: bool) -> None:
        colour = colours().trace(self._colour)
        self.line.setPen(tinted(colour, 0.12 if faint else 1))
        self.line.setZValue(1 if faint else 2)
        self._dots.setBrush(tinted(colour, 0.12 if faint else 1))
        self._setpoint.setPen(colours().muted, style=Qt.PenStyle.DashLine)
        self.band.setOpts(brush=tinted(colour, 0.05 if faint else 0.17))

    def set(self, points: Points, setpoints: Points) -> None:
        self.points, self._setpoints = points, setpoints
        self.line.setData(points.x, points.y, connect="finite")
        good = np.isfinite(points.y)
        if good.sum() > _FEW_POINTS:  # a reading between two gaps has no line, so it keeps its dot
            good &= ~np.r_[False, good[:-1]] & ~np.r_[good[1:], False]
        if good.any() or len(self._dots.data):
            self._dots.setData(points.x[good], points.y[good])
        if len(setpoints.x) or len(self._setpoint.getData()[0]):
            self._set_band(setpoints)

    def _set_band(self, setpoints: Points) -> None:
        x, y = setpoints.x, setpoints.y
        starts = np.flatnonzero(y != np.r_[np.nan, y[:-1]])
        ends = np.r_[x[starts[1:]], x[-1:]]
        known = np.isfinite(y[starts])
        left, right, level = x[starts][known], ends[known], y[starts][known]
        self.band.setOpts(x0=left, x1=right, y0=level - self._tolerance, y1=level + self._tolerance)
        self._setpoint.setData(np.c_[left, right].ravel(), np.repeat(level, 2), connect="pairs")

    def extremes(self, start: float, end: float) -> Iterable[float]:
        for points, reach in ((self.points, 0.0), (self._setpoints, self._tolerance)):
            first, last = np.searchsorted(points.x, (start, end))
            seen = points.y[max(first - 1, 0) : last + 1]
            if np.isfinite(seen).any():
                yield from (np.nanmin(seen) - reach, np.nanmax(seen) + reach)


class Lane(QWidget):
    moved = Signal(float, float)
    """By the mouse, to this range of times."""
    pointed = Signal(object)
    """At a time; or None, when the mouse has left."""

    def __init__(self, title: str, *, on_off: bool = False) -> None:
        super().__init__()
        self._on_off = on_off
        self.curves: dict[str, Curve] = {}
        self.canvas = new_canvas(ClockAxis("bottom"))
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.setMouseEnabled(x=True, y=False)
        self.canvas.setLimits(minXRange=1.0, maxXRange=3e8, xMin=1e6, xMax=3e10)
        self.canvas.getAxis("left").describe("", ticks=[(0, "off"), (1, "on")] if on_off else [])
        self.canvas.getAxis("left").setWidth(62)
        self._cross = [pg.InfiniteLine(angle=angle) for angle in (90, 0)]
        self._stems = pg.PlotCurveItem()
        self._flags = pg.ScatterPlotItem(size=10, pen=None)
        for item in (self._stems, self._flags, *self._cross):
            self.canvas.addItem(item, ignoreBounds=True)
        self.point_at(None)
        self.canvas.getViewBox().sigRangeChangedManually.connect(self._report_range)
        self.canvas.scene().sigMouseMoved.connect(self._report_pointer)
        self.setLayout(stretched(column(Line(title, "strong"), self.canvas, gap=0), 0, 1))
        self.setMinimumHeight(95 if on_off else 140)
        self.restyle()

    def restyle(self) -> None:
        restyle_canvas(self.canvas)
        self._stems.setPen(colours().faint, style=Qt.PenStyle.DotLine)
        for line in self._cross:
            line.setPen(colours().muted)
        for curve in self.curves.values():
            curve.paint_in(faint=False)

    def fit(self, start: float, end: float, events: Array, alerts: NDArray[np.bool_]) -> None:
        """Scales the values to what lies between these times, and marks the events."""
        values = [value for curve in self.curves.values() for value in curve.extremes(start, end)]
        low, high = (min(values), max(values)) if values and not self._on_off else (0.0, 1.0)
        margin = 0.12 * ((high - low) or abs(high) / 10 or 1.0)
        self.canvas.setYRange(low - margin / 2, high + margin, padding=0)
        top = high + margin * 0.6
        ends = np.tile([low - margin, top], len(events))
        self._stems.setData(np.repeat(events, 2), ends, connect="pairs")
        brushes = pg.mkBrush(colours().faint), pg.mkBrush(colours().warn)
        self._flags.setData(
            events,
            np.full(len(events), top),
            symbol=["t" if alert else "d" for alert in alerts],
            brush=[brushes[bool(alert)] for alert in alerts],
        )

    def point_at(self, utc: float | None) -> None:
        self._cross[0].setVisible(utc is not None)
        if utc is None:
            self._cross[1].hide()
        else:
            self._cross[0].setPos(utc)

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit(None)

    def _report_range(self) -> None:
        self.moved.emit(*self.canvas.viewRange()[0])

    def _report_pointer(self, place: QPointF) -> None:
        point = self.canvas.getViewBox().mapSceneToView(place)
        self._cross[1].setPos(point.y())
        self._cross[1].show()
        self.pointed.emit(point.x())
