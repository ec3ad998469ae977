"""The document and the effects chart of a designed experiment."""

from dataclasses import asdict
from typing import Any

from scipy.special import stdtrit

from rigctl.fits.evidence import DoeEvidence
from rigctl.fits.figures import Axis, Figure, Series, Tick
from rigctl.fits.laws import as_written
from rigctl.fits.request import FitRequest
from rigctl.fits.results import Document, Drawing, axis_label
from rigctl_analysis.doe import Regression, fastest_corner, regress
from rigctl_analysis.errors import CannotFit


def analyse_experiment(evidence: DoeEvidence, request: FitRequest) -> tuple[Document, Drawing]:
    units = evidence.stress_units
    fit = regress(
        [row.value for row in evidence.rows],
        {
            name: [as_written(row.stresses.get(name, float("nan")), unit) for row in evidence.rows]
            for name, unit in units.items()
        },
        coded=request.coded,
        interactions=request.interactions,
        drop=request.drop,
        drop_above=request.drop_above,
    )
    warnings = list(fit.warnings)
    document = {
        "response": evidence.value_name,
        "unit": evidence.value_unit.symbol,
        "coded": fit.coded,
        "runs": fit.runs,
        "factors": {
            name: {"unit": units[name].symbol}
            | dict(zip(("low", "high"), evidence.levels.get(name, span), strict=True))
            for name, span in fit.ranges.items()
        },
        "terms": {
            name: {key: value for key, value in asdict(term).items() if key != "factors"}
            for name, term in fit.terms.items()
        },
        "s": fit.s,
        "r2": fit.r2,
        "r2_adj": fit.r2_adj,
        "r2_pred": fit.r2_pred,
        "residual_df": fit.residual_df,
        "curvature": fit.curvature and asdict(fit.curvature),
        "lack_of_fit": fit.lack_of_fit and asdict(fit.lack_of_fit),
        "dropped": fit.dropped,
        "confidence": request.confidence,
        "corner": _corner(fit, evidence, request, warnings),
        "warnings": warnings,
    }
    return document, lambda: [_effects(fit, evidence, request)] if len(fit.terms) > 1 else []


def _corner(
    fit: Regression, evidence: DoeEvidence, request: FitRequest, warnings: list[str]
) -> dict[str, Any] | None:
    units = evidence.stress_units
    limits = {
        name: (as_written(low, units[name]), as_written(high, units[name]))
        for name, (low, high) in request.limits.items()
        if name in fit.ranges
    }
    try:
        corner = fastest_corner(
            fit, limits, largest=request.worst == "high", confidence=request.confidence
        )
    except CannotFit as refusal:
        warnings.append(str(refusal))
        return None
    warnings += corner.warnings
    settings = {
        name: evidence.levels[name][level > 0] if name in evidence.levels else level
        for name, level in corner.settings.items()
    }
    texts = {name: v if isinstance(v, str) else f"{v:g}" for name, v in settings.items()}
    return {
        "worst": request.worst,
        "settings": settings,
        "label": ", ".join(f"{n} {text} {units[n].symbol}".strip() for n, text in texts.items()),
        "estimate": corner.response,
        "lower": corner.lower,
        "upper": corner.upper,
    }


def _effects(fit: Regression, evidence: DoeEvidence, request: FitRequest) -> Figure:
    """A Pareto chart of |t|, or of the coefficients where no scatter is left to judge them by."""
    terms = {name: term for name, term in fit.terms.items() if term.factors}
    judged = all(term.t is not None for term in terms.values())
    if judged:
        sizes = {name: term.t or 0.0 for name, term in terms.items()}
        label = "Standardised effect, |t|"
        margin: float | None = float(stdtrit(fit.residual_df, (1 + request.confidence) / 2))
    else:
        coded = fit if fit.coded else _recoded(evidence, request, fit)
        sizes = {name: coded.terms[name].effect or 0.0 for name in terms}
        label = axis_label("Size of effect", evidence.value_unit)
        lenth = coded.lenth_margin if request.confidence == 0.95 else None
        margin = lenth and 2 * lenth
    order = sorted(sizes, key=lambda name: abs(sizes[name]))
    series = []
    for colour, (verb, rising) in enumerate((("Lowers", False), ("Raises", True))):
        for weak in (False, True):
            chosen = [
                name
                for name in order
                if (sizes[name] > 0) == rising and (abs(sizes[name]) < (margin or 0)) == weak
            ]
            name = f"{verb} {evidence.value_name}{', not significant' * weak}"
            x, y = [abs(sizes[n]) for n in chosen], [float(order.index(n)) for n in chosen]
            series += [Series("bars", name, x, y, colour=colour, muted=weak)] if chosen else []
    if margin:
        series.append(Series("threshold", f"p = {1 - request.confidence:.2g}", x=[margin]))
    ticks = [Tick(float(place), name) for place, name in enumerate(order)]
    y_axis = Axis("", ticks=ticks, limits=(-0.7, len(order) - 0.3))
    return Figure("effects", f"Effects on {evidence.value_name}", Axis(label), y_axis, series)


def _recoded(evidence: DoeEvidence, request: FitRequest, fit: Regression) -> Regression:
    return regress(
        [row.value for row in evidence.rows],
        {name: [row.stresses[name] for row in evidence.rows] for name in evidence.stress_units},
        coded=True,
        interactions=request.interactions,
        drop=[*request.drop, *fit.dropped],
    )
