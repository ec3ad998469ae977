"""What can go wrong with an instrument, and what is wrong with one now."""

from collections.abc import Collection
from enum import StrEnum
from typing import Protocol

import msgspec


class Kind(StrEnum):
    SILENCE = "silence"
    LATE_REPLY = "late_reply"
    GARBAGE = "garbage"
    TRUNCATED_FRAME = "truncated_frame"
    BAD_CRC = "bad_crc"
    ERROR_REPLY = "error_reply"
    DISCONNECT = "disconnect"
    POWER_CYCLE = "power_cycle"
    SENSOR_BREAK = "sensor_break"
    STUCK_VALUE = "stuck_value"
    RUNAWAY_HEATER = "runaway_heater"
    JAMMED_ACTUATOR = "jammed_actuator"
    SETPOINT_CHANGED = "setpoint_changed"
    TEMPERATURE_OFFSET = "temperature_offset"
    ALARM = "alarm"
    INPUT = "input"


REPLY_FAULTS = (
    Kind.SILENCE,
    Kind.LATE_REPLY,
    Kind.GARBAGE,
    Kind.TRUNCATED_FRAME,
    Kind.BAD_CRC,
    Kind.ERROR_REPLY,
)
LINK_FAULTS = (*REPLY_FAULTS, Kind.DISCONNECT, Kind.POWER_CYCLE)


class Fault(msgspec.Struct, frozen=True, omit_defaults=True):
    kind: Kind
    instrument: str
    channel: str | None = None
    """The sensor, axis, output or input that is hit; without it, all that the kind can hit."""
    value: float | None = None
    """A late reply's delay in seconds, an offset in kelvin, or the setpoint that was entered."""
    replies: int | None = None
    """A fault in replies ends after it has spoilt this many."""
    obeys: bool = False
    """Whether a silent instrument still acts on what it hears, so that only replies are lost."""

    def hits(self, kind: Kind, channel: str | None = None) -> bool:
        return self.kind == kind and (channel is None or self.channel in (None, channel))


class Episode(msgspec.Struct, eq=False):
    """One spell of a fault."""

    fault: Fault
    ends: float
    spoilt: int = 0


class Health(msgspec.Struct, omit_defaults=True):
    episodes: list[Episode] = []
    stuck_at: dict[str, float] = {}
    spoilt: int = 0
    """Replies spoilt so far; it numbers the random draws that spoil them."""
    setpoint_writes: int = 0

    def has(self, kind: Kind, channel: str | None = None) -> bool:
        return bool(self.episodes) and any(e.fault.hits(kind, channel) for e in self.episodes)


class Part(Protocol):
    """Something in or behind an instrument that faults act on."""

    def exposed_to(self, kind: Kind) -> Collection[str]:
        """The channels on which this kind of fault can hit it; none if it cannot."""

    def feel(self, health: Health, began: Fault | None) -> None:
        """Called whenever a fault of the instrument begins or ends."""
