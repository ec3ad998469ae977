"""Rank the life distributions on one data set."""

from collections.abc import Mapping
from dataclasses import dataclass

from rigctl_analysis.acceleration import Condition, Laws
from rigctl_analysis.bounds import BoundsMethod
from rigctl_analysis.errors import CannotFit
from rigctl_analysis.life.data import LifeData
from rigctl_analysis.life.distributions import DISTRIBUTIONS
from rigctl_analysis.life.fitting import LifeFit, fit_life

INDISTINCT_AIC = 2.0


@dataclass(frozen=True, slots=True)
class Comparison:
    fits: tuple[LifeFit, ...]
    """Lowest AIC first; never empty."""
    refused: Mapping[str, CannotFit]
    warnings: tuple[str, ...]


def fixed_for(dist: str, fixed: Mapping[str, float]) -> dict[str, float]:
    """Among rivals, a fixed "shape" is the Weibull's alone, and a fixed "sigma" the lognormal's."""
    owners = {"shape": "weibull", "sigma": "lognormal"}
    return {name: value for name, value in fixed.items() if owners.get(name, dist) == dist}


def compare_distributions(
    data: LifeData,
    laws: Laws | None = None,
    *,
    fixed: Mapping[str, float] | None = None,
    use: Condition | None = None,
    confidence: float = 0.95,
    bounds: BoundsMethod = "likelihood",
) -> Comparison:
    """Fit every distribution, with what is `fixed_for` it; raise `CannotFit` if none fits."""
    fits, refused = [], {}
    for dist in DISTRIBUTIONS:
        own = fixed_for(dist, fixed or {})
        try:
            fits.append(
                fit_life(data, dist, laws, fixed=own, use=use, confidence=confidence, bounds=bounds)
            )
        except CannotFit as refusal:
            refused[dist] = refusal
    if not fits:
        raise refused["weibull"]
    fits.sort(key=lambda fit: fit.aic)
    warnings = []
    if rivals := [fit.dist for fit in fits[1:] if fit.aic - fits[0].aic < INDISTINCT_AIC]:
        warnings.append(
            f"The data cannot tell {fits[0].dist} from {' or '.join(rivals)} (AIC within "
            f"{INDISTINCT_AIC:g}), though their early percentiles may differ widely."
        )
    if len(fits) == 1 and fits[0].dist == "exponential":
        warnings.append(
            "Only the exponential distribution fits, because it assumes a shape of 1: the data "
            "do not show that it is the right one."
        )
    return Comparison(tuple(fits), refused, tuple(warnings))
