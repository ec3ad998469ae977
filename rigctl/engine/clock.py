"""The run's time. Schedules follow a monotonic clock; UTC is only ever written down."""

import math
import time
from dataclasses import dataclass
from typing import Protocol

import trio


class Clock(Protocol):
    def now(self) -> float:
        """Seconds since the run began, outages included."""

    def utc(self) -> float: ...


@dataclass(frozen=True)
class StoppedClock:
    """For changes to a run that has no engine."""

    elapsed_s: float

    def now(self) -> float:
        return self.elapsed_s

    def utc(self) -> float:
        return time.time()


class RunClock(trio.abc.Clock):
    """Give it to `trio.run`, so that trio's deadlines are in the run's time too."""

    def __init__(self, elapsed_s: float = 0.0) -> None:
        self._origin = time.perf_counter() - elapsed_s

    def now(self) -> float:
        return time.perf_counter() - self._origin

    def utc(self) -> float:
        return time.time()

    def start_clock(self) -> None:
        """It has been running since it was made."""

    def current_time(self) -> float:
        return self.now()

    def deadline_to_sleep_time(self, deadline: float) -> float:
        return deadline - self.now()


class VirtualClock(RunClock):
    """Jumps to the next deadline whenever all tasks wait."""

    def __init__(self, elapsed_s: float, started_utc: float) -> None:
        self._now, self._started_utc = elapsed_s, started_utc
        _schedule_in_order()

    def now(self) -> float:
        return self._now

    def utc(self) -> float:
        return self._started_utc + self._now

    def deadline_to_sleep_time(self, deadline: float) -> float:
        if deadline < math.inf:
            self._now = max(self._now, deadline)
        return deadline - self._now


def _schedule_in_order() -> None:
    """Same seed, same run: trio shuffles tasks that wake together, and has only this switch."""
    from trio._core import _run

    vars(_run)["_ALLOW_DETERMINISTIC_SCHEDULING"] = True
    vars(_run._r)["shuffle"] = list.reverse


class Pacer:
    """Holds virtual time back to a speed. Time never runs ahead of the work, however slow."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._virtual, self._wall = clock.now(), time.perf_counter()

    def hold_back(self, speed: float | None) -> None:
        now = self._clock.now()
        if speed is not None:
            due = self._wall + (now - self._virtual) / speed
            time.sleep(min(max(due - time.perf_counter(), 0.0), 0.5))
        self._virtual, self._wall = now, time.perf_counter()
