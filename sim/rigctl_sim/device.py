"""What every simulated instrument has: a place on a bus, sensors, and a state of health."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import dataclass

from rigctl_sim.faults import LINK_FAULTS, Episode, Fault, Health, Kind, Part
from rigctl_sim.protocols.framing import Framing
from rigctl_sim.world import Signal, World


class Sensor:
    """An instrument's view of a signal."""

    def __init__(self, channel: str, signal: Signal, health: Health, digital: bool) -> None:
        self._channel, self._signal, self._health, self._digital = channel, signal, health, digital

    def read(self) -> float | None:
        """None while the sensor is broken."""
        health = self._health
        if not health.episodes:
            return self._signal()
        if not self._digital and health.has(Kind.SENSOR_BREAK, self._channel):
            return None
        if self._channel in health.stuck_at:
            return health.stuck_at[self._channel]
        if self._digital and health.has(Kind.INPUT, self._channel):
            return 1.0 - self._signal()
        return self._signal()

    def exposed_to(self, kind: Kind) -> Collection[str]:
        own = Kind.INPUT if self._digital else Kind.SENSOR_BREAK
        return [self._channel] if kind in (own, Kind.STUCK_VALUE) else []

    def feel(self, health: Health, began: Fault | None) -> None:
        if not health.has(Kind.STUCK_VALUE, self._channel):
            health.stuck_at.pop(self._channel, None)
        elif self._channel not in health.stuck_at:
            health.stuck_at[self._channel] = self._signal()


@dataclass(frozen=True)
class Knob:
    """A setpoint that somebody at the front panel can change."""

    channel: str
    position: Signal
    turn: Callable[[float], None]
    nudge: float
    """How far it is turned when the fault names no value."""
    main: bool = True
    """Whether it is turned when the fault names no channel."""

    def exposed_to(self, kind: Kind) -> Collection[str]:
        return [self.channel] if kind == Kind.SETPOINT_CHANGED else []

    def feel(self, health: Health, began: Fault | None) -> None:
        named = began is not None and began.hits(Kind.SETPOINT_CHANGED, self.channel)
        if began and named and (self.main or began.channel):
            self.turn(self.position() + self.nudge if began.value is None else began.value)


class Device(ABC):
    def __init__(self, world: World, name: str, framing: Framing) -> None:
        self.world, self.name, self.framing = world, name, framing
        self.health = world.keep(f"health/{name}", Health())
        self.parts: list[Part] = []
        self.watchers: list[Callable[[Fault], None]] = []
        """Told of each fault as it begins."""

    @abstractmethod
    def hears(self, request: bytes) -> bool:
        """Whether this frame is addressed to it."""

    @abstractmethod
    def answer(self, request: bytes) -> bytes:
        """Act on one frame and give the reply, which may be empty."""

    @abstractmethod
    def refuse(self, request: bytes) -> bytes:
        """Do nothing, and say so in the protocol's own way."""

    @abstractmethod
    def lose_power(self) -> None:
        """Go to the state that it will be in when the power is back."""

    @abstractmethod
    def outputs_on(self) -> list[str]:
        """What it is heating, moving, powering or connecting now."""

    def stream(self) -> tuple[float, Callable[[], bytes]] | None:
        """The period and the maker of what it sends unasked, if it does."""
        return None

    def sensor(self, channel: str, signal: Signal, digital: bool = False) -> Sensor:
        sensor = Sensor(channel, signal, self.health, digital)
        self.parts.append(sensor)
        return sensor

    def objection(self, fault: Fault) -> str | None:
        """Why this instrument cannot have that fault, with the fix; None if it can."""
        channels = self._exposed_channels(fault.kind)
        if fault.kind in LINK_FAULTS:
            whole = f"{fault.kind} hits the whole instrument; remove `channel`"
            return whole if fault.channel else None
        if not channels:
            kinds = ", ".join(k for k in Kind if k in LINK_FAULTS or self._exposed_channels(k))
            return f'"{self.name}" cannot have the fault {fault.kind}; choose from {kinds}'
        unnamed_input = fault.kind == Kind.INPUT and fault.channel is None
        if unnamed_input or (fault.channel and fault.channel not in channels):
            return (
                f'for {fault.kind} on "{self.name}", set `channel` to one of {", ".join(channels)}'
            )
        return None

    def suffer(self, episode: Episode) -> None:
        if episode.fault.kind == Kind.POWER_CYCLE:
            self.lose_power()
        self.health.episodes.append(episode)
        for part in self.parts:
            part.feel(self.health, episode.fault)
        for watcher in self.watchers:
            watcher(episode.fault)
        if episode.fault.kind == Kind.SETPOINT_CHANGED:  # done at once, and nobody undoes it
            self.recover(episode)

    def recover(self, episode: Episode) -> None:
        self.health.episodes.remove(episode)
        for part in self.parts:
            part.feel(self.health, None)

    def _exposed_channels(self, kind: Kind) -> list[str]:
        return list(dict.fromkeys(name for part in self.parts for name in part.exposed_to(kind)))
