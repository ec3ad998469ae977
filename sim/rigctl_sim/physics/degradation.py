"""How a measured property drifts as damage builds up."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

from rigctl_sim.chance import brownian, normal
from rigctl_sim.physics.laws import Acceleration, Ageing, Conditions, Counts

PathName = Literal["exponential", "logarithmic", "power", "logistic", "log-sqrt"]
Key = tuple[str | int, ...]


class Degradation(ABC):
    ageings: tuple[Ageing, ...]

    @abstractmethod
    def ratio(self, damages: Sequence[float], start: float, key: Key) -> float:
        """A specimen's value over the nominal one, given its damages and its ratio when new."""

    def life(self, share: float, limit: float, spread: float, at: Conditions) -> float | None:
        """When `share` of all specimens have crossed the ratio `limit`, if the model says."""
        return None


class Path(Degradation):
    """The paths of Lee, Lim, Kim and Bae (2021), and exp(−β·A·√t). Scatter is additive."""

    def __init__(self, name: PathName, beta: float, counts: Counts, rate: Acceleration) -> None:
        self._name, self._beta = name, beta
        if name in ("logarithmic", "power"):
            self.ageings = (Ageing(counts, rate, "log"),)
        else:
            self.ageings = (Ageing(counts, rate, "sqrt" if name == "log-sqrt" else "linear"),)

    def ratio(self, damages: Sequence[float], start: float, key: Key) -> float:
        beta, damage = self._beta, damages[0]
        match self._name:
            case "exponential":
                mean = math.exp(-math.exp(beta) * damage)
            case "logarithmic":
                mean = 1 - beta * damage
            case "power":
                mean = math.exp(min(beta * damage, 100.0))
            case "logistic":
                mean = 1 / (1 + math.exp(beta) * damage)
            case "log-sqrt":
                mean = math.exp(min(-beta * damage, 100.0))
        return mean + start - 1

    def life(self, share: float, limit: float, spread: float, at: Conditions) -> float | None:
        beta = self._beta
        mean = limit - math.copysign(spread, 1 - limit) * NormalDist().inv_cdf(share)
        if mean <= 0 or beta == 0:
            return None
        damage = {
            "exponential": -math.log(mean) / math.exp(beta),
            "logarithmic": (1 - mean) / beta,
            "power": math.log(mean) / beta,
            "logistic": (1 / mean - 1) / math.exp(beta),
            "log-sqrt": -math.log(mean) / beta,
        }[self._name]
        return self.ageings[0].time_to(damage, at) if damage >= 0 else None


@dataclass
class Wiener(Degradation):
    """Change = drift·Λ + scatter·B(Λ) of the first value, with Λ = rate × time^exponent.

    Where only the drift is accelerated, B runs on the plain time since mounting.
    """

    counts: Counts
    rate: Acceleration
    drift: float
    scatter: float
    drift_spread: float = 0.0
    """The standard deviation of the drift between specimens, as a share of the drift."""
    exponent: float = 1.0
    acceleration: Literal["clock", "drift"] = "clock"

    def __post_init__(self) -> None:
        self.ageings = (Ageing(self.counts, self._pace),)
        if self.acceleration == "drift":
            self.ageings += (Ageing(self.counts, Acceleration()),)

    def _pace(self, conditions: Conditions) -> float:
        """The speed of a clock on which the drift comes out as `rate` times the usual one."""
        return math.pow(self.rate(conditions), 1 / self.exponent)

    def ratio(self, damages: Sequence[float], start: float, key: Key) -> float:
        drift = self.drift * (1 + self.drift_spread * normal(*key, "drift"))
        wander = brownian(math.pow(damages[-1], self.exponent), *key, "path")
        return start * (1 + drift * math.pow(damages[0], self.exponent) + self.scatter * wander)

    def life(self, share: float, limit: float, spread: float, at: Conditions) -> float | None:
        """From the first-passage law, which is inverse Gaussian where drifts do not differ."""
        from scipy.optimize import brentq
        from scipy.special import log_ndtr, ndtr

        rate, distance = self.rate(at), abs(limit - 1)
        drift = self.drift * math.copysign(1, limit - 1)
        if self.acceleration == "drift":
            drift, rate = drift * rate, 1.0
        if drift <= 0 or rate <= 0:
            return None
        within, between = max(self.scatter, 1e-9) ** 2, (drift * self.drift_spread) ** 2

        def excess(log_time: float) -> float:
            time = math.exp(log_time)
            width = math.sqrt(between * time**2 + within * time)
            pull = 2 * between * distance * time / within + drift * time + distance
            mirror = 2 * distance * (drift + between * distance / within) / within
            crossed_back = math.exp(min(mirror + float(log_ndtr(-pull / width)), 0.0))
            reflected = crossed_back if self.scatter else 0.0
            return float(ndtr((drift * time - distance) / width)) + reflected - share

        middle = math.log(distance / drift)
        if excess(middle + 30) < 0:
            return None
        return math.exp((brentq(excess, middle - 30, middle + 30) - math.log(rate)) / self.exponent)


@dataclass
class LinearResponse(Degradation):
    """A loss after `duration` that is linear in coded stresses, as in a factorial experiment."""

    counts: Counts
    duration: float
    levels: Mapping[str, tuple[float, float]]
    """The values that are coded −1 and +1."""
    terms: Mapping[tuple[str, ...], float]
    """Coefficients as shares of the nominal value, by the stresses that they multiply."""
    scatter: float

    def __post_init__(self) -> None:
        self.ageings = (Ageing(self.counts, self._loss_rate), Ageing(self.counts, self._progress))

    def _loss_rate(self, conditions: Conditions) -> float:
        coded = {
            stress: (2 * conditions[stress] - low - high) / (high - low)
            for stress, (low, high) in self.levels.items()
            if stress in conditions
        }
        loss = sum(
            coefficient * math.prod(coded.get(stress, 0.0) for stress in stresses)
            for stresses, coefficient in self.terms.items()
        )
        return max(loss, 0.0) / self.duration

    def _progress(self, conditions: Conditions) -> float:
        return 1 / self.duration if self._loss_rate(conditions) else 0.0

    def ratio(self, damages: Sequence[float], start: float, key: Key) -> float:
        loss, progress = damages
        return start - loss - self.scatter * progress * normal(*key, "response")
