"""Watlow Series F4, and an F4T that imitates it."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rigctl_drivers.chambers.chamber import Chamber, ChamberSettings, Humidity, Loop
from rigctl_drivers.chambers.counts import Counts
from rigctl_drivers.driver import Flaw, InstrumentError, Reading
from rigctl_drivers.fields import Celsius
from rigctl_drivers.links.errors import Refused
from rigctl_drivers.links.link import Link
from rigctl_drivers.links.modbus import ModbusDevice, ModbusSettings, Probe
from rigctl_drivers.registry import Model
from rigctl_drivers.settings import refuse_repeats
from rigctl_drivers.units import Dimension, parse_unit

MODEL_NUMBER, C_OR_F = 0, 901
INPUT = {Loop.TEMPERATURE: 100, Loop.HUMIDITY: 104}
INPUT_ERROR = {Loop.TEMPERATURE: 101, Loop.HUMIDITY: 105}
SETPOINT = {Loop.TEMPERATURE: 300, Loop.HUMIDITY: 319}
DECIMALS = {Loop.TEMPERATURE: 606, Loop.HUMIDITY: 616}
SETPOINT_LIMITS = Probe(602, 2)
PROFILE_STATE, TERMINATE_PROFILE = 200, 1217
EVENT, NEXT_EVENT = 2000, 10
DIGITAL_INPUT, NEXT_DIGITAL_INPUT = 201, 12
UNITS = {0: parse_unit("°F", Dimension.TEMPERATURE), 1: parse_unit("°C", Dimension.TEMPERATURE)}
IN_PROFILE = (2, 3)
WRITE_PAUSE = 0.1

Event = Annotated[int, Field(ge=1, le=8)]


class WatlowF4Settings(ChamberSettings, ModbusSettings):
    start_stop: Literal["event", "idle-setpoint"]
    """Whether an event output switches the chamber, or it can only be sent to idle_temperature."""
    run_event: Event = 1
    """The event that switches the chamber on, with start_stop = "event"."""
    idle_temperature: Celsius | None = None
    """The safe setpoint, with start_stop = "idle-setpoint"."""
    humidity_event: Event | None = None
    """The event that enables humidity."""
    idle_humidity: Humidity | None = None
    """The safe humidity setpoint, where no event enables humidity."""
    alarm_input: int | None = Field(None, ge=1, le=4)
    """The digital input that the chamber's limit alarm is wired to; gives the channel `alarm`."""
    alarm_reads: Literal[0, 1] = 1
    """What that input reads during an alarm."""

    @model_validator(mode="after")
    def _check_safe_states(self) -> Self:
        if self.start_stop == "idle-setpoint" and self.idle_temperature is None:
            raise ValueError('the chamber has no safe state; add idle_temperature = "25 °C"')
        if self.humidity and self.humidity_event is None and self.idle_humidity is None:
            raise ValueError("humidity has no safe state; add humidity_event or idle_humidity")
        if self.start_stop == "event":
            refuse_repeats("event", [self.run_event, self.humidity_event])
        return self


class WatlowF4(Chamber):
    coarsest_step = 1.0

    def __init__(self, settings: WatlowF4Settings, link: Link) -> None:
        self._modbus = ModbusDevice(link, settings, SETPOINT_LIMITS, WRITE_PAUSE)
        super().__init__(settings, self._modbus)
        self._settings = settings
        self.reports_running = settings.start_stop == "event"
        self.reports_alarm = settings.alarm_input is not None
        self._counts: dict[Loop, Counts] = {}

    def connect(self) -> str:
        self._modbus.synchronise()
        model = self._modbus.read_word(MODEL_NUMBER)
        self._learn_scaling()
        return f"Watlow F4, model {model}, unit {self._settings.unit_id}"

    def read(self, channels: Sequence[str]) -> list[Reading]:
        # The wire follows the display, whose unit and decimals anyone can change.
        self._learn_scaling()
        return super().read(channels)

    def read_value(self, loop: Loop) -> Reading:
        value = self._modbus.read_word(INPUT[loop], signed=True)
        if self._modbus.read_word(INPUT_ERROR[loop]):
            return Flaw.SENSOR_FAULT
        return self._counts[loop].to_base(value)

    def read_setpoint(self, loop: Loop) -> float:
        return self._counts[loop].to_base(self._modbus.read_word(SETPOINT[loop], signed=True))

    def write_setpoint(self, loop: Loop, value: float) -> None:
        self._modbus.write_word(SETPOINT[loop], self._counts[loop].from_base(value))

    def step(self, loop: Loop) -> float:
        return self._counts[loop].step

    def take_control(self) -> None:
        self._learn_scaling()
        if self._in_profile():
            self._end_profile()

    def is_running(self) -> bool:
        return self._modbus.read_word(_event(self._settings.run_event)) != 0

    def start(self) -> None:
        self._modbus.write_word(_event(self._settings.run_event), 1)

    def stop(self) -> None:
        self.device.urgently(self._end_profile, self._switch_off)

    def switch_humidity(self, on: bool) -> None:
        if event := self._settings.humidity_event:
            self._modbus.ensure_word(_event(event), int(on))
        elif not on and self._settings.idle_humidity is not None:
            self._learn_scaling()
            self.ensure_setpoint(Loop.HUMIDITY, self._settings.idle_humidity)

    def has_alarm(self) -> bool:
        address = DIGITAL_INPUT + NEXT_DIGITAL_INPUT * ((self._settings.alarm_input or 1) - 1)
        return bool(self._modbus.read_word(address)) == self._settings.alarm_reads

    def _switch_off(self) -> None:
        if self.reports_running:
            self._modbus.write_word(_event(self._settings.run_event), 0)
        elif self._settings.idle_temperature is not None:
            self._learn_scaling()
            self.ensure_setpoint(Loop.TEMPERATURE, self._settings.idle_temperature)

    def _end_profile(self) -> None:
        with suppress(Refused):
            self._modbus.write_word(TERMINATE_PROFILE, 1)
        self.confirm(lambda: not self._in_profile(), "end its profile")

    def _in_profile(self) -> bool:
        return self._modbus.read_word(PROFILE_STATE) in IN_PROFILE

    def _learn_scaling(self) -> None:
        if (unit := UNITS.get(self._modbus.read_word(C_OR_F))) is None:
            raise InstrumentError(f"register {C_OR_F} is neither °C nor °F; is this an F4?")
        for loop in self.loops:
            shown = unit if loop is Loop.TEMPERATURE else parse_unit("%RH", Dimension.HUMIDITY)
            self._counts[loop] = Counts(shown, self._modbus.read_word(DECIMALS[loop]))


def _event(number: int) -> int:
    return EVENT + NEXT_EVENT * (number - 1)


MODEL = Model("Chamber with a Watlow Series F4 controller", WatlowF4Settings, WatlowF4)
