"""Ovens with a Eurotherm 2400, 3200 or 3500 controller."""

import struct
from collections.abc import Sequence
from functools import partial
from typing import Literal, Self

from pydantic import Field, model_validator

from rigctl_drivers.chambers.chamber import Chamber, ChamberSettings, Loop
from rigctl_drivers.chambers.counts import LARGEST, Counts
from rigctl_drivers.driver import Flaw, InstrumentError, Reading
from rigctl_drivers.fields import Celsius
from rigctl_drivers.links.link import Link
from rigctl_drivers.links.modbus import ModbusDevice, ModbusSettings, Probe
from rigctl_drivers.registry import Model
from rigctl_drivers.units import HOUR, MINUTE, Dimension, parse_unit

# Register 199, the instrument mode, is never written: a wrong value can damage the controller.
PROCESS_VALUE, TARGET_SETPOINT, OUTPUT, RATE_LIMIT, STATUS, MANUAL = 1, 2, 3, 35, 75, 273
PROGRAM_2400, UNIT_2400, RATE_TIME_2400, DECIMALS_2400, RESOLUTION_2400 = 23, 516, 531, 525, 12550
ANY_ALARM_3500, NEXT_LOOP_3500 = 10213, 1024
FLOATS = 32768
ALARM_BITS, IN_MANUAL = 0b1111, 1 << 4
SENSOR_BREAK, LOOP_BREAK, OUT_OF_RANGE = 1 << 5, 1 << 6, 1 << 10
PROGRAM_RESET, PROGRAM_ACTIVE = 1, (2, 4, 8)
UNITS = {0: "°C", 1: "°F", 2: "K"}
RATE_TIMES = {0: 1.0, 1: MINUTE, 2: HOUR}


class EurothermSettings(ChamberSettings, ModbusSettings):
    series: Literal[2400, 3200, 3500]
    """The controller's series."""
    humidity: Literal[False] = False
    """These controllers have no humidity loop."""
    plausible_max: Celsius = 1800.0
    """A temperature above this is a sensor fault."""
    unit: Literal["°C", "°F", "K", "C", "F", "degC", "degF"] | None = None
    """The display's unit. Needed on a 3200 or 3500; a 2400 is asked."""
    decimals: int | None = Field(None, ge=0, le=2)
    """The display's decimals, or 0 in integer resolution. Needed on a 3200 or 3500."""
    floats: bool = False
    """Use the float registers of a 2400 or 3200: two decimals otherwise end at 327.67."""
    rate_decimals: int | None = Field(None, ge=0, le=3)
    """Decimals of the setpoint rate limit, register 35. With it, the controller makes the ramps;
    without it that register is left alone. Needed on a 3200, whose memory setpoints wear out."""
    loop: Literal[1, 2] = 1
    """The loop of a 3500."""
    idle_temperature: Celsius = 20.0
    """The setpoint left in the controller when the heater is switched off."""

    @model_validator(mode="after")
    def _check_series(self) -> Self:
        if self.series != 2400 and (self.unit is None or self.decimals is None):
            raise ValueError(f"a {self.series} cannot be asked; add unit and decimals as it shows")
        if self.series == 3200 and self.rate_decimals is None:
            raise ValueError(
                "a ramp of setpoints would wear out a 3200's memory; add rate_decimals, "
                "so that its own rate limit is used"
            )
        if self.series == 3500 and self.floats:
            raise ValueError("the float registers of a 3500 are not known; remove floats")
        if self.series != 3500 and self.loop != 1:
            raise ValueError(f"a {self.series} has one loop; remove loop")
        return self

    @property
    def bus_address(self) -> tuple[str, int | None]:
        return "unit_id", self.unit_id + NEXT_LOOP_3500 * (self.loop - 1)


class Eurotherm(Chamber):
    """The heater is off when the loop is in manual with no output."""

    reports_alarm = True
    coarsest_step = 1.0
    _counts: Counts

    def __init__(self, settings: EurothermSettings, link: Link) -> None:
        self._base = NEXT_LOOP_3500 * (settings.loop - 1)
        self._modbus = ModbusDevice(link, settings, Probe(self._base + PROCESS_VALUE, 5))
        super().__init__(settings, self._modbus)
        self._settings = settings
        self.ramps = settings.rate_decimals is not None
        self._sample: dict[int, int] | None = None
        self._setpoint_count = 0

    def connect(self) -> str:
        self._modbus.synchronise()
        self._learn_scaling()
        return f"Eurotherm {self._settings.series}, unit {self._settings.unit_id}"

    def read(self, channels: Sequence[str]) -> list[Reading]:
        sample: dict[int, int] = {}
        if {"temperature", "temperature_setpoint"} <= set(channels) and not self._settings.floats:
            both = struct.unpack(">hh", self._modbus.read(self._base + PROCESS_VALUE, 2))
            sample |= enumerate(both, self._base + PROCESS_VALUE)
        # The wire follows the display, whose unit and decimals anyone can change. That changes
        # the setpoint's count too, unless the setpoint is 0 or −40.
        count = sample.get(self._base + TARGET_SETPOINT, 0)
        if count <= 0 or count != self._setpoint_count:
            self._learn_scaling()
        self._sample, self._setpoint_count = sample, count
        try:
            return super().read(channels)
        finally:
            self._sample = None

    def read_value(self, loop: Loop) -> Reading:
        value = self._read_temperature(PROCESS_VALUE)
        has_status = self._settings.series != 3500
        if has_status and self._word(STATUS) & (SENSOR_BREAK | OUT_OF_RANGE):
            return Flaw.SENSOR_FAULT
        if not self._settings.floats and value >= self._counts.to_base(LARGEST):
            return Flaw.OVERLOAD
        return value

    def read_setpoint(self, loop: Loop) -> float:
        return self._read_temperature(TARGET_SETPOINT)

    def write_setpoint(self, loop: Loop, value: float) -> None:
        if self._settings.floats:
            shown = self._counts.unit.from_base(value)
            self._modbus.write(FLOATS + 2 * TARGET_SETPOINT, struct.pack(">f", shown))
        else:
            # Function 06, since 16 appears to succeed on a parameter that is not configured.
            self._modbus.write_word(self._base + TARGET_SETPOINT, self._counts.from_base(value))

    def step(self, loop: Loop) -> float:
        return self._counts.step

    def write_rate(self, rate: float | None) -> None:
        counts = 0
        if rate is not None:
            per_second = abs(rate) / self._counts.unit.scale
            exact = per_second * self._rate_time() * 10 ** (self._settings.rate_decimals or 0)
            counts = round(exact)
            if not 0 < counts <= LARGEST:
                raise InstrumentError(
                    f"the controller's rate limit cannot hold {rate * MINUTE:g} K/min; "
                    "choose another rate, or check rate_decimals"
                )
        self._modbus.ensure_word(self._base + RATE_LIMIT, counts)

    def take_control(self) -> None:
        self._learn_scaling()
        if self._settings.series == 2400 and self._modbus.read_word(PROGRAM_2400) in PROGRAM_ACTIVE:
            self._modbus.write_word(PROGRAM_2400, PROGRAM_RESET)

    def is_running(self) -> bool:
        if self._sample and STATUS in self._sample:  # just read, with the temperature
            return not self._sample[STATUS] & IN_MANUAL
        return self._modbus.read_word(self._base + MANUAL) == 0

    def start(self) -> None:
        self._modbus.write_word(self._base + MANUAL, 0)

    def stop(self) -> None:
        self.device.urgently(
            partial(self._modbus.write_word, self._base + MANUAL, 1),
            partial(self._modbus.write_word, self._base + OUTPUT, 0),
            partial(self._modbus.expect_word, self._base + OUTPUT, 0),
            self._lower_setpoint,
        )

    def has_alarm(self) -> bool:
        if self._settings.series == 3500:
            return self._modbus.read_word(ANY_ALARM_3500) != 0
        return bool(self._word(STATUS) & (ALARM_BITS | LOOP_BREAK))

    def _lower_setpoint(self) -> None:
        """Manual mode may not outlast a power cut."""
        self.take_control()
        if not self.read_setpoint(Loop.TEMPERATURE) <= self._settings.idle_temperature:
            self.ensure_setpoint(Loop.TEMPERATURE, self._settings.idle_temperature)

    def _read_temperature(self, address: int) -> float:
        if self._settings.floats:
            shown = self._modbus.read_float(FLOATS + 2 * address, "high-first")
            return self._counts.unit.to_base(shown)
        return self._counts.to_base(self._word(self._base + address))

    def _word(self, address: int) -> int:
        """Within one `read`, a register is asked for only once."""
        sample = {} if self._sample is None else self._sample
        if address not in sample:
            sample[address] = self._modbus.read_word(address, signed=True)
        return sample[address]

    def _rate_time(self) -> float:
        if self._settings.series != 2400:
            return MINUTE
        if (seconds := RATE_TIMES.get(self._modbus.read_word(RATE_TIME_2400))) is None:
            raise InstrumentError(f"register {RATE_TIME_2400} holds no time unit; check series")
        return seconds

    def _learn_scaling(self) -> None:
        read, decimals = self._modbus.read_word, self._settings.decimals
        if (symbol := self._settings.unit or UNITS.get(read(UNIT_2400))) is None:
            raise InstrumentError('the controller shows no temperature unit; add unit = "°C"')
        if decimals is None:
            decimals = 0 if read(RESOLUTION_2400) else read(DECIMALS_2400)
        self._counts = Counts(parse_unit(symbol, Dimension.TEMPERATURE), decimals)


MODEL = Model("Oven with a Eurotherm 2400, 3200 or 3500 controller", EurothermSettings, Eurotherm)
