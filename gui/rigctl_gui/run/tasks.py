"""What a person has to do, and what they may record unasked."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import (
    QStackedLayout,
    QWidget,
)

from rigctl.results.wording import local_time
from rigctl.store.records import Task
from rigctl_gui.look.items import Item, ItemList
from rigctl_gui.look.widgets import (
    GAP,
    Blank,
    button,
    card,
    column,
    frame,
    label,
    row,
    sheet,
    stretched,
)
from rigctl_gui.run.commands import Commander
from rigctl_gui.run.feed import Snapshot
from rigctl_gui.run.guide import Guide, outlast_double_click
from rigctl_gui.run.record import CORRECTION, FAILURE, NOTE, WITHDRAWAL
from rigctl_gui.run.states import groups_to_continue, open_tasks


class Tasks(QWidget):
    def __init__(self, commander: Commander, record: Callable[[str], object]) -> None:
        super().__init__()
        self._commander = commander
        self._run: Snapshot | None = None
        self.list = ItemList("Open tasks", "No open tasks.")
        self.list.selected.connect(self._guide)
        self.guide = Guide(commander, lambda: record(FAILURE))
        self._blank, self._group = Blank("done", "Nothing to do"), ""
        self._waiting = label(role="figure", wrap=True)
        self.go_on = button("Continue", lambda: commander.go_on(self._group), "primary")
        warning = label("Motion and voltage start again at once. Check that everybody is clear.")
        self._clear = sheet(column(self._waiting, warning, row(self.go_on, None), None, gap=14))
        self._pages = QStackedLayout()
        guide = frame("card", column(self._pages, margin=24))
        for page in (self._blank, self.guide, self._clear):
            self._pages.addWidget(page)
        kinds = [
            button(f"{kind}…", partial(record, kind))
            for kind in (FAILURE, WITHDRAWAL, CORRECTION, NOTE)
        ]
        left = column(
            card("Open tasks", self.list),
            card("Record", row(*kinds[:2]), row(*kinds[2:])),
            gap=GAP,
        )
        self.setLayout(stretched(row(stretched(left, 1), guide, gap=GAP), 1, 2))

    def show_run(self, run: Snapshot) -> None:
        self._run = run
        items = [_item(task, run) for task in open_tasks(run.status)]
        items += [
            Item(group.name, "paused", "warn", f"Continue on {group.station}", group.activity)
            for group in groups_to_continue(run.status)
        ]
        self.list.set_items(items)
        self.list.select_first_if_none()
        self._guide()

    def _guide(self) -> None:
        assert self._run is not None
        run, key = self._run, self.list.key
        if task := next((task for task in run.status.tasks if task.id == key), None):
            self.guide.show_task(task, run)
            self._pages.setCurrentWidget(self.guide)
        elif group := next((group for group in run.status.groups if group.name == key), None):
            if group.name != self._group or self._pages.currentWidget() is not self._clear:
                outlast_double_click(self.go_on)
            self._group = group.name
            self._waiting.setText(f"When {group.station} is clear, continue")
            self._pages.setCurrentWidget(self._clear)
        else:
            later = "When the test needs a person, the steps appear here."
            self._blank.advice.setText(later if run.is_live else "The test is not running.")
            self._pages.setCurrentWidget(self._blank)


def _item(task: Task, run: Snapshot) -> Item:
    due = f"Task {task.id}, due {local_time(run.utc(task.due_s))}"
    detail = f"{due}. The station waits for it." if task.blocks else due
    if task.announced:
        return Item(task.id, "person", "warn", task.text, detail)
    return Item(task.id, "waiting", "quiet", task.text, detail)
