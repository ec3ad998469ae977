"""Rank regression: a straight line through the probability plot."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rigctl_analysis.errors import CannotFit, InvalidInput, require_percent, require_positive
from rigctl_analysis.life.data import LifeData
from rigctl_analysis.life.distributions import probability_scale, standard_form
from rigctl_analysis.life.likelihood import Likelihood
from rigctl_analysis.life.model import Model
from rigctl_analysis.life.positions import plotting_positions
from rigctl_analysis.life.sample import prepare
from rigctl_analysis.results import Estimate, Fit


@dataclass(frozen=True, kw_only=True)
class RankFit(Fit):
    """Parameters as in `LifeFit`, without bounds. `loglik` is that of this line, not a maximum."""

    dist: str
    r_squared: float

    def bx(self, percent: float) -> Estimate:
        require_percent(percent)
        z = float(probability_scale(self.dist, percent / 100))
        scale, sigma = self.parameters["scale"].estimate, self.parameters["sigma"].estimate
        return Estimate(scale * math.exp(sigma * z))

    def reliability(self, time: float) -> Estimate:
        require_positive("The time of a reliability", time)
        z = math.log(time / self.parameters["scale"].estimate) / self.parameters["sigma"].estimate
        return Estimate(
            math.exp(standard_form(self.dist).log_survival(np.clip([z], -700, 700))[0][0])
        )


def fit_ranks(
    data: LifeData,
    dist: str = "weibull",
    *,
    on: Literal["x", "y"] = "y",
    fixed: Mapping[str, float] | None = None,
) -> RankFit:
    """Least squares in probability (`on` "y") or in ln(time) ("x"), for data at one stress."""
    model = Model(dist, {}, fixed or {})
    if on not in ("x", "y"):
        raise InvalidInput(f"Rank regression is on 'x' or on 'y', not {on!r}.")
    points = plotting_positions(data)
    if len(np.unique(points.time)) < 2:
        raise CannotFit(
            "Rank regression needs failures at two different times.",
            "It takes more failures, or Weibayes with an assumed shape.",
        )
    line = np.array([np.log(points.time), probability_scale(dist, points.fraction)])
    (xx, xy), (_, yy) = np.cov(line, aweights=points.weight).tolist()
    shape = model.fixed_shape or (xy / xx if on == "y" else yy / xy)
    x, y = np.average(line, axis=1, weights=points.weight).tolist()
    intercept = x - y / shape

    likelihood = Likelihood(prepare(data, {}), model)
    point = np.array([shape * (intercept - likelihood.log_time_unit), shape])
    with np.errstate(all="ignore"):
        surface = likelihood(point[: likelihood.size])
    estimates = {"intercept": intercept, "scale": math.exp(intercept)}
    estimates |= {"shape": shape} if dist == "weibull" else {}
    estimates["sigma"] = 1 / shape
    return RankFit(
        loglik=-math.inf if surface is None else surface.value,
        free_parameters=likelihood.size,
        observations=data.units,
        parameters={name: Estimate(value) for name, value in estimates.items()},
        warnings=("Rank regression gives no confidence bounds; maximum likelihood does.",),
        dist=dist,
        r_squared=xy * xy / (xx * yy),
    )
