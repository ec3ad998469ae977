"""The joint normal distribution of each specimen's steps.

Measurement error ties each step to its neighbours and a specimen's own drift ties them all, so the
covariance is tridiagonal plus rank one. One sweep over the readings factors it.
"""

import math
from dataclasses import dataclass

import numpy as np

from rigctl_analysis.results import Floats
from rigctl_analysis.wiener.panel import Panel


@dataclass(frozen=True)
class Process:
    """Each field has a value for each trial. Ages are [trial, step, specimen]."""

    mu: Floats
    sigma: Floats
    drift_sd: Floats
    error_sd: Floats
    drift_ages: Floats
    """What each step's mean is `mu` times."""
    diffusion_ages: Floats
    """What each step's variance is `sigma`² times."""


class Innovations:
    """The steps made independent of one another, but for the specimen's own drift."""

    def __init__(self, panel: Panel, process: Process) -> None:
        self._steps = panel.steps
        self._drift_variance = process.drift_sd[:, None] ** 2
        self._noise = noise = process.error_sd[:, None] ** 2
        ages = process.drift_ages.copy()
        residuals = panel.changes - process.mu[:, None, None] * ages
        variances = process.sigma[:, None, None] ** 2 * process.diffusion_ages + 2 * noise[:, None]
        variances[:, ~panel.is_step] = 1.0
        if noise.any():
            for step in range(1, len(panel.changes)):
                carried = noise * panel.is_step[step - 1] / variances[:, step - 1]
                variances[:, step] -= carried * noise
                residuals[:, step] += carried * residuals[:, step - 1]
                ages[:, step] += carried * ages[:, step - 1]
        self._ages, self._residuals, self._variances = ages, residuals, variances

    def loglik(self) -> Floats:
        by_specimen = (np.log(self._variances) + self._residuals**2 / self._variances).sum(axis=1)
        if self._drift_variance.any():
            score, information = self._drift_evidence()
            gained = self._drift_variance * information
            by_specimen += np.log1p(gained) - self._drift_variance * score**2 / (1 + gained)
        return np.asarray(-(by_specimen.sum(axis=1) + self._steps * math.log(2 * math.pi)) / 2)

    def own_drift(self) -> tuple[Floats, Floats]:
        """Mean and variance of each specimen's drift less `mu`, given its readings."""
        score, information = self._drift_evidence()
        variance = self._drift_variance / (1 + self._drift_variance * information)
        return variance * score, variance

    def last_error(self) -> tuple[Floats, Floats, Floats]:
        """The latest reading's error: mean, variance, and covariance with the own drift."""
        drift, drift_variance = self.own_drift()
        gain = self._noise / self._variances[:, -1]
        slope = -gain * self._ages[:, -1]
        return (
            gain * self._residuals[:, -1] + slope * drift,
            self._noise * (1 - gain) + slope**2 * drift_variance,
            slope * drift_variance,
        )

    def _drift_evidence(self) -> tuple[Floats, Floats]:
        weights = self._ages / self._variances
        return (weights * self._residuals).sum(axis=1), (weights * self._ages).sum(axis=1)
