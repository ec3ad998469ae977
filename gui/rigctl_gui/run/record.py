"""Records a note, a failure, a withdrawal or a correction."""

from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QWidget
from shiboken6 import isValid

from rigctl.results.wording import local_time
from rigctl.store import inbox
from rigctl_gui.background import Latest
from rigctl_gui.look.dialogs import Dialog
from rigctl_gui.look.widgets import Notice, button, column, label, row
from rigctl_gui.run.commands import Commander
from rigctl_gui.run.feed import Snapshot
from rigctl_gui.run.history import Readings, readings_of

NOTE, FAILURE, WITHDRAWAL, CORRECTION = "Note", "Failure", "Withdrawal", "Correction"
_ABOUT = {
    NOTE: "A note goes into the log with your name.",
    FAILURE: "The specimen leaves the test as failed. This can decide the verdict.",
    WITHDRAWAL: "The specimen leaves the test without counting as failed.",
    CORRECTION: "The old reading stays in the log. With no new value, it is left out of fits.",
}


class RecordDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        run: Snapshot,
        commander: Commander,
        kind: str = NOTE,
        specimen: str | None = None,
    ) -> None:
        super().__init__(parent, "Record")
        self._run, self._commander, self._unit = run, commander, ""
        self.kind, self.specimen, self.reading = QComboBox(), QComboBox(), QComboBox()
        self.mode = QComboBox(editable=True)
        self.age, self.value, self.text, self.reason = (QLineEdit() for _ in range(4))
        self.kind.addItems(list(_ABOUT))
        self.specimen.addItem("None chosen", None)
        for each in run.status.specimens:
            self.specimen.addItem(f"{each.id}  ({each.status})", each.id)
        self.mode.addItems(list(dict.fromkeys(run.failure_modes)))
        self.age.setPlaceholderText("if known, like 3800 cycles or 120 h")
        self._form = QFormLayout(verticalSpacing=10)
        self._kinds_of: dict[QWidget, tuple[str, ...]] = {}
        for title, field, kinds in (
            ("What", self.kind, tuple(_ABOUT)),
            ("Specimen", self.specimen, tuple(_ABOUT)),
            ("Note", self.text, (NOTE,)),
            ("Failure mode", self.mode, (FAILURE,)),
            ("Age at failure", self.age, (FAILURE,)),
            ("Reading", self.reading, (CORRECTION,)),
            ("New value", self.value, (CORRECTION,)),
            ("Reason", self.reason, (WITHDRAWAL, CORRECTION)),
        ):
            self._form.addRow(title, field)
            self._kinds_of[field] = kinds
        self._about, self.refusal = label(role="muted", wrap=True), Notice()
        self.save = button("Record", self._send, "primary")
        self.save.setDefault(True)
        buttons = row(None, button("Cancel", self.reject), self.save)
        parts = label("Record", "title"), self._form, self._about, self.refusal, None, buttons
        self.setLayout(column(*parts, gap=12, margin=20))
        self.resize(520, 400)
        self._reads = Latest(self, lambda error: self.refusal.say(str(error), "bad"))
        self.kind.setCurrentText(kind)
        self.specimen.setCurrentIndex(max(self.specimen.findData(specimen), 0))
        self.kind.currentIndexChanged.connect(self._arrange)
        self.specimen.currentIndexChanged.connect(self._arrange)
        self._arrange()
        self.show()
        (self.text if kind == NOTE else self.specimen).setFocus()

    def _arrange(self) -> None:
        kind, specimen = self.kind.currentText(), self.specimen.currentData()
        for field, kinds in self._kinds_of.items():
            self._form.setRowVisible(field, kind in kinds)
        self._about.setText(_ABOUT[kind])
        self.refusal.say("")
        self.reading.clear()
        if kind == CORRECTION and specimen:
            self._reads.ask(
                lambda: readings_of(self._run, specimen), lambda found: self._offer(specimen, found)
            )

    def _offer(self, specimen: str, readings: Readings) -> None:
        if specimen != self.specimen.currentData():
            return
        self._unit = readings.unit.symbol if readings.unit else ""
        self.value.setPlaceholderText(self._unit and f"in {self._unit}")
        self.reading.clear()
        self.reading.addItems([f"{readings.shown(m)}, {local_time(m.utc)}" for m in readings.taken])
        self.reading.setCurrentIndex(len(readings.taken) - 1)

    def _send(self) -> None:
        if isinstance(command := self._command(), str):
            self.refusal.say(command, "warn")
            return
        self.save.setEnabled(False)
        self._commander.send(command, self._answered)

    def _command(self) -> inbox.Command | str:
        """Or what is missing."""
        kind, specimen = self.kind.currentText(), self.specimen.currentData()
        author, reason = self._commander.author(), self.reason.text()
        if kind == NOTE:
            return inbox.Note(author=author, text=self.text.text(), specimen=specimen)
        if specimen is None:
            return "Choose the specimen."
        if kind == FAILURE:
            mode, at = self.mode.currentText(), self.age.text().strip() or None
            return inbox.RecordFailure(author=author, specimen=specimen, mode=mode, at=at)
        if kind == WITHDRAWAL:
            return inbox.Withdraw(author=author, specimen=specimen, reason=reason)
        if not (number := self.reading.currentIndex() + 1):
            return f"{specimen} has no reading to correct."
        value = with_unit(self.value.text(), self._unit) or None
        return inbox.Correct(
            author=author, specimen=specimen, reason=reason, value=value, reading=number
        )

    def _answered(self, done: bool, answer: str) -> None:
        if not isValid(self):  # it was closed meanwhile
            return
        if done:
            self.accept()
        else:
            self.refusal.say(answer, "bad")
            self.save.setEnabled(True)


def with_unit(typed: str, unit: str) -> str:
    """A bare number is in the unit that stands beside the field."""
    typed = typed.strip()
    is_bare = bool(typed) and all(each.isdigit() or each in "+-−.,eE " for each in typed)
    return f"{typed} {unit}".strip() if is_bare else typed
