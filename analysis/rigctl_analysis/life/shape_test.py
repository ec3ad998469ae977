"""Do several groups of life data have the same shape?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from scipy.special import chdtrc, digamma

from rigctl_analysis.acceleration import Laws
from rigctl_analysis.bounds import ratio_test
from rigctl_analysis.errors import CannotFit, InvalidInput
from rigctl_analysis.life.data import LifeData
from rigctl_analysis.life.likelihood import Likelihood
from rigctl_analysis.life.model import Model
from rigctl_analysis.life.newton import Summit, Surface, climb
from rigctl_analysis.life.solving import solve
from rigctl_analysis.results import Floats, RatioTest

Label = TypeVar("Label")


@dataclass(frozen=True, kw_only=True)
class ShapeTest(Generic[Label]):
    """Shapes are 1 / sigma, for the lognormal too."""

    ratio: RatioTest
    """With the large-sample p, which raises false alarms when failures are few."""
    p: float
    """With Bartlett's correction for the number of failures: the one to judge by."""
    shapes: Mapping[Label, float]
    common: float
    left_out: Mapping[Label, str]
    """Groups that give no shape of their own, with the reason."""


def common_shape(
    groups: Mapping[Label, LifeData],
    dist: str = "weibull",
    laws: Laws | None = None,
    *,
    fixed: Mapping[str, float] | None = None,
) -> ShapeTest[Label]:
    """Test one shape for all groups against one for each; each keeps its own scale.

    Groups may be `data.by_level(…)`, or {"test": …, "field": …}. Within a group, `laws` account
    for whichever of their stresses vary there. A fixed shape is ignored.
    """
    if dist == "exponential":
        raise InvalidInput("The exponential has no shape to compare: choose weibull or lognormal.")
    fits: dict[Label, tuple[Likelihood, Summit]] = {}
    left_out: dict[Label, str] = {}
    for label, data in groups.items():
        own = {name: law for name, law in (laws or {}).items() if _varies(data, name)}
        model = Model(dist, own, {name: v for name, v in (fixed or {}).items() if name in own})
        try:
            fit = solve(data, model)[1:]
        except CannotFit as refusal:
            left_out[label] = refusal.reason
            continue
        if data.failures < fit[0].size:
            left_out[label] = "There are too few failures to estimate a shape."
        else:
            fits[label] = fit
    if len(fits) < 2:
        raise CannotFit(
            "Shapes cannot be compared: fewer than two groups have enough failures for a shape.",
            "It takes two or more different failure times in each of two groups.",
        )
    joint = _fit_one_shape(list(fits.values()))
    separate = sum(summit.surface.value for _, summit in fits.values())
    ratio = ratio_test(joint.surface.value, separate, len(fits) - 1)
    failures = np.array([groups[label].failures for label in fits], dtype=float)
    locations = np.array([likelihood.size - 1 for likelihood, _ in fits.values()], dtype=float)
    corrected = ratio.statistic * ratio.degrees_of_freedom / _null_mean(failures, locations)
    return ShapeTest(
        ratio=ratio,
        p=float(chdtrc(ratio.degrees_of_freedom, corrected)),
        shapes={label: float(summit.point[-1]) for label, (_, summit) in fits.items()},
        common=float(joint.point[-1]),
        left_out=left_out,
    )


def _varies(data: LifeData, name: str) -> bool:
    columns = [h.stresses[name] for h in set(data.histories or ()) if h and name in h.stresses]
    if name in data.stresses:
        columns.append(data.stresses[name])
    return bool(len(data) and columns and np.ptp(np.concatenate(columns)) > 0)


def _fit_one_shape(fits: Sequence[tuple[Likelihood, Summit]]) -> Summit:
    """The joint point is each group's own coordinates in turn, then the shared shape."""
    stops = np.cumsum([likelihood.size - 1 for likelihood, _ in fits])
    places = [np.append(own, -1) for own in np.split(np.arange(stops[-1]), stops[:-1])]

    def objective(point: Floats) -> Surface | None:
        value, gradient, hessian = 0.0, np.zeros(len(point)), np.zeros((len(point), len(point)))
        for (likelihood, _), place in zip(fits, places, strict=True):
            if (part := likelihood(point[place])) is None:
                return None
            value += part.value
            gradient[place] += part.gradient
            hessian[np.ix_(place, place)] += part.hessian
        return Surface(value, gradient, hessian)

    shape = min(summit.point[-1] for _, summit in fits)
    start = np.concatenate([*(s.point[:-1] * shape / s.point[-1] for _, s in fits), [shape]])
    with np.errstate(all="ignore"):
        surface = objective(start)
        summit = surface and climb(objective, start, surface)
    if not summit or not summit.converged:
        raise CannotFit("The fit with one shape does not converge.", "It takes more failures.")
    return summit


def _null_mean(failures: Floats, locations: Floats) -> float:
    """The statistic's exact mean for uncensored lognormal groups of these sizes."""

    def mean_log_variance(n: Floats, fitted: Floats) -> float:
        return float(np.sum(n * (digamma((n - fitted) / 2) - np.log(n / 2))))

    pooled = mean_log_variance(failures.sum(keepdims=True), locations.sum(keepdims=True))
    return pooled - mean_log_variance(failures, locations)
