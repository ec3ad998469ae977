"""Where a group stands in its steps, and how much of the present one is left."""

import math

from rigctl.config.groups import MISSION, Group, Step
from rigctl.config.timeline import cycle_period
from rigctl.engine.ledger import Ledger
from rigctl.engine.verdict import Judge
from rigctl.store.records import Tally
from rigctl_drivers.units import Dimension

_INSTANT = 1e-6


class Schedule:
    def __init__(self, ledger: Ledger, group: Group, judge: Judge) -> None:
        self._ledger, self._group, self._judge = ledger, group, judge
        self._test = ledger.setup.test
        self._progress = ledger.progress.groups[group.name]
        self._period = cycle_period(ledger.setup, group)

    @property
    def step(self) -> Step:
        return self._group.steps[self._progress.step]

    def is_at_limit(self) -> bool:
        return min(self._left_overall().values()) <= _INSTANT

    def is_exhausted(self) -> bool:
        progress, repeat = self._progress, self._group.repeat
        if self.is_at_limit():
            return True
        if repeat == MISSION:
            between_passes = progress.step == 0 and not progress.step_began
            return between_passes and self._judge.age_to_go(self._group) <= 0
        if self.step.duration == MISSION:
            return self._judge.age_to_go(self._group) <= 0
        return progress.passes >= repeat

    def step_is_done(self) -> bool:
        return self.step.duration != MISSION and min(self._left_in_step().values()) <= _INSTANT

    def advance(self) -> bool:
        """Move to the next step. Returns whether that completed a pass."""
        progress = self._progress
        progress.step = (progress.step + 1) % len(self._group.steps)
        progress.step_began, progress.step_done = False, Tally()
        progress.passes += progress.step == 0
        return progress.step == 0

    def next_stop(self, inspection_age: float) -> tuple[float, float]:
        """The credited seconds and cycles at which to look at the schedule again."""
        credited, overall, in_step = (
            self._progress.credited,
            self._left_overall(),
            self._left_in_step(),
        )
        left = {dimension: min(overall[dimension], in_step[dimension]) for dimension in overall}
        if self._test.ages_by != "passes":
            age = self._test.age_dimension
            left[age] = min(left[age], inspection_age - self._ledger.age(credited))
        seconds = credited.seconds + left[Dimension.TIME]
        # A fixed length should not cost an extra sample for a rounding error; a mission may.
        slack = 0.0 if self.step.duration == MISSION else _INSTANT
        return seconds - slack, credited.cycles + left[Dimension.CYCLES]

    def stress_seconds_left(self) -> float:
        """An estimate, for the finish time."""
        progress, group = self._progress, self._group
        if progress.phase in ("closing", "done"):
            return 0.0
        lengths = [self._seconds(step) for step in group.steps]
        step_done = min(progress.step_done.seconds, lengths[progress.step])
        done = sum(lengths[: progress.step]) + step_done
        if group.repeat == MISSION:
            left = self._judge.age_to_go(group) * sum(lengths) - done
        elif group.steps[-1].duration == MISSION:
            left = self._judge.age_to_go(group) * (self._period or 1.0)
        else:
            left = (group.repeat - progress.passes) * sum(lengths) - done
        overall, cycle = self._left_overall(), self._period or sum(lengths) or 1.0
        return max(min(left, overall[Dimension.TIME], overall[Dimension.CYCLES] * cycle), 0.0)

    def _seconds(self, step: Step) -> float:
        if step.duration == MISSION:
            return 0.0
        return step.duration.value * (
            self._period if step.duration.dimension is Dimension.CYCLES else 1
        )

    def _left_in_step(self) -> dict[Dimension, float]:
        if (duration := self.step.duration) == MISSION:
            return _unlimited() | {self._test.age_dimension: self._judge.age_to_go(self._group)}
        return _left(duration.dimension, duration.value, self._progress.step_done)

    def _left_overall(self) -> dict[Dimension, float]:
        after = self._test.end.after
        return (
            _left(after.dimension, after.value, self._progress.credited) if after else _unlimited()
        )


def _unlimited() -> dict[Dimension, float]:
    return {Dimension.TIME: math.inf, Dimension.CYCLES: math.inf}


def _left(dimension: Dimension, amount: float, done: Tally) -> dict[Dimension, float]:
    used = done.seconds if dimension is Dimension.TIME else done.cycles
    return _unlimited() | {dimension: amount - used}
