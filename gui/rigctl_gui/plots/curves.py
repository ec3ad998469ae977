"""Paints a strip's channels as one plot item; an item for each would cost most of a frame."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF, QTransform

from rigctl_gui.look.theme import colours
from rigctl_gui.plots.canvas import tinted

Array = NDArray[np.float64]
_FEW_POINTS = 80
_TRIANGLE = QPolygonF([QPointF(-6, 1), QPointF(6, 1), QPointF(0, 12)])
_DIAMOND = QPolygonF([QPointF(0, 1), QPointF(4, 6), QPointF(0, 11), QPointF(-4, 6)])


@dataclass(frozen=True)
class Points:
    """In UTC seconds and the unit shown. NaN marks a gap."""

    x: Array
    y: Array


NOTHING = Points(np.empty(0), np.empty(0))


class Curve:
    """A channel with its setpoint and tolerance band."""

    def __init__(self, points: Points, setpoints: Points, colour: int, tolerance: float) -> None:
        self.points, self._setpoints = points, setpoints
        self._colour, self._tolerance = colour, tolerance
        self._line: QPainterPath = pg.arrayToQPath(points.x, points.y, connect="finite")
        good = np.isfinite(points.y)
        if good.sum() > _FEW_POINTS:  # a reading between two gaps has no line, so it keeps its dot
            good &= ~np.r_[False, good[:-1]] & ~np.r_[good[1:], False]
        self._dots = list(map(QPointF, points.x[good], points.y[good]))
        x, y = setpoints.x, setpoints.y
        starts = np.flatnonzero(y != np.r_[np.nan, y[:-1]])
        stretches = zip(x[starts], np.r_[x[starts[1:]], x[-1:]], y[starts], strict=True)
        self.band = [
            QRectF(left, level - tolerance, right - left, 2 * tolerance)
            for left, right, level in stretches
            if np.isfinite(level)
        ]

    def extremes(self, start: float, end: float) -> Iterator[float]:
        for points, reach in ((self.points, 0.0), (self._setpoints, self._tolerance)):
            first, last = np.searchsorted(points.x, (start, end))
            seen = points.y[max(first - 1, 0) : last + 1]
            if np.isfinite(seen).any():
                yield from (np.nanmin(seen) - reach, np.nanmax(seen) + reach)

    def paint(self, painter: QPainter, to_screen: QTransform, screen: QRectF, faint: bool) -> None:
        colour = colours().trace(self._colour)
        painter.setPen(pg.mkPen(colours().muted, style=Qt.PenStyle.DashLine))
        for stretch in self.band:
            box = to_screen.mapRect(stretch)
            painter.fillRect(box.intersected(screen), tinted(colour, 0.05 if faint else 0.17))
            left, right = max(box.left(), screen.left()), min(box.right(), screen.right())
            if right > left:
                painter.drawLine(QLineF(left, box.center().y(), right, box.center().y()))
        ink = tinted(colour, 0.1 if faint else 1)
        # Hairlines side by side: Qt draws one wider line many times more slowly.
        painter.setPen(QPen(ink, 0))
        line, density = to_screen.map(self._line), painter.device().devicePixelRatioF()
        for right, down in ((0, 0), (0, 1)) if density < 1.5 else ((0, -1), (1, 0), (0, 1)):
            painter.drawPath(line.translated(right / density, down / density))
        if self._dots:
            painter.setPen(QPen(ink, 5, c=Qt.PenCapStyle.RoundCap))
            painter.drawPoints(to_screen.map(QPolygonF(self._dots)))


class Curves(pg.GraphicsObject):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.by_name: dict[str, Curve] = {}
        self.singled_out: set[str] = set()
        self.marks: Iterable[tuple[float, bool]] = ()
        """The time of each event to mark, and whether it is a problem."""

    def boundingRect(self) -> QRectF:
        return QRectF(self.viewRect() or QRectF())

    def viewTransformChanged(self) -> None:
        self.prepareGeometryChange()
        super().viewTransformChanged()

    def paint(self, painter: QPainter, *_: object) -> None:
        to_screen, theme = painter.worldTransform(), colours()
        screen = to_screen.mapRect(self.boundingRect())
        painter.setWorldTransform(QTransform())
        for utc, is_problem in self.marks:
            x = to_screen.map(QPointF(utc, 0)).x()
            if screen.left() <= x <= screen.right():
                colour = QColor(theme.warn if is_problem else theme.faint)
                if is_problem:
                    painter.setPen(pg.mkPen(colour, style=Qt.PenStyle.DotLine))
                    painter.drawLine(QLineF(x, screen.top(), x, screen.bottom()))
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(colour)
                shape = _TRIANGLE if is_problem else _DIAMOND
                painter.drawPolygon(shape.translated(x, screen.top()))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        bright = self.singled_out & self.by_name.keys() or self.by_name.keys()
        for name in sorted(self.by_name, key=bright.__contains__):
            self.by_name[name].paint(painter, to_screen, screen, name not in bright)
