"""Weiss and Vötsch chambers with a S!MPAC controller: the SimServ protocol over TCP."""

import re
from collections.abc import Callable

import msgspec

from rigctl_sim.device import Device
from rigctl_sim.faults import Kind
from rigctl_sim.physics.chamber import Chamber, Loop
from rigctl_sim.protocols.framing import Lines, text_of
from rigctl_sim.world import World

_LINES = Lines(rb"\r\n?")
_SEPARATOR = "\xb6"
_NUMBER = re.compile(r"[+-]?[0-9]{1,9}(\.[0-9]*)?")
_EMPTY, _NO_ID, _BAD_ID, _UNKNOWN, _BAD_ARGUMENTS, _NO_VARIABLE, _FAILED = (
    -1,
    -2,
    -3,
    -5,
    -6,
    -8,
    -9,
)
_INDEX_ERROR = -10
_CHANNELS = ("Start", "Humidity", "Cond.protect", "Out 4", "Out 5", "Out 6", "Comp.air", "Dryer")
_MESSAGES = ((Kind.ALARM, "Temperature limiter"), (Kind.SENSOR_BREAK, "Sensor defective"))
_VARIABLES = (("Temperature", "°C"), ("Humidity", "%rH"))


class _Refusal(Exception):
    pass


class _Panel(msgspec.Struct):
    channels_on: set[int] = set()


class WeissSimServ(Device):
    """`humidity_channel` is the digital channel, if any, that humidity control needs.

    A controller ignores the chamber id, so `chamber_id` is for several behind Simpati.
    """

    def __init__(
        self,
        world: World,
        name: str,
        chamber: Chamber,
        humidity_channel: int | None = None,
        chamber_id: int | None = None,
    ) -> None:
        super().__init__(world, name, _LINES)
        self._chamber, self._humidity_channel = chamber, humidity_channel
        self._chamber_id = chamber_id
        self._sensors = list(chamber.fit(self).values())
        self._on = world.keep(f"panel/{name}", _Panel()).channels_on
        self._commands: dict[str, tuple[int, Callable[..., object]]] = {
            "10012": (0, self._status),
            "11001": (2, self._set_setpoint),
            "11002": (1, lambda v: self._loop(v).control.setpoint),
            "11004": (1, self._measure),
            "11007": (1, lambda v: self._loop(v).response.lowest),
            "11009": (1, lambda v: self._loop(v).response.highest),
            "11018": (0, lambda: len(chamber.loops)),
            "11023": (1, lambda v: _VARIABLES[self._variable(v)][1]),
            "11026": (1, lambda v: _VARIABLES[self._variable(v)][0]),
            "11066": (1, lambda v: 60.0 * (self._loop(v).control.rise_limit or 0)),
            "11068": (2, lambda v, rate: self._set_gradient(v, rate, rising=True)),
            "11070": (1, lambda v: 60.0 * (self._loop(v).control.fall_limit or 0)),
            "11072": (2, lambda v, rate: self._set_gradient(v, rate, rising=False)),
            "14001": (2, self._switch),
            "14003": (1, lambda channel: int(_index(channel, len(_CHANNELS)) + 1 in self._on)),
            "14010": (1, lambda number: _CHANNELS[_index(number + 1, len(_CHANNELS))]),
            "17002": (0, lambda: len(_MESSAGES)),
            "17005": (1, lambda slot: 1 if _message(slot) else None),
            "17007": (1, lambda slot: _message(slot)[1]),
            "17009": (1, lambda slot: int(self.health.has(_message(slot)[0]))),
            "17012": (0, lambda: None),
            "19015": (0, lambda: None),
            "19210": (0, lambda: 0),
            "99997": (1, lambda item: ("LabEvent T/210/70/5", "2020", "SIM0001")[_index(item, 3)]),
        }

    def hears(self, request: bytes) -> bool:
        named = text_of(request).split(_SEPARATOR)[1:2]
        return self._chamber_id is None or named == [str(self._chamber_id)]

    def answer(self, request: bytes) -> bytes:
        try:
            value = self._run(text_of(request))
        except _Refusal as refusal:
            return f"{refusal}\r\n".encode()
        shown = f"{value:z.4f}" if isinstance(value, float) else value
        return ("1\r\n" if value is None else f"1{_SEPARATOR}{shown}\r\n").encode("latin-1")

    def refuse(self, request: bytes) -> bytes:
        return f"{_FAILED}\r\n".encode()

    def lose_power(self) -> None:
        self._switch(1, 0)

    def outputs_on(self) -> list[str]:
        return self._chamber.loops_on()

    def _run(self, text: str) -> object:
        if not text:
            raise _Refusal(_EMPTY)
        command, *fields = text.removesuffix(_SEPARATOR).split(_SEPARATOR)
        if not fields:
            raise _Refusal(_NO_ID)
        if command not in self._commands:
            raise _Refusal(_UNKNOWN)
        if not re.fullmatch(r"0?[1-9]|[1-9][0-9]", fields[0]):
            raise _Refusal(_BAD_ID)
        count, action = self._commands[command]
        arguments = fields[1 : 1 + count]
        if len(arguments) < count or not all(map(_NUMBER.fullmatch, arguments)):
            raise _Refusal(_BAD_ARGUMENTS)
        return action(*map(float, arguments))

    def _variable(self, number: float) -> int:
        return _index(number, len(self._chamber.loops), _NO_VARIABLE)

    def _loop(self, number: float) -> Loop:
        return list(self._chamber.loops.values())[self._variable(number)]

    def _measure(self, number: float) -> float:
        value = self._sensors[self._variable(number)].read()
        if value is None:
            raise _Refusal(_NO_VARIABLE)
        return float(value)

    def _status(self) -> int:
        alarm = any(self.health.has(kind) for kind, _ in _MESSAGES)
        return 1 | (1 in self._on) << 1 | alarm << 3

    def _set_setpoint(self, number: float, value: float) -> None:
        """A value out of range is clamped in silence: only reading it back shows that."""
        loop = self._loop(number)
        self.health.setpoint_writes += 1
        loop.set_setpoint(max(loop.response.lowest, min(value, loop.response.highest)))

    def _set_gradient(self, number: float, per_minute: float, rising: bool) -> None:
        loop, rate = self._loop(number), abs(per_minute) / 60
        control = loop.control
        loop.limit_rate(*((rate, control.fall_limit) if rising else (control.rise_limit, rate)))

    def _switch(self, channel: float, state: float) -> None:
        if state not in (0, 1):
            raise _Refusal(_BAD_ARGUMENTS)
        (self._on.add if state else self._on.discard)(_index(channel, len(_CHANNELS)) + 1)
        humid = self._humidity_channel is None or self._humidity_channel in self._on
        self._chamber.run(1 in self._on, humid)


def _index(number: float, count: int, error: int = _INDEX_ERROR) -> int:
    if number not in range(1, count + 1):
        raise _Refusal(error)
    return int(number) - 1


def _message(slot: float) -> tuple[Kind, str]:
    return _MESSAGES[_index(slot, len(_MESSAGES))]
