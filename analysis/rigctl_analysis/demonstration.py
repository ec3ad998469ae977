"""Reliability demonstration with a known Weibull shape: plans, live status and budgets.

Lives are in use cycles or use hours. An `age` is what one unit has been through in those terms:
acceleration factor × time on test, summed over its steps. Every unit's age counts, whether it
is running, failed or withdrawn.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc, gammaincinv

from rigctl_analysis.errors import (
    InvalidInput,
    require_confidence,
    require_percent,
    require_positive,
)
from rigctl_analysis.results import Floats

_ROUNDING = 1e-12  # a figure that is whole but for floating-point error is not rounded up


@dataclass(frozen=True, kw_only=True)
class Demonstration:
    """A test to show that at most `bx` percent fail by `life`, allowing `failures` failures.

    Without a `confidence` it uses the short form of Woo, O'Neal and Hassen (2022).
    """

    bx: float
    life: float
    shape: float
    confidence: float | None = None
    failures: int = 0

    def __post_init__(self) -> None:
        require_percent(self.bx)
        require_positive("The target life", self.life)
        require_positive("The Weibull shape", self.shape)
        _require_failures(self.failures)
        if self.confidence is not None:
            require_confidence(self.confidence)

    @property
    def required_exposure(self) -> float:
        """The `exposure` at which the test passes."""
        if self.confidence is None:
            return (self.failures + 1) / (self.bx / 100)
        return float(gammaincinv(self.failures + 1, self.confidence)) / _hazard(self.bx)

    @property
    def carried_confidence(self) -> float:
        """The confidence of a pass: the one asked for, or what the short form is worth."""
        if self.confidence is not None:
            return self.confidence
        return float(gammainc(self.failures + 1, self.required_exposure * _hazard(self.bx)))

    def exposure(self, ages: ArrayLike) -> float:
        """Σ (age / life)^shape: the number of units that, run to `life`, would show as much."""
        with np.errstate(over="ignore"):
            return float(np.sum((_checked_ages(ages) / self.life) ** self.shape))

    def mission(self, units: int, af: float = 1.0, stopped: ArrayLike = ()) -> float:
        """The time on test that each of `units` must survive. Round it up with `round_up`.

        `stopped` has the ages at which units failed or were withdrawn. `units` leaves out the
        withdrawn, but not the failed: they are among the allowed failures.
        """
        self._require_units(units)
        require_positive("The acceleration factor", af)
        share = max(self.required_exposure - self.exposure(stopped), 0.0) / (units - self.failures)
        return _computable(self.life / af * _power(share, 1 / self.shape), "mission")

    def units(self, mission: float, af: float = 1.0) -> int:
        """The fewest units with which a test of length `mission` is enough."""
        each = self._exposure_of_one(mission, af)
        needed = _computable(self.required_exposure / each if each else math.inf, "number of units")
        return max(round_up(needed), 1) + self.failures

    def planned_confidence(self, units: int, mission: float, af: float = 1.0) -> float:
        """The confidence that `units` run for `mission` would give, with the allowed failures."""
        self._require_units(units)
        exposure = (units - self.failures) * self._exposure_of_one(mission, af)
        return float(gammainc(self.failures + 1, exposure * _hazard(self.bx)))

    def confidence_reached(self, ages: ArrayLike, failures: int) -> float:
        """The confidence in the target so far, after `failures` failures."""
        _require_failures(failures)
        return float(gammainc(failures + 1, self.exposure(ages) * _hazard(self.bx)))

    def demonstrated_life(self, ages: ArrayLike, failures: int) -> float:
        """The BX life shown so far, at the plan's confidence. It informs; it is no verdict."""
        return demonstrated_life(
            ages, failures, bx=self.bx, shape=self.shape, confidence=self.carried_confidence
        )

    def remaining(self, stopped: ArrayLike, running: ArrayLike, af: ArrayLike = 1.0) -> float:
        """The further time on test that the running units need; inf if none is ageing.

        `stopped` and `running` are ages, and `af` is one factor or one per running unit.
        """
        ages = _checked_ages(running)
        rates = np.broadcast_to(_checked_ages(af), ages.shape)
        needed = self.required_exposure - self.exposure(stopped)
        if self.exposure(ages) >= needed * (1 - _ROUNDING):
            return 0.0
        if not rates.any():
            return math.inf
        if np.ptp(ages) == 0 and np.ptp(rates) == 0:
            goal = self.life * _power(needed / ages.size, 1 / self.shape)
            return float((goal - ages[0]) / rates[0])
        short, enough = 0.0, self.life * _power(needed, 1 / self.shape) / float(rates.max())
        while short < (middle := (short + enough) / 2) < enough * (1 - _ROUNDING):
            if self.exposure(ages + rates * middle) < needed:
                short = middle
            else:
                enough = middle
        return enough

    def pass_chance(self, true_life: float) -> float:
        """The chance that a design whose BX life is really `true_life` passes.

        The test runs until the required exposure is reached, so failures are a Poisson count.
        """
        require_positive("The true life", true_life)
        severity = _power(self.life / true_life, self.shape)
        expected = self.required_exposure * _hazard(self.bx) * severity
        return float(gammaincc(self.failures + 1, expected))

    def _exposure_of_one(self, mission: float, af: float) -> float:
        require_positive("The mission", mission)
        require_positive("The acceleration factor", af)
        return _power(af * mission / self.life, self.shape)

    def _require_units(self, units: int) -> None:
        if units <= self.failures:
            raise InvalidInput(
                f"A test that allows {self.failures} failures needs at least "
                f"{self.failures + 1} units, not {units}."
            )


def demonstrated_life(
    ages: ArrayLike,
    failures: int,
    *,
    bx: float,
    shape: float,
    confidence: float,
    counts: ArrayLike = 1,
) -> float:
    """The Weibayes lower bound on BX life at one-sided `confidence`; it needs no failure."""
    require_percent(bx)
    require_positive("The Weibull shape", shape)
    require_confidence(confidence)
    _require_failures(failures)
    checked = _checked_ages(ages)
    oldest = float(checked.max(initial=0.0))
    if oldest == 0:
        return 0.0
    exposure = float(np.sum(np.asarray(counts) * (checked / oldest) ** shape))
    expected = float(gammaincinv(failures + 1, confidence))
    return oldest * _power(_hazard(bx) * exposure / expected, 1 / shape)


def round_up(value: float) -> int:
    """Whole cycles or units, never fewer than needed."""
    return math.ceil(value * (1 - _ROUNDING))


@dataclass(frozen=True, slots=True)
class Module:
    name: str
    field_rate: float
    """Percent failing a year."""
    factor: float = 1.0
    """By custom 1 for an unchanged module, 2 for a modified one and 5 for a new one."""

    def __post_init__(self) -> None:
        if not 0 <= self.field_rate < math.inf:
            raise InvalidInput(f"The field rate of {self.name} must be 0 or more.")
        require_positive(f"The factor of {self.name}", self.factor)

    @property
    def expected_rate(self) -> float:
        return self.field_rate * self.factor

    @property
    def b1_years(self) -> float:
        return 1 / self.expected_rate if self.expected_rate else math.inf


@dataclass(frozen=True, slots=True)
class Budget:
    """A product's failure rates, in percent a year, as the sum of its modules'."""

    modules: tuple[Module, ...]
    field_rate: float
    expected_rate: float
    b1_years: float
    weakest: Module


def module_budget(modules: Sequence[Module]) -> Budget:
    if not modules:
        raise InvalidInput("A budget needs at least one module.")
    expected = math.fsum(module.expected_rate for module in modules)
    return Budget(
        modules=tuple(modules),
        field_rate=math.fsum(module.field_rate for module in modules),
        expected_rate=expected,
        b1_years=1 / expected if expected else math.inf,
        weakest=max(modules, key=lambda module: module.expected_rate),
    )


def _hazard(bx: float) -> float:
    return -math.log1p(-bx / 100)


def _power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return math.inf


def _computable(value: float, what: str) -> float:
    if not math.isfinite(value):
        raise InvalidInput(f"The {what} is too large to compute. Check the shape and the life.")
    return value


def _checked_ages(ages: ArrayLike) -> Floats:
    values = np.array(ages, dtype=float, ndmin=1)
    if not (np.isfinite(values) & (values >= 0)).all():
        raise InvalidInput("Ages and acceleration factors must be finite, and 0 or more.")
    return values


def _require_failures(failures: int) -> None:
    if failures < 0 or failures % 1:
        raise InvalidInput(f"Failures are a whole number, 0 or more, not {failures:g}.")
