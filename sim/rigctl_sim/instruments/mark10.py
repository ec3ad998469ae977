"""Mark-10 torque and force gauges: the GCL2 command language."""

import re
from collections.abc import Callable
from typing import Literal

import msgspec

from rigctl_sim.device import Device
from rigctl_sim.protocols.framing import Lines, text_of
from rigctl_sim.world import Signal, World

_LINES = Lines(rb"\r\n?")
_POUND, _KILOGRAM, _INCH = 4.4482216152605, 9.80665, 0.0254
# By the command that selects it: the label on the wire, and its size in N·m or N.
_TORQUE_UNITS = {
    "NM": ("Nm", 1.0),
    "NCM": ("Ncm", 1e-2),
    "NMM": ("Nmm", 1e-3),
    "LBFT": ("lbFft", _POUND * _INCH * 12),
    "LBIN": ("lbFin", _POUND * _INCH),
    "OZIN": ("ozFin", _POUND * _INCH / 16),
    "KGM": ("kgFm", _KILOGRAM),
    "KGMM": ("kgFmm", _KILOGRAM * 1e-3),
    "GCM": ("gFcm", _KILOGRAM * 1e-5),
}
_FORCE_UNITS = {
    "N": ("N", 1.0),
    "MN": ("mN", 1e-3),
    "KN": ("kN", 1e3),
    "LB": ("lbF", _POUND),
    "OZ": ("ozF", _POUND / 16),
    "KG": ("kgF", _KILOGRAM),
    "G": ("gF", _KILOGRAM * 1e-3),
}
_LISTED_AS = {"LB": "LBF"}
_TORQUE_PEAKS = {"?CW": "PCW", "?CCW": "PCCW"}
_FORCE_PEAKS = {"?PC": "PC", "?PT": "PT"}
_LARGEST = {"FLTC": 10, "FLTP": 10, "AOUT": 250, "AOFF": 30, "IPOL": 1, "OPOL": 1}
_STREAM_RATES = (0, 1, 2, 5, 10, 25, 50, 125, 250)
_NUMBERED = re.compile(rf"({'|'.join(_LARGEST)})(.*)", re.S)
_ILLEGAL, _NOT_APPLICABLE, _BAD_SPECIFIER, _TOO_LARGE, _TOO_LONG = "*10", "*11", "*21", "*22", "*51"


class _Settings(msgspec.Struct):
    unit: str
    mode: str = "CUR"
    style: str = "FULL"
    numbers: dict[str, int] = msgspec.field(
        default_factory=lambda: {"FLTC": 3, "FLTP": 9, "AOUT": 0, "AOFF": 5, "IPOL": 0, "OPOL": 0}
    )


class _Gauge(msgspec.Struct):
    settings: _Settings
    saved: _Settings
    tare: float = 0.0
    highest: float = 0.0
    lowest: float = 0.0


class Mark10(Device):
    """A `basic` gauge (TT series, Series 4) knows only "?"."""

    def __init__(
        self,
        world: World,
        name: str,
        signal: Signal,
        measures: Literal["torque", "force"] = "torque",
        capacity: float = 5.7,
        basic: bool = False,
    ) -> None:
        super().__init__(world, name, _LINES)
        self._sensor, self._capacity, self._basic = self.sensor(measures, signal), capacity, basic
        self._units = _TORQUE_UNITS if measures == "torque" else _FORCE_UNITS
        self._peaks = _TORQUE_PEAKS if measures == "torque" else _FORCE_PEAKS
        unit = next(iter(self._units))
        self._gauge = world.keep(f"panel/{name}", _Gauge(_Settings(unit), _Settings(unit)))
        self._identity = {"RN": "M5I", "RM": f"SIM-{measures}", "RV": "V1.00", "RS": "3000001"}

    def hears(self, request: bytes) -> bool:
        return bool(text_of(request))

    def answer(self, request: bytes) -> bytes:
        reply = self._run(text_of(request))
        return b"" if reply is None else f"{reply}\r\n".encode()

    def refuse(self, request: bytes) -> bytes:
        return f"{_ILLEGAL}\r\n".encode()

    def stream(self) -> tuple[float, Callable[[], bytes]] | None:
        rate = self._gauge.settings.numbers["AOUT"]
        return (1 / (50 if rate == 1 else rate), lambda: self.answer(b"?")) if rate else None

    def lose_power(self) -> None:
        self._gauge.settings, self._gauge.tare = _copy(self._gauge.saved), 0.0
        self.clear_peaks()

    def outputs_on(self) -> list[str]:
        return []

    def sample(self) -> float | None:
        """The live value, which also goes into the peaks."""
        gauge, value = self._gauge, self._sensor.read()
        if value is not None:
            value -= gauge.tare
            gauge.highest, gauge.lowest = max(gauge.highest, value), min(gauge.lowest, value)
        return value

    def clear_peaks(self) -> None:
        self._gauge.highest = self._gauge.lowest = 0.0

    def _run(self, command: str) -> str | None:
        settings = self._gauge.settings
        if command == "?":
            return self._reading(settings.mode)
        if self._basic:
            return _ILLEGAL
        if len(command) > 25:
            return _TOO_LONG
        if command == "?C" or command in self._peaks:
            return self._reading(self._peaks.get(command, "CUR"))
        if command == "LIST":
            return self._listing()
        if numbered := _NUMBERED.fullmatch(command):
            return self._set_number(numbered[1], numbered[2])
        return self._identity.get(command) or self._obey(command)

    def _obey(self, command: str) -> str | None:
        gauge, settings = self._gauge, self._gauge.settings
        if command in self._units:
            settings.unit = command
        elif command == "CUR" or command in self._peaks.values():
            settings.mode = command
        elif command in ("FULL", "NUM"):
            settings.style = command
        elif command in ("CLR", "Z"):
            gauge.tare += (self.sample() or 0.0) if command == "Z" else 0.0
            self.clear_peaks()
        elif command == "SAVE":
            gauge.saved = _copy(settings)
        else:
            peaks = _TORQUE_PEAKS | _FORCE_PEAKS
            known = {*_TORQUE_UNITS, *_FORCE_UNITS, *peaks, *peaks.values()}
            return _NOT_APPLICABLE if command in known else _ILLEGAL
        return None

    def _set_number(self, name: str, digits: str) -> str | None:
        if not re.fullmatch("[0-9]+", digits):
            return _BAD_SPECIFIER
        if int(digits) > _LARGEST[name]:
            return _TOO_LARGE
        if name == "AOUT" and int(digits) not in _STREAM_RATES:
            return _BAD_SPECIFIER
        self._gauge.settings.numbers[name] = int(digits)
        return None

    def _reading(self, mode: str) -> str:
        gauge, settings, value = self._gauge, self._gauge.settings, self.sample()
        if value is not None and mode != "CUR":
            value = gauge.highest if mode in ("PCW", "PC") else gauge.lowest
        if value is None or abs(value) > 1.1 * self._capacity:
            return "OVER"
        label, size = self._units[settings.unit]
        value = -value if settings.numbers["IPOL"] else value
        value = abs(value) if settings.numbers["OPOL"] else value
        # The display has four digits at full scale.
        decimals = next((n for n in range(6) if self._capacity / size * 10**n >= 1001), 6)
        number = f"{value / size:z.{decimals}f}"
        return f"{number} {label}" if settings.style == "FULL" else number

    def _listing(self) -> str:
        settings = self._gauge.settings
        return (
            "V1.00;{unit};{mode};FLTC{FLTC};FLTP{FLTP};AOUT{AOUT:02};AOFF{AOFF};{style};"
            "IPOL{IPOL};OPOL{OPOL};MIT;POL;B0"
        ).format(
            unit=_LISTED_AS.get(settings.unit, settings.unit),
            mode=settings.mode,
            style=settings.style,
            **settings.numbers,
        )


def _copy(settings: _Settings) -> _Settings:
    return msgspec.structs.replace(settings, numbers=dict(settings.numbers))
