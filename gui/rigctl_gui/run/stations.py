"""Each station's values against their setpoints."""

from collections.abc import Iterator

from PySide6.QtWidgets import QWidget

from rigctl.results.status import GroupState, StressState
from rigctl.store.records import REACHING
from rigctl_gui.look.theme import Tone
from rigctl_gui.look.widgets import (
    Glyph,
    Line,
    Meter,
    clear,
    column,
    label,
    row,
    sentence,
    set_tone,
    stretched,
)
from rigctl_gui.run.feed import Snapshot

_FEW = 2
"""Up to this many stations are shown large."""


class Stations(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._stations: dict[tuple[str, ...], _Station] = {}
        self._list = column(gap=10)
        self.setLayout(self._list)

    def show_run(self, run: Snapshot) -> None:
        groups = {(g.station, *(s.stress for s in g.stresses)): g for g in _present_groups(run)}
        if list(groups) != list(self._stations):
            clear(self._list)
            large = len(groups) <= _FEW
            self._stations = {key: _Station(group, large) for key, group in groups.items()}
            for station in self._stations.values():
                self._list.addWidget(station)
                station.show()  # at once, so that its height counts
        for key, group in groups.items():
            self._stations[key].set(group, run)


def _present_groups(run: Snapshot) -> Iterator[GroupState]:
    """For each station, the group that is on it, or was last."""
    for station in dict.fromkeys(group.station for group in run.status.groups):
        groups = [group for group in run.status.groups if group.station == station]
        yield next((g for g in groups if g.phase not in ("done", "closing")), groups[-1])


class _Station(QWidget):
    def __init__(self, group: GroupState, large: bool) -> None:
        super().__init__()
        self._large, self._group = large, Line(role="muted")
        self._meter, self._activity = Meter(), label(role="muted", wrap=True)
        self._stresses = [_Stress(large) for _ in group.stresses]
        head = row(Line(group.station, "strong"), None, self._group)
        stresses = column(*self._stresses, gap=6) if large else row(*self._stresses)
        self.setLayout(column(head, self._meter, self._activity, stresses, gap=6 if large else 1))
        self._meter.setVisible(large)
        self._activity.setVisible(large)

    def set(self, group: GroupState, run: Snapshot) -> None:
        about = f"step {group.step}" if self._large else group.activity.partition(" at ")[0]
        self._group.setText(f"group {group.name}, {about}")
        self._meter.set(group.fraction_done, "info" if run.is_live else "quiet")
        self._activity.setText(sentence(group.activity))
        for view, stress in zip(self._stresses, group.stresses, strict=True):
            view.set(stress, *_look(stress, group, run))


def _look(stress: StressState, group: GroupState, run: Snapshot) -> tuple[str, Tone, str]:
    """Icon, tone and remark."""
    views = (v for v in run.header.stresses if (v.group, v.stress) == (group.name, stress.stress))
    if not run.is_live:
        return "withdrawn", "quiet", "last known"
    if stress.within_tolerance:
        measured = any(view.channel for view in views)
        return ("done", "good", "") if measured else ("person", "quiet", "not measured")
    if stress.within_tolerance is None:
        return "waiting", "quiet", ""
    if group.activity.startswith(REACHING):
        return "waiting", "info", "on its way"
    return "warning", "warn", "out of range"


class _Stress(QWidget):
    def __init__(self, large: bool) -> None:
        super().__init__()
        self._large, self._glyph = large, Glyph(22 if large else 18)
        self._value = label(role="figure" if large else "strong")
        self._name, self._aim = Line(), Line(role="muted")
        words = column(self._name if large else self._value, self._aim, gap=0)
        self.setLayout(stretched(row(self._glyph, words, *[self._value] * large), 0, 1))

    def set(self, stress: StressState, icon: str, tone: Tone, remark: str) -> None:
        band = f" ± {stress.tolerance:.3g}" if stress.tolerance else ""
        aim = "no setpoint"
        if stress.setpoint is not None:
            aim = f"set to {stress.setpoint:.4g}{band} {stress.unit}"
        value = "unknown" if stress.value is None else f"{stress.value:.4g} {stress.unit}"
        self._glyph.set(icon, tone)
        self._name.setText(", ".join(filter(None, [sentence(stress.stress), remark])))
        self._aim.setText(aim if self._large or not remark else f"{remark}; {aim}")
        self._value.setText(value)
        set_tone(self._value, tone if remark in ("out of range", "last known") else None)
