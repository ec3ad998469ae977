"""What the two LCR meters have in common."""

from collections.abc import Callable
from dataclasses import dataclass

import msgspec

from rigctl_sim.physics.impedance import FUNCTIONS, impedance, pair
from rigctl_sim.protocols.scpi import OVERLOAD, ScpiDevice
from rigctl_sim.protocols.scpi_syntax import Call, out_of_range
from rigctl_sim.world import Signal, World

Value = bool | float | str
Reading = tuple[float, float, int]
"""The two numbers and the status."""
NO_DATA: Reading = (OVERLOAD, OVERLOAD, -1)
_OVERLOADED: Reading = (OVERLOAD, OVERLOAD, 1)


@dataclass(frozen=True)
class Component:
    """What is on the terminals, as the pair of numbers of one measuring function."""

    function: str
    primary: Signal
    secondary: Signal | None = None


class _Meter(msgspec.Struct):
    changed: dict[str, Value] = {}
    last: list[Reading] = []


class LcrMeter(ScpiDevice):
    number_format: str

    def __init__(
        self, world: World, name: str, identity: str, component: Component, highest_hertz: float
    ) -> None:
        super().__init__(world, name, identity)
        self.meter = world.keep(f"panel/{name}", _Meter())
        self._function = component.function
        self._primary = self.sensor("primary", component.primary)
        self._secondary = component.secondary and self.sensor("secondary", component.secondary)
        self._factory: dict[str, Value] = {"speed": "MED", "averages": 1.0}
        self.setting("FUNCtion:IMPedance[:TYPE]", "function", "CPD", lambda c: c.choice(FUNCTIONS))
        self.setting("FREQuency[:CW]", "hertz", 1e3, lambda call: call.number(20, highest_hertz))
        self.setting("FUNCtion:IMPedance:RANGe:AUTO", "auto range", True, Call.switch)
        self.setting("BIAS:STATe", "bias", False, Call.switch)
        self.setting("CORRection:OPEN:STATe", "open", False, Call.switch)
        self.setting("CORRection:SHORt:STATe", "short", False, Call.switch)
        self.setting("CORRection:LENGth", "cable", 0.0, _cable_length)
        sources = "INTernal BUS EXTernal HOLD"
        self.setting("TRIGger:SOURce", "source", "INT", lambda call: call.choice(sources))
        self.on("CORRection:OPEN[:EXECute]", lambda call: None)
        self.on("CORRection:SHORt[:EXECute]", lambda call: None)
        self.on("APERture?", lambda call: f"{self.get('speed')},{self.get('averages'):.0f}")

    def reset(self) -> None:
        self.meter.changed, self.meter.last = {}, []

    def outputs_on(self) -> list[str]:
        return ["bias"] if self.get("bias") else []

    def get(self, key: str) -> Value:
        return self.meter.changed.get(key, self._factory[key])

    def show(self, key: str) -> str:
        value = self.get(key)
        if isinstance(value, bool):
            return str(int(value))
        return value if isinstance(value, str) else format(value, self.number_format)

    def setting(
        self, notation: str, key: str, factory: Value, parse: Callable[[Call], Value]
    ) -> None:
        self._factory[key] = factory
        self.on(notation, lambda call: self.meter.changed.update({key: parse(call)}))
        self.on(f"{notation}?", lambda call: self.show(key))

    def offer_ranges(self, ranges: tuple[float, ...]) -> None:
        def choose(call: Call) -> float:
            ohms = call.number(0, 1e9)
            self.meter.changed["auto range"] = False
            return next((each for each in ranges if each >= ohms), ranges[-1])

        self.setting("FUNCtion:IMPedance:RANGe", "range", 100.0, choose)

    def offer_speeds(self, speeds: str, most_averages: int) -> None:
        def choose(call: Call) -> None:
            speed, given = call.choice(speeds), len(call.arguments) > 1
            averages = call.number(1, most_averages, 1) if given else self.get("averages")
            self.meter.changed |= {"speed": speed, "averages": averages}

        self.on("APERture", choose)

    def measure(self, function: str | None = None, hertz: float | None = None) -> Reading:
        function, hertz = function or str(self.get("function")), hertz or float(self.get("hertz"))
        first = self._primary.read()
        second = self._secondary.read() if self._secondary else None
        if first is None or abs(first) >= OVERLOAD or (self._secondary and second is None):
            return _OVERLOADED
        try:
            return *pair(function, impedance(self._function, first, second, hertz), hertz), 0
        except ZeroDivisionError:
            return _OVERLOADED


def _cable_length(call: Call) -> float:
    if (metres := call.number(0, 4)) not in (0, 1, 2, 4):
        raise out_of_range()
    return metres
