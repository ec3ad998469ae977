"""The event log, newest first, with a filter."""

from collections.abc import Callable
from datetime import datetime
from functools import cache
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtWidgets import QComboBox, QLineEdit, QTableView, QWidget

from rigctl.results.summary import is_news
from rigctl.results.wording import duration
from rigctl.store.records import Event, Kind
from rigctl_gui.look.icons import icon
from rigctl_gui.look.items import ROOT, Index
from rigctl_gui.look.theme import colours
from rigctl_gui.look.widgets import button, card, column, label, row, stretched, tooltip
from rigctl_gui.run.feed import MOST_EVENTS, Snapshot
from rigctl_gui.run.states import event_look

_COLUMNS = {"Time": 170, "Elapsed": 110, "Kind": 150, "By": 160, "What happened": 200}
_FILTERS: dict[str, Callable[[Event], bool]] = {
    "Everything": lambda event: True,
    "All but routine": is_news,
    "Problems": lambda event: event_look(event)[1] in ("warn", "bad"),
    "Failures": lambda event: event.kind == Kind.FAILURE,
    "Tasks": lambda event: event.kind in (Kind.TASK, Kind.TASK_DONE),
    "Readings": lambda event: event.kind in (Kind.MEASUREMENT, Kind.INSPECTION, Kind.CORRECTION),
    "Notes": lambda event: event.kind == Kind.NOTE,
    "Done by people": lambda event: event.author is not None,
}
_icon = cache(icon)


class _Events(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.events: list[Event] = []

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.events)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(_COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        horizontal = orientation == Qt.Orientation.Horizontal
        return (
            list(_COLUMNS)[section] if horizontal and role == Qt.ItemDataRole.DisplayRole else None
        )

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        event = self.events[index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            time = datetime.fromtimestamp(event.utc).strftime("%Y-%m-%d %H:%M:%S")
            kind = event.kind.replace("_", " ")
            return (time, duration(event.elapsed_s), kind, event.author, event.message)[
                index.column()
            ]
        if role == Qt.ItemDataRole.DecorationRole and index.column() == 2:
            name, tone = event_look(event)
            return _icon(name, colours().strong(tone))
        return tooltip(event.message) if role == Qt.ItemDataRole.ToolTipRole else None


class Log(QWidget):
    def __init__(self, add_note: Callable[[], object]) -> None:
        super().__init__()
        self._events: list[Event] = []
        self.model, self._table = _Events(), QTableView()
        self.search, self.filter = QLineEdit(), QComboBox()
        self.search.setPlaceholderText("Search for words, a specimen or a name")
        self.search.setAccessibleName("Search")
        self.search.setClearButtonEnabled(True)
        self.filter.setAccessibleName("Show")
        self.filter.addItems(list(_FILTERS))
        self.search.textChanged.connect(self._select)
        self.filter.currentIndexChanged.connect(self._select)
        self._count, self._whole = label(role="muted"), label(wrap=True)
        self._whole.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._whole.hide()
        self._dress_table()
        tools = row(self.search, self.filter, self._count, None, button("Add a note…", add_note))
        self.setLayout(column(card("", stretched(tools, 2), self._table, self._whole)))

    def _dress_table(self) -> None:
        table = self._table
        table.setModel(self.model)
        table.setAccessibleName("Events")
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setTabKeyNavigation(False)
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(30)
        table.horizontalHeader().setStretchLastSection(True)
        table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        for number, width in enumerate(_COLUMNS.values()):
            table.setColumnWidth(number, width)
        table.selectionModel().currentRowChanged.connect(self._spell_out)

    def show_run(self, run: Snapshot) -> None:
        if run.events is not self._events:
            self._events = run.events
            self._select()

    def _select(self) -> None:
        words, wanted = self.search.text().casefold().split(), _FILTERS[self.filter.currentText()]

        def has_words(event: Event) -> bool:
            parts = (event.message, event.kind, event.author, event.specimen, event.group_name)
            text = " ".join(filter(None, parts)).casefold()
            return all(word in text for word in words)

        shown = [e for e in reversed(self._events) if wanted(e) and (not words or has_words(e))]
        old, model = self.model.events, self.model
        if old and (added := len(shown) - len(old)) > 0 and shown[added:] == old:
            model.beginInsertRows(ROOT, 0, added - 1)  # keeps the row that somebody is reading
            model.events = shown
            model.endInsertRows()
        elif shown != old:
            model.beginResetModel()
            model.events = shown
            model.endResetModel()
            self._whole.hide()
        older = "; an export has the older ones" * (len(self._events) == MOST_EVENTS)
        self._count.setText(f"{len(shown):,} of {len(self._events):,} events{older}")

    def _spell_out(self, index: Index) -> None:
        self._whole.setVisible(index.isValid())
        if index.isValid():
            self._whole.setText(self.model.events[index.row()].message)
