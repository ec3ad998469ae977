"""Everything that matters about a run, on one screen."""

from collections.abc import Callable
from datetime import date, datetime
from itertools import islice

from PySide6.QtWidgets import QWidget

from rigctl.results import summary
from rigctl.results.summary import is_news
from rigctl.results.wording import local_time
from rigctl.store.records import Event, Health
from rigctl_gui.look.items import Item, ItemList
from rigctl_gui.look.widgets import (
    GAP,
    Line,
    button,
    card,
    column,
    label,
    row,
    scrolling,
    stretched,
)
from rigctl_gui.run import tiles
from rigctl_gui.run.feed import Snapshot
from rigctl_gui.run.specimen_grid import SpecimenGrid
from rigctl_gui.run.states import event_look, groups_to_continue, open_tasks
from rigctl_gui.run.stations import Stations

_MOST_NEWS = 40


class Overview(QWidget):
    def __init__(self, go_to: Callable[[str], object]) -> None:
        super().__init__()
        answers = (tiles.life, tiles.progress, tiles.finish, tiles.to_do)
        self.life, self.progress, self.finish, self.to_do = map(tiles.Tile, answers)
        self._to_tasks = button("Open", lambda: go_to("Tasks"), "link")
        self.to_do.beside.addWidget(self._to_tasks)
        self._stations = Stations()
        self._station_area = scrolling(column(self._stations, None))
        self.instruments = ItemList("Instruments")
        self.specimens, self._count = SpecimenGrid(), Line(role="muted")
        self.news = ItemList("What happened", "Nothing has happened yet.")
        self.news.chosen.connect(lambda _: go_to("Log"))
        self._events: list[Event] | None = None

        rig = column(
            card("Stations", self._station_area),
            card("Instruments", self.instruments),
            gap=GAP,
        )
        specimens = card("", row(label("Specimens", "heading"), None, self._count), self.specimens)
        below = row(stretched(rig, 0, 1), specimens, card("What happened", self.news), gap=GAP)
        above = row(self.life, self.progress, self.finish, self.to_do, gap=GAP)
        layout = column(stretched(above, 8, 7, 7, 6), stretched(below, 10, 11, 10), gap=GAP)
        self.setLayout(stretched(layout, 0, 1))

    def show_run(self, run: Snapshot) -> None:
        status = run.status
        for tile in (self.life, self.progress, self.finish, self.to_do):
            tile.show_run(run)
        self._to_tasks.setVisible(bool(open_tasks(status) or groups_to_continue(status)))
        self._show_stations(run)
        self.specimens.set_specimens(status.specimens)
        self._count.setText(summary.specimens_line(status))
        health = [_instrument(name, each, run) for name, each in status.instruments.items()]
        self.instruments.set_items(
            sorted(health, key=lambda i: (i.tone != "bad", i.tone != "warn"))
        )
        if run.events is not self._events:
            self._events = run.events
            latest = islice(filter(is_news, reversed(run.events)), _MOST_NEWS)
            self.news.set_items(
                [Item(e.id, *event_look(e), e.message, local_time(e.utc)) for e in latest]
            )

    def _show_stations(self, run: Snapshot) -> None:
        self._stations.show_run(run)
        # The stations get the room that they need, and the instruments keep a few rows.
        needed = max(
            self._stations.heightForWidth(self._station_area.width() - 12),
            self._stations.minimumSizeHint().height(),
        )
        self._station_area.setFixedHeight(max(min(needed + 2, self.height() - 320), 60))


def _instrument(name: str, health: Health, run: Snapshot) -> Item:
    about = health.identity or health.model
    if health.lost:
        return Item(name, "alarm", "bad", name, health.lost, "no answer")
    if not run.is_live:
        return Item(name, "withdrawn", "quiet", name, about, "not watched")
    flaws = [
        f"{channel}: {value.replace('_', ' ')}"
        for channel, value in run.progress.latest.items()
        if isinstance(value, str) and channel.partition(".")[0] == name
    ]
    if flaws:
        return Item(name, "warning", "warn", name, "; ".join(flaws), "bad reading")
    due = health.calibration_due
    if due and date.fromisoformat(due) < datetime.fromtimestamp(run.status.now_utc).date():
        return Item(name, "warning", "warn", name, f"Calibration was due on {due}", "overdue")
    if health.model == "manual":
        return Item(name, "person", "quiet", name, "Set or read by a person")
    if health.identity is None:
        return Item(name, "waiting", "quiet", name, about)
    return Item(name, "done", "good", name, about, "answers")
