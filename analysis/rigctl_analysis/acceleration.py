"""Acceleration laws: how the logarithm of life depends on each stress.

Laws combine by adding their terms. Each has one parameter, which bears its stress's name and is
positive when life falls as the stress rises. Temperatures are in kelvin.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from rigctl_analysis.errors import InvalidInput
from rigctl_analysis.results import Floats

KELVIN_PER_EV = 11604.518

Laws = Mapping[str, str]
"""Stress name → law name."""
Condition = Mapping[str, float]
"""Stress name → level."""


@dataclass(frozen=True)
class Law(ABC):
    """ln(life) = constant + term(stress, parameter)."""

    name: str
    parameter: str
    """What the parameter is, in words."""

    thermal: ClassVar[bool] = False
    """The stress is an absolute temperature and the parameter is in eV."""
    linear: ClassVar[bool] = True
    """The term is parameter × transform(stress), plus at most a part free of the parameter."""
    idle_at_zero: ClassVar[bool] = False
    """Nothing ages while the stress is off."""
    resolution: ClassVar[float] = 0.005
    """Stresses closer than this fraction are one level: the difference is control noise."""

    @abstractmethod
    def transform(self, stress: Floats) -> Floats:
        """The scale on which ln(life) is (nearly) a straight line. It falls as stress rises."""

    def term(self, stress: Floats, parameter: float) -> Floats:
        return parameter * self.transform(stress)

    def derivatives(self, stress: Floats, parameter: float) -> tuple[Floats, Floats]:
        """The term's first and second derivative by the parameter."""
        return self.transform(stress), np.zeros_like(stress)

    def checked(self, name: str, stress: ArrayLike, *, may_idle: bool = False) -> Floats:
        """The stress as an array, refused if it lies outside the law's domain."""
        values = np.asarray(stress, dtype=float)
        if not np.isfinite(values).all():
            raise InvalidInput(f"Every value of {name} must be a finite number.")
        must_be_positive = self.thermal or (self.idle_at_zero and not may_idle)
        if must_be_positive and (values <= 0).any():
            zero = "absolute zero" if self.thermal else "0"
            raise InvalidInput(
                f"The {self.name} law needs {name} above {zero}, not {values.min():g}. "
                "Correct the value, or choose the exponential law."
            )
        return values


class _Arrhenius(Law):
    thermal = True

    def transform(self, stress: Floats) -> Floats:
        return KELVIN_PER_EV / stress


class _Eyring(_Arrhenius):
    def term(self, stress: Floats, parameter: float) -> Floats:
        return parameter * self.transform(stress) - np.log(stress)


class _Exponential(Law):
    def transform(self, stress: Floats) -> Floats:
        return -stress


class _Power(Law):
    idle_at_zero = True
    resolution = 0.02

    def transform(self, stress: Floats) -> Floats:
        return -np.log(stress)


class _Sinh(_Power):
    """Life ∝ 1 / sinh(parameter × stress), for a parameter above 0."""

    linear = False

    def term(self, stress: Floats, parameter: float) -> Floats:
        x = parameter * stress
        return -x - np.log(-np.expm1(-2 * x) / 2)

    def derivatives(self, stress: Floats, parameter: float) -> tuple[Floats, Floats]:
        x = parameter * stress
        return -stress / np.tanh(x), (2 * stress * np.exp(-x) / np.expm1(-2 * x)) ** 2


LAWS: Mapping[str, Law] = {
    law.name: law
    for law in (
        _Arrhenius("arrhenius", "activation energy"),
        _Eyring("eyring", "activation energy"),
        _Power("power", "exponent"),
        _Exponential("exponential", "coefficient"),
        # Hallberg–Peck is this law on humidity (exponent 3) with Arrhenius on temperature.
        _Power("peck", "humidity exponent"),
        _Power("coffin-manson", "exponent"),
        _Sinh("sinh", "coefficient"),
    )
}


def law_named(name: str) -> Law:
    if name not in LAWS:
        raise InvalidInput(f"There is no law called {name!r}. Choose from {', '.join(LAWS)}.")
    return LAWS[name]


def log_acceleration(
    laws: Laws, parameters: Mapping[str, float], stresses: Mapping[str, ArrayLike], use: Condition
) -> Floats:
    """ln(life at use / life at each of `stresses`); −inf where a stress is off."""
    total = np.zeros(())
    for name, law_name in laws.items():
        law = law_named(law_name)
        for given, what in ((parameters, law.parameter), (stresses, "level"), (use, "use level")):
            if name not in given:
                raise InvalidInput(f"The {law.name} law needs the {what} of {name}.")
        parameter = parameters[name]
        if not law.linear and not parameter > 0:
            raise InvalidInput(f"The {law.name} {law.parameter} of {name} must be above 0.")
        stress = law.checked(name, stresses[name], may_idle=True)
        reference = law.checked(name, use[name])
        idle = (stress <= 0) & law.idle_at_zero
        at_stress = law.term(np.where(idle, reference, stress), parameter)
        total = total + np.where(idle, -np.inf, law.term(reference, parameter) - at_stress)
    return total


def acceleration_factor(
    laws: Laws, parameters: Mapping[str, float], test: Condition, use: Condition
) -> float:
    """How many units of time in use one unit of time on test is worth."""
    exponent = log_acceleration(laws, parameters, test, use)
    if not exponent < 700:
        raise InvalidInput(
            "The acceleration factor is too large to compute. Check the laws' parameters: "
            "an activation energy is in eV."
        )
    return float(np.exp(exponent))
