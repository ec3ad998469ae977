"""One value in a form, with the place for what is wrong with it."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from rigctl_gui.look.widgets import Line, column, label, set_tone, tooltip


class Field(QWidget):
    edited = Signal(str)
    focused = Signal()

    def __init__(
        self, title: str, text: str, placeholder: str, help_text: str, choices: Sequence[str]
    ) -> None:
        super().__init__()
        self.input: QComboBox | QLineEdit
        if choices:
            self.input = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
            self.input.addItems(list(choices))
            self.input.setCompleter(None)  # type: ignore[arg-type]
            self.input.setCurrentIndex(self.input.findText(text))
            self.input.setMinimumWidth(60)
            self.input.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            line = self.input.lineEdit()
            assert line is not None
        else:
            self.input = line = QLineEdit()
        self.line = line
        line.setText(text)
        line.setCursorPosition(0)
        line.setPlaceholderText(placeholder)
        line.textChanged.connect(self.edited)
        self.input.setAccessibleName(title)
        self.input.setAccessibleDescription(help_text)
        self.input.setToolTip(tooltip(help_text))
        self.input.installEventFilter(self)
        self.problem = label(role="muted", wrap=True)
        set_tone(self.problem, "bad")
        self.problem.hide()
        self.setLayout(column(Line(title, "muted"), self.input, self.problem, None, gap=2))
        self.setFocusProxy(self.input)

    def say(self, problem: str) -> None:
        self.problem.setText(problem and f"✕ {problem}")
        self.problem.setVisible(bool(problem))
        set_tone(self.input, "bad" if problem else None)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusIn:
            self.focused.emit()
        if event.type() == QEvent.Type.Wheel:  # scrolling the form must not change a setting
            event.ignore()
            return True
        return False
