"""A stepper stage that moves at constant speed, and stalls on a failed specimen or a jam."""

import math
from collections.abc import Callable, Collection

import msgspec

from rigctl_sim.faults import Fault, Health, Kind
from rigctl_sim.physics.mechanism import BLOCKED_AT, Place
from rigctl_sim.world import World


class _Move(msgspec.Struct, array_like=True):
    start: float = 0.0
    end: float = 0.0
    since: float = 0.0
    arrives: float = 0.0
    stalls: bool = False
    jammed: bool = False
    strokes: int = 0


class Stage:
    """Positions are in microsteps. A move that heads from `back` toward `out` is a stroke."""

    def __init__(
        self,
        world: World,
        instrument: str,
        axis: str,
        back: float = 0.0,
        out: float = 100_000.0,
        place: Place | None = None,
    ) -> None:
        self.name, self._world, self._place = axis, world, place
        self.back, self.out = back, out
        self.motion = world.keep(f"mechanism/{instrument}.{axis}", _Move())
        self.watchers: list[Callable[[], object]] = []
        """Called as each stroke starts, for meters that hold a peak."""

    @property
    def is_moving(self) -> bool:
        return self._world.now < self.motion.arrives

    def position(self) -> float:
        motion = self.motion
        if not self.is_moving:
            return motion.end
        share = (self._world.now - motion.since) / (motion.arrives - motion.since)
        return motion.start + share * (motion.end - motion.start)

    def effort(self) -> float:
        return float(self.is_moving)

    def take_stall(self) -> bool:
        """Whether a move has ended in a stall since this was last asked."""
        stalled = self.motion.stalls and not self.is_moving
        if stalled:
            self.motion.stalls = False
        return stalled

    def move_to(self, target: float, speed: float) -> None:
        motion, start = self.motion, self.position()
        end = start if motion.jammed else target
        is_stroke = self._travel(start) < 0.5 < self._travel(end)
        if is_stroke:
            motion.strokes += 1
            if self._place:
                self._place.station.stroke(self._place.position)
        blocked = self._place and self._place.station.blocks_stroke(self._place.position)
        if blocked and self._travel(end) > max(BLOCKED_AT, self._travel(start)):
            end = self.back + max(BLOCKED_AT, self._travel(start)) * (self.out - self.back)
        motion.start, motion.end, motion.stalls = start, end, not math.isclose(end, target)
        motion.since = self._world.now
        motion.arrives = motion.since + abs(end - start) / speed
        for watcher in self.watchers if is_stroke else ():
            watcher()

    def stop(self, at: float | None = None) -> None:
        motion = self.motion
        motion.stalls = motion.stalls and not self.is_moving
        motion.end, motion.arrives = self.position() if at is None else at, self._world.now

    def exposed_to(self, kind: Kind) -> Collection[str]:
        return [self.name] if kind == Kind.JAMMED_ACTUATOR else []

    def feel(self, health: Health, began: Fault | None) -> None:
        self.motion.jammed = health.has(Kind.JAMMED_ACTUATOR, self.name)
        if self.motion.jammed and self.is_moving:
            self.stop()
            self.motion.stalls = True

    def _travel(self, position: float) -> float:
        return (position - self.back) / (self.out - self.back)
