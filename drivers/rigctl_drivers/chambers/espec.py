"""Espec chambers with a P300 or SCP-220 controller."""

import re
from collections.abc import Sequence
from functools import partial
from typing import ClassVar, Literal

from pydantic import Field

from rigctl_drivers.chambers.chamber import Chamber, ChamberSettings, Loop
from rigctl_drivers.driver import Flaw, InstrumentError, Reading
from rigctl_drivers.links.errors import Refused
from rigctl_drivers.links.link import Link
from rigctl_drivers.links.text import LINE_ENDS, Dialect, TextDevice
from rigctl_drivers.registry import Model

QUERY_PAUSE, SETTING_PAUSE = 0.3, 0.5
_T, _RH = r"[+-]?[0-9]{1,4}\.[0-9]", r"-?[0-9]{1,4}"
_MODE = r"OFF|STANDBY|CONSTANT|(?:RMT )?RUN(?: [A-Z]+)*"
REPLIES = {
    "MON?": re.compile(rf"({_T}),(?:({_RH})?,)?({_MODE}),([0-9]{{1,3}})"),
    "TEMP?": re.compile(rf"({_T}),({_T}),({_T}),({_T})"),
    "HUMI?": re.compile(rf"({_RH}),({_RH}|OFF),({_RH}),({_RH})"),
    "MODE?": re.compile(rf"({_MODE})"),
}
TYPE_REPLY = r"(?!OK:|NA:)[A-Za-z]\w*,(?: ?\w*,)? ?[\w-]+, ?[0-9.]+"
STOPPED = ("OFF", "STANDBY")
_HINTS = {
    "PROTECT ON": "switch remote protection off at the panel",
    "DATA OUT OF RANGE": "a setpoint must lie between the alarm limits set at the panel",
    "CONT NOT READY-1": "this chamber has no humidity control",
}


class EspecSettings(ChamberSettings):
    protocol: ClassVar[str] = "Espec"

    station: int | None = Field(None, ge=1, le=16)
    """The chamber's address on RS-485."""
    line_end: Literal["crlf", "cr", "lf"] = "crlf"
    """The delimiter set at the panel."""

    @property
    def reply_end(self) -> str:
        return LINE_ENDS[self.line_end][-1]

    @property
    def bus_address(self) -> tuple[str, int | None]:
        return "station", self.station


class Espec(Chamber):
    """The humidity setpoint reads 0 while humidity control is off."""

    reports_alarm = True

    def __init__(self, settings: EspecSettings, link: Link) -> None:
        self._prefix = "" if settings.station is None else f"{settings.station},"
        dialect = Dialect(
            "TYPE?",
            TYPE_REPLY,
            line_end=LINE_ENDS[settings.line_end],
            prefix=self._prefix,
            query_pause=QUERY_PAUSE,
            command_pause=SETTING_PAUSE,
        )
        self._chamber = TextDevice(link, settings, dialect)
        super().__init__(settings, self._chamber)
        self._sample: dict[str, tuple[str, ...]] | None = None

    def connect(self) -> str:
        self._chamber.synchronise()
        kind = self._chamber.probe_answer
        if Loop.HUMIDITY in self.loops and not self._query("MON?")[1]:
            raise InstrumentError("this chamber has no humidity; remove humidity = true")
        return f"Espec {self._chamber.query_text('ROM?', _data)} ({kind})"

    def read(self, channels: Sequence[str]) -> list[Reading]:
        self._sample = {}  # one reply serves several channels, and each costs a pause
        try:
            return super().read(channels)
        finally:
            self._sample = None

    def read_value(self, loop: Loop) -> Reading:
        value = self._query("MON?")[0 if loop is Loop.TEMPERATURE else 1]
        return float(value) if value else Flaw.SENSOR_FAULT

    def read_setpoint(self, loop: Loop) -> float:
        setpoint = self._query("TEMP?" if loop is Loop.TEMPERATURE else "HUMI?")[1]
        return 0.0 if setpoint == "OFF" else float(setpoint)

    def write_setpoint(self, loop: Loop, value: float) -> None:
        if loop is Loop.TEMPERATURE:
            self._set(f"TEMP,S{round(value, 1) + 0.0:.1f}")
        else:
            self._set(f"HUMI,S{round(value)}")

    def take_control(self) -> None:
        if "RUN" in self._query("MODE?")[0]:
            self.stop()

    def is_running(self) -> bool:
        mode = self._query("MODE?")[0] if self._sample is None else self._query("MON?")[2]
        return mode not in STOPPED

    def start(self) -> None:
        self._set("MODE,CONSTANT")

    def stop(self) -> None:
        try:
            self._set("MODE,STANDBY")
        except Refused:
            if self.is_running():
                raise

    def switch_humidity(self, on: bool) -> None:
        """Writing a setpoint is what switches it on."""
        if not on and self._query("HUMI?")[1] != "OFF":
            self._set("HUMI,SOFF")
            self.confirm(lambda: self._query("HUMI?")[1] == "OFF", "switch humidity off")

    def has_alarm(self) -> bool:
        return int(self._query("MON?")[3]) > 0

    def _query(self, command: str) -> tuple[str, ...]:
        sample = {} if self._sample is None else self._sample
        if command not in sample:
            sample[command] = self._chamber.query(command, partial(_fields, REPLIES[command]))
        return sample[command]

    def _set(self, command: str) -> None:
        def acknowledged(line: str) -> bool:
            if _unless_refused(line) not in (f"OK:{command}", f"OK:{self._prefix}{command}"):
                raise ValueError(line)
            return True

        self._chamber.command(command, acknowledged)


def _unless_refused(line: str) -> str:
    if line.startswith("NA:"):
        hint = _HINTS.get(line[3:].strip(), "check its panel")
        raise Refused(f"the chamber answered {line!a}; {hint}")
    return line


def _data(line: str) -> str | None:
    """In the old protocol's echo mode, an acknowledgement comes before the data."""
    return None if line.startswith("OK:") else _unless_refused(line)


def _fields(pattern: re.Pattern[str], line: str) -> tuple[str, ...] | None:
    if _data(line) is None:
        return None
    if not (match := pattern.fullmatch(line.replace(", ", ","))):
        raise ValueError(line)
    return match.groups("")


MODEL = Model("Espec chamber with a P300 or SCP-220 controller", EspecSettings, Espec)
