"""The document of a fit to destructive readings or to repeated measures."""

from dataclasses import asdict, replace
from typing import TypeVar

from rigctl.errors import InputError, Problem
from rigctl.fits import summary
from rigctl.fits.conditions import Conditions
from rigctl.fits.degradation_figures import degradation_figures
from rigctl.fits.evidence import DegradationEvidence, DestructiveEvidence, RepeatedEvidence
from rigctl.fits.request import FitRequest
from rigctl.fits.results import Document, Drawing
from rigctl_analysis.addt import PATHS, AddtFit, compare_paths
from rigctl_analysis.degradation import Comparison, DegradationFit, Readings
from rigctl_analysis.errors import CannotFit
from rigctl_analysis.wiener import FORMS, Form, WienerFit, compare_forms
from rigctl_drivers.units import HOUR, ZERO_CELSIUS, Dimension

FitT = TypeVar("FitT", bound=DegradationFit)

_MONTE_CARLO_PERCENTS = (1, 5, 10, 20, 30, 40, 50)
_NEED_HOURS = ("power", "logarithmic", "best")


def analyse_destructive(
    evidence: DestructiveEvidence, request: FitRequest
) -> tuple[Document, Drawing]:
    conditions, unit = Conditions(evidence, request), evidence.time_unit
    if not unit.symbol and request.path in _NEED_HOURS:
        fix = 'write it in the heading, as "time [h]", or give --unit time=h'
        cause = "the power and logarithmic paths depend on the unit of time"
        raise InputError(Problem(evidence.source, "", f"{cause}; {fix}"))
    fixed = dict(request.fixed)
    if request.initial is not None:
        fixed["initial"] = request.initial
    if request.path == "best":
        paths = list(PATHS)
    else:  # beta and sigma mean something else in each path, so fixing one leaves no rival
        alone = "beta" in fixed or "sigma" in fixed
        paths = [request.path, *(path for path in PATHS if path != request.path and not alone)]
    comparison = compare_paths(
        _readings(evidence, conditions, request),
        conditions.laws,
        paths=paths,
        use=conditions.use,
        threshold=request.threshold,
        threshold_ratio=request.threshold_ratio,
        fixed=fixed,
        hours_per_unit=unit.scale / HOUR if unit.dimension is Dimension.TIME else 1.0,
        confidence=request.confidence,
        bounds=request.bounds,
    )
    fit = _chosen(comparison, request.path)
    document = _document(fit, comparison, evidence, conditions, request)
    raw = {rival.name: rival.raw_loglik for rival in comparison.fits}
    for entry in (document, *document["ranking"]):
        entry["raw_loglik"] = raw.get(entry["model"])
    document["monte_carlo"] = _monte_carlo(fit, request) if request.monte_carlo else None
    document["thermal_index"] = _thermal_index(fit, request, document["warnings"])
    return document, lambda: degradation_figures(fit, evidence, conditions, request.bx[0])


def analyse_repeated(evidence: RepeatedEvidence, request: FitRequest) -> tuple[Document, Drawing]:
    conditions = Conditions(evidence, request)
    # Without a stress the two kinds of acceleration are one model.
    acceleration = request.acceleration if conditions.laws else "clock"
    form = Form(acceleration, request.time_scale, request.unit_drift, request.measurement_error)
    alike = [replace(form, acceleration=f.acceleration, time_scale=f.time_scale) for f in FORMS]
    if not request.best_form:
        for name in request.fixed.keys() - {*form.parameters, *conditions.laws}:
            known = ", ".join([*form.parameters, *conditions.laws])
            raise InputError(f'--fix: this model has no parameter "{name}"; it has {known}')
    comparison = compare_forms(
        _readings(evidence, conditions, request),
        conditions.laws,
        forms=FORMS if request.best_form else list(dict.fromkeys([form, *alike])),
        use=conditions.use,
        threshold=request.threshold,
        threshold_ratio=request.threshold_ratio,
        initial=request.initial,
        fixed=request.fixed,
        confidence=request.confidence,
        bounds=request.bounds,
    )
    fit = _chosen(comparison, "best" if request.best_form else form.name)
    document = _document(fit, comparison, evidence, conditions, request)
    document |= {
        "mean_life": summary.bounded(fit.mean_life()),
        "mechanism": _mechanism(fit, conditions, document["warnings"]),
        "remaining_life": [asdict(specimen) for specimen in fit.remaining_life()],
    }
    return document, lambda: degradation_figures(fit, evidence, conditions, request.bx[0])


def _readings(
    evidence: DegradationEvidence, conditions: Conditions, request: FitRequest
) -> Readings:
    if (request.threshold is None) == (request.threshold_ratio is None):
        unit = f", in {evidence.value_unit.symbol}" if evidence.value_unit.symbol else ""
        raise InputError(
            f"give exactly one of --threshold (the value at failure{unit}) and --threshold-ratio "
            "(that value as a fraction of the initial level)"
        )
    rows = evidence.rows
    return Readings(
        [row.time for row in rows],
        [row.value for row in rows],
        conditions.columns,
        specimen=[row.specimen for row in rows] if isinstance(evidence, RepeatedEvidence) else None,
        histories=conditions.histories(),
    )


def _chosen(comparison: Comparison[FitT], name: str) -> FitT:
    if name in comparison.refused:
        raise comparison.refused[name]
    return next(fit for fit in comparison.fits if name in (fit.name, "best"))


def _document(
    fit: FitT,
    comparison: Comparison[FitT],
    evidence: DegradationEvidence,
    conditions: Conditions,
    request: FitRequest,
) -> Document:
    first = request.bx[0]
    return {
        "model": fit.name,
        "readings": len(evidence.rows),
        "value_unit": evidence.value_unit.symbol,
        **summary.setting(conditions, request, evidence.time_unit),
        **summary.likelihoods(fit),
        "parameters": summary.parameters(fit.parameters),
        "initial": fit.initial,
        "threshold": fit.threshold,
        "threshold_ratio": fit.threshold_ratio,
        "rising": fit.rising,
        **summary.lives(fit.bx, request, evidence.time_unit),
        "reliability": [{"time": t, **summary.bounded(fit.reliability(t))} for t in request.at],
        "levels": [
            summary.level(fit, level.label, at, conditions, request) | {"readings": len(level.rows)}
            for level in conditions.levels
            if (at := level.condition)
        ],
        "ranking": summary.ranking(
            ((r.name, r, r.bx(first, bounds="wald").estimate) for r in comparison.fits),
            {name: refusal.reason for name, refusal in comparison.refused.items()},
        ),
        "warnings": [*fit.warnings, *comparison.warnings, *conditions.warnings()],
    }


def _monte_carlo(fit: AddtFit, request: FitRequest) -> Document:
    percents = sorted({*_MONTE_CARLO_PERCENTS, *request.bx})
    found = fit.monte_carlo(percents, draws=request.monte_carlo, seed=request.seed)
    return {
        "draws": request.monte_carlo,
        "seed": request.seed,
        "percentiles": {f"{percent:g}": time for percent, time in found.items()},
    }


def _thermal_index(fit: AddtFit, request: FitRequest, warnings: list[str]) -> Document | None:
    if request.thermal_index is None:
        return None
    try:
        kelvin = summary.bounded(fit.thermal_index(request.thermal_index))
    except CannotFit as refusal:
        warnings.append(str(refusal))
        return None
    celsius = {key: None if t is None else t - ZERO_CELSIUS for key, t in kelvin.items()}
    return {"time": request.thermal_index, "unit": "°C", **celsius}


def _mechanism(fit: WienerFit, conditions: Conditions, warnings: list[str]) -> Document | None:
    if not conditions.laws:
        return None
    try:
        check = fit.same_mechanism()
    except CannotFit as refusal:
        return {"same": None, "reason": str(refusal), "scatter": None, "law": None, "levels": []}
    warnings += check.warnings
    tests = {
        "the scatter fits one mechanism": check.scatter,
        "the drifts follow the law": check.law,
    }
    claims = ", and that ".join(f"{c} (p = {test.p:.2g})" for c, test in tests.items() if test)
    return {
        "same": check.same,
        "reason": " ".join(check.warnings) or f"Nothing contradicts that {claims}.",
        "scatter": asdict(check.scatter),
        "law": check.law and asdict(check.law),
        "levels": [
            {"label": conditions.label(level.stresses), "mu": level.mu, "sigma": level.sigma}
            for level in check.levels
        ],
    }
