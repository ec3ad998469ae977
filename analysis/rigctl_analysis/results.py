"""Result types that every model family shares."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Estimate:
    """A figure with two-sided bounds. What does not exist is None: a fixed parameter has no
    error or bounds, and data may bound a figure on one side only."""

    estimate: float
    se: float | None = None
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True, kw_only=True)
class Fit:
    """What every maximum-likelihood fit reports."""

    loglik: float
    free_parameters: int
    observations: int
    parameters: Mapping[str, Estimate]
    warnings: tuple[str, ...] = ()

    @property
    def aic(self) -> float:
        return 2 * self.free_parameters - 2 * self.loglik

    @property
    def bic(self) -> float:
        return self.free_parameters * math.log(self.observations) - 2 * self.loglik


@dataclass(frozen=True, slots=True)
class RatioTest:
    """A likelihood-ratio test: a small `p` speaks against the simpler model."""

    statistic: float
    degrees_of_freedom: int
    p: float
