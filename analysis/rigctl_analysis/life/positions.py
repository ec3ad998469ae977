"""Plotting positions: the fraction failed over time, without a model."""

from dataclasses import dataclass

import numpy as np

from rigctl_analysis.life.data import LifeData
from rigctl_analysis.results import Floats

_MOST_POINTS_A_ROW = 1000


@dataclass(frozen=True, slots=True)
class Positions:
    """Points of a probability plot, in rising order, each standing for `weight` failures."""

    time: Floats
    fraction: Floats
    weight: Floats


def plotting_positions(data: LifeData) -> Positions:
    """Benard's median ranks. Stresses are ignored: pass one level, or a fit's `reduced_data`.

    Ranks are Johnson's for exact failures among survivors. If any failure was found at an
    inspection they come from Turnbull's estimate, at the end of each interval that has mass.
    """
    if not data.failures:
        return Positions(np.empty(0), np.empty(0), np.empty(0))
    exact = (data.time_to == data.time)[data.failed].all()
    time, rank, weight = _johnson(data) if exact else _turnbull(data)
    return Positions(time, (rank - 0.3) / (data.units + 0.4), weight)


def _johnson(data: LifeData) -> tuple[Floats, Floats, Floats]:
    order = np.lexsort((~data.failed, data.time))  # a tied survivor outlived the failure
    count, failed = data.count[order], data.failed[order]
    at_risk = (data.units - np.cumsum(count) + count)[failed]
    count = count[failed]
    headroom = (data.units + 1) * np.cumprod(np.append(1.0, 1 - count / (at_risk + 1)))[:-1]
    points = np.minimum(count, _MOST_POINTS_A_ROW).astype(int)
    row = np.repeat(np.arange(len(count)), points)
    weight = (count / points)[row]
    place = (np.arange(len(row)) - (np.cumsum(points) - points)[row] + 0.5) * weight + 0.5
    rank = data.units + 1 - headroom[row] * (1 - place / (at_risk[row] + 1))
    return data.time[order][failed][row], rank, weight


def _turnbull(data: LifeData) -> tuple[Floats, Floats, Floats]:
    # Close each interval on the left by one float, so that exact times are intervals too.
    lower = np.where(data.time == data.time_to, data.time, np.nextafter(data.time, np.inf))
    lowers, uppers = np.unique(lower), np.unique(data.time_to)
    opened = np.searchsorted(lowers, uppers, side="right")
    ends = uppers[np.diff(opened, prepend=0) > 0]  # of the innermost intervals
    first, beyond = np.searchsorted(ends, lower), np.searchsorted(ends, data.time_to, side="right")
    mass = np.full(len(ends), 1 / len(ends))
    for _ in range(5000):
        cumulative = np.append(0.0, np.cumsum(mass))
        share = data.count / data.units / (cumulative[beyond] - cumulative[first])
        changes = np.bincount(first, share, len(ends) + 1) - np.bincount(
            beyond, share, len(ends) + 1
        )
        previous, mass = mass, mass * np.cumsum(changes)[:-1]
        if np.abs(mass - previous).max() < 1e-9:
            break
    failures = mass * data.units
    shown = np.isfinite(ends) & (failures > 0.01)
    return ends[shown], np.maximum(np.cumsum(failures), 0.5)[shown], failures[shown]
