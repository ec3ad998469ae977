"""Wald and likelihood-ratio bounds, and the likelihood-ratio test, for any model."""

import math
from collections.abc import Callable
from typing import Literal

from scipy.special import chdtrc, ndtri

from rigctl_analysis.errors import InvalidInput, require_confidence
from rigctl_analysis.results import Estimate, RatioTest

BoundsMethod = Literal["likelihood", "wald"]

_FARTHEST = 1e4  # standard errors; a likelihood that has not fallen by then gives no bound
_LARGEST_LOG = 700.0


def require_bounds_method(method: str) -> None:
    if method not in ("likelihood", "wald"):
        raise InvalidInput(f"Bounds are 'likelihood' or 'wald', not {method!r}.")


def normal_deviate(confidence: float) -> float:
    """The z of two-sided bounds."""
    require_confidence(confidence)
    return float(ndtri((1 + confidence) / 2))


def wald_bounds(estimate: float, se: float, confidence: float) -> Estimate:
    reach = normal_deviate(confidence) * se
    return Estimate(estimate, se, estimate - reach, estimate + reach)


def profile_bounds(
    drop: Callable[[float], float], estimate: float, se: float, confidence: float
) -> Estimate:
    """Likelihood-ratio bounds; None on a side where the likelihood never falls far enough.

    `drop(value)` is the maximum log-likelihood less the highest one with the figure held at
    `value`, or inf where the figure cannot take that value. The lower side is searched first,
    each side from near the estimate outwards, so `drop` may start from its nearest solution.
    """
    z = normal_deviate(confidence)

    def side(step: float) -> float | None:
        distance = _crossing(lambda d: math.sqrt(2 * max(drop(estimate + d * step), 0.0)), z)
        return None if distance is None else estimate + distance * step

    return Estimate(estimate, se, side(-se), side(se))


def _crossing(root_deviance: Callable[[float], float], z: float) -> float | None:
    """Where a function that is close to the identity reaches z: secant steps in a bracket."""
    inside, outside = 0.0, math.inf
    last, last_value, distance = 0.0, 0.0, z
    for iteration in range(100):
        value = root_deviance(distance)
        if abs(value - z) < 1e-6:
            return distance
        if value < z:
            inside = distance
        else:
            outside = distance
        if inside > _FARTHEST:
            return None
        if outside - inside < 1e-9:
            break
        slope = (value - last_value) / (distance - last)
        secant = distance + (z - value) / slope if 0 < slope < math.inf else math.inf
        last, last_value = distance, value
        if outside == math.inf:
            distance = min(secant, 3 * distance)
        elif inside < secant < outside and (iteration < 8 or iteration % 2):
            distance = secant
        else:
            distance = (inside + outside) / 2
    return outside if outside < math.inf else None


def exponentiated(log: Estimate) -> Estimate:
    """A figure from the estimate of its logarithm. A bound too large for a float is None."""
    lower, upper = (
        None if bound is None or bound > _LARGEST_LOG else math.exp(bound)
        for bound in (log.lower, log.upper)
    )
    value = math.exp(log.estimate) if log.estimate <= _LARGEST_LOG else math.inf
    return Estimate(value, None if log.se is None else value * log.se, lower, upper)


def ratio_test(simple_loglik: float, full_loglik: float, degrees_of_freedom: int) -> RatioTest:
    statistic = max(2 * (full_loglik - simple_loglik), 0.0)
    return RatioTest(statistic, degrees_of_freedom, float(chdtrc(degrees_of_freedom, statistic)))
