"""Units as people write them, and the one unit per dimension that rigctl works in.

The spellings are an allow-list because general unit libraries misread a lab's notation:
to them "85 C" is a charge and "%RH" a percent of a ronnahenry.
"""

import difflib
import math
import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

MINUTE, HOUR, DAY = 60.0, 3600.0, 86400.0
YEAR = 365 * DAY
ZERO_CELSIUS = 273.15
_KGF, _LBF, _INCH = 9.80665, 4.4482216152605, 0.0254


class Dimension(StrEnum):
    TEMPERATURE = "temperature"
    TEMPERATURE_DIFFERENCE = "temperature difference"
    TEMPERATURE_RATE = "temperature rate"
    HUMIDITY = "humidity"
    VOLTAGE = "voltage"
    CURRENT = "current"
    POWER = "power"
    RESISTANCE = "resistance"
    CONDUCTANCE = "conductance"
    CAPACITANCE = "capacitance"
    INDUCTANCE = "inductance"
    FREQUENCY = "frequency"
    FORCE = "force"
    TORQUE = "torque"
    PRESSURE = "pressure"
    LENGTH = "length"
    SPEED = "speed"
    ANGLE = "angle"
    ENERGY = "activation energy"
    TIME = "time"
    CYCLES = "cycle count"
    CYCLE_RATE = "cycle rate"
    DUTY = "operating time per day"
    PERCENT = "percentage"
    NUMBER = "number"
    STATE = "on/off state"


class UnitError(ValueError):
    """The text is not a quantity of the wanted kind; the message says what would be."""


@dataclass(frozen=True)
class Unit:
    symbol: str
    dimension: Dimension
    scale: float = 1.0
    offset: float = 0.0

    def to_base(self, number: float) -> float:
        return number * self.scale + self.offset

    def from_base(self, value: float) -> float:
        return (value - self.offset) / self.scale

    def show(self, value: float, digits: int = 6) -> str:
        """A value in the base unit, written in this one."""
        number = float(f"{self.from_base(value):.{digits}g}") + 0.0
        return f"{number:.12g} {self.symbol}".strip()


@dataclass(frozen=True)
class Quantity:
    """A value in its dimension's base unit, with the unit that it was written in."""

    value: float
    unit: Unit

    @property
    def dimension(self) -> Dimension:
        return self.unit.dimension

    def misfit(self, dimension: Dimension) -> str | None:
        """Why this cannot stand for a `dimension`, with the fix; None if it can."""
        if self.dimension is dimension:
            return None
        choices = ", ".join(symbols(dimension)) or "no unit"
        return f"{self} is a {self.dimension}, where a {dimension} is needed; use {choices}"

    def __str__(self) -> str:
        return self.unit.show(self.value, digits=10)


_Spellings = dict[str, float | tuple[float, float]]
_PREFIXES = {"": 1.0, "p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6, "G": 1e9}


def _prefixed(symbols: str, prefixes: str) -> _Spellings:
    return {
        "|".join(prefix + symbol for symbol in symbols.split("|")): _PREFIXES[prefix]
        for prefix in ["", *prefixes]
    }


def _per(numerators: dict[str, float], denominators: dict[str, float]) -> _Spellings:
    return {
        "|".join(f"{a}/{b}" for a in top.split("|") for b in bottom.split("|")): over / under
        for bottom, under in denominators.items()
        for top, over in numerators.items()
    }


_S, _MIN, _H = "s|sec|second|seconds", "min|mins|minute|minutes", "h|hr|hrs|hour|hours|Std"
_D, _WEEK, _Y = "days|day|d", "weeks|week", "years|year|yr|y"
_DEGREES = {"K|°C|degC|C": 1.0, "°F|degF|F": 5 / 9}
_CALENDAR = {"day|d": DAY, "week": 7 * DAY, "year|yr|y": YEAR}

# The first unit of a dimension is its base unit; the first spelling of a unit is its symbol.
_TABLE: dict[Dimension, _Spellings] = {
    Dimension.TEMPERATURE: {
        "°C|degC|C|celsius": 1.0,
        "K|kelvin": (1.0, -ZERO_CELSIUS),
        "°F|degF|F|fahrenheit": (5 / 9, -160 / 9),
    },
    Dimension.TEMPERATURE_DIFFERENCE: {**_DEGREES},
    Dimension.TEMPERATURE_RATE: _per(_DEGREES, {"s": 1.0, "min": MINUTE, "h": HOUR}),
    Dimension.HUMIDITY: {"%RH|%|%r.h.|%rF": 1.0},
    Dimension.VOLTAGE: _prefixed("V|VDC", "µmk"),
    Dimension.CURRENT: _prefixed("A", "nµm"),
    Dimension.POWER: _prefixed("W", "mk"),
    Dimension.RESISTANCE: _prefixed("Ω|ohm|ohms|Ohm", "µmkMG"),
    Dimension.CONDUCTANCE: _prefixed("S", "µm"),
    Dimension.CAPACITANCE: _prefixed("F", "pnµm"),
    Dimension.INDUCTANCE: _prefixed("H", "nµm"),
    Dimension.FREQUENCY: _prefixed("Hz", "kM"),
    Dimension.FORCE: _prefixed("N", "mk")
    | {"kgf": _KGF, "gf": _KGF / 1000, "lbf": _LBF, "ozf": _LBF / 16},
    Dimension.TORQUE: {
        "N·m": 1.0,
        "N·cm": 0.01,
        "N·mm": 0.001,
        "mN·m": 0.001,
        "kN·m": 1000.0,
        "kN·cm": 10.0,
        "kgf·m": _KGF,
        "kgf·cm": _KGF / 100,
        "kgf·mm": _KGF / 1000,
        "gf·cm": _KGF / 100_000,
        "lbf·in": _LBF * _INCH,
        "lbf·ft": _LBF * _INCH * 12,
        "ozf·in": _LBF * _INCH / 16,
    },
    Dimension.PRESSURE: _prefixed("Pa", "kM") | {"bar": 1e5, "psi": _LBF / _INCH**2},
    Dimension.LENGTH: _prefixed("m", "nµm") | {"cm": 0.01, "in": _INCH},
    Dimension.SPEED: {"m/s": 1.0, "mm/s": 0.001},
    Dimension.ANGLE: {"°|deg": 1.0, "rad": 180 / math.pi},
    Dimension.ENERGY: {"eV": 1.0, "kJ/mol": 1 / 96.48533212},
    Dimension.TIME: {
        _S: 1.0,
        "ms": 0.001,
        _MIN: MINUTE,
        _H: HOUR,
        _D: DAY,
        _WEEK: 7 * DAY,
        _Y: YEAR,
    },
    Dimension.CYCLES: {"cycles|cycle": 1.0},
    Dimension.CYCLE_RATE: _per({"cycles|cycle": 1.0}, {"s": 1.0, "h|hour": HOUR} | _CALENDAR),
    Dimension.DUTY: _per({"s": 1.0}, {"s": 1.0}) | _per({_H: HOUR, "min": MINUTE}, _CALENDAR),
    Dimension.PERCENT: {"%|percent": 1.0},
    Dimension.NUMBER: {"": 1.0},
    Dimension.STATE: {"": 1.0},
}


def _normalised(spelling: str) -> str:
    text = unicodedata.normalize("NFKC", spelling.replace("º", "°").replace("˚", "°"))
    text = re.sub(r"\s+(?:per|a)\s+", "/", text).replace("\N{GREEK SMALL LETTER MU}", "u")
    return re.sub(r"[\s·⋅*.\-]", "", text)


def _index(dimension: Dimension, spellings: _Spellings) -> dict[str, Unit]:
    units: dict[str, Unit] = {}
    for names, size in spellings.items():
        scale, offset = size if isinstance(size, tuple) else (size, 0.0)
        unit = Unit(names.split("|")[0], dimension, scale, offset)
        units |= {_normalised(name): unit for name in names.split("|")}
    return units


_UNITS = {dimension: _index(dimension, spellings) for dimension, spellings in _TABLE.items()}
_NUMBER = re.compile(r"\s*([+-]?(?:\d[\d,._ ]*\d|\d|\.\d+)\.?(?:[eE][+-]?\d+)?)\s*(.*?)\s*", re.S)


def base_unit(dimension: Dimension) -> Unit:
    return next(iter(_UNITS[dimension].values()))


def symbols(*dimensions: Dimension) -> list[str]:
    return list(dict.fromkeys(u.symbol for d in dimensions for u in _UNITS[d].values()))


@lru_cache(maxsize=256)
def parse_unit(text: str, *dimensions: Dimension) -> Unit:
    """The unit so spelled among `dimensions` (the first that has it wins), or among all."""
    wanted = dimensions or (Dimension.PERCENT, Dimension.CAPACITANCE, *Dimension)
    spelling = _normalised(text)
    for dimension in wanted:
        if spelling in _UNITS[dimension]:
            return _UNITS[dimension][spelling]
    for dimension in wanted:
        for name, unit in _UNITS[dimension].items():
            # Case is forgiven, except where it tells milli from mega.
            same_prefix = name[:1] == spelling[:1] or name[:1] not in "mM" or name[:3] == "min"
            if name.lower() == spelling.lower() and same_prefix:
                return unit
    allowed = [symbol for symbol in symbols(*wanted) if symbol]
    kind = " or ".join(dimensions)
    choices = f"use one of {', '.join(allowed)}" if allowed else "write a plain number"
    if not spelling and dimensions == (Dimension.PERCENT,):
        raise UnitError('the unit is missing; write it in percent, like "90 %"')
    if not spelling:
        raise UnitError(f"the unit is missing; for {kind} {choices}")
    close = difflib.get_close_matches(text, allowed, n=1, cutoff=0.6)
    hint = f"did you mean {close[0]}? Otherwise " if close else ""
    if not dimensions:
        raise UnitError(f'"{text}" is not a unit that rigctl knows; {hint}see the list of units')
    raise UnitError(f'"{text}" is not a unit of {kind}; {hint}{choices}')


def parse_quantity(text: object, *dimensions: Dimension) -> Quantity:
    """Read "85 °C" or "1.47 kN·cm" as one of `dimensions`, or as any if none is given."""
    written = str(text).replace("−", "-").replace("–", "-").replace("\xa0", " ")
    match = _NUMBER.fullmatch(written) if isinstance(text, str | int | float) else None
    if match is None:
        unit = base_unit(dimensions[0]).symbol if dimensions else "V"
        raise UnitError(f'"{text}" is not a number with a unit; write it like "25 {unit}"')
    unit_found = parse_unit(match[2], *dimensions)
    value = unit_found.to_base(_number(match[1], unit_found))
    if unit_found.dimension is Dimension.TEMPERATURE and value <= -ZERO_CELSIUS:
        raise UnitError(f'"{text}" is not above absolute zero; check the sign and the unit')
    return Quantity(value, unit_found)


def _number(digits: str, unit: Unit) -> float:
    separators = "[ _,]" if unit.dimension is Dimension.CYCLES else "[ _]"
    if re.fullmatch(rf"[1-9]\d{{0,2}}({separators}\d{{3}})+(\.\d+)?", digits):
        digits = re.sub(separators, "", digits)
    try:
        number = float(digits)
    except ValueError:
        raise UnitError(f'write "{digits}" with a decimal point and no commas') from None
    if not math.isfinite(number):
        raise UnitError(f'"{digits}" is too large to be a real value')
    return number
