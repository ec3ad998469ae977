"""Reads the values of the analysis commands' flags, such as `--use temperature=150degC`."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from rigctl.errors import InputError, Problem, suggest
from rigctl.fits.laws import LAWS, law_dimension, model_unit, why_impossible
from rigctl_drivers.units import (
    YEAR,
    Dimension,
    Quantity,
    Unit,
    UnitError,
    parse_quantity,
    parse_unit,
)

_NUMBER_FIRST = re.compile(r"\s*([-+]?[\d.,]*\d\.?(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
_USAGE = (Dimension.CYCLE_RATE, Dimension.DUTY)


def refusal(flag: str, message: str) -> InputError:
    return InputError(Problem("", flag, message))


def pairs(flag: str, texts: Sequence[str] | None, example: str) -> dict[str, str]:
    """The NAME=VALUE of each use of a flag."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise refusal(flag, f'"{text}" is not NAME=VALUE; write it like {flag} {example}')
        if name.casefold() in map(str.casefold, found):
            raise refusal(flag, f'"{name}" is given twice; keep one')
        found[name] = value
    return found


def choice(flag: str, text: str, choices: Iterable[str], what: str) -> str:
    """One of `choices`, in any letter case."""
    by_case = {name.casefold(): name for name in choices}
    if text.casefold() not in by_case:
        raise refusal(flag, f'"{text}" is not {what}; {suggest(text, by_case.values())}')
    return by_case[text.casefold()]


def laws(texts: Sequence[str] | None, *also: str) -> dict[str, str]:
    return {
        name: choice("--stress", law, (*LAWS, *also), f"a law ({', '.join(LAWS)})")
        for name, law in pairs("--stress", texts, "temperature=arrhenius").items()
    }


def by_stress(
    flag: str, texts: Sequence[str] | None, stresses: Iterable[str], example: str
) -> dict[str, str]:
    """As `pairs`, where each name is one of the model's stresses."""
    known = {name.casefold(): name for name in stresses}
    found = {}
    for name, value in pairs(flag, texts, example).items():
        if name.casefold() not in known:
            hint = f"add --stress {name}=LAW"
            others = f" ({', '.join(known.values())}); correct the name, or" if known else ";"
            raise refusal(flag, f'"{name}" is not one of the model\'s stresses{others} {hint}')
        found[known[name.casefold()]] = value
    return found


def fixed(
    texts: Sequence[str] | None, stresses: Mapping[str, str], flag: str = "--fix"
) -> dict[str, float]:
    values = {}
    for given, text in pairs(flag, texts, "temperature=0.7").items():
        name = next((known for known in stresses if known.lower() == given.lower()), given.lower())
        thermal = stresses.get(name) in ("arrhenius", "eyring")
        unit = Unit("eV", Dimension.ENERGY) if thermal else Unit("", Dimension.NUMBER)
        values[name] = amount(f"{flag} {name}", text, unit)
    return values


def quantity(flag: str, text: str, *dimensions: Dimension) -> Quantity:
    try:
        return parse_quantity(text, *dimensions)
    except UnitError as error:
        raise refusal(flag, str(error)) from None


def amount(flag: str, text: str, unit: Unit) -> float:
    """A number in `unit`, which may be left out or be another of its kind."""
    match = _NUMBER_FIRST.fullmatch(text)
    if match and match[2] in ("", unit.symbol):
        if unit.dimension is Dimension.CYCLES:  # whole, so that a comma can only group digits
            return quantity(flag, f"{match[1]} cycles", Dimension.CYCLES).value
        return quantity(flag, match[1], Dimension.NUMBER).value
    if not match or unit.dimension is Dimension.NUMBER or not unit.symbol:
        wanted = f"a number in {unit.symbol}" if unit.symbol else "a plain number"
        raise refusal(flag, f'"{text}" is not {wanted}; write one')
    return unit.from_base(quantity(flag, text, unit.dimension).value)


def level(flag: str, text: str, unit: Unit) -> float:
    """A stress in its base unit. Its unit must be written: 300 is a fair °C and a fair K."""
    if unit.dimension is Dimension.NUMBER:
        return amount(flag, text, unit)
    return quantity(flag, text, unit.dimension).value


def stress_level(flag: str, text: str, law: str, unit: Unit) -> float:
    value = level(flag, text, unit)
    if why := why_impossible(law, value, unit):
        raise refusal(flag, f"{text} {why}")
    return value


def condition(
    flag: str, stresses: Mapping[str, str], texts: Mapping[str, str], units: Mapping[str, Unit]
) -> dict[str, float]:
    """A level for every stress, in the unit that its law takes."""
    levels = {}
    for name, law in stresses.items():
        if name not in texts:
            raise refusal(flag, f"the {law} law needs it; add {flag} {name}=LEVEL")
        base = stress_level(f"{flag} {name}", texts[name], law, units[name])
        levels[name] = model_unit(units[name]).from_base(base)
    return levels


def written_condition(
    stresses: Mapping[str, str], use: Mapping[str, str]
) -> tuple[dict[str, Unit], dict[str, float]]:
    """The units that `--use` is written in, where no table says what they are, and its levels."""
    from rigctl.tables.headings import unit_of

    units = {}
    for name, text in use.items():
        if dimension := law_dimension(stresses[name]):
            units[name] = quantity(f"--use {name}", text, dimension).unit
        else:
            units[name] = unit_of(name, _unit_text(text))
    return units, condition("--use", stresses, use, units)


def written_time_unit(flag: str, text: str) -> Unit:
    """That of a life, but hours at the longest, so that rounding a time up adds little."""
    if not _unit_text(text):
        return Unit("", Dimension.CYCLES)
    unit = quantity(flag, text, Dimension.CYCLES, Dimension.TIME).unit
    return min(unit, parse_unit("h"), key=lambda one: one.scale)


def _unit_text(text: str) -> str:
    match = _NUMBER_FIRST.fullmatch(text)
    return match[2] if match else ""


def positive(flag: str, value: float) -> float:
    if not 0 < value < math.inf:
        raise refusal(flag, f"{value:g} is not above zero; correct it")
    return value


def confidence(text: str) -> float:
    percent = text.strip().endswith("%")
    value = amount("--confidence", text.strip().rstrip("%"), Unit("", Dimension.NUMBER))
    if not 0 < value < (100 if percent else 1):
        raise refusal("--confidence", f"{text} is not between 0 and 1; write it like 0.9 or 90%")
    return value / 100 if percent else value


def bx(value: float) -> float:
    if not 0 < value < 100:
        raise refusal("--bx", f"{value:g} is not a percentage between 0 and 100; for B10 write 10")
    return value


def usage(text: str) -> Quantity:
    rate = quantity("--usage", text, *_USAGE)
    positive("--usage", rate.unit.from_base(rate.value))
    if rate.dimension is Dimension.DUTY and rate.value > 1:
        raise refusal("--usage", f"{text} is more than all the time there is; correct it")
    return rate


def duration(flag: str, text: str, unit: Unit, rate: Quantity | None) -> float:
    """A time in `unit`. With a usage rate, years are years of use."""
    if rate and _unit_text(text).casefold() in ("y", "yr", "year", "years"):
        years = quantity(flag, text, Dimension.TIME).value / YEAR
        return positive(flag, years) * unit.from_base(rate.value * YEAR)
    return positive(flag, amount(flag, text, unit))
