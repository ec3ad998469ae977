"""How fast specimens age under given conditions."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

Conditions = Mapping[str, float]
"""Stresses by name: temperature, humidity, voltage, load and swing."""

_KELVIN_PER_EV = 11604.518
_ABSOLUTE_ZERO = -273.15
_LARGEST_LOG = 60.0


@dataclass(frozen=True)
class Law:
    stress: str
    form: Literal["arrhenius", "eyring", "power", "exponential"]
    parameter: float
    reference: float
    """The level at which the factor is 1."""

    def log_factor(self, level: float) -> float:
        if self.form == "power":
            return self.parameter * math.log(abs(level / self.reference)) if level else -math.inf
        if self.form == "exponential":
            return self.parameter * (level - self.reference)
        kelvin, reference = (
            max(level - _ABSOLUTE_ZERO, 1.0),
            max(self.reference - _ABSOLUTE_ZERO, 1.0),
        )
        arrhenius = self.parameter * _KELVIN_PER_EV * (1 / reference - 1 / kelvin)
        return arrhenius + math.log(kelvin / reference) if self.form == "eyring" else arrhenius


@dataclass(frozen=True)
class Acceleration:
    """The product of the laws. A stress that is not there counts as at its reference."""

    laws: Sequence[Law] = ()

    def __call__(self, conditions: Conditions) -> float:
        log = sum(law.log_factor(conditions.get(law.stress, law.reference)) for law in self.laws)
        return math.exp(min(log, _LARGEST_LOG))


class Counts(StrEnum):
    HOURS = "hours"
    STROKES = "strokes"
    SWINGS = "swings"
    """Cycles of a stress, as in thermal cycling."""


@dataclass(frozen=True, eq=False)
class Ageing:
    """One kind of damage. Under constant stress it grows as rate × t, × ln(t + 1) or × √t."""

    counts: Counts
    rate: Callable[[Conditions], float]
    growth: Literal["linear", "log", "sqrt"] = "linear"

    def after(self, damage: float, rate: float, amount: float) -> float:
        """Carries on from the time at which this rate would have done the same damage."""
        if self.growth == "linear":
            return damage + rate * amount
        if self.growth == "sqrt":
            return math.sqrt(damage**2 + rate**2 * amount)
        return damage + rate * math.log1p(amount * math.exp(-damage / rate)) if rate else damage

    def time_to(self, damage: float, conditions: Conditions) -> float:
        """The hours or cycles that a new specimen takes to reach `damage`."""
        rate = self.rate(conditions)
        scaled = damage / rate if rate else math.inf
        if self.growth == "log":
            return math.expm1(scaled) if scaled < _LARGEST_LOG else math.inf
        return scaled**2 if self.growth == "sqrt" else scaled
