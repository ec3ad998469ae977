"""When each part of a test should happen, if people answer at once and nothing fails."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Literal

from rigctl.config.groups import MISSION, Group, Step
from rigctl.config.inspections import inspection_points
from rigctl.config.load import Setup
from rigctl.config.mission import MissionPlan
from rigctl_drivers.units import MINUTE, Dimension

ASSUMED_RATE = 3 / MINUTE
"""How fast a chamber is taken to change, in K/s, where the step gives no ramp."""
_ROOM_TEMPERATURE = 23.0
_MOST_PHASES = 20_000


@dataclass(frozen=True)
class Phase:
    group: str
    kind: Literal["settle", "stress", "inspection", "task"]
    start_s: float
    end_s: float
    text: str
    setpoints: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class GroupTimeline:
    phases: list[Phase]
    """Cut short for a very long test; the other figures still cover all of it."""
    start_s: float
    end_s: float
    stress_s: float
    """The part of that time for which the specimens earn credit."""

    def overhead_after(self, stress_s: float) -> float:
        """The settling, inspecting and waiting that is left once so much stress is done."""
        left = self.end_s - self.start_s - self.stress_s
        if stress_s <= 0:
            return left
        index = bisect_left(self._overheads, (stress_s,))
        if index < len(self._overheads):
            return max(left - self._overheads[index][1], 0.0)
        return left * max(1 - stress_s / self.stress_s, 0.0)

    @cached_property
    def _overheads(self) -> list[tuple[float, float]]:
        """At the end of each phase of stress: the stress done, and the overhead spent."""
        phases = [phase for phase in self.phases if phase.kind == "stress"]
        done = accumulate(phase.end_s - phase.start_s for phase in phases)
        return [(s, phase.end_s - self.start_s - s) for s, phase in zip(done, phases, strict=True)]


def cycle_period(setup: Setup, group: Group) -> float:
    """The seconds that one actuator cycle takes; 0 where there is none."""
    if (cycle := setup.test.cycle) is None:
        return 0.0
    axes = [position.actuator for position in setup.positions(group) if position.actuator]
    return (cycle.on + cycle.off) * (2 if any(setup.rig.axis(a).returns for a in axes) else 1)


def plan_timeline(setup: Setup, start_utc: float) -> dict[str, GroupTimeline]:
    timelines: dict[str, GroupTimeline] = {}
    free_from: dict[str, float] = {}
    mission = MissionPlan.of(setup.test)
    for group in setup.test.groups:
        walk = _Walk(setup, group, mission, start_utc, free_from.get(group.station))
        timelines[group.name] = walk.timeline()
        free_from[group.station] = timelines[group.name].end_s
    return timelines


class _Walk:
    """Goes through one group's steps on paper."""

    def __init__(
        self,
        setup: Setup,
        group: Group,
        mission: MissionPlan | None,
        start_utc: float,
        queued_until: float | None,
    ) -> None:
        self._setup, self._test, self._group = setup, setup.test, group
        self._station = setup.station(group)
        self._start_utc, self._queued = start_utc, queued_until is not None
        self._mission_age = mission.planned_age(group) if mission else 0.0
        self._period = cycle_period(setup, group)
        self._now = queued_until or 0.0
        self._age = self._stress_s = 0.0
        self._inspected_age = -1.0
        self._temperature = _ROOM_TEMPERATURE
        self._ramp: float | None = None
        fitted = self._station.fitted_load
        self._by_hand = {"load": fitted.value} if fitted and not self._queued else {}
        inspection = self._test.inspection
        self._points: Iterator[float] = inspection_points(inspection) if inspection else iter(())
        self._next_point = next(self._points, math.inf)
        self._phases: list[Phase] = []

    def timeline(self) -> GroupTimeline:
        start, group = self._now, self._group
        if self._queued or group.by_hand:
            self._task(f"mount the specimens on {group.station}", blocks=True)
        passes = int(self._mission_age if group.repeat == MISSION else group.repeat)
        for number in range(1, passes + 1):
            for step in group.steps:
                self._step(step)
            self._age += self._test.ages_by == "passes"
            if self._limit_s() <= 0:
                break
            if len(self._phases) > _MOST_PHASES:
                self._now = start + (self._now - start) * passes / number
                self._stress_s *= passes / number
                break
        inspection = self._test.inspection
        last_chance = inspection and not inspection.pull and self._age > self._inspected_age
        if last_chance or self._age >= self._next_point * (1 - 1e-9):
            self._inspect()
        return GroupTimeline(self._phases, start, self._now, self._stress_s)

    def _step(self, step: Step) -> None:
        self._ramp = step.ramp
        ageing = {"time": 1.0, "passes": 0.0}.get(self._test.ages_by)
        if ageing is None:
            ageing = 1 / self._period if step.cycling else 0.0
        if step.duration == MISSION:
            left = (self._mission_age - self._age) / ageing
        else:
            in_cycles = step.duration.dimension is Dimension.CYCLES
            left = step.duration.value * (self._period if in_cycles else 1)
        while (left := min(left, self._limit_s(ageing))) > 1e-6:
            if self._age >= self._next_point * (1 - 1e-9):
                self._inspect()
            self._set(step)
            to_inspection = (self._next_point - self._age) / ageing if ageing else math.inf
            part = min(left, to_inspection) if len(self._phases) <= _MOST_PHASES else left
            amount = f"{part / self._period:,.0f} cycles at " if self._period and ageing else ""
            self._add("stress", part, f"{amount}{step}", step.setpoints)
            self._age += part * ageing
            self._stress_s += part
            left -= part

    def _limit_s(self, ageing: float = 0.0) -> float:
        if (after := self._test.end.after) is None:
            return math.inf
        if after.dimension is Dimension.TIME:
            return after.value - self._stress_s
        left = after.value - self._age
        return left / ageing if ageing else (math.inf if left > 0 else 0.0)

    def _set(self, step: Step) -> None:
        for stress, wanted in step.stresses.items():
            source = self._station.sources.get(stress)
            if source and self._setup.rig.is_manual(source):
                if not math.isclose(self._by_hand.get(stress, math.nan), wanted.value):
                    self._task(f"change the {stress} to {wanted}", blocks=True)
                self._by_hand[stress] = wanted.value
        if step.temperature:
            self._reach(step.temperature.value, str(step.temperature), step.ramp)

    def _reach(self, temperature: float, shown: str, ramp: float | None = None) -> None:
        if temperature != self._temperature or not self._phases:
            travel = abs(temperature - self._temperature) / (ramp or ASSUMED_RATE)
            seconds = travel + self._test.tolerance.stable_for
            self._add("settle", seconds, f"reach {shown}", {"temperature": temperature})
            self._temperature = temperature

    def _inspect(self) -> None:
        inspection = self._test.inspection
        assert inspection is not None
        self._inspected_age, self._next_point = self._age, next(self._points, math.inf)
        if inspection.temperature:
            self._reach(inspection.temperature.value, str(inspection.temperature), self._ramp)
        if inspection.pull:
            text = f"pull {inspection.pull} specimens and measure their {inspection.measurement}"
            self._task(text, blocks=self._setup.stops_for_people(self._group))
        elif self._setup.measures_by_itself(self._group):
            wait = self._station.discharge.wait if self._station.discharge else 0.0
            self._add("inspection", wait, f"measure each specimen's {inspection.measurement}")
        elif inspection.measurement:
            self._task(f"measure each specimen's {inspection.measurement}", blocks=True)
        else:
            self._task("look for failures", blocks=True)

    def _task(self, text: str, *, blocks: bool) -> None:
        hours = self._test.working_hours
        due = self._now + (hours.wait_from(self._start_utc + self._now) if hours else 0.0)
        self._phases.append(Phase(self._group.name, "task", due, due, text))
        if blocks:
            self._now = due

    def _add(
        self,
        kind: Literal["settle", "stress", "inspection"],
        seconds: float,
        text: str,
        setpoints: dict[str, float] | None = None,
    ) -> None:
        start, self._now = self._now, self._now + seconds
        self._phases.append(Phase(self._group.name, kind, start, self._now, text, setpoints or {}))
