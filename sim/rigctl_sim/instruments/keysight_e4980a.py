"""Keysight E4980A LCR meter, with option 001."""

from functools import partial

from rigctl_sim.instruments.lcr_meter import NO_DATA, Component, LcrMeter, Reading
from rigctl_sim.protocols.scpi_syntax import Call, ScpiError
from rigctl_sim.world import World

_IDENTITY = "Keysight Technologies,E4980A,MY46516036,A.02.10"
_RANGES = (0.1, 1.0, 10.0, 100.0, 300.0, 1e3, 3e3, 1e4, 3e4, 1e5)
_HIGHEST_HERTZ = 2e6


class KeysightE4980A(LcrMeter):
    number_format = "+.5E"

    def __init__(self, world: World, name: str, component: Component) -> None:
        super().__init__(world, name, _IDENTITY, component, _HIGHEST_HERTZ)
        self.offer_ranges(_RANGES)
        self.offer_speeds("SHORt MEDium LONG", 256)
        for keyword, factory, highest in (("VOLTage", 1.0, 20.0), ("CURRent", 0.01, 0.1)):
            # Defined first, so that it is found before the plain query of `setting`.
            self.on(f"{keyword}[:LEVel]?", partial(self._level, keyword))
            self.setting(
                f"{keyword}[:LEVel]", keyword, factory, partial(self._set_level, keyword, highest)
            )
        self.setting("BIAS:VOLTage[:LEVel]", "bias volts", 0.0, lambda call: call.number(-40, 40))
        self.setting("BIAS:RANGe:AUTO", "bias auto range", True, Call.switch)
        self.setting("FORMat[:DATA]", "format", "ASC", lambda call: call.choice("ASCii"))
        self.setting("FORMat:ASCii:LONG", "long", False, Call.switch)
        self.setting("INITiate:CONTinuous", "continuous", True, Call.switch)
        self.setting("DISPlay:PAGE", "page", "MEAS", lambda call: call.choice("MEASurement LIST"))
        self.setting("LIST:MODE", "list mode", "SEQ", lambda call: call.choice("SEQuence"))
        self.setting("LIST:FREQuency", "list", "", _frequency_list)
        self.on("*OPT?", lambda call: "001")
        self.on("SYSTem:ERRor[:NEXT]?", self.take_error)
        self.on("INITiate[:IMMediate]", self._arm)
        self.on("TRIGger[:IMMediate]", lambda call: self._trigger())
        self.on("*TRG", self._bus_trigger)
        self.on("FETCh[:IMPedance][:FORMatted]?", self._fetch)
        self.on("FETCh[:IMPedance]:CORRected?", self._fetch_corrected)

    def reset(self) -> None:
        super().reset()
        self.meter.changed["continuous"] = False

    def lose_power(self) -> None:
        super().lose_power()
        self.meter.changed.clear()

    def _set_level(self, keyword: str, highest: float, call: Call) -> float:
        level = call.number(0, highest)
        self.meter.changed["signal"] = keyword
        return level

    def _level(self, keyword: str, call: Call) -> str:
        if self.meter.changed.get("signal", "VOLTage") != keyword:
            raise ScpiError(-221, "Settings conflict")
        return self.show(keyword)

    def _arm(self, call: Call) -> None:
        self.meter.changed["armed"] = True
        if self.get("source") == "INT":
            self._trigger()

    def _trigger(self) -> None:
        if not (self.meter.changed.pop("armed", False) or self.get("continuous")):
            raise ScpiError(-211, "Trigger ignored")
        if self._sweeps():
            points = map(float, str(self.get("list")).split(","))
            self.meter.last = [self.measure(hertz=hertz) for hertz in points]
        else:
            self.meter.last = [self.measure()]

    def _bus_trigger(self, call: Call) -> str:
        if self.get("source") != "BUS":
            raise ScpiError(-211, "Trigger ignored")
        self._trigger()
        return self._fetch(call)

    def _sweeps(self) -> bool:
        return self.get("page") == "LIST" and bool(self.get("list"))

    def _fetch(self, call: Call) -> str:
        if self.get("source") == "INT" and self.get("continuous"):
            self._trigger()
        comparator = ",+0" if self._sweeps() else ""
        readings = self.meter.last or [NO_DATA]
        return ",".join(f"{self._numbers(each)},{each[2]:+}{comparator}" for each in readings)

    def _fetch_corrected(self, call: Call) -> str:
        return self._numbers(self.measure("RX"))

    def _numbers(self, reading: Reading) -> str:
        style = "+.9E" if self.get("long") else self.number_format
        return f"{reading[0]:{style}},{reading[1]:{style}}"


def _frequency_list(call: Call) -> str:
    points = range(max(len(call.arguments), 1))
    return ",".join(f"{call.number(20, _HIGHEST_HERTZ, index):+.5E}" for index in points)
