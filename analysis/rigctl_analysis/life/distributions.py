"""The standard forms of ln(life) = location + sigma × W.

Each `log_…` method returns the value with its first and second derivative by z.
"""

import math
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri

from rigctl_analysis.errors import InvalidInput
from rigctl_analysis.results import Floats

Derivatives = tuple[Floats, Floats, Floats]


class Standard(Protocol):
    def log_density(self, z: Floats) -> Derivatives: ...
    def log_survival(self, z: Floats) -> Derivatives: ...
    def log_cdf(self, z: Floats) -> Floats: ...
    def quantile(self, fraction: Floats) -> Floats: ...


class _SmallestExtremeValue:
    def log_density(self, z: Floats) -> Derivatives:
        tail = -np.exp(z)
        return z + tail, 1 + tail, tail

    def log_survival(self, z: Floats) -> Derivatives:
        tail = -np.exp(z)
        return tail, tail, tail

    def log_cdf(self, z: Floats) -> Floats:
        return np.where(z < -40, z, np.log(-np.expm1(-np.exp(np.clip(z, -40, 40)))))

    def quantile(self, fraction: Floats) -> Floats:
        return np.log(-np.log1p(-fraction))


class _Normal:
    def log_density(self, z: Floats) -> Derivatives:
        return -(z * z + math.log(2 * math.pi)) / 2, -z, np.full_like(z, -1.0)

    def log_survival(self, z: Floats) -> Derivatives:
        value = log_ndtr(-z)
        hazard = np.exp(self.log_density(z)[0] - value)
        return value, -hazard, hazard * (z - hazard)

    def log_cdf(self, z: Floats) -> Floats:
        return log_ndtr(z)

    def quantile(self, fraction: Floats) -> Floats:
        return ndtri(fraction)


_STANDARDS: dict[str, Standard] = {
    "weibull": _SmallestExtremeValue(),
    "lognormal": _Normal(),
    "exponential": _SmallestExtremeValue(),
}
DISTRIBUTIONS = tuple(_STANDARDS)


def standard_form(dist: str) -> Standard:
    if dist not in _STANDARDS:
        raise InvalidInput(
            f"There is no distribution called {dist!r}. Choose from {', '.join(DISTRIBUTIONS)}."
        )
    return _STANDARDS[dist]


def probability_scale(dist: str, fraction: ArrayLike) -> Floats:
    """Where a fraction failed lies on the paper that makes `dist` a line against ln(time)."""
    return standard_form(dist).quantile(np.asarray(fraction, dtype=float))


def log_between(standard: Standard, low: Floats, high: Floats) -> Floats:
    """ln P(low < W ≤ high), taken from the nearer tail so that no digits cancel."""
    in_upper_tail = low > 0
    larger = np.where(in_upper_tail, standard.log_survival(low)[0], standard.log_cdf(high))
    smaller = np.where(in_upper_tail, standard.log_survival(high)[0], standard.log_cdf(low))
    return np.asarray(larger + np.log(-np.expm1(smaller - larger)))
