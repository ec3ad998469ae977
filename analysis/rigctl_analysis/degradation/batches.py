"""Functions of many parameter vectors at once, and their derivatives from a single call."""

from collections.abc import Callable
from functools import cache

import numpy as np

from rigctl_analysis.results import Floats

Batched = Callable[[Floats], Floats]
"""Rows of parameters in, one result a row out."""

_STEP = 2e-3  # in units of the basis, which is about one standard error long
_CELLS_AT_ONCE = 200_000


def in_chunks(function: Batched, thetas: Floats, cells: int) -> Floats:
    """Keep memory bounded when each row takes `cells` numbers to work out."""
    size = max(1, _CELLS_AT_ONCE // cells)
    if len(thetas) <= size:
        return function(thetas)
    return np.concatenate([function(thetas[i : i + size]) for i in range(0, len(thetas), size)])


def once_per_distinct_row(function: Batched, rows: Floats) -> Floats:
    positions: dict[bytes, int] = {}
    index = [positions.setdefault(row.tobytes(), len(positions)) for row in rows]
    distinct = np.empty((len(positions), rows.shape[1]))
    distinct[index] = rows
    return function(distinct)[index]


def derivatives(function: Batched, theta: Floats, basis: Floats) -> tuple[float, Floats, Floats]:
    """Value, gradient and Hessian of u → function(theta + basis·u), by central differences."""
    count = len(theta)
    offsets, first, second = _stencil(count)
    values = function(theta + offsets @ basis.T)
    ahead, behind = (values[1:] - values[0]).reshape(2, -1)
    bend = (ahead + behind) / _STEP**2
    hessian = np.diag(bend[:count])
    hessian[first, second] = hessian[second, first] = (
        bend[count:] - bend[first] - bend[second]
    ) / 2
    return float(values[0]), (ahead - behind)[:count] / (2 * _STEP), hessian


@cache
def _stencil(count: int) -> tuple[Floats, list[int], list[int]]:
    first, second = np.triu_indices(count, 1)
    axes = _STEP * np.eye(count)
    half = np.vstack([axes, axes[first] + axes[second]])
    return np.vstack([np.zeros((1, count)), half, -half]), first.tolist(), second.tolist()


def solve_rising(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Where each element of a rising function passes 0; ±inf if it does not within the range."""
    never, always = ~(function(high) >= 0), function(low) > 0
    for _ in range(52):
        middle = (low + high) / 2
        passed = function(middle) >= 0
        low, high = np.where(passed, low, middle), np.where(passed, middle, high)
    return np.where(always, -np.inf, np.where(never, np.inf, high))
