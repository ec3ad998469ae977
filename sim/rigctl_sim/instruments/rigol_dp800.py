"""Rigol DP832 DC supply."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import msgspec

from rigctl_sim.chance import Noise
from rigctl_sim.device import Knob
from rigctl_sim.physics.levels import Terminals
from rigctl_sim.protocols.framing import Lines, text_of
from rigctl_sim.protocols.scpi import LINES, OVERLOAD, ScpiDevice
from rigctl_sim.protocols.scpi_syntax import Call, out_of_range
from rigctl_sim.world import World

_SERIAL_LINES = Lines(rb"\r\n")
_IDENTITY = "RIGOL TECHNOLOGIES,DP832,DP8C233203778,00.01.16"


@dataclass(frozen=True)
class _Rating:
    label: str
    settable: dict[str, float]
    protection: dict[str, float]


_HIGH = _Rating("30V/3A", {"VOLT": 32.0, "CURR": 3.2}, {"VOLT": 33.0, "CURR": 3.3})
_RATINGS = (_HIGH, _HIGH, _Rating("5V/3A", {"VOLT": 5.3, "CURR": 3.2}, {"VOLT": 5.5, "CURR": 3.3}))
_QUANTITIES = (("VOLT", "VOLTage", "OVP", ".3f"), ("CURR", "CURRent", "OCP", ".4f"))


class _Channel(msgspec.Struct, array_like=True):
    number: int
    trip_levels: dict[str, float]
    setpoints: dict[str, float]
    armed: set[str] = set()
    tripped: set[str] = set()
    on: bool = False


class _Supply(msgspec.Struct, array_like=True):
    channels: list[_Channel]
    selected: int = 1
    tracking: bool = False


def _factory_channels() -> list[_Channel]:
    return [
        _Channel(number, dict(rating.protection), {"VOLT": 0.0, "CURR": 3.0})
        for number, rating in enumerate(_RATINGS, start=1)
    ]


class RigolDP800(ScpiDevice):
    """`loads` gives the name and the terminals of each channel that has something on it."""

    undefined_header = "Undefined header; keyword cannot be found"
    no_error = '0,"No error"'

    def __init__(
        self,
        world: World,
        name: str,
        loads: Mapping[int, tuple[str, Terminals]],
        serial: bool = False,
    ) -> None:
        super().__init__(world, name, _IDENTITY, _SERIAL_LINES if serial else LINES)
        self._supply = world.keep(f"panel/{name}", _Supply(_factory_channels()))
        self._noise = Noise(world, name)
        self._loads = {
            number: loads.get(number) or (f"CH{number}", Terminals(world, f"{name}.CH{number}"))
            for number in (1, 2, 3)
        }
        self._meters = {
            number: self.sensor(f"{label}_voltage", partial(self._sense, terminals))
            for number, (label, terminals) in self._loads.items()
        }
        for number, (label, _) in loads.items():
            position = partial(self._setpoint, number)
            self.parts.append(Knob(label, position, partial(self._turn, number), -2.0))
        self._define_outputs()
        for quantity in _QUANTITIES:
            self._define_quantity(*quantity)

    def reset(self) -> None:
        supply = self._supply
        supply.channels, supply.selected, supply.tracking = _factory_channels(), 1, False
        self.status.errors = []
        self._regulate()

    def refuse(self, request: bytes) -> bytes:
        reply = super().refuse(request)
        return reply or (b"Command error\n" if "?" in text_of(request) else b"")

    def outputs_on(self) -> list[str]:
        return [self._loads[c.number][0] for c in self._supply.channels if c.on]

    def _define_outputs(self) -> None:
        self.on("SYSTem:ERRor?", self.take_error)
        self.on("*OPT?", lambda call: "0,0,0,DP8-LAN,DP8-RS232")
        self.on(
            "INSTrument:NSELect", lambda c: setattr(self._supply, "selected", int(c.number(1, 3)))
        )
        self.on("INSTrument:NSELect?", lambda call: str(self._supply.selected))
        self._set("APPLy", self._apply)
        self._get("APPLy?", self._applied)
        self._set("OUTPut[:STATe]", lambda channel, call: setattr(channel, "on", call.switch(-1)))
        self._get("OUTPut[:STATe]?", lambda channel: _on_off(channel.on))
        self._set("OUTPut:TRACk", lambda _, c: setattr(self._supply, "tracking", c.switch(-1)))
        self._get("OUTPut:TRACk?", lambda channel: _on_off(self._supply.tracking))
        self._get("OUTPut:MODE?", self._mode)
        self._get("OUTPut:CVCC?", self._mode)
        self._get("MEASure:ALL[:DC]?", lambda channel: ",".join(self._measure(channel)))
        self._get("MEASure[:VOLTage][:DC]?", lambda channel: self._measure(channel)[0])
        self._get("MEASure:CURRent[:DC]?", lambda channel: self._measure(channel)[1])
        self._get("MEASure:POWEr[:DC]?", lambda channel: self._measure(channel)[2])

    def _define_quantity(self, key: str, keyword: str, guard: str, style: str) -> None:
        def set_level(channel: _Channel, call: Call) -> None:
            highest = _RATINGS[channel.number - 1].protection[key]
            channel.trip_levels[key] = call.number(0.001, highest, -1)

        def arm(channel: _Channel, call: Call) -> None:
            (channel.armed.add if call.switch(-1) else channel.armed.discard)(key)

        def clear_and_restore(channel: _Channel, call: Call) -> None:
            channel.on = channel.on or key in channel.tripped
            channel.tripped.discard(key)

        setpoint = f"[SOURce#]:{keyword}[:LEVel][:IMMediate][:AMPLitude]"
        self._set(setpoint, lambda channel, call: self._program(channel, key, call, -1))
        self._get(f"{setpoint}?", lambda channel: format(channel.setpoints[key], style))
        source, output = f"[SOURce#]:{keyword}:PROTection", f"OUTPut:{guard}"
        for notation in (f"{source}[:LEVel]", f"{output}:VALue"):
            self._set(notation, set_level)
            self._get(f"{notation}?", lambda channel: format(channel.trip_levels[key], style))
        for notation in (f"{source}:STATe", f"{output}[:STATe]"):
            self._set(notation, arm)
            self._get(f"{notation}?", lambda channel: _on_off(key in channel.armed))
        self._get(f"{output}:QUES?", lambda channel: "YES" if key in channel.tripped else "NO")
        self._set(f"{output}:CLEAR", lambda channel, call: channel.tripped.discard(key))
        self._set(f"{source}:CLEar", clear_and_restore)

    def _set(self, notation: str, action: Callable[[_Channel, Call], None]) -> None:
        def handle(call: Call) -> None:
            action(self._channel(call), call)
            self._regulate()

        self.on(notation, handle)

    def _get(self, notation: str, report: Callable[[_Channel], str]) -> None:
        self.on(notation, lambda call: report(self._channel(call)))

    def _channel(self, call: Call) -> _Channel:
        number = self._supply.selected if call.suffix is None else call.suffix
        if call.arguments and call.text().startswith("CH"):
            number = int(call.choice("CH1 CH2 CH3")[2])
        if number not in self._loads:
            raise out_of_range()
        return self._supply.channels[number - 1]

    def _apply(self, channel: _Channel, call: Call) -> None:
        first = int(call.text().startswith("CH"))
        self._supply.selected = channel.number
        for index, key in zip(range(first, len(call.arguments)), ("VOLT", "CURR"), strict=False):
            self._program(channel, key, call, index)

    def _applied(self, channel: _Channel) -> str:
        label, setpoints = _RATINGS[channel.number - 1].label, channel.setpoints
        return f"CH{channel.number}:{label},{setpoints['VOLT']:.3f},{setpoints['CURR']:.4f}"

    def _program(self, channel: _Channel, key: str, call: Call, index: int) -> None:
        value = round(call.number(0, _RATINGS[channel.number - 1].settable[key], index), 3)
        channel.setpoints[key] = value
        self.health.setpoint_writes += key == "VOLT"
        if key == "VOLT" and self._supply.tracking and channel.number == 1:
            self._supply.channels[1].setpoints[key] = value

    def _setpoint(self, number: int) -> float:
        return self._supply.channels[number - 1].setpoints["VOLT"]

    def _turn(self, number: int, volts: float) -> None:
        highest = _RATINGS[number - 1].settable["VOLT"]
        self._supply.channels[number - 1].setpoints["VOLT"] = max(0.0, min(volts, highest))
        self._regulate()

    def _regulate(self) -> None:
        for channel in self._supply.channels:
            terminals = self._loads[channel.number][1]
            volts = min(channel.setpoints["VOLT"], channel.setpoints["CURR"] * terminals.ohms)
            wanted = {"VOLT": volts, "CURR": volts / terminals.ohms}
            over = {key for key in channel.armed if wanted[key] > channel.trip_levels[key]}
            if channel.on and over:
                channel.on, channel.tripped = False, channel.tripped | over
            terminals.drive(volts if channel.on else None)

    def _mode(self, channel: _Channel) -> str:
        most_volts = channel.setpoints["CURR"] * self._loads[channel.number][1].ohms
        return "CC" if channel.on and channel.setpoints["VOLT"] > most_volts else "CV"

    def _sense(self, terminals: Terminals) -> float:
        return abs(terminals.now() + terminals.ripple * self._noise.draw())

    def _measure(self, channel: _Channel) -> tuple[str, str, str]:
        volts = self._meters[channel.number].read()
        if volts is None:
            return (f"{OVERLOAD:.1E}",) * 3
        amperes = volts / self._loads[channel.number][1].ohms if channel.on else 0.0
        return f"{volts:.4f}", f"{amperes:.4f}", f"{volts * amperes:.3f}"


def _on_off(on: bool) -> str:
    return "ON" if on else "OFF"
