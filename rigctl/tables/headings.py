"""What a column's heading means: its name, the names that say the same, and its unit."""

import re
import unicodedata

from rigctl_drivers.units import Dimension, Unit, UnitError, parse_unit

_TIME = (Dimension.TIME, Dimension.CYCLES)

# Name → other spellings, and the dimensions that settle a unit such as "F" or "%".
_KNOWN: dict[str, tuple[str, tuple[Dimension, ...]]] = {
    "time": (
        "times, age, life, lifetime, duration, ttf, time to failure, failure time, test time,"
        " elapsed, elapsed time, exposure time, aging time, ageing time, state end time",
        _TIME,
    ),
    "time_from": ("from, start, start time, time start, last inspected, lower, left", _TIME),
    "time_to": ("to, end, end time, time end, upper, right", _TIME),
    "stress_until": ("", _TIME),
    "status": (
        "state, state f or s, f or s, f s, event, outcome, result, fate, censoring,"
        " censoring indicator, censored, censor, cens, suspended, survived, failed, failure, fail",
        (),
    ),
    "count": ("counts, qty, quantity, number in state, number of units", ()),
    "mode": ("failure mode, cause", ()),
    "specimen": (
        "specimen id, id, unit, unit id, unit number, sample, sample id, serial, serial number,"
        " sn, s n, device, dut, part, item",
        (),
    ),
    "group": ("subset, subset id", ()),
    "value": ("values, reading, measurement, response, degradation, y", ()),
    "run": ("run order, runorder, std order, stdorder, standard order, trial", ()),
    "temperature": ("temp, test temperature, temperatur", (Dimension.TEMPERATURE,)),
    "temperature_swing": ("delta t, δt, dt, swing", (Dimension.TEMPERATURE_DIFFERENCE,)),
    "humidity": ("rh, relative humidity, hum", (Dimension.HUMIDITY,)),
    "voltage": ("volt, volts", (Dimension.VOLTAGE,)),
    "load": ("", (Dimension.FORCE, Dimension.TORQUE)),
    "torque": ("", (Dimension.TORQUE,)),
}
_WIDE_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_BRACKETED = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\((.*)\))", re.S)


def key(name: str) -> str:
    """A name without the differences of case, spacing and punctuation."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\W_]+", "", folded) or folded


_MEANINGS = {
    key(spelling): name
    for name, (others, _) in _KNOWN.items()
    for spelling in (name, *others.split(","))
    if spelling
}


def meaning(name: str) -> str | None:
    """The usual name of a column so called."""
    if _unit_among(re.sub(r"(?i)[ _]to[ _]failure$", "", name), _TIME) and len(name) > 2:
        return "time"
    return _MEANINGS.get(key(name))


def plain_name(name: str) -> str:
    """One name for "Temp" and "TEMPERATURE". A lone letter is a symbol: T is not t."""
    usual = _MEANINGS.get(key(name))
    if usual in ("temperature", "humidity", "voltage"):
        return usual
    return name if len(name) == 1 else name.lower()


def split_heading(heading: str) -> tuple[str, str]:
    """Name and unit from "Temp (°C)", "time [h]", "temp_degC", "Time in hours" or "Cycles"."""
    heading = " ".join(heading.translate(_WIDE_BRACKETS).split())
    if bracketed := _BRACKETED.fullmatch(heading):
        return bracketed[1].rstrip("_ "), (bracketed[2] or bracketed[3] or "").strip()
    for gap in re.finditer(r" in |[ _,/]+|(?=[°℃%])", heading):
        name, unit = heading[: gap.start()], heading[gap.end() :]
        if _unit_among(unit, _dimensions(name)):
            return name, unit
    if meaning(heading) == "time" and key(heading) not in _MEANINGS:
        return heading, re.split(r"[ _]", heading)[0]
    return heading, ""


def unit_of(name: str, spelling: str) -> Unit:
    """The unit so spelled; one that rigctl does not know becomes a label that never converts."""
    expected = _dimensions(name)
    if not spelling:
        return Unit("", Dimension.NUMBER)
    try:
        return _unit_among(spelling, expected) or parse_unit(spelling)
    except UnitError:
        return Unit(spelling, Dimension.NUMBER)


def is_telling(heading: str) -> bool:
    """Whether this looks like a column's heading rather than a word in a title."""
    name, unit = split_heading(heading)
    return bool(name) and bool(meaning(name) or is_unit(unit))


def is_unit(text: str) -> bool:
    return unit_of("", text).dimension is not Dimension.NUMBER


def _dimensions(name: str) -> tuple[Dimension, ...]:
    if known := _MEANINGS.get(key(name)):
        return _KNOWN[known][1]
    return (Dimension.TEMPERATURE,) if "temp" in key(name) else ()


def _unit_among(spelling: str, dimensions: tuple[Dimension, ...]) -> Unit | None:
    try:
        return parse_unit(spelling, *dimensions) if dimensions else None
    except UnitError:
        return None
