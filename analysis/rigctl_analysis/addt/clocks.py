"""How age grows with time in hours: as rate × t, rate × √t or rate × ln(t + 1).

When the stress changes, a specimen goes on from the time at which the new rate gives the same age.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from rigctl_analysis.results import Floats


class Clock(ABC):
    @abstractmethod
    def log_age(self, log_hours: Floats) -> Floats:
        """The age at a rate of 1. In logarithms, as a logarithmic path's life can overflow."""

    @abstractmethod
    def log_hours(self, log_age: Floats) -> Floats:
        """The inverse of `log_age`."""

    @abstractmethod
    def accumulate(self, log_rates: Floats, hours: Floats) -> Floats:
        """The age after all segments, from [trial, segment, reading] and [segment, reading]."""


@dataclass(frozen=True)
class RootClock(Clock):
    root: int

    def log_age(self, log_hours: Floats) -> Floats:
        return log_hours / self.root

    def log_hours(self, log_age: Floats) -> Floats:
        return self.root * log_age

    def accumulate(self, log_rates: Floats, hours: Floats) -> Floats:
        exposure = np.einsum("tsr,sr->tr", np.exp(self.root * log_rates), hours)
        return np.asarray(exposure ** (1 / self.root))


class LogClock(Clock):
    def log_age(self, log_hours: Floats) -> Floats:
        return np.log(np.logaddexp(0.0, log_hours))

    def log_hours(self, log_age: Floats) -> Floats:
        age = np.exp(log_age)
        return np.asarray(age + np.log(-np.expm1(-age)))

    def accumulate(self, log_rates: Floats, hours: Floats) -> Floats:
        rates = np.exp(log_rates).swapaxes(0, 1)
        elapsed = np.log1p(hours[0])  # ln(t + 1), for t the equivalent time at the present rate
        for slowing, log_hours in zip(rates[:-1] / rates[1:], np.log(hours[1:]), strict=True):
            elapsed = np.logaddexp(elapsed * slowing, log_hours)
        return np.asarray(rates[-1] * elapsed)
