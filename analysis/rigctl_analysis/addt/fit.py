"""A fitted degradation path, and the lives that follow from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rigctl_analysis.acceleration import Condition, law_named
from rigctl_analysis.addt.likelihood import PathModel
from rigctl_analysis.addt.monte_carlo import crossing_percentiles, draw_parameters
from rigctl_analysis.bounds import BoundsMethod
from rigctl_analysis.degradation.batches import solve_rising
from rigctl_analysis.degradation.fit import DegradationFit
from rigctl_analysis.degradation.profile import Gap, sensitivity
from rigctl_analysis.errors import CannotFit, InvalidInput, require_positive
from rigctl_analysis.results import Estimate, Floats

_INDEX_RANGE = (50.0, 3000.0)  # kelvin


@dataclass(frozen=True, kw_only=True)
class AddtFit(DegradationFit):
    """`name` is the path's. `loglik` is that of ln(value) for `log-sqrt`, as is customary."""

    raw_loglik: float
    """On the density of the raw value, so comparable between paths. AIC and BIC use this."""
    _model: PathModel = field(repr=False, compare=False)

    @property
    def aic(self) -> float:
        return super().aic + 2 * (self.loglik - self.raw_loglik)

    @property
    def bic(self) -> float:
        return super().bic + 2 * (self.loglik - self.raw_loglik)

    @np.errstate(all="ignore")
    def monte_carlo(
        self,
        percents: Sequence[float],
        at: Condition | None = None,
        *,
        draws: int = 100_000,
        seed: int = 0,
    ) -> dict[float, float]:
        """Percentiles of the mean path's crossing time, over normal draws of the parameters.

        This shows the fit's uncertainty and not the scatter between specimens: it is no BX life.
        """
        condition, model = self._rates.condition(at), self._model
        means, effects = dict(model.sample.fixed), {}
        for name, parameter in model.free_parameters().items():
            means[name] = parameter.estimate(self._optimum, self.confidence, "wald").estimate
            effect = sensitivity(self._optimum, parameter.working)
            effects[name] = effect if parameter.scale == "linear" else effect * means[name]
        root = np.array(list(effects.values())).reshape(len(effects), len(effects))
        drawn = draw_parameters(means, list(effects), root @ root.T, draws, seed)
        at_test, at_use = (
            self._rates.log_rate_given(drawn, c, draws) for c in (condition, self.use)
        )
        hours = crossing_percentiles(
            model.path, model.sample.threshold, model.sign, drawn, at_test - at_use, percents
        )
        return {percent: time / model.sample.hours_per_unit for percent, time in hours.items()}

    @np.errstate(all="ignore")
    def thermal_index(self, time: float, bounds: BoundsMethod | None = None) -> Estimate:
        """The temperature, in kelvin, at which the median path reaches the threshold in `time`."""
        require_positive("The time of the thermal index", time)
        thermal = [name for name, law in self.laws.items() if law_named(law).thermal]
        if len(thermal) != 1:
            raise InvalidInput("A thermal index needs one stress with the arrhenius or eyring law.")
        log_hours = np.log([time * self._model.sample.hours_per_unit])

        def gap(thetas: Floats, kelvin: float) -> Floats:
            curves = self._model.curves(thetas, {**self.use, thermal[0]: kelvin})
            return np.log(curves.wear(log_hours) / curves.wear_to_fail(0.0))

        low, high = np.array(_INDEX_RANGE)[:, None]
        index = solve_rising(lambda k: gap(self._optimum.theta[None], k[0]), low, high)[0]
        if not np.isfinite(index):
            raise CannotFit(
                f"The fit gives no temperature at which the median life is {time:g}.",
                "It takes degradation that is clearly faster at higher temperatures.",
            )
        return self._bounded(gap, float(index), bounds, _INDEX_RANGE)

    def _log_life(self, z: float, condition: Condition) -> tuple[float, Gap]:
        log_unit = math.log(self._model.sample.hours_per_unit)
        fitted = self._model.curves(self._optimum.theta[None], condition)
        knee = fitted.wear_to_fail(z)[0] / 5

        def gap(thetas: Floats, log_time: float) -> Floats:
            # Like a logarithm, but still defined where so many specimens fail unaged.
            curves = self._model.curves(thetas, condition)
            wear = curves.wear(np.array(log_time + log_unit))
            return np.asarray(np.arcsinh(wear / knee) - np.arcsinh(curves.wear_to_fail(z) / knee))

        return float(fitted.log_hours_to_fail(z)[0]) - log_unit, gap

    def _probit(self, thetas: Floats, times: Floats, condition: Condition) -> Floats:
        hours = times * self._model.sample.hours_per_unit
        return self._model.curves(thetas, condition).probit(hours)

    def _log_crossing(self, thetas: Floats, condition: Condition) -> Floats:
        return self._model.curves(thetas, condition).log_hours_to_fail(0.0)

    def _mean_path(self, times: Floats, condition: Condition) -> Floats:
        curves = self._model.curves(self._optimum.theta[None], condition)
        return curves.value(times * self._model.sample.hours_per_unit)
