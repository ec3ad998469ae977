"""Weibayes: life with a known Weibull shape and known acceleration, even with no failure."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from rigctl_analysis.acceleration import Condition, Laws
from rigctl_analysis.demonstration import demonstrated_life
from rigctl_analysis.errors import CannotFit, InvalidInput, require_percent, require_positive
from rigctl_analysis.life.data import LifeData
from rigctl_analysis.life.model import Model
from rigctl_analysis.stress_checks import parameter_warnings


@dataclass(frozen=True, slots=True)
class Shown:
    estimate: float | None
    """None without a failure."""
    lower: float
    """One-sided."""


@dataclass(frozen=True, kw_only=True, slots=True)
class Weibayes:
    shape: float
    scale: Shown
    confidence: float
    failures: int
    warnings: tuple[str, ...]

    def bx(self, percent: float) -> Shown:
        require_percent(percent)
        factor = math.pow(-math.log1p(-percent / 100), 1 / self.shape)
        return Shown(
            self.scale.estimate and self.scale.estimate * factor, self.scale.lower * factor
        )

    def reliability(self, time: float) -> Shown:
        require_positive("The time of a reliability", time)

        def surviving(scale: float) -> float:
            return math.exp(-math.exp(min(self.shape * math.log(time / scale), 700)))

        estimate = self.scale.estimate
        return Shown(estimate and surviving(estimate), surviving(self.scale.lower))


def fit_weibayes(
    data: LifeData,
    laws: Laws | None = None,
    *,
    fixed: Mapping[str, float],
    use: Condition | None = None,
    confidence: float = 0.95,
) -> Weibayes:
    """Life at `use`. `fixed` holds "shape" and every law's parameter.

    A failure found at an inspection is credited only with the time it is known to have worked.
    """
    model = Model("weibull", dict(laws or {}), fixed)
    shape = model.fixed_shape
    if shape is None or model.free_stresses:
        missing = [*(["shape"] if shape is None else []), *model.free_stresses]
        raise InvalidInput(f"Weibayes estimates only the scale: fix {' and '.join(missing)}.")
    ages = data.reduced(model.laws, fixed, use or {}).time
    lower = demonstrated_life(
        ages,
        data.failures,
        bx=-100 * math.expm1(-1),
        shape=shape,
        confidence=confidence,
        counts=data.count,
    )
    if not lower:
        raise CannotFit("No unit is known to have survived any time.", "Run the test for longer.")
    estimate = None
    if data.failures:
        expected = gammaincinv(data.failures + 1, confidence)
        estimate = lower * float(np.power(expected / data.failures, 1 / shape))
    assumption = (
        f"Weibayes assumes a shape of {shape:g}; its lower bounds are one-sided, and only as good "
        "as that assumption."
    )
    return Weibayes(
        shape=shape,
        scale=Shown(estimate, lower),
        confidence=confidence,
        failures=data.failures,
        warnings=(assumption, *parameter_warnings(model.laws, fixed)),
    )
