"""Fit one form of Wiener process, or rank several, and refuse what the readings cannot show."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial

import numpy as np

from rigctl_analysis.acceleration import Condition, Laws
from rigctl_analysis.bounds import BoundsMethod, require_bounds_method
from rigctl_analysis.degradation.comparison import Comparison, rank
from rigctl_analysis.degradation.fallback import existing_bound, refusing_with
from rigctl_analysis.degradation.newton import Optimum
from rigctl_analysis.degradation.parameters import ParameterTable
from rigctl_analysis.degradation.rates import Rates, require_known_parameters
from rigctl_analysis.degradation.readings import Readings
from rigctl_analysis.degradation.refusals import (
    evidence_warnings,
    no_optimum,
    no_scatter,
    require_enough,
    require_heading_for,
)
from rigctl_analysis.degradation.threshold import Threshold
from rigctl_analysis.errors import CannotFit, InvalidInput, require_confidence, require_positive
from rigctl_analysis.wiener.diagnostics import drift_is_clear, form_warnings, richer_form_warnings
from rigctl_analysis.wiener.fit import WienerFit
from rigctl_analysis.wiener.forms import FORMS, Form
from rigctl_analysis.wiener.likelihood import DEVIATIONS, WienerModel
from rigctl_analysis.wiener.panel import Panel, panel_of
from rigctl_analysis.wiener.search import search
from rigctl_analysis.wiener.start_level import start_level

Solver = Callable[[Form], tuple[WienerModel, Optimum]]

_STEPS = "steps between readings"


def fit_wiener(
    readings: Readings,
    form: Form = FORMS[0],
    laws: Laws | None = None,
    *,
    use: Condition | None = None,
    threshold: float | None = None,
    threshold_ratio: float | None = None,
    initial: float | None = None,
    fixed: Mapping[str, float] | None = None,
    confidence: float = 0.95,
    bounds: BoundsMethod = "likelihood",
) -> WienerFit:
    """Fit the steps between each specimen's readings by maximum likelihood.

    `threshold` is the value at which a specimen has failed. `initial` defaults to the mean of the
    readings at time 0. `fixed` may hold any of `form.parameters` and any stress's parameter.
    """
    return compare_forms(
        readings,
        laws,
        forms=[form],
        use=use,
        threshold=threshold,
        threshold_ratio=threshold_ratio,
        initial=initial,
        fixed=fixed,
        confidence=confidence,
        bounds=bounds,
    ).fits[0]


@np.errstate(all="ignore")
def compare_forms(
    readings: Readings,
    laws: Laws | None = None,
    *,
    forms: Sequence[Form] = FORMS,
    use: Condition | None = None,
    threshold: float | None = None,
    threshold_ratio: float | None = None,
    initial: float | None = None,
    fixed: Mapping[str, float] | None = None,
    confidence: float = 0.95,
    bounds: BoundsMethod = "likelihood",
) -> Comparison[WienerFit]:
    """Fit the forms as `fit_wiener` does, and rank them by AIC. A fixed parameter applies to the
    forms that have it."""
    laws, fixed = laws or {}, {name: float(value) for name, value in (fixed or {}).items()}
    failure = Threshold(threshold, threshold_ratio)
    _check_settings(forms, laws, fixed, initial)
    require_confidence(confidence)
    require_bounds_method(bounds)
    panel = panel_of(readings, laws)
    if not laws and any(form.acceleration == "clock" for form in forms):
        forms = [form for form in forms if form.acceleration == "clock"]  # drift is the same here
    rows, spans = panel.specimen_of_row, panel.spans
    with refusing_with(
        lambda: existing_bound(readings, rows, spans, laws, use or {}, failure, initial, confidence)
    ):
        solve = _solver(panel, Rates(laws, use or {}, fixed, panel.spans), fixed)
        fit = partial(_fit, solve, failure, initial, confidence, bounds)
        return rank({form.name: partial(fit, form) for form in forms})


def _solver(panel: Panel, rates: Rates, fixed: Mapping[str, float]) -> Solver:
    """Remembers its answers, because each form is also checked against its neighbours."""

    @cache
    def solve(form: Form) -> tuple[WienerModel, Optimum]:
        own = {name: fixed[name] for name in (*form.parameters, *rates.laws) if name in fixed}
        model = WienerModel(panel, rates, form, own, sign=1)
        _require_fittable(model)
        return search(model)

    return solve


def _check_settings(
    forms: Sequence[Form], laws: Laws, fixed: Mapping[str, float], initial: float | None
) -> None:
    if not forms:
        raise InvalidInput("Give at least one form.")
    known = dict.fromkeys(name for form in forms for name in form.parameters)
    require_known_parameters(fixed, list(known), laws)
    require_positive("A fixed q", fixed.get("q", 1.0))
    if fixed.get("mu") == 0:
        raise InvalidInput("With mu fixed at 0 nothing degrades.")
    for name in DEVIATIONS:
        if fixed.get(name, 0.0) < 0:
            raise InvalidInput(f"A fixed {name} must be 0 or more, not {fixed[name]:g}.")
    if initial is not None and not math.isfinite(initial):
        raise InvalidInput("The initial level must be a finite number.")


def _fit(
    solve: Solver,
    failure: Threshold,
    initial: float | None,
    confidence: float,
    bounds: BoundsMethod,
    form: Form,
) -> WienerFit:
    model, optimum = solve(form)
    point = optimum.theta[None]
    scatter = model.central("sigma", point)[0] + model.central("error_sd", point)[0]
    if scatter < 1e-9 * model.panel.typical_change:
        raise no_scatter()
    clear = drift_is_clear(model, optimum.theta)
    if optimum.root_covariance is None:
        raise no_optimum(f"{form.name} model", clear, bool(model.rates.free))
    start = start_level(model, optimum.theta, failure, initial)
    require_heading_for(start.threshold, start.initial, model.sign > 0, clear)
    free = model.free_parameters()
    return WienerFit(
        name=form.name,
        loglik=optimum.loglik,
        free_parameters=len(free),
        observations=model.panel.steps,
        parameters=ParameterTable(free, model.fixed, optimum, confidence, bounds),
        warnings=(
            *evidence_warnings(model.panel.steps, _STEPS, len(free), clear),
            *richer_form_warnings(form, lambda other: solve(other)[1].loglik),
            *model.rates.warnings(optimum.theta, lambda faster: faster / model.q(point)),
            *start.warnings,
            *form_warnings(model, optimum.theta, abs(start.threshold - start.initial)),
        ),
        initial=start.initial,
        threshold=start.threshold,
        rising=model.sign > 0,
        confidence=confidence,
        bounds=bounds,
        form=form,
        _rates=model.rates,
        _optimum=optimum,
        _model=model,
        _limits=start.limits,
    )


def _require_fittable(model: WienerModel) -> None:
    panel, form = model.panel, model.form
    require_enough(panel.steps, _STEPS, len(model.free_parameters()))
    if not panel.changes.any():
        raise no_scatter()
    if "drift_sd" in model.columns and panel.is_step[-1].sum() < 2:
        raise CannotFit(
            "One specimen cannot show how drift differs between specimens.",
            "Fit without unit-to-unit drift, or add specimens.",
        )
    lengths = np.diff(panel.times, axis=0)
    if form.acceleration == "clock":
        lengths = panel.arranged(panel.spans.ageing_time)[1:]
    if not form.measurement_error and (frozen := panel.is_step & (lengths == 0)).any():
        step, specimen = np.argwhere(frozen)[0]
        raise CannotFit(
            f"Specimen {panel.specimens[specimen]} did not age between two of its readings, the "
            f"later at time {panel.times[step + 1, specimen]:g}.",
            "Remove one of them, or fit with measurement error.",
        )
