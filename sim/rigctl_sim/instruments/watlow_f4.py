"""Watlow Series F4 controller, over Modbus RTU."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

import msgspec

from rigctl_sim.faults import Kind
from rigctl_sim.physics.chamber import HUMIDITY, TEMPERATURE, Chamber, Loop
from rigctl_sim.protocols.modbus import ModbusDevice
from rigctl_sim.protocols.modbus_frames import RTU, ModbusFraming
from rigctl_sim.protocols.registers import S16, RegisterMap, require
from rigctl_sim.protocols.scale import CELSIUS, FAHRENHEIT, PLAIN, Scale
from rigctl_sim.world import World

_STATIC, _PROFILE_RUNNING, _PROFILE_HELD = 0, 2, 3
_OPERATION, _DEGREES = 200, 901
_EVENTS = range(2000, 2080, 10)
_INPUTS = range(201, 249, 12)
_HARMLESS_GAP = 10.0


@dataclass(frozen=True)
class _LoopAddresses:
    value: int
    setpoint: int
    profile_setpoint: int
    lowest: int
    decimals: int
    kind_of_unit: int


_LOOPS = {
    TEMPERATURE: _LoopAddresses(100, 300, 4122, 602, 606, 608),
    HUMIDITY: _LoopAddresses(104, 319, 4123, 612, 616, 618),
}


@dataclass(frozen=True)
class F4Build:
    run_event: int | None = 1
    """None for a chamber that runs whenever it has power."""
    humidity_event: int | None = None
    fahrenheit: bool = False
    decimals: int = 1
    alarm_input: int = 1
    """The digital input that the chamber's limit alarm is wired to."""
    alarm_reads: int = 1


class _Panel(msgspec.Struct):
    changed: dict[int, float] = {}
    saved_setpoints: dict[str, float] = {}


class WatlowF4(ModbusDevice):
    def __init__(
        self,
        world: World,
        name: str,
        chamber: Chamber,
        framing: ModbusFraming = RTU,
        unit: int = 1,
        build: F4Build = F4Build(),
    ) -> None:
        super().__init__(world, name, framing, unit, RegisterMap(gaps_read_zero=True))
        self.functions[4] = self.read_registers
        self._chamber, self._build = chamber, build
        self._sensors = chamber.fit(self)
        self._panel = world.keep(f"panel/{name}", _Panel())
        self._factory: dict[int, float] = {_OPERATION: _STATIC}
        self._map_controller()
        for stress, loop in chamber.loops.items():
            self._map_loop(stress, loop, _LOOPS[stress])
        self._control()

    def lose_power(self) -> None:
        for address in (*_EVENTS, _OPERATION):
            self._panel.changed.pop(address, None)
        for stress, loop in self._chamber.loops.items():
            loop.set_setpoint(self._panel.saved_setpoints.get(stress, loop.response.ambient))
        self._control()

    def outputs_on(self) -> list[str]:
        """A chamber that cannot be switched off counts as off near room temperature."""
        loop = self._chamber.temperature
        idle = abs(loop.control.setpoint - loop.response.ambient) <= _HARMLESS_GAP
        return [] if idle and self._build.run_event is None else self._chamber.loops_on()

    def _map_controller(self) -> None:
        add, air = self.registers.add, self._chamber.temperature
        self.registers.add_constant(0, 5270)
        self._add_choice(_DEGREES, int(not self._build.fahrenheit), (0, 1))
        for address in _EVENTS:
            self._add_choice(address, 0, (0, 1))
        add(103, S16, lambda: 100 * max(air.power(), 0))
        add(107, S16, lambda: 100 * max(-air.power(), 0))
        add(_OPERATION, S16, partial(self._get, _OPERATION))
        alarm, active = _INPUTS[self._build.alarm_input - 1], bool(self._build.alarm_reads)
        add(alarm, S16, lambda: self.health.has(Kind.ALARM) == active)
        self._add_choice(4000, 1, range(1, 41))
        self._add_choice(4001, 1, range(1, 257))
        moves = {
            4002: (5, {_STATIC: _PROFILE_RUNNING}),
            1209: (1, {_PROFILE_HELD: _PROFILE_RUNNING}),
            1210: (1, {_PROFILE_RUNNING: _PROFILE_HELD}),
            1217: (1, {_PROFILE_RUNNING: _STATIC, _PROFILE_HELD: _STATIC}),
        }
        for address, (key, move) in moves.items():
            add(address, S16, lambda: 0, partial(self._move_profile, key, move))
        add(25, S16, lambda: 0, self._save)

    def _map_loop(self, stress: str, loop: Loop, at: _LoopAddresses) -> None:
        add = self.registers.add

        def measure() -> float:
            value = self._sensors[stress].read()
            return S16.highest if value is None else self._scale(stress).number(value)

        def setpoint() -> float:
            return self._scale(stress).number(loop.control.setpoint)

        def set_setpoint(number: float) -> None:
            require(round(bound(at.lowest)) <= number <= round(bound(at.lowest + 1)))
            self.health.setpoint_writes += 1
            loop.set_setpoint(self._scale(stress).value(number))

        def bound(address: int) -> float:
            return self._scale(stress).number(self._get(address))

        def set_bound(address: int, number: float) -> None:
            self._panel.changed[address] = self._scale(stress).value(number)

        add(at.value, S16, measure)
        add(at.value + 1, S16, lambda: self.health.has(Kind.SENSOR_BREAK, stress))
        add(at.setpoint, S16, setpoint, set_setpoint)
        add(at.profile_setpoint, S16, setpoint)
        self._factory |= {at.lowest: loop.response.lowest, at.lowest + 1: loop.response.highest}
        for address in (at.lowest, at.lowest + 1):
            add(address, S16, partial(bound, address), partial(set_bound, address))
        self._add_choice(at.decimals, self._build.decimals, range(4))
        self.registers.add_constant(at.kind_of_unit, int(stress == HUMIDITY))

    def _scale(self, stress: str) -> Scale:
        unit = PLAIN if stress == HUMIDITY else CELSIUS if self._get(_DEGREES) else FAHRENHEIT
        return unit.in_steps(int(self._get(_LOOPS[stress].decimals)))

    def _add_choice(self, address: int, factory: int, choices: Collection[int]) -> None:
        def choose(value: float) -> None:
            require(value in choices)
            self._panel.changed[address] = value
            self._control()

        self._factory[address] = factory
        self.registers.add(address, S16, partial(self._get, address), choose)

    def _move_profile(self, key: int, move: dict[int, int], value: float) -> None:
        require(value == key)
        operation = int(self._get(_OPERATION))
        self._panel.changed[_OPERATION] = move.get(operation, operation)

    def _save(self, value: float) -> None:
        require(value == 0)
        loops = self._chamber.loops.items()
        self._panel.saved_setpoints = {stress: loop.control.setpoint for stress, loop in loops}

    def _get(self, address: int) -> float:
        return self._panel.changed.get(address, self._factory[address])

    def _control(self) -> None:
        def is_on(event: int | None) -> bool:
            return event is None or bool(self._get(_EVENTS[event - 1]))

        self._chamber.run(is_on(self._build.run_event), is_on(self._build.humidity_event))
