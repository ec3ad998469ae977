"""The window: it moves between the pages, and attaches to one run at a time."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from platformdirs import user_config_path
from PySide6.QtCore import QSettings, QSize, Qt, QUrl
from PySide6.QtGui import QCloseEvent, QDesktopServices, QGuiApplication
from PySide6.QtWidgets import QMainWindow, QStackedLayout

from rigctl.errors import InputError
from rigctl.examples import example_folder
from rigctl.guard.system import location_warning
from rigctl_gui import processes
from rigctl_gui.background import collect_garbage_on_this_thread, in_background
from rigctl_gui.home import Home
from rigctl_gui.look.dialogs import Question
from rigctl_gui.look.icons import icon
from rigctl_gui.look.theme import DARK, LIGHT, Tone, apply_theme
from rigctl_gui.look.widgets import GAP, Notice, button, column, label, row, sheet, stretched
from rigctl_gui.run.feed import Snapshot, first_snapshot
from rigctl_gui.run.session import VIEWS, Session
from rigctl_gui.run.states import groups_to_continue, open_tasks, run_look
from rigctl_gui.sidebar import HOME, NEW_TEST, Sidebar

if TYPE_CHECKING:
    from rigctl_gui.editor.page import Editor


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        collect_garbage_on_this_thread(self)
        file = user_config_path("rigctl", appauthor=False) / "window.ini"
        settings = QSettings(str(file), QSettings.Format.IniFormat, self)
        system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        look = settings.value("look", "dark" if system_is_dark else "light")
        apply_theme(DARK if look == "dark" else LIGHT)
        self.session: Session | None = None
        self.editor: Editor | None = None
        self.page, self._starting, self._may_discard = HOME, False, False
        self._written = Path()
        self.sidebar, self.home = Sidebar(settings, self.go_to, self._write), Home()
        self.home.opened.connect(self.open_run)
        self.home.resumed.connect(self._resume)
        self.home.new_test.connect(lambda: self.go_to(NEW_TEST))
        self.home.tried.connect(self.try_example)
        self.message, self._said_at = Notice(), label(role="muted")
        self._open_written = button("Open it", self._show_written, "link")
        for part in (self._open_written, self._said_at, button("Hide", self.message.hide, "link")):
            self.message.parts.addWidget(part)
        self._pages, self._banner_place = QStackedLayout(), column()
        body = stretched(column(self._pages, self.message, margin=GAP), 1)
        right = stretched(column(self._banner_place, body, gap=0), 0, 1)
        self.setCentralWidget(sheet(row(self.sidebar, right, gap=0)))
        self._pages.addWidget(self.home)
        self.setWindowTitle("rigctl")
        self.setMinimumSize(1080, 560)
        self.setWindowIcon(icon("trends", LIGHT.info))
        self.resize(self.screen().availableSize().boundedTo(QSize(1440, 860)))
        self.go_to(HOME)

    def go_to(self, page: str) -> None:
        if page == HOME:
            self._pages.setCurrentWidget(self.home)
            self.home.setFocus()
        elif page == NEW_TEST:
            self._pages.setCurrentWidget(self._editor())
        elif self.session:
            self._pages.setCurrentWidget(self.session)
            self.session.show_view(page)
        self.page = page
        self.sidebar.mark(page)
        self._follow_run()

    def say(self, text: str, tone: Tone) -> None:
        self.message.say(text, tone)
        self._said_at.setText(datetime.now().strftime("%H:%M:%S"))
        self._open_written.hide()

    def open_run(self, path: Path, then: Callable[[Session], object] | None = None) -> None:
        def attach(first: Snapshot) -> None:
            session = self._attach(first)
            if then:
                then(session)

        in_background(self, lambda: first_snapshot(path.resolve()), attach, self._refuse)

    def try_example(self, name: str) -> None:
        self.start(example_folder(name) / "test.toml", processes.workspace() / "runs", True)

    def start(self, test: Path, runs: Path, simulate: bool) -> None:
        if self._starting:
            return
        self._starting = True
        self.say("Starting the simulator…" if simulate else "Starting the test…", "quiet")

        def started(run: Path) -> None:
            self._starting = False
            self.open_run(run, lambda _: self._announce(run))

        def refused(error: InputError) -> None:
            self._starting = False
            self.say(f"Not started: {error}", "bad")

        in_background(
            self, lambda: processes.start(test, runs, simulate=simulate), started, refused
        )

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.editor and self.editor.has_changes and not self._may_discard:
            event.ignore()
            text = "The new test has changes that are not saved. Tests that are running go on."
            Question(self, "Close without saving?", text, "Close", self._discard_and_close)

    def _discard_and_close(self) -> None:
        self._may_discard = True
        self.close()

    def _announce(self, run: Path) -> None:
        if warning := location_warning(run):
            self.say(f"Started, but {warning}", "warn")
        else:
            self.say(f"Started in {run}. It goes on if you close this window.", "good")

    def _attach(self, first: Snapshot) -> Session:
        if old := self.session:
            old.banner.hide()
            old.banner.deleteLater()
            self._pages.removeWidget(old)
            old.deleteLater()
        session = self.session = Session(first, self.sidebar.author, self.go_to)
        session.commander.said.connect(self.say)
        session.commander.wrote.connect(self._offer_written)
        session.feed.updated.connect(self._follow_run)
        self._pages.addWidget(session)
        self._banner_place.addWidget(session.banner)
        self.sidebar.run_part.show()
        self.message.say("")
        self.go_to(VIEWS[0])
        return session

    def _follow_run(self) -> None:
        """While the rig may be on, its banner and its Stop stay on every page."""
        if session := self.session:
            status = session.feed.run.status
            session.banner.setVisible(self.page in VIEWS or status.safe is not True)
            self.sidebar.count_tasks(len(open_tasks(status)) + len(groups_to_continue(status)))
            mark = "SIMULATED · " * status.simulated
            self.setWindowTitle(f"{run_look(status).word} · {mark}{status.name} · rigctl")

    def _editor(self) -> "Editor":
        if self.editor is None:
            # The schemas take a while to load, and somebody who only watches does not need them.
            from rigctl_gui.editor.page import Editor

            self.editor = Editor(self.say, self.start)
            self._pages.addWidget(self.editor)
        return self.editor

    def _resume(self, path: Path) -> None:
        self.open_run(path, lambda session: session.banner.resume.click())

    def _refuse(self, error: InputError) -> None:
        self.say(str(error), "bad")

    def _write(self, command: str) -> None:
        if self.session:
            self.session.ask_to_write(command)

    def _offer_written(self, path: Path) -> None:
        self._written = path
        self._open_written.show()

    def _show_written(self) -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(self._written)):
            self.say(f"No program on this PC opens {self._written}", "warn")
