"""Everything that matters about a run, on one screen."""

from collections.abc import Callable, Iterator
from datetime import date, datetime
from itertools import islice

from PySide6.QtWidgets import QWidget

from rigctl.results import summary
from rigctl.results.status import GroupState, StressState
from rigctl.results.wording import local_time
from rigctl.store.records import Event, Health
from rigctl_gui.look.items import Item, ItemList
from rigctl_gui.look.theme import Tone
from rigctl_gui.look.widgets import (
    GAP,
    Glyph,
    Line,
    Meter,
    button,
    card,
    clear,
    column,
    label,
    row,
    scrolling,
    sentence,
    set_tone,
    stretched,
)
from rigctl_gui.run import tiles
from rigctl_gui.run.feed import Snapshot
from rigctl_gui.run.specimen_grid import SpecimenGrid
from rigctl_gui.run.states import event_look, groups_to_continue, is_news, open_tasks

_MOST_NEWS = 40


class Overview(QWidget):
    def __init__(self, go_to: Callable[[str], object]) -> None:
        super().__init__()
        answers = (tiles.life, tiles.progress, tiles.finish, tiles.to_do)
        self.life, self.progress, self.finish, self.to_do = map(tiles.Tile, answers)
        self._to_tasks = button("Open", lambda: go_to("Tasks"), "link")
        self.to_do.beside.addWidget(self._to_tasks)
        self._stations: dict[tuple[str, ...], _Station] = {}
        self._station_list = column(gap=14)
        self._station_area = scrolling(column(self._station_list, None))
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
        groups = {(g.station, *(s.stress for s in g.stresses)): g for g in _present_groups(run)}
        if list(groups) != list(self._stations):
            clear(self._station_list)
            self._stations = {key: _Station(group) for key, group in groups.items()}
            for station in self._stations.values():
                self._station_list.addWidget(station)
        for key, group in groups.items():
            views = (view for view in run.header.stresses if view.group == group.name)
            unmeasured = {view.stress for view in views if view.channel is None}
            self._stations[key].set(group, unmeasured, live=run.is_live)
        # The stations get the room that they need, and the instruments keep a few rows.
        needed = self._station_list.totalHeightForWidth(self._station_area.width() - 12)
        self._station_area.setFixedHeight(max(min(needed + 2, self.height() - 330), 60))


def _present_groups(run: Snapshot) -> Iterator[GroupState]:
    """For each station, the group that is on it, or was last."""
    for station in dict.fromkeys(group.station for group in run.status.groups):
        groups = [group for group in run.status.groups if group.station == station]
        yield next((g for g in groups if g.phase not in ("done", "closing")), groups[-1])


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
    if health.identity is None:
        return Item(name, "waiting", "quiet", name, about)
    return Item(name, "done", "good", name, about, "answers")


class _Station(QWidget):
    def __init__(self, group: GroupState) -> None:
        super().__init__()
        self._group, self._activity = Line(role="muted"), label(role="muted", wrap=True)
        self._meter, self._stresses = Meter(), [_Stress() for _ in group.stresses]
        head = row(Line(group.station, "strong"), None, self._group)
        self.setLayout(column(head, self._meter, self._activity, *self._stresses, gap=6))

    def set(self, group: GroupState, unmeasured: set[str], *, live: bool) -> None:
        self._group.setText(f"group {group.name}, step {group.step}")
        self._meter.set(group.fraction_done, "info" if live else "quiet")
        self._activity.setText(sentence(group.activity))
        for view, stress in zip(self._stresses, group.stresses, strict=True):
            view.set(stress, live=live, measured=stress.stress not in unmeasured)


class _Stress(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._glyph, self._value = Glyph(22), label(role="figure")
        self._name, self._aim = Line(), Line(role="muted")
        words = column(self._name, self._aim, gap=0)
        self.setLayout(stretched(row(self._glyph, words, self._value), 0, 1))

    def set(self, stress: StressState, *, live: bool, measured: bool) -> None:
        look: tuple[str, Tone, str] = ("waiting", "quiet", "")
        if not live:
            look = ("withdrawn", "quiet", ", last known")
        elif stress.within_tolerance and not measured:
            look = ("person", "quiet", ", not measured")
        elif stress.within_tolerance:
            look = ("done", "good", "")
        elif stress.within_tolerance is False:
            look = ("warning", "warn", ", not in range")
        icon, tone, remark = look
        band = f" ± {stress.tolerance:.3g}" if stress.tolerance else ""
        aim = "no setpoint" if stress.setpoint is None else f"set to {stress.setpoint:.4g}{band}"
        self._glyph.set(icon, tone)
        self._name.setText(sentence(stress.stress) + remark)
        self._aim.setText(aim if stress.setpoint is None else f"{aim} {stress.unit}")
        self._value.setText(
            "unknown" if stress.value is None else f"{stress.value:.4g} {stress.unit}"
        )
        set_tone(self._value, tone if tone == "warn" or not live else None)
