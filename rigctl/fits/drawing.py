"""Makes figure data fit to draw: finite, not too many points, and in a sensible range."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from rigctl.fits.figures import Axis, Series
from rigctl.fits.results import axis_label
from rigctl_drivers.units import Dimension, Unit

_MOST_POINTS = 1000
_LARGEST = 1e100


def curve(
    kind: Literal["points", "line", "band"],
    label: str,
    *columns: ArrayLike | Sequence[float | None],
    colour: int | None = None,
    muted: bool = False,
) -> list[Series]:
    """The series of x, y (and y_upper) without the points that do not exist; empty if none does."""
    table = np.array(columns, dtype=float)
    table = table[:, (np.abs(table) < _LARGEST).all(axis=0)]
    if table.shape[1] > _MOST_POINTS:
        # Both ends stay whole: a tail is what people read from these plots.
        middle = np.linspace(100, table.shape[1] - 101, _MOST_POINTS - 200).astype(int)
        table = table[:, [*range(100), *middle, *range(-100, 0)]]
    if not table.size:
        return []
    x, y, *upper = ([float(f"{value:.7g}") for value in row] for row in table)
    return [Series(kind, label, x, y, upper[0] if upper else [], colour, muted)]


def padded(values: Iterable[float], *, log: bool = False) -> tuple[float, float] | None:
    """A little more than the range of the values."""
    usable = [v for v in values if abs(v) < _LARGEST and (not log or v > 1 / _LARGEST)]
    if not usable:
        return None
    low, high = min(usable), max(usable)
    if log:
        factor = max((high / low) ** 0.04, 1.15)
        return low / factor, high * factor
    margin = 0.06 * ((high - low) or abs(high) or 1.0)
    return low - margin, high + margin


def time_axis(
    unit: Unit, limits: tuple[float, float] | None, *, log: bool, name: str = "Time"
) -> Axis:
    counted = unit.dimension is Dimension.CYCLES and name == "Time"
    return Axis("Cycles" if counted else axis_label(name, unit), log, limits=limits)


def round_numbers(low: float, high: float) -> list[float]:
    """Five to ten round numbers within the range."""
    power = 10.0 ** math.floor(math.log10((high - low) / 10))
    step = next(power * m for m in (1, 2, 5, 10, 20) if (high - low) / (power * m) <= 10)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def capitalised(name: str) -> str:
    """Only a plain word: "pH" and "dT" stay as they are."""
    return name.capitalize() if name.islower() and len(name) > 2 else name
