"""The parts of a `fit` document that life data and degradation have in common."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict

from rigctl.errors import InputError
from rigctl.fits.conditions import Conditions
from rigctl.fits.request import FitRequest
from rigctl.fits.results import Document
from rigctl_analysis.acceleration import Condition
from rigctl_analysis.degradation import DegradationFit
from rigctl_analysis.life import LifeFit
from rigctl_analysis.results import Estimate, Fit
from rigctl_analysis.usage import years_of_use
from rigctl_drivers.units import DAY, Dimension, Unit

_COUNTS = {Dimension.CYCLE_RATE: Dimension.CYCLES, Dimension.DUTY: Dimension.TIME}


def bx_name(percent: float) -> str:
    return f"B{percent:g}"


def bounded(figure: Estimate) -> Document:
    return {"estimate": figure.estimate, "lower": figure.lower, "upper": figure.upper}


def likelihoods(fit: Fit) -> Document:
    return {"loglik": fit.loglik, "aic": fit.aic, "bic": fit.bic}


def parameters(estimates: Mapping[str, Estimate]) -> Document:
    return {name: asdict(estimate) for name, estimate in estimates.items()}


def setting(conditions: Conditions, request: FitRequest, time_unit: Unit) -> Document:
    return {
        "laws": conditions.laws,
        "use": conditions.described(conditions.use),
        "use_label": conditions.label(conditions.use),
        "time_unit": time_unit.symbol,
        "confidence": request.confidence,
        "bounds": request.bounds,
    }


def lives(life: Callable[[float], Estimate], request: FitRequest, time_unit: Unit) -> Document:
    """Life at use for each percentage asked for, also in years if the usage is known."""
    found = {bx_name(percent): life(percent) for percent in request.bx}
    years, usage = None, request.usage
    if usage is not None:
        if _COUNTS.get(usage.dimension) is not time_unit.dimension:
            given = f"in {time_unit.symbol}" if time_unit.symbol else "without a unit"
            raise InputError(
                f"--usage: {usage} does not turn times {given} into years; write it like "
                '"18 cycles/day" for times in cycles, or "4 h/day" for times in hours'
                " (--unit time=h says what the times are in)"
            )
        per_day = time_unit.from_base(usage.value * DAY)
        years = {name: bounded(years_of_use(life, per_day)) for name, life in found.items()}
    return {
        "life": {name: bounded(life) for name, life in found.items()},
        "usage": usage and str(usage),
        "years_of_use": years,
    }


def level(
    fit: LifeFit | DegradationFit,
    label: str,
    at: Condition,
    conditions: Conditions,
    request: FitRequest,
) -> Document:
    """What the fit says of one test condition."""

    def failed_by(time: float) -> Estimate:
        if isinstance(fit, DegradationFit):
            return fit.failure_probability(time, at)
        working = fit.reliability(time, at)
        lower, upper = (None if end is None else 1 - end for end in (working.upper, working.lower))
        return Estimate(1 - working.estimate, working.se, lower, upper)

    return {
        "label": label,
        "stresses": conditions.described(at),
        "life": {bx_name(percent): bounded(fit.bx(percent, at)) for percent in request.bx},
        "failure_probability": [{"time": time, **bounded(failed_by(time))} for time in request.at],
        "acceleration_factor": bounded(fit.acceleration_factor(at)),
    }


def ranking(
    fits: Iterable[tuple[str, Fit, float]], refused: Mapping[str, object]
) -> list[Document]:
    """Each model's name, fit and first BX life, best first; then those that gave no fit."""
    nothing = dict.fromkeys(("loglik", "aic", "bic", "life"))
    return [
        {"model": name, **likelihoods(fit), "life": life, "refused": None}
        for name, fit, life in sorted(fits, key=lambda entry: entry[1].aic)
    ] + [{"model": name, **nothing, "refused": str(why)} for name, why in refused.items()]
