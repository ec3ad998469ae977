"""The document of a fit to life data."""

import math

from rigctl.errors import InputError, suggest
from rigctl.fits import summary
from rigctl.fits.conditions import Conditions
from rigctl.fits.evidence import LifeEvidence
from rigctl.fits.life_checks import checks
from rigctl.fits.life_figures import life_figures, line_figure
from rigctl.fits.request import FitRequest
from rigctl.fits.results import Document, Drawing
from rigctl_analysis.errors import CannotFit
from rigctl_analysis.life import (
    LifeData,
    LifeFit,
    Shown,
    compare_distributions,
    fit_life,
    fit_ranks,
    fit_weibayes,
)
from rigctl_analysis.life.comparison import fixed_for
from rigctl_analysis.results import Estimate


def analyse_life(evidence: LifeEvidence, request: FitRequest) -> tuple[Document, Drawing]:
    conditions = Conditions(evidence, request)
    every_mode = _life_data(evidence, conditions)
    data, warnings = _one_mode(every_mode, request.mode)
    method = request.method
    known = all(name in request.fixed for name in ("shape", *request.laws))
    if method == "mle" and not data.failures and known and request.dist in ("weibull", "best"):
        method = "weibayes"
    analyse = {"mle": _by_likelihood, "weibayes": _by_weibayes}.get(method, _by_ranks)
    result, drawing = analyse(data, conditions, request, evidence)
    field = _field_data(request.field_data, request.mode) if request.field_data else None
    checked, doubts = checks(data, field, conditions, request, result["model"])
    document = {
        "method": method,
        "units": data.units,
        "failures": data.failures,
        "mode": request.mode,
        "modes": every_mode.failures_by_mode(),
        **summary.setting(conditions, request, evidence.time_unit),
        "levels": [],
        "ranking": [],
        **result,
        **checked,
    }
    document["warnings"] = [*document.pop("warnings"), *doubts, *warnings, *conditions.warnings()]
    return document, drawing


def _life_data(evidence: LifeEvidence, conditions: Conditions) -> LifeData:
    rows = evidence.rows
    steady = {n: c for n, c in conditions.columns.items() if not any(map(math.isnan, c))}
    return LifeData(
        [row.time for row in rows],
        [row.failed for row in rows],
        time_to=[row.time_to for row in rows],
        count=[row.count for row in rows],
        stresses=steady,
        histories=conditions.histories(for_all=len(steady) < len(conditions.laws)),
        modes=[row.mode for row in rows],
    )


def _field_data(evidence: LifeEvidence, mode: str | None) -> LifeData:
    data = _life_data(evidence, Conditions(evidence, FitRequest()))
    return _one_mode(data, mode if data.failures_by_mode() else None)[0]


def _one_mode(data: LifeData, mode: str | None) -> tuple[LifeData, list[str]]:
    if mode is None:
        return data, []
    modes = data.failures_by_mode()
    named = next((name for name in modes if name.casefold() == mode.casefold()), None)
    if named is None:
        raise CannotFit(
            f'No failure has the mode "{mode}".', f"For --mode, {suggest(mode, modes)}."
        )
    unnamed = data.failures - sum(modes.values())
    warning = f"Failures with no mode ({unnamed}) count as survivors, which may overstate life."
    return data.for_mode(named), [warning] if unnamed else []


def _by_likelihood(
    data: LifeData, conditions: Conditions, request: FitRequest, evidence: LifeEvidence
) -> tuple[Document, Drawing]:
    def fitted(dist: str, fixed: dict[str, float]) -> LifeFit:
        return fit_life(
            data,
            dist,
            conditions.laws,
            fixed=fixed,
            use=conditions.use,
            confidence=request.confidence,
            bounds=request.bounds,
        )

    chosen = None if request.dist == "best" else fitted(request.dist, dict(request.fixed))
    rivals = compare_distributions(
        data, conditions.laws, fixed=request.fixed, use=conditions.use, bounds="wald"
    )
    best = rivals.fits[0].dist
    fit = chosen or fitted(best, fixed_for(best, request.fixed))
    ranked = {rival.dist: rival for rival in rivals.fits} | {fit.dist: fit}
    document = {
        "model": fit.dist,
        **summary.likelihoods(fit),
        "parameters": summary.parameters(fit.parameters),
        **summary.lives(fit.bx, request, evidence.time_unit),
        "reliability": [{"time": t, **summary.bounded(fit.reliability(t))} for t in request.at],
        "levels": [
            summary.level(fit, level.label, at, conditions, request)
            | {
                "units": sum(evidence.rows[row].count for row in level.rows),
                "failures": sum(evidence.rows[row].count for row in level.rows if data.failed[row]),
            }
            for level in conditions.levels
            if (at := level.condition)
        ],
        "ranking": summary.ranking(
            ((n, r, r.bx(request.bx[0], bounds="wald").estimate) for n, r in ranked.items()),
            {name: why.reason for name, why in rivals.refused.items() if name not in ranked},
        ),
        "warnings": [*fit.warnings, *(() if chosen else rivals.warnings)],
    }
    return document, lambda: life_figures(fit, conditions, request.bx[0], evidence.time_unit)


def _at_use(data: LifeData, conditions: Conditions, request: FitRequest, method: str) -> LifeData:
    if free := [name for name in conditions.laws if name not in request.fixed]:
        raise InputError(
            f"--method: {method} cannot estimate the effect of {free[0]}; "
            f"give --fix {free[0]}=VALUE, or use --method mle"
        )
    return data.reduced(conditions.laws, request.fixed, conditions.use)


def _by_ranks(
    data: LifeData, conditions: Conditions, request: FitRequest, evidence: LifeEvidence
) -> tuple[Document, Drawing]:
    if request.dist == "best":
        raise InputError("--dist: rank regression fits one distribution; name it, not best")
    reduced = _at_use(data, conditions, request, "rank regression")
    own = {name: value for name, value in request.fixed.items() if name not in conditions.laws}
    fit = fit_ranks(reduced, request.dist, on="y" if request.method == "rank-y" else "x", fixed=own)
    stresses = {name: Estimate(request.fixed[name]) for name in conditions.laws}
    document = {
        "model": fit.dist,
        "bounds": None,
        **summary.likelihoods(fit),
        "r2": fit.r_squared,
        "parameters": summary.parameters({**fit.parameters, **stresses}),
        **summary.lives(fit.bx, request, evidence.time_unit),
        "reliability": [{"time": t, **summary.bounded(fit.reliability(t))} for t in request.at],
        "warnings": fit.warnings,
    }
    line = ("Rank regression", lambda percent: fit.bx(percent).estimate)
    return document, lambda: [line_figure(reduced, fit.dist, line, conditions, evidence.time_unit)]


def _by_weibayes(
    data: LifeData, conditions: Conditions, request: FitRequest, evidence: LifeEvidence
) -> tuple[Document, Drawing]:
    if request.dist not in ("weibull", "best"):
        raise InputError(f"--dist: Weibayes is for the weibull distribution, not {request.dist}")
    if "shape" not in request.fixed:
        raise InputError("--method: Weibayes needs an assumed Weibull shape; give --shape BETA")
    reduced = _at_use(data, conditions, request, "Weibayes")
    fit = fit_weibayes(
        data,
        conditions.laws,
        fixed=request.fixed,
        use=conditions.use,
        confidence=request.confidence,
    )

    def one_sided(shown: Shown) -> Estimate:
        return Estimate(math.nan if shown.estimate is None else shown.estimate, lower=shown.lower)

    assumed = {name: Estimate(value) for name, value in request.fixed.items()}
    document = {
        "model": "weibull",
        "bounds": "one-sided",
        **dict.fromkeys(("loglik", "aic", "bic")),
        "parameters": summary.parameters({"scale": one_sided(fit.scale), **assumed}),
        **summary.lives(lambda percent: one_sided(fit.bx(percent)), request, evidence.time_unit),
        "reliability": [
            {"time": t, **summary.bounded(one_sided(fit.reliability(t)))} for t in request.at
        ],
        "warnings": fit.warnings,
    }
    name = f"Weibayes, {100 * request.confidence:.3g}% lower bound"
    line = (name, lambda percent: fit.bx(percent).lower)
    return document, lambda: [line_figure(reduced, "weibull", line, conditions, evidence.time_unit)]
