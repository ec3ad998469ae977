"""What can be asked of any fitted degradation model."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from rigctl_analysis.acceleration import Condition, Laws
from rigctl_analysis.bounds import BoundsMethod, exponentiated
from rigctl_analysis.degradation.newton import Optimum
from rigctl_analysis.degradation.parameters import LOG_REACH, Parameter
from rigctl_analysis.degradation.profile import Gap, bounds_of
from rigctl_analysis.degradation.rates import Rates
from rigctl_analysis.errors import InvalidInput, require_percent, require_positive
from rigctl_analysis.results import Estimate, Fit, Floats

_CERTAIN_PROBIT = 38.0  # the normal tail beyond it is too small for a float


@dataclass(frozen=True, kw_only=True)
class DegradationFit(Fit, ABC):
    """In the methods, the stresses of `at` replace those of use, and `bounds` those of the fit."""

    name: str
    initial: float
    threshold: float
    """The value at which a specimen has failed."""
    rising: bool
    confidence: float
    bounds: BoundsMethod
    _rates: Rates = field(repr=False, compare=False)
    _optimum: Optimum = field(repr=False, compare=False)

    @property
    def threshold_ratio(self) -> float | None:
        return self.threshold / self.initial if self.initial else None

    @property
    def laws(self) -> Laws:
        return self._rates.laws

    @property
    def use(self) -> Condition:
        return self._rates.use

    @np.errstate(all="ignore")
    def bx(
        self, percent: float, at: Condition | None = None, bounds: BoundsMethod | None = None
    ) -> Estimate:
        """The time by which `percent` have passed the threshold.

        It is 0 if so many start beyond the threshold, and infinite if so many never reach it.
        """
        require_percent(percent)
        log_life, gap = self._log_life(float(ndtri(percent / 100)), self._rates.condition(at))
        limits = (min(log_life, 0.0) - LOG_REACH, log_life + LOG_REACH)
        return exponentiated(self._bounded(gap, log_life, bounds, limits))

    def reliability(
        self, time: float, at: Condition | None = None, bounds: BoundsMethod | None = None
    ) -> Estimate:
        """The fraction that has not passed the threshold by `time`."""
        return self._fraction(-1, time, at, bounds)

    def failure_probability(
        self, time: float, at: Condition | None = None, bounds: BoundsMethod | None = None
    ) -> Estimate:
        """One less the reliability, with all its digits where it is tiny."""
        return self._fraction(1, time, at, bounds)

    @np.errstate(all="ignore")
    def acceleration_factor(
        self, test: Condition, at: Condition | None = None, bounds: BoundsMethod | None = None
    ) -> Estimate:
        """The mean path's time to the threshold in use (or `at`) over that at `test`."""
        slow, fast = self._rates.condition(at), self._rates.condition(test)

        def log_factor(thetas: Floats) -> Floats:
            return self._log_crossing(thetas, slow) - self._log_crossing(thetas, fast)

        factor = Parameter(log_factor, "log")
        return factor.estimate(self._optimum, self.confidence, bounds or self.bounds)

    @np.errstate(all="ignore")
    def mean_path(self, times: ArrayLike, at: Condition | None = None) -> Floats:
        """The fitted value at each time under a constant stress, for plots."""
        checked = _checked_times(times)
        return self._mean_path(checked, self._rates.condition(at)).reshape(checked.shape)

    @np.errstate(all="ignore")
    def failure_curve(self, times: ArrayLike, at: Condition | None = None) -> Floats:
        """The failure probability at each time, without bounds, for plots."""
        checked = _checked_times(times)
        probits = self._probit(self._optimum.theta[None], checked, self._rates.condition(at))
        return np.asarray(ndtr(probits)).reshape(checked.shape)

    def _bounded(
        self, gap: Gap, estimate: float, bounds: BoundsMethod | None, limits: tuple[float, float]
    ) -> Estimate:
        method = bounds or self.bounds
        return bounds_of(self._optimum, gap, estimate, self.confidence, method, limits)

    @np.errstate(all="ignore")
    def _fraction(
        self, sign: int, time: float, at: Condition | None, bounds: BoundsMethod | None
    ) -> Estimate:
        require_positive("The time of a reliability", time)
        condition = self._rates.condition(at)

        def probit(thetas: Floats) -> Floats:
            return sign * self._probit(thetas, np.array(float(time)), condition)

        def gap(thetas: Floats, value: float) -> Floats:  # asinh tames far tails
            return np.asarray(np.arcsinh(probit(thetas)) - math.asinh(value))

        z = float(probit(self._optimum.theta[None])[0])
        found = self._bounded(gap, z, bounds, (min(z, -_CERTAIN_PROBIT), max(z, _CERTAIN_PROBIT)))
        if found.se is None:
            return Estimate(float(ndtr(z)))
        return Estimate(
            float(ndtr(z)),
            found.se * math.exp(-z * z / 2) / math.sqrt(2 * math.pi),
            0.0 if found.lower is None else float(ndtr(found.lower)),
            1.0 if found.upper is None else float(ndtr(found.upper)),
        )

    @abstractmethod
    def _log_life(self, z: float, condition: Condition) -> tuple[float, Gap]:
        """ln(time) at which the failed fraction is Φ(z), and the equation that defines it."""

    @abstractmethod
    def _probit(self, thetas: Floats, times: Floats, condition: Condition) -> Floats:
        """Φ⁻¹ of the failed fraction, for one row of `thetas` or for one time."""

    @abstractmethod
    def _log_crossing(self, thetas: Floats, condition: Condition) -> Floats:
        """ln(time) at which the mean path reaches the threshold."""

    @abstractmethod
    def _mean_path(self, times: Floats, condition: Condition) -> Floats: ...


def _checked_times(times: ArrayLike) -> Floats:
    checked = np.asarray(times, dtype=float)
    if not (checked >= 0).all():
        raise InvalidInput("The times of a curve must be 0 or more.")
    return checked
