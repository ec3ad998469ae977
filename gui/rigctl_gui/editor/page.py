"""New test: choose what to start from; then edit, save, rehearse and start."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QStackedLayout, QWidget

from rigctl.errors import InputError
from rigctl.examples import example_folder
from rigctl.results.wording import duration, local_time
from rigctl_gui.editor.draft import Draft
from rigctl_gui.editor.workbench import Workbench
from rigctl_gui.examples import example_list
from rigctl_gui.look.dialogs import Question, ask_for_path
from rigctl_gui.look.theme import Tone
from rigctl_gui.look.widgets import (
    GAP,
    Line,
    button,
    card,
    clear,
    column,
    label,
    row,
    sheet,
    stretched,
)
from rigctl_gui.processes import unused, workspace

_TESTS = "Test (*.toml)"


class Editor(QWidget):
    def __init__(
        self, say: Callable[[str, Tone], object], start: Callable[[Path, Path, bool], object]
    ) -> None:
        super().__init__()
        self._say, self._start = say, start
        self.bench: Workbench | None = None
        self.examples = example_list()
        self.examples.chosen.connect(self.open_example)
        use = button(
            "Start from this example", lambda: self.open_example(self.examples.key), "primary"
        )
        about = label("Choose the example that is most like your test, and change it.", "muted")
        ways = row(use, None, button("Open a test file…", self._browse))
        chooser = card("", label("New test", "title"), about, self.examples, ways)

        self._where, self._place = Line(role="muted"), column()
        self.undo = button("Undo", lambda: self.bench.undo() if self.bench else None)
        self.save = button("Save", self._save, tip="Ctrl+S")
        self.save.setShortcut(QKeySequence("Ctrl+S"))
        self.rehearse = button("Rehearse", self._rehearse, tip="Save, and run it on the simulator")
        self.start = button("Start the test…", self._ask_to_start, "primary")
        tools = row(
            button("‹ Start over", self._start_over, "link"),
            self._where,
            self.undo,
            self.save,
            button("Save as…", self._save_as),
            self.rehearse,
            self.start,
        )
        self._pages = QStackedLayout(self)
        self._pages.addWidget(sheet(stretched(row(None, chooser, None), 1, 4, 1)))
        self._pages.addWidget(sheet(column(stretched(tools, 0, 1), self._place, gap=GAP)))

    @property
    def has_changes(self) -> bool:
        return self.bench is not None and self.bench.draft.has_changes

    def open_example(self, name: str) -> None:
        self.open_file(example_folder(name) / "test.toml", copy=True)

    def open_file(self, test: Path, *, copy: bool = False) -> None:
        try:
            draft = Draft(test, copy=copy)
        except InputError as error:
            self._say(str(error), "bad")
            return
        clear(self._place)
        self.bench = Workbench(draft)
        self.bench.changed.connect(self._offer)
        self._place.addWidget(self.bench)
        self._pages.setCurrentIndex(1)
        self.bench.setFocus()
        self._offer()

    def _offer(self) -> None:
        if self.bench is None:  # a check has outlasted its draft
            return
        draft, review = self.bench.draft, self.bench.review
        where = str(draft.path or f"A copy of the example {draft.origin.parent.name}")
        self._where.setText(where + ", not saved" * (draft.has_changes or draft.path is None))
        self.undo.setEnabled(draft.can_undo)
        for action in (self.rehearse, self.start):
            action.setEnabled(review is not None and review.plan is not None)

    def _browse(self) -> None:
        ask_for_path(self, "Open a test", workspace(), self.open_file, _TESTS)

    def _start_over(self) -> None:
        if self.has_changes:
            text = "This test has changes that are not saved."
            Question(self, "Start over?", text, "Discard them", self._discard)
        else:
            self._discard()

    def _discard(self) -> None:
        clear(self._place)
        self.bench = None
        self._pages.setCurrentIndex(0)

    def _home(self) -> Path:
        assert self.bench is not None
        draft = self.bench.draft
        return draft.path or unused(workspace() / draft.origin.parent.name) / "test.toml"

    def _save(self, path: Path | None = None) -> Path | None:
        if self.bench is None:
            return None
        try:
            self.bench.draft.save(path := path or self._home())
        except InputError as error:
            self._say(f"Not saved: {error}", "bad")
            return None
        self._say(f"Saved as {path}", "good")
        self._offer()
        return path

    def _save_as(self) -> None:
        ask_for_path(self, "Save the test", self._home(), self._save, _TESTS, save=True)

    def _rehearse(self) -> None:
        self._save_and_start(simulate=True)

    def _ask_to_start(self) -> None:
        if not (self.bench and self.bench.review and (plan := self.bench.review.plan)):
            return
        text = (
            "Heat, voltage and motion will be switched on. Make sure that the specimens are "
            f"mounted and the rig is clear.\n\nIt takes about {duration(plan.duration_s)}, until "
            f"{local_time(plan.end_utc)}, and goes on if this window is closed."
        )
        text = "\n\n".join([text, *(f"Warning: {warning}" for warning in plan.warnings)])
        title = "Start the test on the real rig?"
        question = Question(
            self, title, text, "Start", lambda: self._save_and_start(simulate=False)
        )
        self.bench.changed.connect(question.reject)  # what was agreed to is what is started

    def _save_and_start(self, *, simulate: bool) -> None:
        if test := self._save():
            self._start(test, test.parent / "runs", simulate)
