"""A model's reported parameters, and their bounds."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rigctl_analysis.bounds import BoundsMethod, exponentiated
from rigctl_analysis.degradation.batches import Batched
from rigctl_analysis.degradation.newton import Optimum
from rigctl_analysis.degradation.profile import bounds_of
from rigctl_analysis.results import Estimate

LOG_REACH = 70.0
"""A likelihood bound farther than e to this power from its estimate counts as none."""


@dataclass(frozen=True)
class Parameter:
    working: Batched
    """The parameter on the scale on which its bounds are found."""
    scale: Literal["linear", "log", "negative log", "deviation"] = "linear"
    """A deviation may be exactly 0, so it stays linear and its bounds stop there."""

    @np.errstate(all="ignore")
    def estimate(self, optimum: Optimum, confidence: float, method: BoundsMethod) -> Estimate:
        value = float(self.working(optimum.theta[None])[0])
        limits = {"linear": (-math.inf, math.inf), "deviation": (0.0, math.inf)}.get(
            self.scale, (value - LOG_REACH, value + LOG_REACH)
        )
        found = bounds_of(
            optimum, lambda thetas, v: self.working(thetas) - v, value, confidence, method, limits
        )
        if self.scale == "linear":
            return found
        if self.scale == "deviation":
            return replace(
                found, se=found.se if value else None, lower=max(found.lower or 0.0, 0.0)
            )
        size = exponentiated(found)
        if self.scale == "log":
            return size
        lower, upper = (None if bound is None else -bound for bound in (size.upper, size.lower))
        return Estimate(-size.estimate, size.se, lower, upper)


class ParameterTable(Mapping[str, Estimate]):
    """Works out a parameter's bounds when it is first read: a comparison reads few of them."""

    def __init__(
        self,
        free: Mapping[str, Parameter],
        fixed: Mapping[str, float],
        optimum: Optimum,
        confidence: float,
        bounds: BoundsMethod,
    ) -> None:
        self._names = (*free, *fixed)
        self._known = {name: Estimate(value) for name, value in fixed.items()}
        self._free, self._how = free, (optimum, confidence, bounds)

    def __getitem__(self, name: str) -> Estimate:
        if name not in self._known:
            self._known[name] = self._free[name].estimate(*self._how)
        return self._known[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))
