"""The shapes of degradation. Each is a function of wear, which is the rate times a clock's age."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from rigctl_analysis.addt.clocks import Clock, LogClock, RootClock
from rigctl_analysis.degradation.threshold import Threshold
from rigctl_analysis.errors import InvalidInput
from rigctl_analysis.results import Floats


@dataclass(frozen=True)
class Path:
    name: str
    clock: Clock
    fraction: Callable[[Floats], Floats]
    """D, the fraction of the initial level, from the signed wear: negative when D falls."""
    wear: Callable[[Floats], Floats]
    """The inverse of `fraction`."""
    beta_sign: int = 0
    """β is this times the signed rate; 0 where β is the logarithm of the rate."""
    may_rise: bool = True
    log_errors: bool = False
    """The error is normal in ln(value), not in the value."""


def _log(fraction: Floats) -> Floats:
    return np.log(np.maximum(fraction, 0.0))


PATHS: Mapping[str, Path] = {
    path.name: path
    for path in (
        Path("exponential", RootClock(1), np.exp, _log),
        Path("logarithmic", LogClock(), lambda w: 1 + w, lambda d: d - 1, beta_sign=-1),
        Path("power", LogClock(), np.exp, _log, beta_sign=1),
        Path(
            "logistic",
            RootClock(1),
            lambda w: 1 / (1 - w),
            lambda d: 1 - 1 / np.maximum(d, 0.0),
            may_rise=False,
        ),
        Path("log-sqrt", RootClock(2), np.exp, _log, log_errors=True),
    )
}


def path_named(name: str) -> Path:
    if name not in PATHS:
        raise InvalidInput(f"There is no path called {name!r}. Choose from {', '.join(PATHS)}.")
    return PATHS[name]


@dataclass(frozen=True)
class Curves:
    """One path at one constant stress, for many sets of parameters at once."""

    path: Path
    threshold: Threshold
    sign: int
    """+1 when D grows from 1, −1 when it falls."""
    initial: Floats
    log_rate: Floats
    sigma: Floats

    def wear(self, log_hours: Floats) -> Floats:
        return np.exp(self.log_rate + self.path.clock.log_age(log_hours))

    def value(self, hours: Floats) -> Floats:
        return self.initial * self.path.fraction(self.sign * self.wear(np.log(hours)))

    def wear_to_fail(self, z: float) -> Floats:
        """The wear at which the fraction Φ(z) of specimens lies beyond the threshold."""
        ratio = self.threshold.level(self.initial) / self.initial
        if self.path.log_errors:
            fraction = ratio * np.exp(self.sign * z * self.sigma)
        else:
            fraction = ratio + self.sign * z * self.sigma / np.abs(self.initial)
        return self.sign * self.path.wear(fraction)

    def log_hours_to_fail(self, z: float) -> Floats:
        return self.path.clock.log_hours(_log(self.wear_to_fail(z)) - self.log_rate)

    def log_life_factor(self, faster: Floats) -> Floats:
        """ln(the median life / that at a rate exp(faster) times as high)."""
        hastened = replace(self, log_rate=self.log_rate + faster)
        return self.log_hours_to_fail(0.0) - hastened.log_hours_to_fail(0.0)

    def probit(self, hours: Floats) -> Floats:
        """Φ⁻¹ of the fraction of specimens beyond the threshold."""
        level = self.threshold.level(self.initial)
        if self.path.log_errors:
            beyond = self.wear(np.log(hours)) - self.sign * np.log(level / self.initial)
        else:
            beyond = self.sign * np.sign(self.initial) * (self.value(hours) - level)
        return np.asarray(beyond / self.sigma)
