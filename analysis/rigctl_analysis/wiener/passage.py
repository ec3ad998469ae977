"""When a Wiener process first passes a threshold: inverse Gaussian, or with a normal drift its
mixture. The usual formula multiplies a huge exponential by a tiny tail, so this works in logs."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtri_exp

from rigctl_analysis.results import Floats

AGE_REACH = 40.0
"""Percentiles are sought within e to this power of the age at which the mean crosses."""

_LEAST_SPREAD = 1e-9  # of the distance: keeps a path without any scatter computable


@dataclass(frozen=True)
class Passage:
    """The process drifts towards a threshold `distance` away. Fields broadcast together."""

    distance: Floats
    drift: Floats
    diffusion: Floats
    """The variance per unit of age."""
    drift_variance: Floats

    def spread(self, age: Floats) -> Floats:
        variance = age * (self.diffusion + self.drift_variance * age)
        return np.maximum(np.sqrt(variance), _LEAST_SPREAD * self.distance)

    def log_failed(self, age: Floats) -> Floats:
        ahead, mirrored = self._deviates(age)
        return np.asarray(np.logaddexp(log_ndtr(ahead), _log_mills(mirrored) - ahead**2 / 2))

    def probit(self, age: Floats) -> Floats:
        """Φ⁻¹ of the failed fraction, from whichever tail keeps its digits."""
        ahead, mirrored = self._deviates(age)
        returned = np.minimum(_log_mills(mirrored) - _log_mills(ahead), 0.0)
        early = ndtri_exp(np.logaddexp(log_ndtr(ahead), _log_mills(mirrored) - ahead**2 / 2))
        late = -ndtri_exp(log_ndtr(-ahead) + np.log(-np.expm1(returned)))
        return np.where(ahead < 0, early, late)

    def _deviates(self, age: Floats) -> tuple[Floats, Floats]:
        spread = self.spread(age)
        fanning = self.drift_variance * age
        share = np.where(fanning > 0, fanning / self.diffusion, 0.0)
        mirror = self.distance * (1 + 2 * share)
        return (self.drift * age - self.distance) / spread, (self.drift * age + mirror) / spread


def _log_mills(z: Floats) -> Floats:
    """ln(Φ(−z) · exp(z² / 2))."""
    return np.where(z > 0, np.log(erfcx(z / np.sqrt(2)) / 2), log_ndtr(-z) + z**2 / 2)
