"""This PC's runs, and the ways to begin another."""

from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from rigctl.errors import InputError
from rigctl.results.status import Status, read_status
from rigctl.results.wording import local_time
from rigctl.store.folder import RunFolder
from rigctl.store.reader import Reader
from rigctl.store.registry import known_runs
from rigctl_gui.background import Latest
from rigctl_gui.examples import example_list
from rigctl_gui.look.dialogs import ask_for_path
from rigctl_gui.look.items import Item, ItemList
from rigctl_gui.look.widgets import GAP, button, card, label, row, stretched
from rigctl_gui.processes import workspace
from rigctl_gui.run.states import counted, open_tasks, run_look

_NO_RUNS = "No test has run on this PC yet.\nTry an example, or set up a new test."
_Found = dict[Path, Status | str]
"""A run's status, or why it cannot be read."""


class Home(QWidget):
    opened = Signal(object)
    resumed = Signal(object)
    new_test = Signal()
    tried = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._found: _Found = {}
        self._finished: dict[Path, tuple[int, Status]] = {}
        self.runs, self.examples = ItemList("Runs", "Looking…", bold=True), example_list()
        self.open = button("Open", lambda: self.opened.emit(self.runs.key))
        self.resume = button("Resume…", lambda: self.resumed.emit(self.runs.key))
        self.try_it = button("Run it on the simulator", lambda: self.tried.emit(self.examples.key))
        self.runs.chosen.connect(self.opened)
        self.runs.selected.connect(self._offer)
        self.examples.chosen.connect(self.tried)
        head = row(
            label("Runs on this PC", "title"),
            None,
            button("New test", self.new_test.emit, "primary"),
        )
        foot = row(self.open, self.resume, None, button("Open a run folder…", self._browse))
        about = label("It takes three minutes and needs no hardware.", "muted")
        runs = card("", head, self.runs, foot)
        examples = card(
            "", label("Try an example", "title"), about, self.examples, row(self.try_it, None)
        )
        self.setLayout(stretched(row(runs, examples, gap=GAP), 3, 2))
        self.setFocusProxy(self.runs)
        self._reads = Latest(self, self._fail)
        ticker = QTimer(self)
        ticker.timeout.connect(self._look)
        ticker.start(2000)
        self._offer()

    def showEvent(self, event: QShowEvent) -> None:
        self._look()

    def _look(self) -> None:
        if self.isVisible():
            self._reads.ask(lambda: {path: self._read(path) for path in known_runs()}, self._show)

    def _read(self, path: Path) -> Status | str:
        """A finished run is read again only when its file has changed."""
        try:
            changed = RunFolder(path).database.stat().st_mtime_ns
            if (known := self._finished.get(path)) and known[0] == changed:
                return known[1]
            status = read_status(Reader(path))
        except (InputError, OSError) as error:
            return str(error)
        if status.state == "finished" and status.safe:
            self._finished[path] = changed, status
        return status

    def _show(self, found: _Found) -> None:
        self._found, self.runs.when_empty = found, _NO_RUNS
        in_order = sorted(
            found.items(), key=lambda run: isinstance(run[1], str) or bool(run[1].safe)
        )
        self.runs.set_items([_item(path, status) for path, status in in_order])
        self.runs.select_first_if_none()
        self.runs.viewport().update()
        self._offer()

    def _fail(self, error: InputError) -> None:
        self.runs.when_empty = str(error)
        self.runs.viewport().update()

    def _offer(self) -> None:
        status = self._found.get(self.runs.key)
        self.open.setEnabled(status is not None)
        self.resume.setEnabled(
            isinstance(status, Status)
            and status.state in ("interrupted", "stopped", "tripped")
            and not status.needs_acknowledgement
        )

    def _browse(self) -> None:
        ask_for_path(self, "Open a run folder", workspace(), self.opened.emit)


def _item(path: Path, status: Status | str) -> Item:
    if isinstance(status, str):
        return Item(path, "warning", "warn", path.name, status, "UNREADABLE")
    look = run_look(status)
    facts = [
        f"{int(status.fraction_done * 100)} % done",
        f"started {local_time(status.started_utc)}",
    ]
    if status.finish_utc is not None:
        facts[1] = f"finishes {local_time(status.finish_utc)}"
    if tasks := open_tasks(status):
        facts.append(counted(len(tasks), "open task"))
    detail = "  ·  ".join(["SIMULATED"] * status.simulated + facts) + f"\n{path}"
    return Item(path, look.icon, look.tone, status.name, detail, look.word, status.fraction_done)
