"""The run's time. Schedules follow a monotonic clock; UTC is only ever written down."""

import time
from dataclasses import dataclass
from typing import Protocol

import trio
import trio.testing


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


class RunClock:
    """Give `source` to `trio.run`. With a `virtual_epoch`, time jumps whenever all tasks wait."""

    def __init__(self, elapsed_s: float = 0.0, virtual_epoch: float | None = None) -> None:
        self._epoch = virtual_epoch
        self.source = None
        self._read = time.perf_counter
        self._origin = time.perf_counter()
        if virtual_epoch is not None:
            _schedule_in_order()
            self.source = trio.testing.MockClock(autojump_threshold=0)
            self._read, self._origin = self.source.current_time, 0.0
        self._origin -= elapsed_s

    def now(self) -> float:
        return self._read() - self._origin

    def utc(self) -> float:
        return time.time() if self._epoch is None else self._epoch + self.now()

    async def sleep_until(self, elapsed_s: float) -> None:
        await trio.sleep(max(elapsed_s - self.now(), 0.0))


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
