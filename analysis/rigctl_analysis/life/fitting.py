"""Maximum-likelihood fits of life data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from rigctl_analysis.acceleration import Condition, Laws, law_named
from rigctl_analysis.bounds import BoundsMethod, exponentiated, require_bounds_method
from rigctl_analysis.errors import (
    CannotFit,
    InvalidInput,
    require_confidence,
    require_percent,
    require_positive,
)
from rigctl_analysis.life.data import LifeData
from rigctl_analysis.life.distributions import probability_scale
from rigctl_analysis.life.fallback import existing_bound
from rigctl_analysis.life.inference import Inference
from rigctl_analysis.life.model import Model, TermFunction, difference
from rigctl_analysis.life.sample import Sample
from rigctl_analysis.life.solving import solve
from rigctl_analysis.results import Estimate, Fit, Floats
from rigctl_analysis.stress_checks import (
    confounding_warnings,
    extrapolation_warnings,
    parameter_warnings,
)

FEW_FAILURES = 10


@dataclass(frozen=True, kw_only=True)
class LifeFit(Fit):
    """ln(life) = intercept + the laws' terms + sigma × W.

    `parameters` has the intercept (and with no law the scale, its exponential), one entry for
    each stress, and sigma; a Weibull fit also has the shape, 1 / sigma. In the methods, `at`
    defaults to the use condition, and `bounds` to the fit's.
    """

    dist: str
    laws: Laws
    use: Condition | None
    confidence: float
    bounds: BoundsMethod
    failures: int
    data: LifeData = field(repr=False, compare=False)
    _inference: Inference = field(repr=False, compare=False)

    def bx(
        self, percent: float, at: Condition | None = None, bounds: BoundsMethod | None = None
    ) -> Estimate:
        """The time by which `percent` have failed. Over many percentages this is the pointwise
        band of a probability plot, and over many stresses that of a life–stress plot."""
        require_percent(percent)
        z = float(probability_scale(self.dist, percent / 100))
        return exponentiated(self._using(bounds).log_life(self._terms(at), z))

    def scale(self, at: Condition | None = None, bounds: BoundsMethod | None = None) -> Estimate:
        """The Weibull characteristic life, the lognormal median or the exponential mean."""
        return exponentiated(self._using(bounds).log_life(self._terms(at), 0.0))

    def reliability(
        self, time: float, at: Condition | None = None, bounds: BoundsMethod | None = None
    ) -> Estimate:
        """The fraction that survives `time`."""
        require_positive("The time of a reliability", time)
        z = self._using(bounds).z_at(self._terms(at), time)
        lower, upper = -math.inf if z.lower is None else z.lower, z.upper
        ends = np.clip([z.estimate, math.inf if upper is None else upper, lower], -700, 700)
        standard = self._inference.likelihood.standard
        with np.errstate(all="ignore"):
            value, least, most = np.exp(standard.log_survival(ends)[0]).tolist()
        density = math.exp(standard.log_density(ends)[0][0])
        return Estimate(value, z.se and density * z.se, least, most)

    def acceleration_factor(
        self, test: Condition, at: Condition | None = None, bounds: BoundsMethod | None = None
    ) -> Estimate:
        """Life at use (or `at`) over life at `test`."""
        ratio = difference(self._terms(at), self._terms(test))
        return exponentiated(self._using(bounds).log_factor(ratio))

    def reduced_data(self, at: Condition | None = None) -> LifeData:
        """The data as if every unit had run at one stress, for `plotting_positions`."""
        estimates = {name: self.parameters[name].estimate for name in self.laws}
        return self.data.reduced(self.laws, estimates, self._condition(at))

    def _using(self, bounds: BoundsMethod | None) -> Inference:
        require_bounds_method(bounds or self.bounds)
        return replace(self._inference, method=bounds or self.bounds)

    def _condition(self, at: Condition | None) -> Condition:
        return (self.use or {}) if at is None else at

    def _terms(self, at: Condition | None) -> TermFunction:
        return self._inference.likelihood.terms.at(_levels(self.laws, self._condition(at)), 1)


def fit_life(
    data: LifeData,
    dist: str = "weibull",
    laws: Laws | None = None,
    *,
    fixed: Mapping[str, float] | None = None,
    use: Condition | None = None,
    confidence: float = 0.95,
    bounds: BoundsMethod = "likelihood",
) -> LifeFit:
    """Fit by maximum likelihood, or raise `CannotFit` with the bound that does exist.

    `fixed` may hold any stress's parameter, and "shape" (Weibull) or "sigma".
    """
    model = Model(dist, dict(laws or {}), dict(fixed or {}))
    require_confidence(confidence)
    require_bounds_method(bounds)
    use = dict(use) if use else None
    if use is not None:
        _levels(model.laws, use)
    try:
        sample, likelihood, summit = solve(data, model)
    except CannotFit as refusal:
        bound = existing_bound(data, model, use, confidence)
        raise CannotFit(refusal.reason, refusal.remedy, bound) from None
    inference = Inference(likelihood, summit, confidence, bounds)
    parameters = _parameters(inference, model)
    return LifeFit(
        loglik=summit.surface.value,
        free_parameters=likelihood.size,
        observations=data.units,
        parameters=parameters,
        warnings=(*_stress_warnings(sample, model, parameters, use), *_data_warnings(data, model)),
        dist=dist,
        laws=model.laws,
        use=use,
        confidence=confidence,
        bounds=bounds,
        failures=data.failures,
        data=data,
        _inference=inference,
    )


def _levels(laws: Laws, condition: Condition) -> dict[str, Floats]:
    for name in laws:
        if name not in condition:
            raise InvalidInput(f"Life depends on {name}, so it needs a level: give the use {name}.")
    return {name: law_named(law).checked(name, [condition[name]]) for name, law in laws.items()}


def _parameters(inference: Inference, model: Model) -> dict[str, Estimate]:
    parameters = {"intercept": inference.intercept()}
    if not model.laws:
        parameters["scale"] = exponentiated(parameters["intercept"])
    for name, law in model.laws.items():
        if name in model.fixed:
            parameters[name] = Estimate(model.fixed[name])
            continue
        found = inference.law_parameter(name)
        if not law_named(law).linear:
            found = replace(found, lower=max(found.lower or 0.0, 0.0))
        parameters[name] = found
    if model.fixed_shape is None:
        log = inference.log_sigma()
        lower, upper = (None if end is None else -end for end in (log.upper, log.lower))
        shape = exponentiated(Estimate(-log.estimate, log.se, lower, upper))
        sigma = exponentiated(log)
    else:
        shape = Estimate(model.fixed_shape)
        sigma = Estimate(model.fixed.get("sigma", 1 / model.fixed_shape))
    if model.dist == "weibull":
        parameters["shape"] = shape
    parameters["sigma"] = sigma
    return parameters


def _stress_warnings(
    sample: Sample, model: Model, parameters: Mapping[str, Estimate], use: Condition | None
) -> list[str]:
    estimates = {name: parameters[name].estimate for name in model.laws}
    stresses = sample.at_failures
    return [
        *confounding_warnings(model.laws, stresses, model.fixed),
        *parameter_warnings(model.laws, estimates),
        *(extrapolation_warnings(model.laws, estimates, stresses, use) if use else []),
    ]


def _data_warnings(data: LifeData, model: Model) -> list[str]:
    warnings = []
    if data.failures < FEW_FAILURES and model.fixed_shape is None:
        warnings.append(
            f"With only {data.failures} failure{'s' if data.failures > 1 else ''}, the scatter of "
            "life tends to be underestimated, and the bounds hold less often than they claim."
        )
    modes = data.failures_by_mode()
    if len(modes) > 1:
        warnings.append(
            f"The failures have {len(modes)} modes ({', '.join(modes)}) and are fitted as one. "
            "Modes often follow different laws: fit them one at a time too."
        )
    warnings.extend(
        f"The units ran at different levels of {name}, but it has no law, so they are pooled."
        for name, values in data.stresses.items()
        if name not in model.laws and np.ptp(values) > 0.02 * np.abs(values).max()
    )
    return warnings
