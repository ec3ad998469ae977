"""The way to every view, down the left side."""

from collections.abc import Callable

from PySide6.QtCore import QSettings, QSize
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QFrame, QLineEdit, QPushButton

from rigctl.guard.control import user_name
from rigctl_gui.look.icons import icon
from rigctl_gui.look.theme import DARK, LIGHT, apply_theme, colours
from rigctl_gui.look.widgets import button, column, label, sheet, tooltip
from rigctl_gui.run.session import VIEWS

HOME, NEW_TEST = "Home", "New test"


class Sidebar(QFrame):
    def __init__(
        self, settings: QSettings, go_to: Callable[[str], object], write: Callable[[str], object]
    ) -> None:
        super().__init__()
        self.setProperty("role", "sidebar")
        self.setFixedWidth(164)
        self._settings = settings
        self._icons: dict[QPushButton, str] = {}
        self.pages: dict[str, QPushButton] = {}
        for number, name in enumerate((HOME, NEW_TEST, *VIEWS), start=1):
            self._add_page(name, f"Ctrl+{number}", go_to)
        self.look = self._entry("", "theme", self._switch_theme)
        self.operator = QLineEdit(str(settings.value("operator", "")))
        self.operator.setPlaceholderText(user_name())
        self.operator.setAccessibleName("Your name")
        self.operator.setToolTip(tooltip("It is stored with what you do"))
        self.operator.textEdited.connect(lambda name: settings.setValue("operator", name))
        brand, heading = label("rigctl", "title"), label("This run", "heading")
        brand.setContentsMargins(10, 10, 0, 12)
        heading.setContentsMargins(10, 16, 0, 4)
        views = column(heading, *(self.pages[name] for name in VIEWS), gap=2)
        views.addSpacing(10)
        views.addWidget(self._entry("Report…", "report", lambda: write("report")))
        views.addWidget(self._entry("Export…", "export", lambda: write("export")))
        self.run_part = sheet(views)
        self.run_part.hide()
        top = brand, self.pages[HOME], self.pages[NEW_TEST], self.run_part
        who = column(label("Your name", "heading"), self.operator, gap=4, margin=4)
        self.setLayout(column(*top, None, self.look, who, gap=2, margin=8))
        self.restyle()

    def author(self) -> str:
        return self.operator.text().strip() or user_name()

    def mark(self, current: str) -> None:
        for name, page in self.pages.items():
            page.setChecked(name == current)

    def count_tasks(self, count: int) -> None:
        page = self.pages["Tasks"]
        keys = page.shortcut()
        page.setText(f" Tasks ({count})" if count else " Tasks")
        page.setShortcut(keys)  # a new text takes it away

    def restyle(self) -> None:
        self.look.setText(" Light look" if colours() is DARK else " Dark look")
        for entry, name in self._icons.items():
            entry.setIcon(icon(name, colours().muted))

    def _add_page(self, name: str, keys: str, go_to: Callable[[str], object]) -> None:
        picture = "plus" if name == NEW_TEST else name.lower()
        page = self.pages[name] = self._entry(name, picture, lambda: go_to(name))
        page.setCheckable(True)
        page.setShortcut(QKeySequence(keys))
        page.setToolTip(tooltip(keys))

    def _entry(self, text: str, picture: str, action: Callable[[], object]) -> QPushButton:
        entry = button(f" {text}", action, "nav")
        entry.setIconSize(QSize(18, 18))
        self._icons[entry] = picture
        return entry

    def _switch_theme(self) -> None:
        self._settings.setValue("look", "light" if colours() is DARK else "dark")
        apply_theme(LIGHT if colours() is DARK else DARK)
