"""The Monte Carlo life of Lee, Lim, Kim and Bae, Appl. Sci. 2021, 11, 2537."""

from collections.abc import Mapping, Sequence

import numpy as np

from rigctl_analysis.addt.paths import Curves, Path
from rigctl_analysis.degradation.threshold import Threshold
from rigctl_analysis.errors import InvalidInput, require_percent
from rigctl_analysis.results import Floats

MAX_DRAWS = 10_000_000


def draw_parameters(
    means: Mapping[str, float], varied: Sequence[str], covariance: Floats, draws: int, seed: int
) -> dict[str, Floats]:
    """Normal draws of the `varied` parameters; the others stay at their means."""
    if not 1 <= draws <= MAX_DRAWS:
        raise InvalidInput(f"The number of draws must be from 1 to {MAX_DRAWS:,}, not {draws:,}.")
    if seed < 0:
        raise InvalidInput(f"The seed must be 0 or more, not {seed}.")
    drawn = {name: np.full(draws, mean) for name, mean in means.items()}
    errors = np.sqrt(np.diag(covariance))
    normal = np.random.default_rng(seed).standard_normal((len(varied), draws))
    correlated = np.linalg.cholesky(covariance / np.outer(errors, errors)) @ normal
    for name, error, deviates in zip(varied, errors, correlated, strict=True):
        drawn[name] += error * deviates
    return drawn


def crossing_percentiles(
    path: Path,
    threshold: Threshold,
    sign: int,
    drawn: Mapping[str, Floats],
    log_acceleration: Floats,
    percents: Sequence[float],
) -> dict[float, float]:
    """Percentiles, in hours, of when each draw's mean path crosses; inf where it never does."""
    for percent in percents:
        require_percent(percent)
    beta = drawn["beta"]
    log_rate = np.log(np.maximum(sign * path.beta_sign * beta, 0.0)) if path.beta_sign else beta
    curves = Curves(
        path, threshold, sign, drawn["initial"], log_rate + log_acceleration, np.zeros_like(beta)
    )
    hours = np.fmin(np.exp(curves.log_hours_to_fail(0.0)), np.inf)
    found = np.percentile(hours, percents, method="inverted_cdf")
    return dict(zip(percents, found.tolist(), strict=True))
