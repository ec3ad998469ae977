"""Takes a person through one task, a step at a time."""

import time
from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QLineEdit,
    QPushButton,
    QWidget,
)

from rigctl.results.wording import except_by_hand
from rigctl.store import inbox
from rigctl.store.records import IMPLAUSIBLE, Task
from rigctl_gui.look.widgets import (
    Notice,
    button,
    column,
    frame,
    label,
    row,
)
from rigctl_gui.run.commands import Commander
from rigctl_gui.run.feed import Snapshot
from rigctl_gui.run.record import with_unit
from rigctl_gui.run.states import counted


def outlast_double_click(button: QPushButton) -> None:
    """The second half of a click that ended one step must not answer the next."""
    button.setEnabled(False)
    QTimer.singleShot(QApplication.doubleClickInterval(), button, lambda: button.setEnabled(True))


class Guide(QWidget):
    def __init__(self, commander: Commander, record_failure: Callable[[], object]) -> None:
        super().__init__()
        self._commander = commander
        self._task: Task | None = None
        self._recorded: set[str] = set()
        """Answered, though the run may not show it yet."""
        self._doubted, self._busy, self._measured_at = "", False, 0.0
        self.title, self._station = label(role="figure", wrap=True), label(role="muted", wrap=True)
        self.step, self._left = label(role="title", wrap=True), label(role="muted")
        self.specimen, self.entry, self._unit = QComboBox(), QLineEdit(), label(role="title")
        self.specimen.setAccessibleName("Specimen")
        self.specimen.setMinimumWidth(150)
        self.specimen.currentIndexChanged.connect(self._next_specimen)
        self.entry.setAccessibleName("Reading")
        self.entry.setProperty("role", "reading")
        self.entry.setFixedWidth(170)
        self.entry.returnPressed.connect(self._enter)
        self.entry.textEdited.connect(self._drop_doubt)
        self.measure = button("Measure", self._measure, "primary")
        self.enter = button("Record", self._enter)
        self.done = button("Done", self._finish, "primary")
        self._failure = button("Record a failure…", record_failure)
        self.answer = Notice()
        self.insist = button("It is right: record it", lambda: self._record(self._doubted, True))
        self.answer.parts.addWidget(self.insist)
        self._or = label("or type it:")
        typing = row(self.measure, self._or, self.entry, self._unit, self.enter, None, gap=12)
        which = row(label("Specimen"), self.specimen, self._left, None, gap=12)
        self._reading = frame("inset", column(self.step, typing, which, gap=14, margin=18))
        actions = row(self.done, self._failure, None)
        parts = self.title, self._station, actions, self._reading, self.answer, None
        self.setLayout(column(*parts, gap=14))

    def show_task(self, task: Task, run: Snapshot) -> None:
        if self._task and self._busy:
            # The run can show the result before the answer comes; a click then would be lost.
            self._station.setText(_state_of_station(self._task, run))
            return
        if self._task is None or task.id != self._task.id:
            outlast_double_click(self.done)
            self._recorded.clear()
            self.specimen.clear()
            self.answer.say("")
        self._task = task
        reads = task.kind in ("pull", "measure")
        to_pull = task.kind == "pull" and not run.pulled.issuperset(task.specimens)
        self.title.setText(task.text)
        self._station.setText(_state_of_station(task, run))
        self.done.setText("I have pulled them" if task.kind == "pull" else "Done")
        self.done.setVisible(to_pull or not reads)
        self._failure.setVisible(task.kind == "inspect")
        self._reading.setVisible(reads and not to_pull)
        self.measure.setVisible(bool(task.meter) and run.is_live)
        self._or.setVisible(bool(task.meter) and run.is_live)
        self._unit.setText(task.unit or "")
        self._offer_specimens()

    def _offer_specimens(self) -> None:
        assert self._task is not None
        left = [name for name in self._task.specimens if name not in self._recorded]
        if left != list(map(self.specimen.itemText, range(self.specimen.count()))):
            chosen = self.specimen.currentText()
            self.specimen.blockSignals(True)
            self.specimen.clear()
            self.specimen.addItems(left)
            self.specimen.setCurrentText(chosen)
            self.specimen.blockSignals(False)
            if self.specimen.currentText() != chosen:
                self._next_specimen()
        self._left.setText(f"{counted(len(left), 'reading')} to go")

    def _next_specimen(self) -> None:
        """What was typed for one specimen must never be stored for another."""
        self.entry.clear()
        self._drop_doubt()
        name, meter = self.specimen.currentText(), self._task and self._task.meter
        how = f"Mount {name} on {meter.partition('.')[0]}, then Measure" if meter else ""
        self.step.setText(name and (how or f"Measure {name}, and type the reading"))

    def _drop_doubt(self) -> None:
        if self._doubted:
            self.answer.say("")
        self._doubted = ""
        self.insist.hide()

    def _measure(self) -> None:
        """A double click must not give the next specimen this one's reading."""
        before, self._measured_at = self._measured_at, time.monotonic()
        if self._measured_at - before > QApplication.doubleClickInterval() / 1000:
            self._record(None)

    def _enter(self) -> None:
        if self._task and (typed := with_unit(self.entry.text(), self._task.unit or "")):
            self._record(typed)

    def _record(self, value: str | None, confirmed: bool = False) -> None:
        if specimen := self.specimen.currentText():
            author = self._commander.author()
            self._send(
                inbox.RecordValue(
                    author=author, specimen=specimen, value=value, confirmed=confirmed
                )
            )

    def _finish(self) -> None:
        assert self._task is not None
        self._send(inbox.TaskDone(author=self._commander.author(), task=self._task.id))

    def _send(self, command: inbox.RecordValue | inbox.TaskDone) -> None:
        if self._busy:
            return
        self._busy = True

        def answered(done: bool, answer: str) -> None:
            self._busy = False
            self._drop_doubt()
            if isinstance(command, inbox.RecordValue):
                if done:
                    self._recorded.add(command.specimen)
                    self._offer_specimens()
                elif IMPLAUSIBLE in answer and command.specimen == self.specimen.currentText():
                    # A meter is not read again: what is confirmed is the value that was shown.
                    self._doubted = command.value or answer.partition(IMPLAUSIBLE)[0]
                    self.insist.show()
            self.answer.say(answer, "good" if done else "warn")

        self._commander.send(command, answered)


def _state_of_station(task: Task, run: Snapshot) -> str:
    group = next((group for group in run.status.groups if group.name == task.group), None)
    if not run.is_live:
        return "The test is not running."
    if group is None or not task.blocks:
        return "The test goes on meanwhile."
    if group.at_rest:
        off = f"Its motion and voltage are off{except_by_hand(run.status.powered_by_hand)}"
        return f"{group.station} waits, and may be hot or cold. {off}."
    return f"KEEP CLEAR: motion and voltage on {group.station} are not confirmed as off."
