"""Eurotherm 2400, 3200 and 3500 controllers, over Modbus."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import msgspec

from rigctl_sim.faults import Kind
from rigctl_sim.physics.chamber import TEMPERATURE, Chamber
from rigctl_sim.protocols.modbus import ModbusDevice, two_words
from rigctl_sim.protocols.modbus_frames import RTU, ModbusFraming
from rigctl_sim.protocols.registers import S16, U16, Code, Layout, RegisterMap, require
from rigctl_sim.protocols.scale import CELSIUS, FAHRENHEIT, KELVIN
from rigctl_sim.world import World

_FLOATS, _FLOAT = 32768, Layout("f")
_DEGREES = {"C": CELSIUS, "F": FAHRENHEIT, "K": KELVIN}
_RATE_PERIODS = (1, 60, 3600)
_UPSCALE = 32767.0
_NEXT_LOOP = 1024


@dataclass(frozen=True)
class EurothermBuild:
    series: Literal[2400, 3200, 3500] = 2400
    degrees: Literal["C", "F", "K"] = "C"
    decimals: int = 1
    integer_resolution: bool = False
    rate_decimals: int | None = None
    """Of the setpoint rate limit, where they are not the display's."""
    loop: int = 1
    shares_unit: bool = False


class _Panel(msgspec.Struct):
    parked_setpoint: float
    """The remote setpoint while the local one is in force, and the other way round."""
    lowest: float
    highest: float
    remote: bool = False
    rate: float = 0.0
    rate_period: int = 1
    program: int = 0
    commissioned: bool = False


class Eurotherm(ModbusDevice):
    """It starts in manual mode with no output, as a safe state leaves it."""

    def __init__(
        self,
        world: World,
        name: str,
        chamber: Chamber,
        framing: ModbusFraming = RTU,
        unit: int = 1,
        build: EurothermBuild = EurothermBuild(),
    ) -> None:
        registers = RegisterMap(gaps_read_zero=True, read_only=Code.ILLEGAL_VALUE)
        super().__init__(world, name, framing, unit, registers)
        self.functions |= {7: lambda pdu: bytes([7, self._status() & 0xFF]), 16: self._write_block}
        self._chamber, self._loop, self._build = chamber, chamber.temperature, build
        self._sensor = chamber.fit(self)[TEMPERATURE]
        self._degrees = _DEGREES[build.degrees]
        self._decimals = 0 if build.integer_resolution else build.decimals
        air = self._loop.response
        fresh = _Panel(air.ambient, air.lowest, air.highest, program=int(build.series == 2400))
        self._panel = world.keep(f"panel/{name}", fresh)
        if not self._panel.commissioned:
            self._panel.commissioned = True
            self._loop.hold_output(0.0)
        self._map_loop()
        self._map_series()

    def hears(self, request: bytes) -> bool:
        """The two loops of a 3500 share a unit id, and each is simulated by itself."""
        address = int.from_bytes(self.framing.unwrap(request)[1][1:3])
        loop = 2 if _NEXT_LOOP <= address < 2 * _NEXT_LOOP else 1
        return super().hears(request) and (not self._build.shares_unit or loop == self._build.loop)

    def unknown_function(self, pdu: bytes) -> bytes:
        return b""

    def lose_power(self) -> None:
        """Its settings are all in EEPROM, so only the remote setpoint is lost."""
        if self._panel.remote:
            self._select_remote(0)

    def outputs_on(self) -> list[str]:
        return self._chamber.loops_on()

    def _map_loop(self) -> None:
        loop, panel = self._loop, self._panel
        self._add(1, self._measure, decimals=self._decimals)
        for address in (2, 24):
            self._add_degrees(address, lambda: self._setpoint(False), self._set_local_setpoint)
        self._add_degrees(5, loop.working_setpoint)
        self._add_degrees(111, lambda: panel.highest, lambda v: setattr(panel, "highest", v))
        self._add_degrees(112, lambda: panel.lowest, lambda v: setattr(panel, "lowest", v))
        self._add(3, self._output, self._set_output, min(self._decimals, 1))
        self._add(4, self._output, decimals=min(self._decimals, 1))
        self._add(273, lambda: loop.control.manual_output is not None, self._set_manual)
        places = self._build.rate_decimals
        self._add(
            35, lambda: panel.rate, self._set_rate, self._decimals if places is None else places
        )

    def _map_series(self) -> None:
        build, panel = self._build, self._panel
        if build.series == 3500:
            self._add(289, self._measure, decimals=self._decimals)
            self.registers.add(10213, U16, lambda: self.health.has(Kind.ALARM))
            return
        self._add_degrees(26, lambda: self._setpoint(True), lambda v: self._set_setpoint(True, v))
        self._add(276, lambda: panel.remote, self._select_remote)
        self._add(75, self._status)
        self._add(274, lambda: 0, lambda value: require(value in (0, 1)))
        self._add(23, lambda: panel.program, lambda value: setattr(panel, "program", int(value)))
        self._add(525, lambda: build.decimals)
        self._add(12550, lambda: build.integer_resolution)
        if build.series == 2400:
            self._add(258, lambda: self.health.has(Kind.SENSOR_BREAK))
            self._add(516, lambda: list(_DEGREES).index(build.degrees))
            self._add(531, lambda: panel.rate_period, self._set_rate_period)

    def _add(
        self,
        address: int,
        read: Callable[[], float],
        write: Callable[[float], None] | None = None,
        decimals: int = 0,
    ) -> None:
        """A parameter, as a scaled word and, where the series has them, as a float."""
        steps = 10**decimals
        address += _NEXT_LOOP * (self._build.loop - 1)
        write_word = (lambda number: write(number / steps)) if write else None
        self.registers.add(address, S16, lambda: read() * steps, write_word)
        if self._build.series != 3500:
            self.registers.add(_FLOATS + 2 * address, _FLOAT, read, write)

    def _add_degrees(
        self, address: int, read: Callable[[], float], write: Callable[[float], None] | None = None
    ) -> None:
        degrees = self._degrees
        write_degrees = (lambda number: write(degrees.value(number))) if write else None
        self._add(address, lambda: degrees.number(read()), write_degrees, self._decimals)

    def _write_block(self, pdu: bytes) -> bytes:
        """Function 16 to a parameter that is not configured appears to succeed."""
        return self.write_registers(pdu) if two_words(pdu)[0] in self.registers else pdu[:5]

    def _measure(self) -> float:
        value = self._sensor.read()
        return _UPSCALE if value is None else self._degrees.number(value)

    def _status(self) -> int:
        health, manual = self.health, self._loop.control.manual_output is not None
        return health.has(Kind.ALARM) | manual << 4 | health.has(Kind.SENSOR_BREAK) << 5

    def _output(self) -> float:
        manual = self._loop.control.manual_output
        return max(self._loop.power(), 0.0) if manual is None else manual

    def _set_output(self, percent: float) -> None:
        require(self._loop.control.manual_output is not None and 0 <= percent <= 100)
        self._loop.hold_output(percent)

    def _set_manual(self, value: float) -> None:
        """The change is bumpless: the heater keeps the power that it had."""
        require(value in (0, 1))
        self._loop.hold_output(self._output() if value else None)

    def _setpoint(self, remote: bool) -> float:
        panel = self._panel
        return self._loop.control.setpoint if remote == panel.remote else panel.parked_setpoint

    def _set_local_setpoint(self, value: float) -> None:
        self._set_setpoint(False, value)
        self.health.setpoint_writes += 1

    def _set_setpoint(self, remote: bool, value: float) -> None:
        require(self._panel.lowest - 1e-6 <= value <= self._panel.highest + 1e-6)
        if remote == self._panel.remote:
            self._loop.set_setpoint(value)
        else:
            self._panel.parked_setpoint = value

    def _select_remote(self, value: float) -> None:
        require(value in (0, 1))
        panel = self._panel
        if bool(value) != panel.remote:
            selected, panel.parked_setpoint = panel.parked_setpoint, self._loop.control.setpoint
            panel.remote = bool(value)
            self._loop.set_setpoint(selected)

    def _set_rate(self, rate: float) -> None:
        require(rate >= 0)
        self._panel.rate = rate
        per_second = rate * self._degrees.gain / _RATE_PERIODS[self._panel.rate_period]
        self._loop.limit_rate(per_second, per_second)

    def _set_rate_period(self, value: float) -> None:
        require(value in range(len(_RATE_PERIODS)))
        self._panel.rate_period = int(value)
        self._set_rate(self._panel.rate)
