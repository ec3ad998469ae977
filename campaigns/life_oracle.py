"""A slow, plain second opinion on life fits, sharing no formula or optimiser with the product."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from rigctl_analysis.life import LifeData
from rigctl_analysis.results import Floats

KELVIN_PER_EV = 11604.518


def log_cdf_and_survival(dist: str, z: Floats) -> tuple[Floats, Floats]:
    if dist == "lognormal":
        return special.log_ndtr(z), special.log_ndtr(-z)
    return np.log(-np.expm1(-np.exp(z))), -np.exp(z)


def log_density(dist: str, z: Floats) -> Floats:
    return -z * z / 2 - np.log(2 * np.pi) / 2 if dist == "lognormal" else z - np.exp(z)


def loglik(
    data: LifeData, dist: str, sigma: float, ages: Floats, ages_to: Floats, rates: Floats
) -> float:
    """`ages` are exposures in units of the scale, and `rates` their growth at each `time`."""
    with np.errstate(all="ignore"):
        z = np.log(ages) / sigma
        cdf, survival = log_cdf_and_survival(dist, z)
        cdf_to, survival_to = log_cdf_and_survival(dist, np.log(ages_to) / sigma)
        exact = log_density(dist, z) + np.log(rates / ages / sigma)
        between = np.log(
            np.where(z > 0, np.exp(survival) - np.exp(survival_to), np.exp(cdf_to) - np.exp(cdf))
        )
        rows = np.where(data.failed, np.where(data.time == data.time_to, exact, between), survival)
        total = float(rows @ data.count)
    return total if np.isfinite(total) else -1e12


@dataclass(frozen=True)
class Regression:
    """ln(life) = design @ coefficients + sigma × W, with scaled columns that are 0 at use."""

    data: LifeData
    dist: str
    use: Mapping[str, float]

    @property
    def design(self) -> Floats:
        columns = [np.ones(len(self.data))]
        for name, values in self.data.stresses.items():
            levels = np.append(values, self.use[name])
            x = KELVIN_PER_EV / levels if name == "temperature" else np.log(levels)
            columns.append((x[:-1] - x[-1]) / x[:-1].std())
        return np.column_stack(columns)

    def best(self, b10: float | None = None) -> float:
        """The highest log-likelihood that scipy reaches, with B10 at use held if it is given."""
        data, design = self.data, self.design
        z10 = special.ndtri(0.1) if self.dist == "lognormal" else np.log(-np.log(0.9))

        def cost(point: Floats) -> float:
            sigma, coefficients = np.exp(point[-1]), point[:-1]
            if b10 is not None:
                coefficients = np.append(np.log(b10) - sigma * z10, coefficients)
            rates = np.exp(-design @ coefficients)
            return -loglik(data, self.dist, sigma, data.time * rates, data.time_to * rates, rates)

        if b10 is None:
            start = np.linalg.lstsq(design, np.log(data.last_seen))[0]
        else:
            start = np.linalg.lstsq(design[:, 1:], np.log(data.last_seen) - np.log(b10))[0]
        with np.errstate(all="ignore"):
            return -min(_minimum(cost, np.append(start, log_sigma)) for log_sigma in (0.0, 3.0))

    def is_best_at_infinite_sigma(self) -> bool:
        """With left and right censoring alone this is a binary regression on ln(time), whose
        coefficient, 1 / sigma, may come out at 0 or below."""
        data = self.data
        if data.time[data.failed].any():
            return False
        regressors = np.column_stack([self.design, np.log(data.last_seen)])

        def cost(point: Floats) -> float:
            cdf, survival = log_cdf_and_survival(self.dist, regressors @ point)
            return -float(np.where(data.failed, cdf, survival) @ data.count)

        with np.errstate(all="ignore"):
            return bool(optimize.minimize(cost, np.zeros(regressors.shape[1])).x[-1] < 1e-4)

    def failures_span_the_stresses(self) -> bool:
        design = self.design[self.data.failed]
        return bool(len(design) and np.linalg.matrix_rank(design, 1e-8) == design.shape[1])

    def can_climb_for_ever(self) -> bool:
        """Is there a direction in (coefficients, 1) / sigma along which no row gets less likely?

        The likelihood is concave there, so a linear programme settles it.
        """
        data, design = self.data, self.design
        seen_working, failed = data.time > 0, data.failed
        rising = np.vstack(
            [
                np.column_stack([design[seen_working], -np.log(data.time[seen_working])]),
                np.column_stack([-design[failed], np.log(data.time_to[failed])]),
                np.eye(design.shape[1] + 1)[-1:],
            ]
        )
        found = optimize.linprog(
            -rising.sum(axis=0), -rising, np.zeros(len(rising)), bounds=(-1, 1)
        )
        return bool(-(found.fun or 0.0) > 1e-7 or np.linalg.matrix_rank(rising) < rising.shape[1])


def _minimum(cost: Callable[[Floats], float], start: Floats) -> float:
    rough = optimize.minimize(cost, start, method="BFGS")
    found = optimize.minimize(
        cost, rough.x, method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-9, "maxfev": 4000}
    )
    return float(found.fun)
