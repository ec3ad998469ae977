"""A motor or an arm that strokes one specimen, and the specimen's effect on it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import msgspec

from rigctl_sim.faults import Fault, Health, Kind
from rigctl_sim.physics.station import Station
from rigctl_sim.world import World

BLOCKED_AT = 0.6
"""How far through its stroke a failed specimen lets the arm go."""
_SWITCH_ZONE = 0.05
_STALL_EFFORT = 2.0


@dataclass(frozen=True)
class Place:
    station: Station
    position: int


class _Motion(msgspec.Struct, array_like=True):
    since: float = 0.0
    travel: float = 0.0
    out_until: float = 0.0
    back_until: float = 0.0
    reach: float = 1.0
    jammed: bool = False
    strokes: int = 0


class Mechanism:
    """Travel runs from 0 to 1. Without a driven back stroke it falls back when switched off."""

    def __init__(
        self,
        world: World,
        instrument: str,
        axis: str,
        stroke_time: float,
        driven_back: bool,
        place: Place | None = None,
    ) -> None:
        self._world, self._axis, self._place = world, axis, place
        self._stroke_time, self._driven_back = stroke_time, driven_back
        self.motion = world.keep(f"mechanism/{instrument}.{axis}", _Motion())
        self.watchers: list[Callable[[], object]] = []
        """Called as each stroke starts, for meters that hold a peak."""

    def drive_out(self, until: float) -> None:
        now, motion = self._world.now, self._catch_up()
        starts = until > now >= motion.out_until and not motion.jammed
        motion.out_until = until
        if not starts or (self._driven_back and motion.travel >= 1 - _SWITCH_ZONE):
            return
        motion.strokes += 1
        if place := self._place:
            place.station.stroke(place.position)
            motion.reach = BLOCKED_AT if place.station.blocks_stroke(place.position) else 1.0
        for watcher in self.watchers:
            watcher()

    def drive_back(self, until: float) -> None:
        self._catch_up().back_until = until

    def effort(self) -> float:
        """The share of the load that it is working against."""
        motion, now = self.motion, self._world.now
        if now >= motion.out_until and now >= motion.back_until:
            return 0.0
        return _STALL_EFFORT if motion.jammed else 1.0

    def is_out(self) -> float:
        return float(self._travel() >= 1 - _SWITCH_ZONE)

    def is_back(self) -> float:
        return float(self._travel() <= _SWITCH_ZONE)

    def exposed_to(self, kind: Kind) -> Collection[str]:
        return [self._axis] if kind == Kind.JAMMED_ACTUATOR else []

    def feel(self, health: Health, began: Fault | None) -> None:
        self._catch_up().jammed = health.has(Kind.JAMMED_ACTUATOR, self._axis)

    def _catch_up(self) -> _Motion:
        motion = self.motion
        motion.travel, motion.since = self._travel(), self._world.now
        return motion

    def _travel(self) -> float:
        motion, now = self.motion, self._world.now
        if motion.jammed:
            return motion.travel
        since = motion.since
        out_end = now if motion.out_until > now else motion.out_until
        out = out_end - since if out_end > since else 0.0
        if self._driven_back:
            back_end = now if motion.back_until > now else motion.back_until
            net = out - (back_end - since if back_end > since else 0.0)
            out, back = (net, 0.0) if net > 0 else (0.0, -net)
        else:
            back = now - since - out
        travel = motion.travel + out / self._stroke_time
        travel = (travel if travel < motion.reach else motion.reach) - back / self._stroke_time
        return travel if travel > 0 else 0.0
