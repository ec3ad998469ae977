"""Which life model to fit, and its stress terms in the optimiser's coordinates."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rigctl_analysis.acceleration import Law, Laws, law_named
from rigctl_analysis.errors import InvalidInput, require_positive
from rigctl_analysis.life.distributions import standard_form
from rigctl_analysis.results import Floats

_RESERVED = ("intercept", "scale", "shape", "sigma")
_SPREADS = {"weibull": ["shape", "sigma"], "lognormal": ["sigma"], "exponential": []}
SINH_FLOOR = 1e-4
"""Below this value of coefficient × stress, the sinh law is a power law with exponent 1."""


@dataclass(frozen=True)
class Model:
    dist: str
    laws: Laws
    fixed: Mapping[str, float]

    def __post_init__(self) -> None:
        standard_form(self.dist)
        for name, law in self.laws.items():
            law_named(law)
            if name in _RESERVED:
                raise InvalidInput(f"A stress cannot be called {name}: a parameter has that name.")
        fixable = [*self.laws, *_SPREADS[self.dist]]
        for name, value in self.fixed.items():
            if name not in fixable:
                raise InvalidInput(
                    f"This {self.dist} model has no parameter {name} to fix. "
                    f"It has: {', '.join(fixable) or 'none'}."
                )
            if name not in self.laws or not law_named(self.laws[name]).linear:
                require_positive(f"The fixed {name} parameter", value)
            elif not math.isfinite(value):
                raise InvalidInput(f"The fixed {name} parameter must be a finite number.")
        if "shape" in self.fixed and "sigma" in self.fixed:
            raise InvalidInput("Fix the shape or sigma, not both: sigma is 1 / shape.")

    @property
    def fixed_shape(self) -> float | None:
        """1 / sigma, if it is known."""
        if self.dist == "exponential":
            return 1.0
        return 1 / self.fixed["sigma"] if "sigma" in self.fixed else self.fixed.get("shape")

    @property
    def free_stresses(self) -> list[str]:
        return [name for name in self.laws if name not in self.fixed]


class Term(NamedTuple):
    """A part of ln(life) at n points, with derivatives by the m free slopes."""

    value: Floats
    first: Floats
    second: Floats
    """Like `first`, m × n: laws add, so there are no mixed derivatives."""


TermFunction = Callable[[Floats], Term]


class StressTerms:
    """The laws' part of ln(life), centred among the failures.

    Its slopes are the laws' parameters times `scales`, which makes them of order 1 whatever the
    units, and nearly uncorrelated with the intercept.
    """

    def __init__(self, model: Model, at_failures: Mapping[str, Floats]) -> None:
        self.laws = {name: law_named(law) for name, law in model.laws.items()}
        self.free = model.free_stresses
        self.linear = all(self.laws[name].linear for name in self.free)
        self._fixed = model.fixed
        self._centre = {name: np.array([at_failures[name].mean()]) for name in self.laws}
        self.scales = np.array([_spread(self.laws[name], at_failures[name]) for name in self.free])

    def at(self, stresses: Mapping[str, Floats], points: int) -> TermFunction:
        """The terms at these stresses, less those at the centre."""
        return difference(self.uncentred(stresses, points), self.at_centre())

    def at_centre(self) -> TermFunction:
        return self.uncentred(self._centre, 1)

    def uncentred(self, stresses: Mapping[str, Floats], points: int) -> TermFunction:
        offset, straight = np.zeros(points), np.zeros((len(self.free), points))
        curved = []
        for name, law in self.laws.items():
            if name in self._fixed:
                offset += law.term(stresses[name], self._fixed[name])
                continue
            row = self.free.index(name)
            if law.linear:
                offset += law.term(stresses[name], 0.0)
                straight[row] = law.transform(stresses[name]) / self.scales[row]
            else:
                curved.append((row, name))
        flat = np.zeros_like(straight)

        def terms(slopes: Floats) -> Term:
            value = offset + slopes @ straight
            if not curved:
                return Term(value, straight, flat)
            first, second = straight.copy(), flat.copy()
            for row, name in curved:
                # |sinh| is even, so mirroring lets the optimiser pass smoothly through 0.
                law, scale = self.laws[name], self.scales[row]
                signed = slopes[row] / scale
                size = max(abs(signed), SINH_FLOOR / float(self._centre[name][0]))
                slope, curvature = law.derivatives(stresses[name], size)
                value += law.term(stresses[name], size)
                first[row], second[row] = slope * signed / size / scale, curvature / scale**2
            return Term(value, first, second)

        return terms


def difference(plus: TermFunction, minus: TermFunction) -> TermFunction:
    def terms(slopes: Floats) -> Term:
        a, b = plus(slopes), minus(slopes)
        return Term(a.value - b.value, a.first - b.first, a.second - b.second)

    return terms


def _spread(law: Law, stress: Floats) -> float:
    return float((law.transform(stress) if law.linear else stress).std())
