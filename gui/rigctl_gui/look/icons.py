"""Line icons. Each state has a shape of its own, so that none is told by colour alone."""

from functools import cache

from PySide6.QtCore import QByteArray, QRectF, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

_RING = "M2.5 12a9.5 9.5 0 0 0 19 0a9.5 9.5 0 0 0-19 0z"
_PATHS = {
    "running": f"{_RING}M10 8.3v7.4l5.8-3.7z",
    "paused": f"{_RING}M9.7 8.5v7M14.3 8.5v7",
    "stopped": f"{_RING}M9 9h6v6H9z",
    "done": f"{_RING}M7.8 12.4l2.9 2.9 5.5-6",
    "failed": f"{_RING}M8.7 8.7l6.6 6.6M15.3 8.7l-6.6 6.6",
    "withdrawn": f"{_RING}M8 12h8",
    "waiting": f"{_RING}M12 7v5.3l3.4 2",
    "info": f"{_RING}M12 11.2v5.3M12 7.6v.1",
    "measured": "M12 2.5l9.5 9.5-9.5 9.5L2.5 12zM12 11.5v1",
    "warning": "M12 3l10 17.5H2zM12 10v4.6M12 17.5v.1",
    "alarm": "M8.1 2.5h7.8l5.6 5.6v7.8l-5.6 5.6H8.1l-5.6-5.6V8.1zM12 7.5v5.5M12 16.5v.1",
    "person": "M8 7.5a4 4 0 0 0 8 0a4 4 0 0 0-8 0zM4.5 21a7.5 6.5 0 0 1 15 0",
    "home": "M3.5 11L12 3.5l8.5 7.5v9.5h-6v-6h-5v6h-6z",
    "plus": "M12 5v14M5 12h14",
    "overview": "M4 4h6.5v6.5H4zM13.5 4H20v6.5h-6.5zM4 13.5h6.5V20H4zM13.5 13.5H20V20h-6.5z",
    "trends": "M2.5 13h4l3-8 5 14 3-6h4",
    "analysis": "M4 3.5V20h16.5M8 15.5l11-9M10 9.5v.1M17 13.5v.1",
    "tasks": "M4 4h16v16H4zM8 12.3l2.8 2.8L16 9",
    "log": "M9 6h11M9 12h11M9 18h11M4.5 6v.1M4.5 12v.1M4.5 18v.1",
    "note": "M4 20l1-4.5L16.5 4 20 7.5 8.5 19z",
    "report": "M6 3h8l5 5v13H6zM9.5 13h6M9.5 17h6",
    "export": "M12 4v11M7.5 11l4.5 4.5 4.5-4.5M4.5 20h15",
    "theme": "M20 14.5A8.5 8.5 0 0 1 9.5 4 8.5 8.5 0 1 0 20 14.5z",
}


@cache
def _drawing(name: str, colour: str) -> QSvgRenderer:
    svg = (
        f'<svg viewBox="0 0 24 24"><path d="{_PATHS[name]}" fill="none" stroke="{colour}" '
        'stroke-width="2" stroke-linecap="round" stroke-linejoin="round"/></svg>'
    )
    return QSvgRenderer(QByteArray(svg.encode()))


def paint_icon(painter: QPainter, name: str, colour: str, box: QRectF) -> None:
    _drawing(name, colour).render(painter, box)


def icon(name: str, colour: str) -> QIcon:
    pixmap = QPixmap(72, 72)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        paint_icon(painter, name, colour, QRectF(pixmap.rect()))
    return QIcon(pixmap)
