"""Stresses as functions of time, each in closed form from its last change."""

import math
from collections.abc import Callable

import msgspec

from rigctl_sim.world import World

_SETTLED = 1e-4


class _Course(msgspec.Struct, array_like=True):
    goal: float
    start: float
    since: float = 0.0
    lag: float = 0.0
    rate: float = 0.0
    settled_at: float = 0.0


class Level:
    """A value that steps, or that lags behind its goal at a limited rate."""

    def __init__(self, world: World, name: str, value: float) -> None:
        self._world = world
        self.course = world.keep(f"level/{name}", _Course(value, value))
        self.watchers: list[Callable[[], None]] = []
        """Called just before each change of course."""

    def now(self) -> float:
        course, now = self.course, self._world.now
        return course.goal if now >= course.settled_at else self.at(now)

    def at(self, time: float) -> float:
        """The solution of dx/dt = (goal − x) / lag, with |dx/dt| at most `rate`."""
        course = self.course
        if time >= course.settled_at:
            return course.goal
        gap, elapsed = abs(course.goal - course.start), time - course.since
        tail = min(gap, course.rate * course.lag)
        straight = (gap - tail) / course.rate
        if elapsed < straight:
            left = gap - course.rate * elapsed
        else:
            left = tail * math.exp((straight - elapsed) / course.lag)
        return course.goal - math.copysign(left, course.goal - course.start)

    def head_for(self, goal: float, lag: float, rate: float) -> None:
        if (goal, lag, rate) == (self.course.goal, self.course.lag, self.course.rate):
            return
        course = self._change(goal)
        gap = abs(goal - course.start)
        tail = min(gap, rate * lag)
        course.lag, course.rate = lag, rate
        course.settled_at += (gap - tail) / rate + lag * math.log(max(tail / _SETTLED, 1.0))

    def step_to(self, value: float) -> None:
        if value != self.course.goal or self._world.now < self.course.settled_at:
            self._change(value).lag = 0.0

    def _change(self, goal: float) -> _Course:
        for watcher in self.watchers:
            watcher()
        course = self.course
        course.start, course.goal = self.now(), goal
        course.since = course.settled_at = self._world.now
        return course


class Terminals(Level):
    """A supply's output. What is across it stays charged when it is off, and bleeds away."""

    def __init__(
        self,
        world: World,
        name: str,
        bleed_time: float = 0.1,
        ohms: float = 1e6,
        ripple: float = 5e-4,
    ) -> None:
        super().__init__(world, name, 0.0)
        self.bleed_time, self.ohms, self.ripple = bleed_time, ohms, ripple

    def drive(self, volts: float | None) -> None:
        """None switches the supply off."""
        if volts is not None:
            self.step_to(volts)
        elif self.course.goal:
            self.head_for(0.0, self.bleed_time, 1e12)
