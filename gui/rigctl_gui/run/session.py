"""Everything that the window has for the one run that it is attached to."""

from collections.abc import Callable
from typing import Protocol, cast

from PySide6.QtWidgets import QStackedLayout, QWidget

from rigctl_gui.look.dialogs import ask_for_path
from rigctl_gui.run.analysis import Analysis
from rigctl_gui.run.banner import Banner
from rigctl_gui.run.commands import Commander
from rigctl_gui.run.feed import Feed, Snapshot
from rigctl_gui.run.history import History
from rigctl_gui.run.log import Log
from rigctl_gui.run.overview import Overview
from rigctl_gui.run.record import NOTE, RecordDialog
from rigctl_gui.run.tasks import Tasks
from rigctl_gui.run.trends import Trends

VIEWS = ("Overview", "Trends", "Analysis", "Tasks", "Log")


class _View(Protocol):
    def show_run(self, run: Snapshot) -> None: ...


class Session(QWidget):
    """A view is made when it is first wanted, and is kept up to date only while it is seen."""

    def __init__(
        self, first: Snapshot, author: Callable[[], str], go_to: Callable[[str], object]
    ) -> None:
        super().__init__()
        self.feed, self.commander = Feed(self, first), Commander(self, first.reader, author)
        self.banner = Banner(self.feed, self.commander)
        self.views: dict[str, QWidget] = {}
        self._go_to, self._pages = go_to, QStackedLayout(self)
        self.feed.updated.connect(self._refresh)

    def show_view(self, name: str) -> None:
        if name not in self.views:
            self.views[name] = self._make(name)
            self._pages.addWidget(self.views[name])
        self._pages.setCurrentWidget(self.views[name])
        cast(_View, self.views[name]).show_run(self.feed.run)
        self.views[name].setFocus()

    def record(self, kind: str = NOTE, specimen: str | None = None) -> RecordDialog:
        dialog = RecordDialog(self, self.feed.run, self.commander, kind, specimen)
        self.destroyed.connect(dialog.close)
        return dialog

    def show_history(self, specimen: str) -> None:
        for other in self.window().findChildren(History):
            other.close()
        history = History(self, self.feed, specimen, lambda: self.record(NOTE, specimen))
        self.destroyed.connect(history.close)

    def ask_to_write(self, command: str) -> None:
        folder = self.feed.run.reader.folder
        start, kind = {
            "report": (folder.report, "Web page (*.html)"),
            "export": (folder.path / "export.xlsx", "Workbook (*.xlsx);;Folder of CSV files (*)"),
        }[command]
        write = self.commander.write
        ask_for_path(
            self, f"Save the {command}", start, lambda out: write(command, out), kind, save=True
        )

    def _make(self, name: str) -> QWidget:
        match name:
            case "Trends":
                return Trends(self.feed.run)
            case "Analysis":
                return Analysis()
            case "Tasks":
                return Tasks(self.commander, self.record)
            case "Log":
                return Log(self.record)
        overview = Overview(self._go_to)
        overview.specimens.chosen.connect(self.show_history)
        return overview

    def _refresh(self) -> None:
        if (view := self._pages.currentWidget()) and view.isVisible():
            cast(_View, view).show_run(self.feed.run)
