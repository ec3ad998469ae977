"""A tile for each specimen."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPen
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from rigctl.results.status import SpecimenState
from rigctl_gui.look.icons import paint_icon
from rigctl_gui.look.items import Index, Item, ItemList
from rigctl_gui.look.theme import colours, font
from rigctl_gui.run.states import SPECIMENS, age

_FEW = 12
"""Up to this many get large tiles."""


class SpecimenGrid(ItemList):
    def __init__(self) -> None:
        super().__init__("Specimens")
        self.setItemDelegate(_Tiles(self))
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setUniformItemSizes(True)
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        self.clicked.connect(lambda _: self.chosen.emit(self.key))

    def set_specimens(self, specimens: list[SpecimenState]) -> None:
        """Failures come first, so that none hides below the fold."""
        ordered = sorted(specimens, key=lambda specimen: specimen.status != "failed")
        self.set_items([Item(s.id, *SPECIMENS[s.status], s.id, age(s), s.status) for s in ordered])


class _Tiles(QStyledItemDelegate):
    def __init__(self, grid: SpecimenGrid) -> None:
        super().__init__(grid)
        self._grid = grid

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        few, width = len(self._grid.items) <= _FEW, self._grid.width() - 14
        return QSize(width // max(width // (135 if few else 115), 1), 58 if few else 46)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        item, theme, few = self._grid.items[index.row()], colours(), len(self._grid.items) <= _FEW
        box, side = QRectF(option.rect).adjusted(1, 1, -4, -4), 24 if few else 17
        focused = option.state & QStyle.StateFlag.State_HasFocus
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(theme.text), 1.5) if focused else Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.soft(item.tone)))
        painter.drawRoundedRect(box, 6, 6)
        corner = QRectF(box.left() + side / 3, box.center().y() - side / 2, side, side)
        paint_icon(painter, item.icon, theme.strong(item.tone), corner)
        line = QRectF(box.adjusted(side * 1.7, 0, -3, 0))
        line.setHeight(19 if few else 16)
        line.moveBottom(box.center().y())
        for text, face, colour in (
            (item.title, font(15 if few else 13, bold=True), theme.text),
            (item.detail, font(13 if few else 12), theme.muted),
        ):
            short = QFontMetrics(face).elidedText(
                text, Qt.TextElideMode.ElideMiddle, int(line.width())
            )
            painter.setFont(face)
            painter.setPen(QColor(colour))
            painter.drawText(line, Qt.AlignmentFlag.AlignVCenter, short)
            line.translate(0, line.height())
        painter.restore()
