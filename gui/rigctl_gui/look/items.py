"""A list of things that each have an icon, a title and a line of detail."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import (
    QAbstractListModel,
    QModelIndex,
    QPersistentModelIndex,
    QRect,
    QRectF,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QFontMetrics, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from rigctl_gui.look.icons import paint_icon
from rigctl_gui.look.theme import Tone, colours, font
from rigctl_gui.look.widgets import tooltip

Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()
_WRAPPED = Qt.TextFlag.TextWordWrap
_INDENT, _PAD, _BAR = 36, 7, 12


@dataclass(frozen=True)
class Item:
    key: Hashable
    icon: str
    tone: Tone
    title: str
    detail: str = ""
    aside: str = ""
    fraction: float | None = None
    """Drawn as a bar under the detail."""


class _Model(QAbstractListModel):
    def __init__(self) -> None:
        super().__init__()
        self.items: list[Item] = []

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.items)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        item = self.items[index.row()]
        text = "\n".join(filter(None, (item.title, item.aside, item.detail)))
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(text)
        return text if role == Qt.ItemDataRole.DisplayRole else None


class ItemList(QListView):
    chosen = Signal(object)
    """With an item's key, on Enter or a double click."""
    selected = Signal()

    def __init__(self, name: str, when_empty: str = "", *, bold: bool = False) -> None:
        super().__init__()
        self.when_empty, self._model = when_empty, _Model()
        self.setAccessibleName(name)
        self.setModel(self._model)
        self.setItemDelegate(_Rows(self, bold))
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setWordWrap(True)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumHeight(40)
        self.doubleClicked.connect(self._choose)
        self.selectionModel().currentChanged.connect(self.selected)

    @property
    def items(self) -> list[Item]:
        return self._model.items

    @property
    def key(self) -> Any:
        """Of the current item, if there is one."""
        index = self.currentIndex()
        return self.items[index.row()].key if index.isValid() else None

    def set_items(self, items: Sequence[Item]) -> None:
        """Keeps the current item and the place scrolled to."""
        if list(items) == self.items:
            return
        if [item.key for item in items] == [item.key for item in self.items]:
            self._model.items = list(items)
            self.scheduleDelayedItemsLayout()
            return
        key, place = self.key, self.verticalScrollBar().value()
        self._model.beginResetModel()
        self._model.items = list(items)
        self._model.endResetModel()
        self.select(key)
        self.verticalScrollBar().setValue(place)

    def select(self, key: Hashable) -> None:
        for number, item in enumerate(self.items):
            if item.key == key:
                self.setCurrentIndex(self._model.index(number))

    def select_first_if_none(self) -> None:
        if self.items and not self.currentIndex().isValid():
            self.select(self.items[0].key)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._choose()
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.items:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(colours().muted))
                box = self.viewport().rect().adjusted(20, 0, -20, 0)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter | _WRAPPED, self.when_empty)

    def _choose(self) -> None:
        if self.currentIndex().isValid():
            self.chosen.emit(self.key)


class _Rows(QStyledItemDelegate):
    def __init__(self, view: ItemList, bold: bool) -> None:
        super().__init__(view)
        self._view = view
        self._title, self._small = font(15 if bold else 14, bold=bold), font(13)

    def _boxes(self, item: Item) -> tuple[QRect, QRect]:
        """Of title and detail, from the row's corner."""
        # Room is kept for a scroll bar, or its coming would wrap the text and change the heights.
        width = max(self._view.width() - _INDENT - 2 * _PAD, 40)
        aside = QFontMetrics(self._small).horizontalAdvance(item.aside) + 10 * bool(item.aside)
        title = QRect(_INDENT, _PAD, max(width - aside, 40), 0)
        title.setHeight(
            QFontMetrics(self._title).boundingRect(title, _WRAPPED, item.title).height()
        )
        detail = QRect(_INDENT, title.bottom() + 3, width, 0)
        if item.detail:
            needed = QFontMetrics(self._small).boundingRect(detail, _WRAPPED, item.detail)
            detail.setHeight(needed.height())
        return title, detail

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        item = self._view.items[index.row()]
        return QSize(40, self._boxes(item)[1].bottom() + _PAD + _BAR * (item.fraction is not None))

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        item, theme, box = self._view.items[index.row()], colours(), option.rect
        title, detail = self._boxes(item)
        painter.save()
        painter.translate(box.topLeft())
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(0, 0, box.width(), box.height(), QColor(theme.info_soft))
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.fillRect(0, 0, 3, box.height(), QColor(theme.info))
        if index.row():
            painter.fillRect(0, 0, box.width(), 1, QColor(theme.line))
        paint_icon(painter, item.icon, theme.strong(item.tone), QRectF(9, _PAD - 1, 18, 18))
        painter.setFont(self._title)
        painter.setPen(QColor(theme.text))
        painter.drawText(title, _WRAPPED, item.title)
        painter.setFont(self._small)
        painter.setPen(QColor(theme.muted))
        painter.drawText(detail, _WRAPPED, item.detail)
        painter.setPen(QColor(theme.strong(item.tone)))
        aside = QRect(detail.left(), _PAD + 1, detail.width(), 20)
        painter.drawText(aside, Qt.AlignmentFlag.AlignRight, item.aside)
        if item.fraction is not None:
            bar = QRect(detail.left(), detail.bottom() + 7, detail.width(), 4)
            painter.fillRect(bar, QColor(theme.line))
            bar.setWidth(round(bar.width() * item.fraction))
            painter.fillRect(bar, QColor(theme.strong(item.tone)))
        painter.restore()
