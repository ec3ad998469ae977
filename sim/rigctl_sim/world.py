"""The time, the seed and the hidden state that all parts of one simulation share."""

import math
from collections.abc import Callable
from typing import TypeVar

import msgspec

FOREVER = 1e300
"""Later than any run ends. Kept state cannot hold infinity, which JSON lacks."""

Signal = Callable[[], float]
"""A quantity as it is now, in SI units, °C or %RH."""

_State = TypeVar("_State", bound=msgspec.Struct)


class SnapshotError(ValueError):
    """The bytes are not a snapshot of a world like this one."""


class _Snapshot(msgspec.Struct):
    now: float
    kept: dict[str, msgspec.Raw]


class World:
    """Nothing in it ticks: each part works out its value at `now` when asked.

    A world built again in the same way from a `snapshot` carries on as the first would have.
    """

    def __init__(
        self, seed: int, clock: Callable[[], float], snapshot: bytes | None = None
    ) -> None:
        self.seed = seed
        self.clock = clock
        self.now = 0.0
        self._kept: dict[str, msgspec.Struct] = {}
        self._saved: dict[str, msgspec.Raw] = {}
        self._alarm_time = math.inf
        self._on_alarm: Callable[[], None] = lambda: None
        if snapshot is not None:
            saved = _decode(snapshot, _Snapshot)
            self.now, self._saved = saved.now, saved.kept

    def keep(self, key: str, fresh: _State) -> _State:
        """The state that a part must keep all its changes in: `fresh`, or as it was saved."""
        if key in self._kept:
            raise ValueError(f'two parts of the simulation are both called "{key}"')
        state = _decode(self._saved[key], type(fresh)) if key in self._saved else fresh
        self._kept[key] = state
        return state

    def snapshot(self) -> bytes:
        return msgspec.json.encode({"now": self.now, "kept": self._kept})

    def set_alarm(self, time: float, action: Callable[[], None]) -> None:
        """Run `action` with `now` at `time`, however much later the clock is next looked at."""
        self._alarm_time, self._on_alarm = time, action

    def advance(self) -> None:
        """Bring `now` up to the clock. Every way into the simulation starts with this."""
        now = self.clock()
        while self._alarm_time <= now:
            self.now, self._alarm_time = max(self.now, self._alarm_time), math.inf
            self._on_alarm()
        if now > self.now:
            self.now = now


def _decode(data: bytes | msgspec.Raw, kind: type[_State]) -> _State:
    try:
        return msgspec.json.decode(data, type=kind)
    except msgspec.DecodeError as error:
        raise SnapshotError(str(error)) from None
