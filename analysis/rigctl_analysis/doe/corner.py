"""The settings, within limits, at which a fitted model degrades fastest."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

from scipy.special import stdtrit

from rigctl_analysis.doe.design import MAX_FACTORS
from rigctl_analysis.doe.regression import Regression
from rigctl_analysis.errors import CannotFit, InvalidInput, require_confidence


@dataclass(frozen=True)
class Corner:
    settings: Mapping[str, float]
    """Only the factors that the model still holds; the others do not matter to it."""
    response: float
    lower: float | None
    upper: float | None
    """Two-sided confidence bounds on the mean response there."""
    warnings: tuple[str, ...]


def fastest_corner(
    fit: Regression,
    limits: Mapping[str, tuple[float | None, float | None]] | None = None,
    *,
    largest: bool = True,
    confidence: float = 0.95,
) -> Corner:
    """The corner with the largest response (a loss), or with `largest=False` the least (a life).

    A limit that is not given is the tested level. The model is linear in each factor, so its
    extreme within a box is always at a corner.
    """
    require_confidence(confidence)
    box = _box(fit, limits or {})
    linked = {name for t in fit.terms.values() if len(t.factors) > 1 for name in t.factors}
    if len(linked) > MAX_FACTORS:
        raise InvalidInput(f"More than {MAX_FACTORS} factors interact. Drop the weak terms.")
    choices = [
        span if name in linked else (span[(fit.terms[name].coef > 0) == largest],)
        for name, span in box.items()
    ]
    corners = (dict(zip(box, levels, strict=True)) for levels in product(*choices))
    settings = (max if largest else min)(corners, key=lambda corner: fit.predict(corner)[0])
    response, se = fit.predict(settings)
    warnings = tuple(
        f"{name} = {level:g} lies outside the tested {fit.ranges[name][0]:g} to "
        f"{fit.ranges[name][1]:g}: confirm there that the failure mechanism is the same."
        for name, level in settings.items()
        if not fit.ranges[name][0] <= level <= fit.ranges[name][1]
    )
    if se is None:
        return Corner(settings, response, None, None, warnings)
    margin = se * float(stdtrit(fit.residual_df, (1 + confidence) / 2))
    return Corner(settings, response, response - margin, response + margin, warnings)


def _box(
    fit: Regression, limits: Mapping[str, tuple[float | None, float | None]]
) -> dict[str, tuple[float, float]]:
    for name in limits.keys() - fit.ranges.keys():
        raise InvalidInput(
            f"There is a limit for {name}, which is not a factor. "
            f"The factors are {', '.join(fit.ranges)}."
        )
    box = {}
    for name, (tested_low, tested_high) in fit.ranges.items():
        low, high = limits.get(name, (None, None))
        if low is None:
            low = tested_low if high is None else min(tested_low, high)
        if high is None:
            high = max(tested_high, low)
        if not math.isfinite(high - low) or low > high:
            raise InvalidInput(
                f"The limits of {name} are {low:g} and {high:g}. "
                "Give finite limits, the lower first."
            )
        if name in fit.terms:
            box[name] = (low, high)
    if not box:
        raise CannotFit(
            "No factor is left in the model, so no corner is faster than another.",
            "Widen the levels or add replicates.",
        )
    return box
