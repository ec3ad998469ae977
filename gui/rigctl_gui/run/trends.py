"""Channels against time, from the whole run down to a second."""

import time
from datetime import datetime

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QPushButton, QWidget

from rigctl.results.summary import is_news
from rigctl.results.wording import duration
from rigctl.store.records import Event
from rigctl_drivers.units import DAY, HOUR, MINUTE
from rigctl_gui.background import Latest
from rigctl_gui.look.widgets import (
    GAP,
    Blank,
    Line,
    button,
    card,
    column,
    row,
    scrolling,
)
from rigctl_gui.plots.curves import NOTHING, Curve, Points
from rigctl_gui.plots.lane import Lane
from rigctl_gui.run.channel_list import ChannelList
from rigctl_gui.run.channels import Outlines, Strip, Trace, plan_strips, read_outlines
from rigctl_gui.run.feed import Snapshot
from rigctl_gui.run.states import event_look

_SPANS = {"5 min": 5 * MINUTE, "1 h": HOUR, "1 day": DAY, "1 week": 7 * DAY, "Whole run": None}
_SHORTEST_S, _LONGEST_S = 1.0, 3e8
_MOST_FLAGS = 120
_READ_EVERY_S = 0.4
_HINT = "Drag or ← → to move, scroll or + − to zoom. Shaded: tolerance. ▼ problem, ◆ other event."


class Trends(QWidget):
    def __init__(self, run: Snapshot) -> None:
        super().__init__()
        self._run, self._strips = run, plan_strips(run)
        self.lanes: dict[str, Lane] = {}
        self.outlines: Outlines | None = None
        self.start = self.end = 0.0
        cycles_often = any(group.passes > 50 for group in run.progress.groups.values())
        self._span: float | None = DAY if cycles_often else None
        """Of the view while it follows the latest; None is the whole run."""
        self._pointer: float | None = None
        self._flagged: list[Event] = []
        self._news = [event for event in run.events if is_news(event)]
        self.channels, self.caption = ChannelList(self._strips), Line(_HINT, "muted")
        self._reads = Latest(self, lambda error: self.caption.setText(str(error)))
        self._asked_for: tuple[float, float, int, list[Trace]] = (0.0, 0.0, 0, [])
        self._read_at, self._at_rest = 0.0, QTimer(self, singleShot=True, interval=100)
        self._at_rest.timeout.connect(self._read_if_moved)
        self._when, self._range = Line(role="heading"), Line(role="muted")
        self._blank = Blank("trends", "No channel is chosen", "Tick some in the list.")
        self._lane_list = column(self._blank, gap=4)
        self.spans = {text: self._span_button(text, span) for text, span in _SPANS.items()}
        self.follow = button("Follow latest", self._refresh, "tab")
        self.follow.setCheckable(True)
        self.follow.setChecked(True)
        tools = row(*self.spans.values(), self._range, self.follow, gap=6)
        tools.setStretchFactor(self._range, 1)
        self._range.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._plots = scrolling(self._lane_list)
        side = card("", self._when, self.channels)
        side.setFixedWidth(296)
        self.setLayout(row(card("", tools, self._plots, self.caption), side, gap=GAP))
        self._add_shortcuts()
        # Ticking a branch changes many rows; they are dealt with together.
        self._rearrange = QTimer(self, singleShot=True, interval=0)
        self._rearrange.timeout.connect(self._arrange)
        self.channels.chosen.connect(self._rearrange.start)
        self.channels.itemSelectionChanged.connect(self._single_out)
        self._arrange()

    @property
    def is_reading(self) -> bool:
        return self._reads.busy or self._at_rest.isActive()

    def show_run(self, run: Snapshot) -> None:
        before, self._run = self._run, run
        if run.events is not before.events:
            self._news = [event for event in run.events if is_news(event)]
        reaches_now = self.follow.isChecked() or self.end > before.utc(before.progress.elapsed_s)
        if reaches_now and run.progress.elapsed_s != before.progress.elapsed_s:
            self._refresh(add_only=True)

    def look_at(self, start: float, end: float) -> None:
        """Stops following the latest."""
        span = min(max(end - start, _SHORTEST_S), _LONGEST_S)
        self.start, self._span = (start + end - span) / 2, span
        self.end = self.start + span
        self.follow.setChecked(False)
        self._refresh()

    def follow_latest(self, span: float | None) -> None:
        self._span = span
        self.follow.setChecked(True)
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._refresh()

    def _span_button(self, text: str, span: float | None) -> QPushButton:
        choice = button(text, lambda: self.follow_latest(span), "tab")
        choice.setCheckable(True)
        return choice

    def _add_shortcuts(self) -> None:
        def move(shift: float, zoom: float) -> None:
            span = self.end - self.start
            middle = self.start + span * (0.5 + shift)
            self.look_at(middle - span * zoom / 2, middle + span * zoom / 2)

        for keys, action in {
            "Left": lambda: move(-0.2, 1),
            "Right": lambda: move(0.2, 1),
            "+": lambda: move(0, 0.5),
            "=": lambda: move(0, 0.5),
            "-": lambda: move(0, 2),
            "Home": lambda: self.follow_latest(None),
            "End": lambda: self.follow_latest(self._span),
        }.items():
            shortcut = QShortcut(QKeySequence(keys), self._plots, action)
            shortcut.setContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        self._plots.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setFocusProxy(self._plots)

    def _arrange(self) -> None:
        ticked = self.channels.ticked()
        for strip in self._strips:
            wanted = any(trace in ticked for trace in strip.traces)
            if lane := self.lanes.get(strip.title) or (self._add_lane(strip) if wanted else None):
                lane.setVisible(wanted)
        self._blank.setVisible(not ticked)
        self._single_out()
        self._refresh()

    def _add_lane(self, strip: Strip) -> Lane:
        lane = self.lanes[strip.title] = Lane(strip.title, on_off=strip.on_off)
        lane.moved.connect(self.look_at)
        lane.pointed.connect(self._point_at)
        above = [
            each for each in self._strips[: self._strips.index(strip)] if each.title in self.lanes
        ]
        self._lane_list.insertWidget(len(above), lane, 1 if strip.on_off else 4)
        return lane

    def _single_out(self) -> None:
        names = {trace.channel.name for trace in self.channels.singled_out()}
        for lane in self.lanes.values():
            lane.single_out(names)

    def _refresh(self, *, add_only: bool = False) -> None:
        """The view moves at once with the points that it has; the right ones follow."""
        run, following = self._run, self.follow.isChecked()
        if following:
            first, now = run.utc(0.0), run.utc(run.progress.elapsed_s)
            span = self._span or max(now - first, MINUTE)
            self.start = now - span if self._span else first - span * 0.01
            self.end = max(now, self.start + span) + span * 0.01
        for text, choice in self.spans.items():
            choice.setChecked(following and _SPANS[text] == self._span)
        if add_only and not self._at_rest.isActive():
            self._read(self.outlines)
            return
        self._move_lanes()
        # Reading for every frame of a drag would only slow the drag.
        if not self._at_rest.isActive() or time.monotonic() > self._read_at + _READ_EVERY_S:
            self._read(None)
        if not add_only:
            self._at_rest.start()

    def _read_if_moved(self) -> None:
        if self._asked_for != (self.start, self.end, self._pixels, self.channels.ticked()):
            self._read(None)

    @property
    def _pixels(self) -> int:
        return max(self._plots.width() - 70, 200)

    def _read(self, earlier: Outlines | None) -> None:
        self._asked_for = self.start, self.end, self._pixels, self.channels.ticked()
        run, (start, end, pixels, ticked) = self._run, self._asked_for
        channels = [c for trace in ticked for c in (trace.channel, trace.setpoint) if c]
        self._read_at = time.monotonic()
        self._reads.ask(
            lambda: read_outlines(run, channels, start, end, pixels, earlier), self._draw
        )

    def _move_lanes(self) -> None:
        self._range.setText(f"{duration(self.end - self.start)} from {_clock(self.start)}")
        for lane in self.lanes.values():
            lane.move_to(self.start, self.end)

    def _draw(self, outlines: Outlines) -> None:
        self.outlines, points = outlines, outlines.points
        self._flagged = self._events_to_flag()
        flags = [(self._run.utc(event.elapsed_s), _is_problem(event)) for event in self._flagged]
        self._move_lanes()
        for strip in self._strips:
            if lane := self.lanes.get(strip.title):
                read = (trace for trace in strip.traces if trace.channel.name in points)
                lane.draw({trace.channel.name: _curve(trace, points) for trace in read}, flags)
        self._point_at(self._pointer)

    def _events_to_flag(self) -> list[Event]:
        """Where events crowd, one stands for its neighbours, and a problem goes first."""
        places: dict[int, Event] = {}
        for event in self._news:
            share = (self._run.utc(event.elapsed_s) - self.start) / (self.end - self.start)
            if 0 <= share <= 1 and (int(share * _MOST_FLAGS) not in places or _is_problem(event)):
                places[int(share * _MOST_FLAGS)] = event
        return list(places.values())

    def _point_at(self, utc: float | None) -> None:
        self._pointer = utc
        for lane in self.lanes.values():
            lane.point_at(utc)
        reach_s = (self.end - self.start) / _MOST_FLAGS
        near = [e for e in self._flagged if utc and abs(self._run.utc(e.elapsed_s) - utc) < reach_s]
        self.caption.setText("; ".join(event.message for event in near) or _HINT)
        at = utc or min(self.end, self._run.utc(self._run.progress.elapsed_s))
        self._when.setText(f"At {_clock(at)}")
        self.channels.read_out(self.outlines.points if self.outlines else {}, at, reach_s / 4)


def _curve(trace: Trace, points: dict[str, Points]) -> Curve:
    setpoints = points[trace.setpoint.name] if trace.setpoint else NOTHING
    return Curve(points[trace.channel.name], setpoints, trace.colour, trace.tolerance)


def _is_problem(event: Event) -> bool:
    return event_look(event)[1] in ("warn", "bad")


def _clock(utc: float) -> str:
    return datetime.fromtimestamp(min(max(utc, 1e6), 3e10)).strftime("%a %Y-%m-%d %H:%M:%S")
