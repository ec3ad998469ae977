"""Damped Newton ascent that can tell a maximum from a ridge or an endless climb."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rigctl_analysis.results import Floats

_FLATTEST = 1e-13  # of the steepest curvature; anything flatter is rounding error
_ITERATIONS = 150


class Surface(NamedTuple):
    value: float
    gradient: Floats
    hessian: Floats


Objective = Callable[[Floats], Surface | None]
"""None where the point is outside the domain, or the value overflows."""


class Summit(NamedTuple):
    point: Floats
    surface: Surface
    converged: bool
    """The surface curves down in every direction, and the next step would be negligible."""


def climb(objective: Objective, point: Floats, surface: Surface, tolerance: float = 1e-8) -> Summit:
    """Climb from `point`, where the objective is `surface`."""
    if not point.size:
        return Summit(point, surface, True)
    for _ in range(_ITERATIONS):
        curvatures, axes = np.linalg.eigh(-surface.hessian)
        floor = max(_FLATTEST * max(curvatures[-1], -curvatures[0]), 1e-100)
        concave = bool(curvatures[0] > floor)
        step = axes @ (surface.gradient @ axes / np.maximum(np.abs(curvatures), floor))
        gain = float(surface.gradient @ step)
        length = math.sqrt(step @ step / (1 + point @ point))
        # An endless climb also promises less and less gain, but its steps stay long.
        if concave and length < tolerance and gain < tolerance:
            return Summit(point, surface, True)
        if not concave and gain < 1e-10:
            break
        if length > 5:
            step *= 5 / length
        # Next to the top, rounding hides the gain of a step that is sound.
        slack = 1e-7 * (1 + abs(surface.value)) if concave and gain < 1e-5 else 0.0
        for _ in range(50):
            trial = objective(point + step)
            if trial is not None and trial.value >= surface.value - slack:
                break
            step /= 2
        else:
            break
        point, surface = point + step, trial
    return Summit(point, surface, False)
