"""Espec P300 and SCP-220 controllers: ASCII commands over serial or TCP."""

import re
from collections.abc import Callable

import msgspec

from rigctl_sim.device import Device
from rigctl_sim.faults import Kind
from rigctl_sim.physics.chamber import HUMIDITY, TEMPERATURE, Chamber, Loop
from rigctl_sim.protocols.framing import Lines, text_of
from rigctl_sim.world import World

_LINES = Lines(rb"\r\n?|\n")
_ADDRESSED = re.compile(r"(?:([0-9]{1,3}),)?(.*)", re.S)
_ITEM = re.compile(r"([SHL])([+-]?[0-9]+(?:\.[0-9]*)?|OFF)")
_UPSCALE = 999.9


class _Refusal(Exception):
    pass


class _Panel(msgspec.Struct):
    limits: dict[str, tuple[float, float]]
    mode: str = "STANDBY"
    humidity_on: bool = False


class Espec(Device):
    """Without an RS-485 `address` it takes commands bare, or with "1," before them."""

    def __init__(
        self,
        world: World,
        name: str,
        chamber: Chamber,
        address: int | None = None,
        line_end: str = "\r\n",
    ) -> None:
        super().__init__(world, name, _LINES)
        self._chamber, self._address, self._line_end = chamber, address, line_end
        self._sensors = chamber.fit(self)
        limits = {
            s: (loop.response.lowest, loop.response.highest) for s, loop in chamber.loops.items()
        }
        self._panel = world.keep(f"panel/{name}", _Panel(limits))
        self._queries: dict[str, Callable[[], str]] = {
            "MON?": self._monitor,
            "TEMP?": lambda: self._report(TEMPERATURE),
            "HUMI?": lambda: self._report(HUMIDITY),
            "MODE?": lambda: self._panel.mode,
            "MODE?,DETAIL": lambda: self._panel.mode,
            "ALARM?": lambda: ",".join(map(str, [len(self._alarms()), *self._alarms()])),
            "TYPE?": self._type,
            "ROM?": lambda: "P300 SIMULATED 1.00",
            "%?": self._heaters,
        }

    def hears(self, request: bytes) -> bool:
        address, command = _parse(request)
        accepted = (None, 1) if self._address is None else (self._address,)
        return bool(command) and address in accepted

    def answer(self, request: bytes) -> bytes:
        _, command = _parse(request)
        try:
            if command in self._queries:
                reply = self._queries[command]()
            else:
                self._obey(*command.partition(",")[::2])
                reply = f"OK:{text_of(request)}"
        except _Refusal as refusal:
            reply = f"NA:{refusal}"
        return (reply + self._line_end).encode("latin-1")

    def refuse(self, request: bytes) -> bytes:
        return f"NA:CHB NOT READY{self._line_end}".encode()

    def lose_power(self) -> None:
        self._set_mode("STANDBY")

    def outputs_on(self) -> list[str]:
        return self._chamber.loops_on()

    def _obey(self, verb: str, argument: str) -> None:
        match verb, argument:
            case "TEMP", _:
                self._set(TEMPERATURE, argument)
            case "HUMI", _:
                self._set(HUMIDITY, argument)
            case "MODE", "CONSTANT" | "STANDBY" | "OFF":
                self._set_mode(argument)
            case "POWER", "ON" | "OFF":
                self._set_mode("CONSTANT" if argument == "ON" else "OFF")
            case "MODE" | "POWER", _:
                raise _Refusal("PARA ERR")
            case _:
                raise _Refusal("CMD_ERR")

    def _set(self, stress: str, argument: str) -> None:
        loop, items = self._loop(stress), dict(_ITEM.findall(argument))
        switched_off = stress == HUMIDITY and items.get("S") == "OFF"
        numbers = {key: text for key, text in items.items() if key != "S" or not switched_off}
        if not items or _ITEM.sub("", argument) or "OFF" in numbers.values():
            raise _Refusal("PARA ERR")
        low, high = self._panel.limits[stress]
        low, high = float(numbers.get("L", low)), float(numbers.get("H", high))
        setpoint = float(numbers.get("S", loop.control.setpoint))
        if not (low <= setpoint <= high and loop.allows(setpoint)):
            raise _Refusal("DATA OUT OF RANGE")
        self._panel.limits[stress] = low, high
        if "S" in items:
            self.health.setpoint_writes += 1
            loop.set_setpoint(round(setpoint, 1 if stress == TEMPERATURE else 0))
            if stress == HUMIDITY:
                self._panel.humidity_on = not switched_off
                self._set_mode(self._panel.mode)

    def _set_mode(self, mode: str) -> None:
        self._panel.mode = mode
        self._chamber.run(mode == "CONSTANT", self._panel.humidity_on)

    def _loop(self, stress: str) -> Loop:
        if stress not in self._chamber.loops:
            raise _Refusal("CONT NOT READY-1")
        return self._chamber.loops[stress]

    def _measure(self, stress: str) -> str:
        value = self._sensors[stress].read()
        return _show(stress, _UPSCALE if value is None else value)

    def _monitor(self) -> str:
        humidity = self._measure(HUMIDITY) if self._chamber.humidity else ""
        return f"{self._measure(TEMPERATURE)},{humidity},{self._panel.mode},{len(self._alarms())}"

    def _report(self, stress: str) -> str:
        setpoint = _show(stress, self._loop(stress).control.setpoint)
        if stress == HUMIDITY and not self._panel.humidity_on:
            setpoint = "OFF"
        low, high = self._panel.limits[stress]
        return f"{self._measure(stress)},{setpoint},{_show(stress, high)},{_show(stress, low)}"

    def _alarms(self) -> list[int]:
        """The codes differ from chamber to chamber, so these two stand for any."""
        kinds = enumerate((Kind.ALARM, Kind.SENSOR_BREAK), start=1)
        return [code for code, kind in kinds if self.health.has(kind)]

    def _type(self) -> str:
        sensors = "T," * len(self._chamber.loops)
        return f"{sensors}S2,{self._chamber.temperature.response.highest:.1f}"

    def _heaters(self) -> str:
        outputs = [f"{max(loop.power(), 0):.1f}" for loop in self._chamber.loops.values()]
        return ",".join([str(len(outputs)), *outputs])


def _parse(request: bytes) -> tuple[int | None, str]:
    match = _ADDRESSED.fullmatch(text_of(request).replace(" ", "").upper())
    assert match
    return int(match[1]) if match[1] else None, match[2]


def _show(stress: str, value: float) -> str:
    return f"{value:z.1f}" if stress == TEMPERATURE else f"{value:z.0f}"
