"""The likelihood of destructive readings: value = initial × D(t) + error."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rigctl_analysis.acceleration import Condition
from rigctl_analysis.addt.paths import Curves, Path
from rigctl_analysis.degradation.batches import in_chunks, once_per_distinct_row
from rigctl_analysis.degradation.parameters import Parameter
from rigctl_analysis.degradation.rates import Rates
from rigctl_analysis.degradation.spans import Spans
from rigctl_analysis.degradation.threshold import Threshold
from rigctl_analysis.results import Floats

OWN_PARAMETERS = ["initial", "beta", "sigma"]

_TRIAL_WEAR = np.geomspace(0.03, 100, 18)  # at the oldest reading, in relative ranges of the values


@dataclass(frozen=True)
class Sample:
    """What every path is fitted to. The spans are in hours."""

    values: Floats
    spans: Spans
    rates: Rates
    fixed: Mapping[str, float]
    threshold: Threshold
    hours_per_unit: float


@dataclass(frozen=True)
class PathModel:
    """Its coordinates, unless fixed: the laws', the initial level as a share of the largest value
    (or its logarithm, with log errors), ln(rate at the central stress), and ln(sigma)."""

    sample: Sample
    path: Path
    sign: int

    @cached_property
    def columns(self) -> dict[str, int]:
        free = [name for name in OWN_PARAMETERS if name not in self.sample.fixed]
        return {name: i for i, name in enumerate(free, start=len(self.sample.rates.free))}

    @cached_property
    def response(self) -> Floats:
        return np.log(self.sample.values) if self.path.log_errors else self.sample.values

    @cached_property
    def _scale(self) -> float:
        return float(np.abs(self.sample.values).max())

    def initial(self, thetas: Floats) -> Floats:
        if "initial" not in self.columns:
            return np.full(len(thetas), self.sample.fixed["initial"])
        theta = thetas[:, self.columns["initial"]]
        return self._scale * (np.exp(theta) if self.path.log_errors else theta)

    def log_sigma(self, thetas: Floats) -> Floats:
        if "sigma" not in self.columns:
            return np.full(len(thetas), math.log(self.sample.fixed["sigma"]))
        return thetas[:, self.columns["sigma"]]

    def log_rate(self, thetas: Floats, condition: Condition | None = None) -> Floats:
        """At the condition, or else at the central stress."""
        rates = self.sample.rates
        if "beta" in self.columns:
            central = thetas[:, self.columns["beta"]]
        else:
            beta = self.sample.fixed["beta"]
            at_use = math.log(abs(beta)) if self.path.beta_sign else beta
            central = at_use - rates.log_rate(thetas, rates.use)
        return central if condition is None else central + rates.log_rate(thetas, condition)

    def curves(self, thetas: Floats, condition: Condition) -> Curves:
        return Curves(
            self.path,
            self.sample.threshold,
            self.sign,
            self.initial(thetas),
            self.log_rate(thetas, condition),
            np.exp(self.log_sigma(thetas)),
        )

    def ages(self, thetas: Floats) -> Floats:
        """Each reading's age in units of the central rate."""
        rates, spans = self.sample.rates, self.sample.spans

        def accumulate(rows: Floats) -> Floats:
            return self.path.clock.accumulate(rates.log_rate_over(rows, spans), spans.durations)

        return once_per_distinct_row(
            lambda rows: in_chunks(accumulate, rows, spans.durations.size),
            thetas[:, : len(rates.free)],
        )

    def wear(self, thetas: Floats) -> Floats:
        return np.exp(self.log_rate(thetas))[:, None] * self.ages(thetas)

    def loglik(self, thetas: Floats) -> Floats:
        def of_chunk(rows: Floats) -> Floats:
            squares = self._squares(self.initial(rows), self._shape(self.wear(rows)))
            return self._normal_loglik(squares, self.log_sigma(rows))

        return in_chunks(of_chunk, thetas, len(self.response))

    def starts(self, ages: Floats) -> list[tuple[float, Floats]]:
        """At each of the laws' trial points, the best of a grid of rates and its likelihood."""
        points = self.sample.rates.trial_points()
        reach = _TRIAL_WEAR * np.ptp(self.sample.values) / self._scale
        starts = []
        for point, age in zip(points, ages, strict=True):
            thetas = np.zeros((len(reach), len(point) + len(self.columns)))
            thetas[:, : len(point)] = point
            self._put(thetas, "beta", np.log(reach / age.max()))
            shape = self._shape(np.outer(np.exp(self.log_rate(thetas)), age))
            if self.path.log_errors:
                level = (self.response - shape).mean(axis=1) - math.log(self._scale)
            else:
                level = shape @ self.response / (shape**2).sum(axis=1) / self._scale
            self._put(thetas, "initial", level)
            squares = self._squares(self.initial(thetas), shape)
            self._put(thetas, "sigma", np.log(squares / len(age)) / 2)
            logliks = np.fmax(self._normal_loglik(squares, self.log_sigma(thetas)), -np.inf)
            starts.append((float(logliks.max()), thetas[logliks.argmax()]))
        return starts

    def flat_loglik(self) -> float:
        """The highest log-likelihood without any degradation."""
        fixed = self.sample.fixed
        level = self.response.mean()
        if "initial" in fixed:
            level = np.log(fixed["initial"]) if self.path.log_errors else fixed["initial"]
        squares = ((self.response - level) ** 2).sum(keepdims=True)
        sigma = fixed.get("sigma", np.sqrt(squares / len(self.response)))
        return float(self._normal_loglik(squares, np.log(sigma))[0])

    def free_parameters(self) -> dict[str, Parameter]:
        rates = self.sample.rates
        signed = self.sign * self.path.beta_sign
        own = {
            "initial": Parameter(self.initial),
            "beta": Parameter(
                lambda thetas: self.log_rate(thetas, rates.use),
                "linear" if not signed else "log" if signed > 0 else "negative log",
            ),
            "sigma": Parameter(self.log_sigma, "log"),
        }
        return {name: own[name] for name in self.columns} | rates.free_parameters()

    def _put(self, thetas: Floats, name: str, coordinates: Floats) -> None:
        if name in self.columns:
            thetas[:, self.columns[name]] = coordinates

    def _shape(self, wear: Floats) -> Floats:
        """D, or ln(D) with log errors."""
        return self.sign * wear if self.path.log_errors else self.path.fraction(self.sign * wear)

    def _squares(self, initial: Floats, shape: Floats) -> Floats:
        level = initial[:, None]
        residuals = self.response - (
            np.log(level) + shape if self.path.log_errors else level * shape
        )
        return np.asarray(np.einsum("tr,tr->t", residuals, residuals))

    def _normal_loglik(self, squares: Floats, log_sigma: Floats) -> Floats:
        constant = math.log(2 * math.pi) / 2
        return -len(self.response) * (log_sigma + constant) - squares * np.exp(-2 * log_sigma) / 2
