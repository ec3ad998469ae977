"""Degradation tests with a known truth, and their likelihoods written the slow, plain way.

Nothing here shares a formula with the fits that it checks.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import integrate, optimize, stats

from rigctl_analysis.addt import fit_addt
from rigctl_analysis.degradation import DegradationFit, Readings
from rigctl_analysis.history import StressHistory
from rigctl_analysis.results import Floats
from rigctl_analysis.wiener import Form, fit_wiener

Parameters = Mapping[str, float]
LAWS = {"temperature": "arrhenius"}


def speed(parameters: Parameters, kelvin: Floats | float, use: float) -> Floats:
    return np.asarray(np.exp(parameters["temperature"] * 11604.518 * (1 / use - 1 / kelvin)))


@dataclass(frozen=True)
class Destructive:
    """By default the spring test of Lee, Lim, Kim and Bae, Appl. Sci. 2021, 11, 2537."""

    path: str = "power"
    beta: float = -0.0114
    sigma: float = 0.0168 * 1.42
    energy: float = 0.2571
    ratio: float = 0.8689
    use: float = 503.15
    levels: tuple[float, ...] = (573.15, 598.15)
    times: tuple[float, ...] = tuple(range(50, 1001, 50))
    pulled: int = 3
    unaged: int = 5
    step: float = 0.0
    """Every oven changes by this many kelvin at a third of the test."""

    @property
    def truth(self) -> dict[str, float]:
        return {"initial": 1.42, "beta": self.beta, "sigma": self.sigma, "temperature": self.energy}

    def fraction(self, parameters: Parameters, hours: Floats, kelvin: Floats | float) -> Floats:
        beta, a = parameters["beta"], speed(parameters, kelvin, self.use)
        sign = 1 if self.ratio > 1 else -1
        if self.path == "power":
            return np.asarray((hours + 1) ** (beta * a))
        if self.path == "logarithmic":
            return np.asarray(1 - beta * a * np.log(hours + 1))
        if self.path == "logistic":
            return np.asarray(1 / (1 + np.exp(beta) * a * hours))
        age = np.sqrt(hours) if self.path == "log-sqrt" else hours
        return np.asarray(np.exp(sign * np.exp(beta) * a * age))

    def mean(self, parameters: Parameters, hours: Floats, kelvin: Floats) -> Floats:
        if self.step:
            change = self.times[-1] / 3
            for level in self.levels:
                later = (kelvin == level) & (hours > change)
                same = self._time_of_same_fraction(parameters, change, level)
                hours = np.where(later, hours - change + same, hours)
                kelvin = np.where(later, level + self.step, kelvin)
        return parameters["initial"] * self.fraction(parameters, hours, kelvin)

    def _time_of_same_fraction(self, parameters: Parameters, hours: float, level: float) -> float:
        reached = self.fraction(parameters, np.array(hours), level)
        return optimize.brentq(
            lambda t: float(self.fraction(parameters, np.array(t), level + self.step) - reached),
            0,
            1e9,
        )

    def simulate(self, random: np.random.Generator) -> Readings:
        cells = [(time, level) for level in self.levels for time in self.times]
        hours, kelvin = np.array([(0, self.levels[0])] * self.unaged + cells * self.pulled).T
        mean = self.mean(self.truth, hours, kelvin)
        error = random.normal(0, self.sigma, len(mean))
        values = mean * np.exp(error) if self.path == "log-sqrt" else mean + error
        histories = _stepped(kelvin, self.step, self.times[-1])
        return Readings(hours, values, {"temperature": kelvin}, histories=histories)

    def loglik(self, parameters: Parameters, readings: Readings) -> float:
        mean = self.mean(parameters, readings.time, readings.stresses["temperature"])
        errors = np.log(readings.value / mean) if self.path == "log-sqrt" else readings.value - mean
        sigma = abs(parameters["sigma"])
        return float(-((errors / sigma) ** 2 / 2 + np.log(sigma * math.sqrt(2 * math.pi))).sum())

    def failed(self, parameters: Parameters, hours: float) -> float:
        fraction = self.fraction(parameters, np.array(hours), self.use)
        margin = parameters["initial"] * (fraction - self.ratio)
        if self.path == "log-sqrt":
            margin = np.log(fraction / self.ratio)
        return float(stats.norm.cdf(margin * np.sign(self.ratio - 1) / abs(parameters["sigma"])))

    def fit(self, readings: Readings, fixed: Parameters | None = None) -> DegradationFit:
        return fit_addt(
            readings,
            self.path,
            LAWS,
            use={"temperature": self.use},
            threshold_ratio=self.ratio,
            fixed=fixed,
            confidence=0.9,
        )


@dataclass(frozen=True)
class Repeated:
    """Values rise from 0 to a threshold of 10."""

    form: Form = field(default_factory=Form)
    sigma: float = 0.01
    error_sd: float = 0.1
    use: float = 323.15
    levels: tuple[float, ...] = (353.15, 373.15, 393.15)
    times: tuple[float, ...] = (0, 50, 150, 300, 600, 1000)
    specimens: int = 20
    """At each level."""
    step: float = 0.0
    """Every oven changes by this many kelvin at a third of the test, between two readings."""

    @property
    def truth(self) -> dict[str, float]:
        q = 0.7 if self.form.time_scale == "power" else 1.0
        mu = 0.4 / 1000**q
        known = {
            "mu": mu,
            "sigma": self.sigma,
            "q": q,
            "drift_sd": mu / 5,
            "error_sd": self.error_sd,
        }
        return {name: known[name] for name in self.form.parameters} | {"temperature": 0.5}

    def moments(self, parameters: Parameters, level: float) -> tuple[Floats, Floats]:
        """Mean and covariance of one specimen's readings."""
        times, q = np.array(self.times, dtype=float), parameters.get("q", 1.0)
        before, after = speed(parameters, np.array([level, level + self.step]), self.use)
        change = self.times[-1] / 3
        same = change * (before / after) ** (1 / q)
        later = after * np.abs(times - change + same) ** q
        age = np.where(times <= change, before * times**q, later)
        clock = age if self.form.acceleration == "clock" else times**q
        covariance = (
            parameters["sigma"] ** 2 * np.minimum.outer(clock, clock)
            + parameters.get("drift_sd", 0) ** 2 * np.outer(age, age)
            + parameters.get("error_sd", 0) ** 2 * np.eye(len(times))
        )
        return parameters["mu"] * age, covariance

    def simulate(self, random: np.random.Generator) -> Readings:
        paths = [
            random.multivariate_normal(*self.moments(self.truth, k), self.specimens, method="eigh")
            for k in self.levels
        ]
        count = self.specimens * len(self.levels)
        kelvin = np.repeat(self.levels, self.specimens * len(self.times))
        return Readings(
            np.tile(self.times, count),
            np.ravel(paths),
            {"temperature": kelvin},
            specimen=np.repeat(range(count), len(self.times)).tolist(),
            histories=_stepped(kelvin, self.step, self.times[-1]),
        )

    def loglik(self, parameters: Parameters, readings: Readings) -> float:
        paths = readings.value.reshape(len(self.levels), self.specimens, len(self.times))
        difference = np.diff(np.eye(len(self.times)), axis=0)
        total = 0.0
        for level, values in zip(self.levels, paths, strict=True):
            mean, covariance = self.moments(parameters, level)
            covariance = difference @ covariance @ difference.T
            errors = difference @ (values - mean).T
            total -= len(values) * np.linalg.slogdet(2 * np.pi * covariance)[1] / 2
            total -= (errors * np.linalg.solve(covariance, errors)).sum() / 2
        return float(total)

    def failed(self, parameters: Parameters, hours: float) -> float:
        """The first-passage density, averaged over the drift, integrated numerically."""
        mu, sigma, spread = parameters["mu"], parameters["sigma"], parameters.get("drift_sd", 0)

        def density(log_age: float) -> float:
            age = math.exp(log_age)
            variance = sigma**2 * age + (spread * age) ** 2
            height = math.exp(-((10 - mu * age) ** 2) / (2 * variance))
            return 10 * height / math.sqrt(2 * math.pi * variance)

        end = parameters.get("q", 1.0) * math.log(hours)
        return integrate.quad(density, end - 20, end, points=end - np.geomspace(1e-3, 10, 9))[0]

    def fit(self, readings: Readings, fixed: Parameters | None = None) -> DegradationFit:
        return fit_wiener(
            readings,
            self.form,
            LAWS,
            use={"temperature": self.use},
            threshold=10,
            initial=0,
            fixed=fixed,
            confidence=0.9,
        )


Scenario = Destructive | Repeated


def b10(scenario: Scenario, parameters: Parameters) -> float:
    log_hours = np.arange(-5.0, 200)
    high = next(x for x in log_hours if scenario.failed(parameters, math.exp(x)) > 0.1)
    return math.exp(
        optimize.brentq(lambda x: scenario.failed(parameters, math.exp(x)) - 0.1, high - 1, high)
    )


def highest_loglik(
    scenario: Scenario, readings: Readings, start: Parameters, b10_held_at: float | None = None
) -> float:
    """What SLSQP reaches from `start`; −inf if it cannot hold B10 at the given time."""
    centre = np.array(list(start.values()))
    sizes = np.array([abs(scenario.truth[name]) for name in start]) / 10
    positive = np.array([name == "mu" for name in start])

    def parameters(x: Floats) -> dict[str, float]:
        values = np.where(positive, centre * np.exp(x / 10), centre + sizes * x)
        return dict(zip(start, values.tolist(), strict=True))

    def miss(x: Floats) -> float:
        if b10_held_at is None:
            return 0.0
        failed = np.clip(scenario.failed(parameters(x), b10_held_at), 1e-300, 1 - 1e-16)
        return float(stats.norm.ppf(failed) - stats.norm.ppf(0.1))

    try:
        with np.errstate(all="ignore"):
            found = optimize.minimize(
                lambda x: -scenario.loglik(parameters(x), readings),
                np.zeros(len(start)),
                method="SLSQP",
                constraints=[]
                if b10_held_at is None
                else [optimize.NonlinearConstraint(miss, 0, 0)],
                options={"ftol": 1e-9, "maxiter": 300},
            )
            return float(np.fmax(-found.fun, -np.inf)) if abs(miss(found.x)) < 1e-5 else -math.inf
    except (ArithmeticError, ValueError):
        return -math.inf


def _stepped(kelvin: Floats, step: float, duration: float) -> list[StressHistory] | None:
    if not step:
        return None
    ovens = {
        level: StressHistory([duration / 3, duration], {"temperature": [level, level + step]})
        for level in set(kelvin.tolist())
    }
    return [ovens[level] for level in kelvin.tolist()]
