"""Draws a `Figure`, with its title above and its legend below."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QColor, QGuiApplication, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from rigctl.fits.figures import Axis, Figure, Series
from rigctl_gui.look.theme import colours, font
from rigctl_gui.look.widgets import Line, button, column, row, stretched
from rigctl_gui.plots.canvas import NumberAxis, new_canvas, restyle_canvas, tinted

_MARKERS = ("o", "s", "t1", "d", "t", "p", "h", "star")
_MOST_SMOOTH_POINTS = 500
_KEY_WIDTH, _ROW_HEIGHT = 26, 20


class FigurePlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.figure: Figure | None = None
        self.canvas = new_canvas(NumberAxis("bottom"))
        self._title, self._legend = Line(role="strong"), _Legend()
        self._reset = button("Show all", self._frame, "link")
        self._reset.hide()
        self.canvas.getViewBox().sigRangeChangedManually.connect(lambda _: self._reset.show())
        head = stretched(row(self._title, self._reset), 1)
        self.setLayout(stretched(column(head, self.canvas, self._legend, gap=2), 0, 1))

    def show_figure(self, figure: Figure) -> None:
        """A view that somebody has zoomed stays as it is while the same figure is updated."""
        if figure == self.figure:
            return
        same = self.figure is not None and self.figure.name == figure.name
        self.figure = figure
        self.restyle()
        if not same or self._reset.isHidden():
            self._frame()

    def restyle(self) -> None:
        restyle_canvas(self.canvas)
        if (figure := self.figure) is None:
            return
        metrics = self._legend.fontMetrics()

        def shortened(label: str) -> str:
            return metrics.elidedText(label, Qt.TextElideMode.ElideMiddle, 240)

        self.canvas.clear()
        for series in figure.series:
            self.canvas.addItem(_drawn(series, figure))
        for side, axis in (("bottom", figure.x), ("left", figure.y)):
            places = _placed([tick.position for tick in axis.ticks], axis)
            ticks = [
                (place, shortened(tick.label))
                for place, tick in zip(places, axis.ticks, strict=True)
            ]
            self.canvas.getAxis(side).describe(axis.label, log=axis.log, ticks=ticks)
        reach = min(max(map(abs, figure.y.limits or (1e6,))), 2e7)
        labels = [shortened(tick.label) for tick in figure.y.ticks] or [f"−{reach:,.0f}", "−0.0000"]
        widest = max(map(metrics.horizontalAdvance, labels))
        self.canvas.getAxis("left").setWidth(widest + (34 if figure.y.label else 10))
        self._title.setText(figure.title)
        self._legend.set_series([series for series in figure.series if series.label])

    def _frame(self) -> None:
        assert self.figure is not None
        self._reset.hide()
        self.canvas.autoRange(padding=0.05)
        x, y = self.figure.x, self.figure.y
        for axis, set_range in ((x, self.canvas.setXRange), (y, self.canvas.setYRange)):
            if axis.limits:
                set_range(*_placed(axis.limits, axis), padding=0)


def _placed(values: Sequence[float], axis: Axis) -> NDArray[np.float64]:
    array = np.array(values, dtype=float)
    return np.log10(array) if axis.log else array


def _pen(series: Series) -> Any:
    colour = colours().trace(series.colour)
    dot = QGuiApplication.primaryScreen().devicePixelRatio()  # these pens count the screen's dots
    if series.kind == "threshold":
        return pg.mkPen(colour, width=dot, style=Qt.PenStyle.DashLine)
    if series.kind == "points":
        return pg.mkPen(colour, width=1.2)
    if series.muted:
        return pg.mkPen(tinted(colour, 0.4), width=1)
    return pg.mkPen(colour, width=2 * dot)


def _brush(series: Series) -> Any:
    opacity = {"band": 0.16, "bars": 0.35 if series.muted else 1}.get(series.kind, not series.muted)
    return pg.mkBrush(tinted(colours().trace(series.colour), float(opacity)))


def _marker(series: Series) -> str:
    return _MARKERS[(series.colour or 0) % len(_MARKERS)]


def _drawn(series: Series, figure: Figure) -> Any:
    x, y = _placed(series.x, figure.x), _placed(series.y, figure.y)
    pen, brush = _pen(series), _brush(series)
    match series.kind:
        case "points":
            size = (8 if len(x) < 100 else 6) + 4 * series.muted
            points = pg.ScatterPlotItem(x, y, pen=pen, brush=brush, size=size, antialias=True)
            points.setSymbol(_marker(series))
            points.setZValue(1)
            return points
        case "line":
            if len(x) > _MOST_SMOOTH_POINTS:  # a wide zigzag takes Qt seconds to draw
                return pg.PlotCurveItem(x, y, pen=pg.mkPen(pen.color(), width=0))
            return pg.PlotCurveItem(x, y, pen=pen, antialias=True)
        case "band":
            upper = pg.PlotCurveItem(x, _placed(series.y_upper, figure.y))
            return pg.FillBetweenItem(pg.PlotCurveItem(x, y), upper, brush=brush)
        case "bars":
            return pg.BarGraphItem(x0=0, x1=x, y=y, height=0.55, brush=brush, pen=pg.mkPen(None))
        case "threshold":
            return pg.InfiniteLine(y[0] if len(y) else x[0], angle=0 if len(y) else 90, pen=pen)


class _Legend(QWidget):
    """Below the plot, where it can hide no data."""

    def __init__(self) -> None:
        super().__init__()
        self.setFont(font(13))
        self._series: list[Series] = []
        self._corners: list[QPoint] = []

    def set_series(self, series: list[Series]) -> None:
        self._series = series
        self._arrange()
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _arrange(self) -> None:
        self._corners, x, y = [], 0, 4
        for series in self._series:
            width = _KEY_WIDTH + self.fontMetrics().horizontalAdvance(series.label)
            if x and x + width > self.width():
                x, y = 0, y + _ROW_HEIGHT
            self._corners.append(QPoint(x, y))
            x += width + 18
        self.setFixedHeight(y + _ROW_HEIGHT if self._series else 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for series, corner in zip(self._series, self._corners, strict=True):
                painter.save()
                painter.translate(corner + QPoint(10, _ROW_HEIGHT // 2))
                painter.setPen(QColor(colours().text))
                words = QRect(_KEY_WIDTH - 10, -_ROW_HEIGHT // 2, self.width(), _ROW_HEIGHT)
                painter.drawText(words, Qt.AlignmentFlag.AlignVCenter, series.label)
                if series.kind == "points":
                    drawSymbol(painter, _marker(series), 9, _pen(series), _brush(series))
                elif series.kind in ("band", "bars"):
                    painter.fillRect(-9, -6, 18, 12, _brush(series))
                else:
                    painter.setPen(_pen(series))
                    painter.drawLine(-9, 0, 9, 0)
                painter.restore()
