"""Watlow F4T, data map 1."""

import math
from contextlib import suppress
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rigctl_drivers.chambers.chamber import Chamber, ChamberSettings, Loop
from rigctl_drivers.driver import Flaw, InstrumentError, Reading
from rigctl_drivers.links.errors import Refused
from rigctl_drivers.links.link import Link
from rigctl_drivers.links.modbus import ModbusDevice, ModbusSettings, Probe, WordOrder
from rigctl_drivers.registry import Model
from rigctl_drivers.units import MINUTE, Dimension, Unit, parse_unit

PART_NUMBER = Probe(16, 15, identifies=True)
ETHERNET_UNIT, SERIAL_UNIT = 6730, 14080
SETPOINT, HIGHEST_SETPOINT, CASCADE_SETPOINT = 2782, 2776, 4042
TEMPERATURE, CASCADE_AIR_TEMPERATURE, HUMIDITY = 27586, 4182, 28906
CONTROL_MODE, ACTIVE_CONTROL_MODE = 2730, 2814
RAMP_ACTION, RAMP_SCALE, RAMP_RATE = 2794, 2796, 2798
NEXT_LOOP = 160
EVENTS = (16594, 16596, 16598, 16600, 16822, 16824, 16826)
PROFILE_ACTION, PROFILE_STATE = 16566, 16568
ALARM_STATE, NEXT_ALARM = 1356, 100
LIMIT_STATE, LIMIT_STATUS, LIMIT_ERROR, NEXT_SLOT = 11250, 11264, 11288, 60
ESPEC_KEY, ESPEC_RUNNING = 6850, 33718

NONE, OFF, ON, AUTO, BOTH, PER_MINUTE = 61, 62, 63, 10, 13, 57
PAUSED, TERMINATE, RUNNING, PRESS = 146, 148, 149, 1457
UNITS = {15: "°C", 30: "°F"}
INACTIVE_ALARM = (61, 88, 12)
_KEY_SETTLES = 2.0

Register = Annotated[int, Field(ge=0, le=65534)]
Event = Annotated[int, Field(ge=1, le=len(EVENTS))]


class WatlowF4TSettings(ChamberSettings, ModbusSettings):
    start_stop: Literal["event", "espec-key", "control-mode"]
    """How the builder switches the chamber: by an event output (TestEquity), by a soft key that
    toggles (Espec), or by setting the control loop to auto and off."""
    run_event: Event = 1
    """The event that switches the chamber on, with start_stop = "event"."""
    humidity_event: Event | None = None
    """The event that enables humidity (TestEquity: 2). Left out, loop 2 is switched instead."""
    word_order: WordOrder = "low-first"
    """As set under Communications on the panel."""
    cascade: bool = False
    """A cascade model, which has other setpoint and temperature registers."""
    temperature_register: Register | None = None
    """Left out: 27586, the first input of slot 1, or 4182 on a cascade model. Espec reads 2820."""
    humidity_register: Register = HUMIDITY
    """The humidity input, which follows the slot wiring."""
    temperature_error_register: Register | None = None
    """The temperature input's error register, from the chamber's builder."""
    humidity_error_register: Register | None = None
    """The humidity input's error register, from the chamber's builder."""
    alarms: tuple[Annotated[int, Field(ge=1, le=99)], ...] = (1,)
    """The controller's alarms that the channel `alarm` watches."""
    limit_slot: int | None = Field(None, ge=1, le=6)
    """The slot of a limit module that the channel `alarm` watches too (5 at Espec)."""

    @model_validator(mode="after")
    def _check_switching(self) -> Self:
        if self.start_stop == "event" and self.humidity_event == self.run_event:
            raise ValueError("humidity_event and run_event are the same event; each needs its own")
        if self.cascade and self.start_stop == "control-mode":
            raise ValueError('the mode of a cascade loop is not known; use "event" or "espec-key"')
        return self


class WatlowF4T(Chamber):
    coarsest_step = 0.01

    def __init__(self, settings: WatlowF4TSettings, link: Link) -> None:
        self._modbus = ModbusDevice(link, settings, PART_NUMBER)
        super().__init__(settings, self._modbus)
        self._settings = settings
        self.ramps = not settings.cascade
        self.reports_alarm = bool(settings.alarms or settings.limit_slot)
        self._order = settings.word_order
        self._units = {loop: parse_unit("%RH") for loop in Loop}
        self._units[Loop.TEMPERATURE] = parse_unit("°C", Dimension.TEMPERATURE)
        air = CASCADE_AIR_TEMPERATURE if settings.cascade else TEMPERATURE
        self._inputs = {
            Loop.TEMPERATURE: (
                settings.temperature_register or air,
                settings.temperature_error_register,
            ),
            Loop.HUMIDITY: (settings.humidity_register, settings.humidity_error_register),
        }
        self._setpoints = {
            Loop.TEMPERATURE: CASCADE_SETPOINT if settings.cascade else SETPOINT,
            Loop.HUMIDITY: SETPOINT + NEXT_LOOP,
        }
        self._key_pressed = -math.inf

    def connect(self) -> str:
        self._modbus.synchronise()
        part = self._modbus.read(PART_NUMBER.address, PART_NUMBER.size).replace(b"\0", b"")
        self._units[Loop.TEMPERATURE] = self._read_unit()
        # With its words swapped a round number is almost zero, which would pass for 0 °C.
        known = CASCADE_SETPOINT if self._settings.cascade else HIGHEST_SETPOINT
        value = self._modbus.read_float(known, self._order)
        if value and not 1e-3 < abs(value) < 1e6:
            raise InstrumentError(
                f'register {known} reads {value:.3g}, so word_order = "{self._order}" is wrong; '
                "set it as on the controller's panel"
            )
        return f"Watlow F4T {part.decode('ascii', 'replace').strip()}"

    def read_value(self, loop: Loop) -> Reading:
        register, error_register = self._inputs[loop]
        value = self._modbus.read_float(register, self._order)
        if error_register is not None and self._modbus.read_word(error_register) != NONE:
            return Flaw.SENSOR_FAULT
        return self._units[loop].to_base(value)

    def read_setpoint(self, loop: Loop) -> float:
        value = self._modbus.read_float(self._setpoints[loop], self._order)
        return self._units[loop].to_base(value)

    def write_setpoint(self, loop: Loop, value: float) -> None:
        sent = self._units[loop].from_base(value)
        self._modbus.write_float(self._setpoints[loop], sent, self._order)

    def step(self, loop: Loop) -> float:
        return self.coarsest_step

    def write_rate(self, rate: float | None) -> None:
        if rate is not None:
            wanted = abs(rate) * MINUTE / self._units[Loop.TEMPERATURE].scale
            self._modbus.ensure_word(RAMP_SCALE, PER_MINUTE)
            if not self._rate_is(wanted):
                self._modbus.write_float(RAMP_RATE, wanted, self._order)
                if not self._rate_is(wanted):
                    raise Refused("the controller did not take the ramp rate; try another rate")
        self._modbus.ensure_word(RAMP_ACTION, OFF if rate is None else BOTH)

    def take_control(self) -> None:
        self._units[Loop.TEMPERATURE] = self._read_unit()
        if self._in_profile():
            self._end_profile()

    def is_running(self) -> bool:
        match self._settings.start_stop:
            case "event":
                return self._modbus.read_word(EVENTS[self._settings.run_event - 1]) != OFF
            case "espec-key":
                self.device.link.sleep(self._key_pressed + _KEY_SETTLES - self.device.link.now())
                return self._modbus.read_word(ESPEC_RUNNING) == ON
            case "control-mode":
                return self._modbus.read_word(ACTIVE_CONTROL_MODE) != OFF

    def start(self) -> None:
        self._switch(on=True)

    def stop(self) -> None:
        self.device.urgently(self._end_profile, lambda: self._switch(on=False))

    def switch_humidity(self, on: bool) -> None:
        if event := self._settings.humidity_event:
            self._modbus.ensure_word(EVENTS[event - 1], ON if on else OFF)
        else:
            self._modbus.ensure_word(CONTROL_MODE + NEXT_LOOP, AUTO if on else OFF)

    def has_alarm(self) -> bool:
        read = self._modbus.read_word
        for alarm in self._settings.alarms:
            if read(ALARM_STATE + NEXT_ALARM * (alarm - 1)) not in INACTIVE_ALARM:
                return True
        if self._settings.limit_slot is None:
            return False
        slot = NEXT_SLOT * (self._settings.limit_slot - 1)
        return (
            read(LIMIT_STATE + slot) == 28
            or read(LIMIT_STATUS + slot) == 32
            or read(LIMIT_ERROR + slot) != NONE
        )

    def _switch(self, *, on: bool) -> None:
        match self._settings.start_stop:
            case "event":
                self._modbus.write_word(EVENTS[self._settings.run_event - 1], ON if on else OFF)
            case "control-mode":
                self._modbus.write_word(CONTROL_MODE, AUTO if on else OFF)
            case "espec-key" if self.is_running() != on:
                # The key toggles. A press whose reply is lost may still have worked, so the
                # state is left to settle and read again before any other.
                try:
                    self._modbus.write_word(ESPEC_KEY, PRESS)
                finally:
                    self._key_pressed = self.device.link.now()

    def _end_profile(self) -> None:
        with suppress(Refused):
            self._modbus.write_word(PROFILE_ACTION, TERMINATE)
        if self._settings.start_stop == "espec-key":
            self.device.link.sleep(0.5)
        self.confirm(lambda: not self._in_profile(), "end its profile")

    def _in_profile(self) -> bool:
        return self._modbus.read_word(PROFILE_STATE) in (RUNNING, PAUSED)

    def _rate_is(self, wanted: float) -> bool:
        return math.isclose(self._modbus.read_float(RAMP_RATE, self._order), wanted, rel_tol=1e-3)

    def _read_unit(self) -> Unit:
        register = ETHERNET_UNIT if self._settings.wire_framing == "tcp" else SERIAL_UNIT
        if (code := self._modbus.read_word(register)) not in UNITS:
            raise InstrumentError(
                f"register {register} reads {code}, which is neither °C nor °F; "
                "check that this is an F4T and that its data map is set to 1"
            )
        return parse_unit(UNITS[code], Dimension.TEMPERATURE)


MODEL = Model("Chamber with a Watlow F4T controller", WatlowF4TSettings, WatlowF4T)
