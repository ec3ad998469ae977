"""A fitted Wiener process, and the lives that follow from it."""

from dataclasses import dataclass, field

import numpy as np

from rigctl_analysis.acceleration import Condition
from rigctl_analysis.bounds import BoundsMethod
from rigctl_analysis.degradation.batches import solve_rising
from rigctl_analysis.degradation.fit import DegradationFit
from rigctl_analysis.degradation.parameters import Parameter
from rigctl_analysis.degradation.profile import Gap
from rigctl_analysis.results import Estimate, Floats
from rigctl_analysis.wiener.forms import Form
from rigctl_analysis.wiener.likelihood import WienerModel
from rigctl_analysis.wiener.mechanism import MechanismCheck, check_mechanism
from rigctl_analysis.wiener.passage import AGE_REACH, Passage
from rigctl_analysis.wiener.remaining import RemainingLife, remaining_lives


@dataclass(frozen=True, kw_only=True)
class WienerFit(DegradationFit):
    """`mu` (negative for falling values), `sigma` and `drift_sd` are those in use. Lives are for a
    specimen that starts at `initial`, and end when its true value first passes the threshold."""

    form: Form
    _model: WienerModel = field(repr=False, compare=False)
    _limits: Floats = field(repr=False, compare=False)
    """Each specimen's own threshold."""

    def mean_life(
        self, at: Condition | None = None, bounds: BoundsMethod | None = None
    ) -> Estimate:
        """When the mean path reaches the threshold: with linear time and no unit-to-unit drift,
        the mean of life."""
        condition = self._rates.condition(at)
        life = Parameter(lambda thetas: self._log_crossing(thetas, condition), "log")
        return life.estimate(self._optimum, self.confidence, bounds or self.bounds)

    @np.errstate(all="ignore")
    def remaining_life(self, at: Condition | None = None) -> tuple[RemainingLife, ...]:
        """For each specimen, the time from its latest reading if it now runs in use (or `at`)."""
        condition = self._rates.condition(at)
        return remaining_lives(
            self._model, self._optimum.theta, self._limits, condition, self.confidence
        )

    @np.errstate(all="ignore")
    def same_mechanism(self) -> MechanismCheck:
        """Test whether every stress level degrades as the model says the others do."""
        return check_mechanism(self._model, self._optimum)

    def _passage(self, thetas: Floats, condition: Condition) -> Passage:
        return self._model.passage(thetas, condition, abs(self.threshold - self.initial))

    def _log_life(self, z: float, condition: Condition) -> tuple[float, Gap]:
        def gap(thetas: Floats, log_time: float) -> Floats:
            passage = self._passage(thetas, condition)
            age = np.exp(self._model.q(thetas) * log_time)
            # Weighted, the probit stays smooth even as all scatter vanishes.
            weight = 1 + (passage.distance + passage.drift * age) / passage.spread(age)
            return np.asarray((passage.probit(age) - z) / weight)

        point = self._optimum.theta[None]
        fitted = self._passage(point, condition)
        centre = np.log(fitted.distance / fitted.drift)
        log_age = solve_rising(
            lambda log_age: fitted.probit(np.exp(log_age)) - z,
            centre - AGE_REACH,
            centre + AGE_REACH,
        )
        return float((log_age / self._model.q(point))[0]), gap

    def _probit(self, thetas: Floats, times: Floats, condition: Condition) -> Floats:
        return self._passage(thetas, condition).probit(times ** self._model.q(thetas))

    def _log_crossing(self, thetas: Floats, condition: Condition) -> Floats:
        passage = self._passage(thetas, condition)
        return np.asarray(np.log(passage.distance / passage.drift) / self._model.q(thetas))

    def _mean_path(self, times: Floats, condition: Condition) -> Floats:
        point = self._optimum.theta[None]
        mu = self._model.sign * self._model.reported("mu", point, condition)
        return self.initial + mu * times ** self._model.q(point)
