"""Fit one degradation path, or rank them all, and refuse what the readings cannot show."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from rigctl_analysis.acceleration import Condition, Laws
from rigctl_analysis.addt.fit import AddtFit
from rigctl_analysis.addt.likelihood import OWN_PARAMETERS, PathModel, Sample
from rigctl_analysis.addt.paths import PATHS, Path, path_named
from rigctl_analysis.bounds import BoundsMethod, require_bounds_method
from rigctl_analysis.degradation.comparison import Comparison, rank
from rigctl_analysis.degradation.fallback import existing_bound, refusing_with
from rigctl_analysis.degradation.newton import Optimum, maximise
from rigctl_analysis.degradation.parameters import Parameter, ParameterTable
from rigctl_analysis.degradation.rates import Rates, require_known_parameters
from rigctl_analysis.degradation.readings import Readings
from rigctl_analysis.degradation.refusals import (
    evidence_warnings,
    no_optimum,
    no_scatter,
    require_enough,
    require_heading_for,
)
from rigctl_analysis.degradation.spans import spans_of
from rigctl_analysis.degradation.threshold import Threshold
from rigctl_analysis.errors import CannotFit, InvalidInput, require_confidence, require_positive

_CLEAR_GAIN = 3.0  # in log-likelihood over no degradation: p = 0.05 for a rate and one law
_DOUBTFUL_GAIN = 15.0  # below it the likelihood may have several peaks


def fit_addt(
    readings: Readings,
    path: str,
    laws: Laws | None = None,
    *,
    use: Condition | None = None,
    threshold: float | None = None,
    threshold_ratio: float | None = None,
    fixed: Mapping[str, float] | None = None,
    hours_per_unit: float = 1.0,
    confidence: float = 0.95,
    bounds: BoundsMethod = "likelihood",
) -> AddtFit:
    """Fit a path by maximum likelihood.

    `fixed` may hold `initial`, `beta`, `sigma` and any stress's parameter. The paths run on hours,
    because t + 1 depends on the unit: `hours_per_unit` is the length of the readings' time unit,
    in which lives are returned.
    """
    return compare_paths(
        readings,
        laws,
        paths=[path],
        use=use,
        threshold=threshold,
        threshold_ratio=threshold_ratio,
        fixed=fixed,
        hours_per_unit=hours_per_unit,
        confidence=confidence,
        bounds=bounds,
    ).fits[0]


@np.errstate(all="ignore")
def compare_paths(
    readings: Readings,
    laws: Laws | None = None,
    *,
    paths: Sequence[str] = tuple(PATHS),
    use: Condition | None = None,
    threshold: float | None = None,
    threshold_ratio: float | None = None,
    fixed: Mapping[str, float] | None = None,
    hours_per_unit: float = 1.0,
    confidence: float = 0.95,
    bounds: BoundsMethod = "likelihood",
) -> Comparison[AddtFit]:
    """Fit the paths as `fit_addt` does, and rank them by AIC on the density of the raw value."""
    laws, fixed = laws or {}, {name: float(value) for name, value in (fixed or {}).items()}
    failure = Threshold(threshold, threshold_ratio)
    chosen = [path_named(name) for name in paths]
    _check_settings(chosen, laws, fixed, hours_per_unit)
    require_confidence(confidence)
    require_bounds_method(bounds)
    spans = spans_of(readings, laws, np.zeros(len(readings)))
    rows, initial = np.arange(len(readings)), fixed.get("initial")
    with refusing_with(
        lambda: existing_bound(readings, rows, spans, laws, use or {}, failure, initial, confidence)
    ):
        rates = Rates(laws, use or {}, fixed, spans)
        require_enough(len(readings), "readings", len(OWN_PARAMETERS) + len(laws) - len(fixed))
        if np.ptp(readings.value) == 0:
            raise no_scatter()
        in_hours = replace(spans, durations=spans.durations * hours_per_unit)
        sample = Sample(readings.value, in_hours, rates, fixed, failure, hours_per_unit)
        return rank({path.name: partial(_fit, sample, path, confidence, bounds) for path in chosen})


def _check_settings(
    paths: Sequence[Path], laws: Laws, fixed: Mapping[str, float], hours_per_unit: float
) -> None:
    require_known_parameters(fixed, OWN_PARAMETERS, laws)
    require_positive("The length of the time unit", hours_per_unit)
    require_positive("A fixed sigma", fixed.get("sigma", 1.0))
    if not paths:
        raise InvalidInput(f"Name at least one path of {', '.join(PATHS)}.")
    if fixed.get("initial") == 0:
        raise InvalidInput(
            "The initial level cannot be 0, because a path is a fraction of it. "
            "Give the measured values themselves, not their change."
        )
    if "beta" in fixed and len(paths) > 1:
        raise InvalidInput("Beta means something else in each path: name one path to fix it.")
    if fixed.get("beta") == 0 and paths[0].beta_sign:
        raise InvalidInput(f"With beta fixed at 0 the {paths[0].name} path never degrades.")


def _fit(sample: Sample, path: Path, confidence: float, bounds: BoundsMethod) -> AddtFit:
    levels = (sample.values.min(), sample.fixed.get("initial", 1.0), sample.threshold.value)
    if path.log_errors and any(level is not None and level <= 0 for level in levels):
        raise CannotFit(
            f"The {path.name} path takes logarithms, so it needs values and a threshold above 0.",
            "Choose another path.",
        )
    model, optimum = _search(sample, path)
    point = optimum.theta[None]
    unit = 1.0 if path.log_errors else np.abs(sample.values).max()
    if "sigma" in model.columns and np.exp(model.log_sigma(point)[0]) < 1e-10 * unit:
        raise no_scatter()
    clear = optimum.loglik - model.flat_loglik() > _CLEAR_GAIN
    if optimum.root_covariance is None:
        raise no_optimum(f"{path.name} path", clear, bool(sample.rates.free))

    initial = float(model.initial(point)[0])
    threshold = float(sample.threshold.level(model.initial(point))[0])
    rising = model.sign * initial > 0
    require_heading_for(threshold, initial, rising, clear)
    in_use = model.curves(point, sample.rates.use)
    if in_use.wear_to_fail(0.0)[0] == np.inf:
        raise CannotFit(
            f"The {path.name} path levels off at 0 and never reaches {threshold:g}.",
            "Check the threshold, or choose the logarithmic path.",
        )
    free = model.free_parameters()
    return AddtFit(
        name=path.name,
        loglik=optimum.loglik,
        raw_loglik=optimum.loglik - (float(model.response.sum()) if path.log_errors else 0.0),
        free_parameters=len(free),
        observations=len(sample.values),
        parameters=ParameterTable(free, sample.fixed, optimum, confidence, bounds),
        warnings=(
            *evidence_warnings(len(sample.values), "readings", len(free), clear),
            *sample.rates.warnings(optimum.theta, in_use.log_life_factor),
            *_path_warnings(model, optimum),
        ),
        initial=initial,
        threshold=threshold,
        rising=rising,
        confidence=confidence,
        bounds=bounds,
        _rates=sample.rates,
        _optimum=optimum,
        _model=model,
    )


def _search(sample: Sample, path: Path) -> tuple[PathModel, Optimum]:
    """Climb from the best start, and from the next best too unless that gave a clear maximum."""
    signs = [-1, 1] if path.may_rise else [-1]
    if path.beta_sign and "beta" in sample.fixed:
        signs = [path.beta_sign if sample.fixed["beta"] > 0 else -path.beta_sign]
    models = [PathModel(sample, path, sign) for sign in signs]
    ages = models[0].ages(sample.rates.trial_points())
    starts = [(loglik, model, theta) for model in models for loglik, theta in model.starts(ages)]
    starts.sort(key=lambda start: -start[0])
    climbs: list[tuple[PathModel, Optimum]] = []
    for _, model, theta in starts[:3]:
        optimum = maximise(model.loglik, theta)
        climbs.append((model, optimum))
        gain = optimum.loglik - model.flat_loglik()
        if optimum.root_covariance is not None and gain > _DOUBTFUL_GAIN:
            break
    return max(climbs, key=lambda climb: climb[1].loglik)


def _path_warnings(model: PathModel, optimum: Optimum) -> list[str]:
    warnings = []
    point = optimum.theta[None]
    curve = model.curves(point, model.sample.rates.use)
    initial = Parameter(model.initial).estimate(optimum, 0.95, "wald")
    if initial.se is not None and abs(initial.estimate) < 2 * initial.se:
        warnings.append(
            "The initial level cannot be told from 0, yet the path is a fraction of it. "
            "Give the measured values themselves, not their change."
        )
    elif initial.se is not None and model.sample.spans.ageing_time.all():
        warnings.append(
            "There are no unaged specimens, so the initial level is extrapolated back along the "
            "path. Measure some, or give the initial level."
        )
    if curve.probit(np.zeros(1))[0] > -2.326:
        warnings.append(
            "The scatter is so wide that over 1% of unaged specimens lie beyond the threshold: "
            "early percentiles of life are 0 or close to it."
        )
    covered = model.wear(point).max() / curve.wear_to_fail(0.0)[0]
    if covered < 1:
        warnings.append(
            f"No group has reached the threshold on average (the farthest is {covered:.0%} of the "
            "way), so life rests on the path keeping its shape."
        )
    return warnings
