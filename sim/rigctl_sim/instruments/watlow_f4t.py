"""Watlow F4T controller, data map 1, over Modbus TCP or RTU."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import Literal

import msgspec

from rigctl_sim.faults import Kind
from rigctl_sim.physics.chamber import HUMIDITY, TEMPERATURE, Chamber, Loop
from rigctl_sim.protocols.modbus import ModbusDevice
from rigctl_sim.protocols.modbus_frames import RTU, TCP, ModbusFraming
from rigctl_sim.protocols.registers import U16, Code, Layout, ModbusError, RegisterMap, require
from rigctl_sim.protocols.scale import CELSIUS, FAHRENHEIT, PLAIN, Scale
from rigctl_sim.world import World

_NONE, _OFF, _ON, _OPEN, _TRIPPED = 61, 62, 63, 65, 28
_AUTO, _MANUAL, _CELSIUS, _FAHRENHEIT = 10, 54, 15, 30
_AT_START, _AT_CHANGE, _AT_BOTH, _PER_MINUTE, _PER_HOUR = 88, 85, 13, 57, 39
_PAUSED, _RESUME, _TERMINATE, _RUNNING, _START_PROFILE = 146, 147, 148, 149, 1782
_EVENTS = (16594, 16596, 16598, 16600, 16822, 16824, 16826)
_MODE, _RAMP_ACTION, _RAMP_SCALE, _RAMP_RATE, _LOWEST, _HIGHEST = 2730, 2794, 2796, 2798, 2774, 2776
_PROFILE_STATE, _KEY_STATE = 16568, 33718
_OFFSETS = {TEMPERATURE: 0, HUMIDITY: 160}
_PART_NUMBER = "F4T1L5EAA1C8SIM"
_UPSCALE = 99999.0


@dataclass(frozen=True)
class F4TBuild:
    """What the chamber's builder and the front panel have decided."""

    run_by: Literal["event", "key", "mode"] = "event"
    run_event: int = 1
    humidity_event: int | None = None
    low_word_first: bool = True
    fahrenheit: bool = False
    cascade: bool = False
    inputs: tuple[int, int] = (27586, 28906)
    """The registers of the temperature and the humidity input."""
    input_errors: tuple[int | None, int | None] = (None, None)
    limit_slot: int = 5


class _Panel(msgspec.Struct):
    changed: dict[int, float] = {}


class WatlowF4T(ModbusDevice):
    def __init__(
        self,
        world: World,
        name: str,
        chamber: Chamber,
        framing: ModbusFraming = TCP,
        unit: int = 1,
        build: F4TBuild = F4TBuild(),
    ) -> None:
        super().__init__(world, name, framing, unit, RegisterMap())
        self._chamber, self._build = chamber, build
        self._sensors = chamber.fit(self)
        self._changed = world.keep(f"panel/{name}", _Panel()).changed
        self._factory: dict[int, float] = {_PROFILE_STATE: _OFF, _KEY_STATE: _OFF}
        self._float = Layout("f", build.low_word_first)
        self._port_unit = 14080 if framing is RTU else 6730
        self._map_controller()
        for stress, loop in chamber.loops.items():
            self._map_loop(stress, loop)
        self._map_inputs()

    def lose_power(self) -> None:
        for address in (*_EVENTS, _KEY_STATE, _PROFILE_STATE, _MODE, _MODE + _OFFSETS[HUMIDITY]):
            self._changed.pop(address, None)
        self._control()

    def outputs_on(self) -> list[str]:
        return self._chamber.loops_on()

    def _map_controller(self) -> None:
        registers = self.registers
        registers.add_constant(0, 124, Layout("i", self._build.low_word_first))
        for index, letter in enumerate(_PART_NUMBER):
            registers.add_constant(16 + index, ord(letter))
        for address in (6730, 14080, 1328):
            in_f = self._build.fahrenheit or address == 1328
            self._add_choice(address, _FAHRENHEIT if in_f else _CELSIUS, (_CELSIUS, _FAHRENHEIT))
        for address in _EVENTS:
            self._add_choice(address, _OFF, (_OFF, _ON))
        self._add_choice(16558, 1, range(1, 41))
        self._add_action(16562, {_START_PROFILE: partial(self._set, _PROFILE_STATE, _RUNNING)})
        self._add_action(16564, {_RESUME: partial(self._move_profile, _PAUSED, _RUNNING)})
        terminate = partial(self._set, _PROFILE_STATE, _OFF)
        pause = partial(self._move_profile, _RUNNING, _PAUSED)
        self._add_action(16566, {_PAUSED: pause, _TERMINATE: terminate})
        self._add_action(6850, {1457: self._press_key})
        for address in (_PROFILE_STATE, _KEY_STATE):
            registers.add(address, U16, partial(self._get, address))
        for alarm in range(1, 14):
            registers.add_constant(1356 + 100 * alarm, _NONE)
        limit = 60 * (self._build.limit_slot - 1)
        for address in (1356, 11250 + limit):
            registers.add(address, U16, lambda: _TRIPPED if self.health.has(Kind.ALARM) else _NONE)
        for address in (11264 + limit, 11288 + limit):
            registers.add_constant(address, _NONE)

    def _map_loop(self, stress: str, loop: Loop) -> None:
        offset, build, add = _OFFSETS[stress], self._build, self.registers.add
        by_mode = build.run_by == "mode" if stress == TEMPERATURE else not build.humidity_event
        self._add_choice(_MODE + offset, _OFF if by_mode else _AUTO, (_OFF, _AUTO, _MANUAL))
        self._add_choice(_RAMP_ACTION + offset, _OFF, (_OFF, _AT_START, _AT_CHANGE, _AT_BOTH))
        self._add_choice(_RAMP_SCALE + offset, _PER_MINUTE, (_PER_MINUTE, _PER_HOUR))
        add(2814 + offset, U16, partial(self._get, _MODE + offset))
        add(2808 + offset, self._float, loop.power)

        def add_value(
            address: int, read: Callable[[], float], write: Callable[[float], None] | None = None
        ) -> None:
            def write_number(number: float) -> None:
                assert write
                write(self._scale(stress).value(number))

            number = lambda: self._scale(stress).number(read())  # noqa: E731
            add(address, self._float, number, write_number if write else None)

        def set_setpoint(value: float) -> None:
            require(
                self._get(_LOWEST + offset) - 1e-3 <= value <= self._get(_HIGHEST + offset) + 1e-3
            )
            self.health.setpoint_writes += 1
            loop.set_setpoint(value)

        def set_rate(number: float) -> None:
            require(number >= 0)
            self._set(_RAMP_RATE + offset, number)

        cascaded = build.cascade and stress == TEMPERATURE
        add_value(4042 if cascaded else 2782 + offset, lambda: loop.control.setpoint, set_setpoint)
        add_value(2810 + offset, loop.working_setpoint)
        for address, bound in ((_LOWEST, loop.response.lowest), (_HIGHEST, loop.response.highest)):
            self._factory[address + offset] = bound
            at = address + offset
            add_value(at, partial(self._get, at), partial(self._set, at))
        self._factory[_RAMP_RATE + offset] = 1.0
        add(_RAMP_RATE + offset, self._float, partial(self._get, _RAMP_RATE + offset), set_rate)

    def _map_inputs(self) -> None:
        build = self._build
        for stress, wired, error in zip(_OFFSETS, build.inputs, build.input_errors, strict=True):
            addresses = [wired]
            if stress in self._sensors:
                addresses.append(2820 + _OFFSETS[stress])
            if stress == TEMPERATURE:
                addresses += [27586, 4180, 4182] if build.cascade else [27586]
            for address in addresses:
                self.registers.add(address, self._float, partial(self._measure, stress))
            if error is not None:
                self.registers.add(error, U16, partial(self._input_error, stress))

    def _measure(self, stress: str) -> float:
        if stress not in self._sensors:
            raise ModbusError(Code.DEVICE_FAILURE)
        value = self._sensors[stress].read()
        return _UPSCALE if value is None else self._scale(stress).number(value)

    def _input_error(self, stress: str) -> float:
        return _OPEN if self.health.has(Kind.SENSOR_BREAK, stress) else _NONE

    def _scale(self, stress: str) -> Scale:
        if stress == HUMIDITY:
            return PLAIN
        return FAHRENHEIT if self._get(self._port_unit) == _FAHRENHEIT else CELSIUS

    def _add_choice(self, address: int, factory: int, choices: Collection[int]) -> None:
        def choose(value: float) -> None:
            require(value in choices)
            self._set(address, value)

        self._factory[address] = factory
        self.registers.add(address, U16, partial(self._get, address), choose)

    def _add_action(self, address: int, actions: dict[int, Callable[[], None]]) -> None:
        def act(value: float) -> None:
            require(value in actions)
            actions[int(value)]()

        self.registers.add(address, U16, lambda: _NONE, act)

    def _move_profile(self, before: int, after: int) -> None:
        if self._get(_PROFILE_STATE) == before:
            self._set(_PROFILE_STATE, after)

    def _press_key(self) -> None:
        self._set(_KEY_STATE, _OFF if self._get(_KEY_STATE) == _ON else _ON)

    def _get(self, address: int) -> float:
        return self._changed.get(address, self._factory[address])

    def _set(self, address: int, value: float) -> None:
        self._changed[address] = value
        self._control()

    def _control(self) -> None:
        build = self._build
        switch = {"event": _EVENTS[build.run_event - 1], "key": _KEY_STATE}.get(build.run_by)
        powered = switch is None or self._get(switch) == _ON
        for stress, loop in self._chamber.loops.items():
            offset, rate = _OFFSETS[stress], None
            if self._get(_RAMP_ACTION + offset) in (_AT_CHANGE, _AT_BOTH):
                seconds = 60 if self._get(_RAMP_SCALE + offset) == _PER_MINUTE else 3600
                rate = self._get(_RAMP_RATE + offset) * self._scale(stress).gain / seconds
            loop.limit_rate(rate, rate)
            on = powered and self._get(_MODE + offset) == _AUTO
            if stress == HUMIDITY and build.humidity_event:
                on = on and self._get(_EVENTS[build.humidity_event - 1]) == _ON
            loop.switch(on)
