"""Weiss and Vötsch chambers with a S!MPAC controller, over SimServ."""

import math
import re
from contextlib import suppress
from functools import partial
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from rigctl_drivers.chambers.chamber import Chamber, ChamberSettings, Humidity, Loop
from rigctl_drivers.driver import Flaw, Reading
from rigctl_drivers.fields import in_base_unit
from rigctl_drivers.links.errors import Refused
from rigctl_drivers.links.link import Link
from rigctl_drivers.links.text import Dialect, TextDevice, number
from rigctl_drivers.registry import Model
from rigctl_drivers.units import MINUTE, Dimension

SEPARATOR = "\xb6"
SET_SETPOINT, GET_SETPOINT, GET_VALUE = 11001, 11002, 11004
GRADIENTS = ((11066, 11068), (11070, 11072))  # read and write, rising then falling
SET_DIGITAL, GET_DIGITAL, GET_STATUS = 14001, 14003, 10012
STOP_PROGRAM, GET_PROGRAM, GET_INFO = 19015, 19210, 99997
TYPE, SERIAL_NUMBER = 1, 3
MANUAL_MODE = 1
ALARM_BIT = 8
VARIABLES = {Loop.TEMPERATURE: 1, Loop.HUMIDITY: 2}
ERRORS = {
    "-3": "the chamber id is out of range",
    "-4": "there is no such chamber",
    "-5": "unknown command",
    "-6": "wrong arguments",
    "-8": "no such variable, or it could not be read",
    "-9": "execution failed",
}
_TYPE_REPLY = rf"1{SEPARATOR}(?!.*read failed)(?![-+0-9.eE]+$).*[A-Za-z].*"


class WeissSettings(ChamberSettings):
    protocol: ClassVar[str] = "SimServ"
    default_tcp_port: ClassVar[int | None] = 2049

    chamber_id: int = Field(1, ge=1, le=99)
    """The chamber's number, when it is reached through Simpati."""
    step_rate: Annotated[float, Field(gt=0), in_base_unit(Dimension.TEMPERATURE_RATE)] | None = None
    """The gradient to set when a step has no ramp, such as "99 K/min". With it, the controller
    makes the ramps; without it the gradients are left alone."""
    humidity_switch: int | None = Field(None, ge=2)
    """The digital channel that enables humidity. Channel 1 is the chamber itself."""
    idle_humidity: Humidity | None = None
    """The safe humidity setpoint, where no digital channel enables humidity."""

    @model_validator(mode="after")
    def _check_chamber(self) -> Self:
        if not self.tcp_address:
            raise ValueError("SimServ runs on TCP only; give address")
        if self.humidity and self.humidity_switch is None and self.idle_humidity is None:
            raise ValueError("humidity has no safe state; add humidity_switch or idle_humidity")
        return self

    @property
    def reply_end(self) -> str:
        return "\r"  # an LF may follow

    @property
    def bus_address(self) -> tuple[str, int | None]:
        return "chamber_id", self.chamber_id


class Weiss(Chamber):
    reports_alarm = True

    def __init__(self, settings: WeissSettings, link: Link) -> None:
        self._settings = settings
        dialect = Dialect(self._request(GET_INFO, TYPE), _TYPE_REPLY, line_end="\r")
        self._chamber = TextDevice(link, settings, dialect)
        super().__init__(settings, self._chamber)
        self.ramps = settings.step_rate is not None

    def connect(self) -> str:
        self._chamber.synchronise()
        kind = _value(self._chamber.probe_answer)
        serial = self._chamber.query_text(self._request(GET_INFO, SERIAL_NUMBER), _value)
        return f"Weiss {kind}, serial {serial}"

    def read_value(self, loop: Loop) -> Reading:
        return self._chamber.query(self._request(GET_VALUE, VARIABLES[loop]), _measurement)

    def read_setpoint(self, loop: Loop) -> float:
        return self._get(GET_SETPOINT, VARIABLES[loop])

    def write_setpoint(self, loop: Loop, value: float) -> None:
        self._set(SET_SETPOINT, VARIABLES[loop], round(value, 1) + 0.0)

    def step(self, loop: Loop) -> float:
        return self.coarsest_step

    def write_rate(self, rate: float | None) -> None:
        variable = VARIABLES[Loop.TEMPERATURE]
        wanted = round(abs(rate or self._settings.step_rate or 0.0) * MINUTE, 4)
        is_wanted = partial(math.isclose, wanted, rel_tol=0.01)
        for read, write in GRADIENTS:
            if not is_wanted(self._get(read, variable)):
                self._set(write, variable, wanted)
                if not is_wanted(self._get(read, variable)):
                    raise Refused(f"the chamber did not take {wanted:g} K/min; try another rate")

    def take_control(self) -> None:
        if self._get(GET_PROGRAM):
            self._end_program()

    def is_running(self) -> bool:
        return self._is_on(MANUAL_MODE)

    def start(self) -> None:
        self._set(SET_DIGITAL, MANUAL_MODE, 1)

    def stop(self) -> None:
        self.device.urgently(self._end_program, partial(self._set, SET_DIGITAL, MANUAL_MODE, 0))

    def switch_humidity(self, on: bool) -> None:
        channel, idle = self._settings.humidity_switch, self._settings.idle_humidity
        if channel is not None:
            if self._is_on(channel) != on:
                self._set(SET_DIGITAL, channel, int(on))
                self.confirm(lambda: self._is_on(channel) == on, "switch humidity")
        elif not on and idle is not None:
            self.ensure_setpoint(Loop.HUMIDITY, idle)

    def has_alarm(self) -> bool:
        return bool(int(self._get(GET_STATUS)) & ALARM_BIT)

    def _end_program(self) -> None:
        with suppress(Refused):
            self._set(STOP_PROGRAM)
        self.confirm(lambda: not self._get(GET_PROGRAM), "end its program")

    def _is_on(self, channel: int) -> bool:
        return self._get(GET_DIGITAL, channel) != 0

    def _get(self, command: int, *arguments: float) -> float:
        request = self._request(command, *arguments)
        return self._chamber.query(request, lambda line: number(_value(line)))

    def _set(self, command: int, *arguments: float) -> None:
        self._chamber.command(self._request(command, *arguments), _acknowledged)

    def _request(self, command: int, *arguments: float) -> str:
        return SEPARATOR.join(map(str, (command, self._settings.chamber_id, *arguments)))


def _unless_refused(line: str) -> str:
    if re.fullmatch(r"-[0-9]{1,2}", line) or "read failed" in line:
        raise Refused(f"the chamber answered {line!a}: {ERRORS.get(line, 'see its panel')}")
    return line


def _value(line: str) -> str:
    status, value = _unless_refused(line).split(SEPARATOR)
    if status != "1":
        raise ValueError(line)
    return value


def _measurement(line: str) -> Reading:
    unreadable = line == "-8" or "read failed" in line
    return Flaw.SENSOR_FAULT if unreadable else number(_value(line))


def _acknowledged(line: str) -> bool:
    if _unless_refused(line) != "1":
        raise ValueError(line)
    return True


MODEL = Model("Weiss or Vötsch chamber, over SimServ", WeissSettings, Weiss)
