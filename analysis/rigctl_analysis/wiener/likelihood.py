"""The likelihood of a Wiener model, in coordinates that do not depend on units.

Inside, time is a share of the test's duration and rates are those at the central stress.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from rigctl_analysis.acceleration import Condition
from rigctl_analysis.degradation.batches import in_chunks, once_per_distinct_row
from rigctl_analysis.degradation.parameters import Parameter
from rigctl_analysis.degradation.rates import Rates
from rigctl_analysis.results import Floats
from rigctl_analysis.wiener.forms import Form
from rigctl_analysis.wiener.panel import Panel
from rigctl_analysis.wiener.passage import Passage
from rigctl_analysis.wiener.steps import Innovations, Process

DEVIATIONS = ("sigma", "drift_sd", "error_sd")

_KNEE = 0.05


@dataclass(frozen=True)
class WienerModel:
    """Its coordinates, unless fixed: the laws', ln(q), ln|mu|, then the deviations.

    A deviation is its knee times sinh(coordinate): like an exponential above the knee, yet passing
    smoothly through 0, where the optimum often lies. Only its square enters the likelihood.
    """

    panel: Panel
    rates: Rates
    form: Form
    fixed: Mapping[str, float]
    sign: int
    """+1 for rising values, −1 for falling."""

    @cached_property
    def columns(self) -> dict[str, int]:
        free = set(self.form.parameters) - self.fixed.keys()
        ordered = [name for name in ("q", "mu", *DEVIATIONS) if name in free]
        return {name: i for i, name in enumerate(ordered, start=len(self.rates.free))}

    def q(self, thetas: Floats) -> Floats:
        if "q" in self.columns:
            return np.exp(thetas[:, self.columns["q"]])
        return np.full(len(thetas), self.fixed.get("q", 1.0))

    def central(self, name: str, thetas: Floats) -> Floats:
        """|mu| or a deviation, in inner units."""
        if name in self.fixed:
            return abs(self.fixed[name]) * np.exp(-self._log_units(name, thetas, self.rates.use))
        if name not in self.columns:
            return np.zeros(len(thetas))
        theta = thetas[:, self.columns[name]]
        if name == "mu":
            return self.panel.typical_change * np.exp(theta)
        return self._knee(name, thetas) * np.sinh(theta)

    def place(self, name: str, thetas: Floats, central: Floats) -> None:
        """Set a free parameter's coordinates: the inverse of `central`."""
        if name == "mu" and name in self.columns:
            thetas[:, self.columns[name]] = np.log(central / self.panel.typical_change)
        elif name in self.columns:
            thetas[:, self.columns[name]] = np.arcsinh(central / self._knee(name, thetas))

    def reported(self, name: str, thetas: Floats, condition: Condition) -> Floats:
        """|mu| or a deviation at a stress, in the readings' units."""
        return self.central(name, thetas) * np.exp(self._log_units(name, thetas, condition))

    def passage(self, thetas: Floats, condition: Condition, distance: float) -> Passage:
        """At a constant stress, where age is time to the power q."""
        mu, sigma, drift_sd = (
            self.reported(name, thetas, condition) for name in ("mu", "sigma", "drift_sd")
        )
        return Passage(np.array(distance), mu, sigma**2, drift_sd**2)

    def ages(self, thetas: Floats) -> Floats:
        """The drift's age at each reading, as [trial, reading, specimen].

        When the stress changes, a specimen goes on from the time at which the new stress gives the
        same mean, so the age is (∫ A^(1/q) dt)^q.
        """
        spans = self.panel.spans

        def accumulate(rows: Floats) -> Floats:
            q = self.q(rows)[:, None, None]
            speeds = np.exp(self.rates.log_rate_over(rows, spans) / q)
            exposure = np.einsum("tsr,sr->tr", speeds, spans.durations) / self.panel.duration
            return np.asarray(self.panel.arranged(exposure).cumsum(axis=1) ** q)

        return once_per_distinct_row(
            lambda rows: in_chunks(accumulate, rows, spans.durations.size),
            thetas[:, : len(self.rates.free) + ("q" in self.columns)],
        )

    def process(self, thetas: Floats) -> Process:
        drift_ages = diffusion_ages = self._steps(self.ages(thetas))
        if self.form.acceleration == "drift":
            shares = self.panel.times / self.panel.duration
            diffusion_ages = once_per_distinct_row(
                lambda q: self._steps(shares ** q[:, None]), self.q(thetas)[:, None]
            )
        sigma, drift_sd, error_sd = (self.central(name, thetas) for name in DEVIATIONS)
        mu = self.sign * self.central("mu", thetas)
        return Process(mu, sigma, drift_sd, error_sd, drift_ages, diffusion_ages)

    def loglik(self, thetas: Floats) -> Floats:
        return in_chunks(
            lambda rows: Innovations(self.panel, self.process(rows)).loglik(),
            thetas,
            self.panel.rows.size,
        )

    def free_parameters(self) -> dict[str, Parameter]:
        def at_use(name: str, thetas: Floats) -> Floats:
            return self.reported(name, thetas, self.rates.use)

        own = {name: Parameter(partial(at_use, name), "deviation") for name in DEVIATIONS}
        if not self.form.measurement_error:  # then sigma cannot vanish
            own["sigma"] = Parameter(lambda thetas: np.log(np.abs(at_use("sigma", thetas))), "log")
        own["q"] = Parameter(lambda thetas: np.log(self.q(thetas)), "log")
        own["mu"] = Parameter(
            lambda thetas: np.log(at_use("mu", thetas)), "log" if self.sign > 0 else "negative log"
        )
        free = {name: own[name] for name in self.form.parameters if name in self.columns}
        return free | self.rates.free_parameters()

    def _steps(self, ages: Floats) -> Floats:
        return np.diff(ages, axis=1) * self.panel.is_step

    def _knee(self, name: str, thetas: Floats) -> Floats | float:
        if name == "drift_sd":
            return _KNEE * self.central("mu", thetas)
        return _KNEE * self.panel.typical_change

    def _log_units(self, name: str, thetas: Floats, condition: Condition) -> Floats:
        """ln(the parameter at the condition, in the readings' units / its inner value)."""
        if name == "error_sd":
            return np.zeros(len(thetas))
        log_speed = -self.q(thetas) * math.log(self.panel.duration)
        if name != "sigma" or self.form.acceleration == "clock":
            log_speed = log_speed + self.rates.log_rate(thetas, condition)
        return log_speed / 2 if name == "sigma" else log_speed
