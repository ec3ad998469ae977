"""The probability plot and the life–stress plots of a fit to life data."""

from collections.abc import Callable, Sequence

import msgspec
import numpy as np

from rigctl.fits.conditions import Conditions, Level
from rigctl.fits.drawing import capitalised, curve, padded, round_numbers, time_axis
from rigctl.fits.figures import Axis, Figure, Series, Tick
from rigctl.fits.laws import model_unit
from rigctl.fits.results import axis_label
from rigctl.fits.summary import bx_name
from rigctl_analysis.acceleration import Condition, law_named
from rigctl_analysis.life import LifeData, LifeFit, plotting_positions, probability_scale
from rigctl_analysis.results import Estimate, Floats
from rigctl_drivers.units import Unit

_TICKS = (0.001, 0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 50, 70, 90, 99, 99.9)
_BAND_POINTS = 13
_FAR = 1e6  # a band that the data leave open is drawn this many times beyond its line


def life_figures(
    fit: LifeFit, conditions: Conditions, percent: float, time_unit: Unit
) -> list[Figure]:
    in_use = _in_use(fit, conditions, percent, time_unit)
    figures = [in_use]
    if any(level.condition for level in conditions.levels):
        by_level = _by_level(fit, conditions, percent, time_unit)
        figures = [by_level, msgspec.structs.replace(in_use, name="probability-use")]
    names = ["life-stress", *(f"life-stress-{n + 1}" for n in range(1, len(conditions.laws)))]
    return figures + [
        _life_stress(fit, conditions, stress, percent, time_unit, name)
        for stress, name in zip(conditions.laws, names, strict=False)
    ]


def line_figure(
    data: LifeData,
    dist: str,
    line: tuple[str, Callable[[float], float]],
    conditions: Conditions,
    time_unit: Unit,
) -> Figure:
    """A probability plot with one named line, which gives the time for a percentage failed."""
    label, life = line
    points = _points(data, dist, "Failures", 0)
    percents = _percents(points, dist, 1.0)
    fitted = curve("line", label, [life(p) for p in percents], _paper(dist, percents), colour=0)
    return _on_paper(dist, [*points, *fitted], percents, time_unit, _at_use(conditions))


def _in_use(fit: LifeFit, conditions: Conditions, percent: float, time_unit: Unit) -> Figure:
    points = _points(fit.reduced_data(), fit.dist, "Failures", 0)
    percents = _percents(points, fit.dist, percent)
    series = [*points, *_use_line(fit, percents, "Fit", 0)]
    return _on_paper(fit.dist, series, percents, time_unit, _at_use(conditions))


def _at_use(conditions: Conditions) -> str:
    return f", converted to {conditions.label(conditions.use)}" if conditions.laws else ""


def _by_level(fit: LifeFit, conditions: Conditions, percent: float, time_unit: Unit) -> Figure:
    dist = fit.dist
    series: list[Series] = []
    for colour, level in enumerate(conditions.levels):
        label = level.label if level.condition else f"{level.label}, converted to use"
        series += _points(
            _moved(fit, level, level.condition or conditions.use), dist, label, colour
        )
    percents = _percents(series, dist, percent)
    ends = [percents[0], percents[-1]]
    for colour, level in enumerate(conditions.levels):
        if at := level.condition:
            silent = not fit.data.failed[level.rows].any()
            times = [fit.bx(p, at, "wald").estimate for p in ends]
            label = f"{level.label}, no failures" if silent else ""
            series += curve("line", label, times, _paper(dist, ends), colour=colour, muted=silent)
    series += _use_line(fit, percents, f"Use: {conditions.label(conditions.use)}", None)
    return _on_paper(dist, series, percents, time_unit, "")


def _use_line(fit: LifeFit, percents: list[float], label: str, colour: int | None) -> list[Series]:
    lives, heights = [fit.bx(p) for p in percents], _paper(fit.dist, percents)
    line = curve("line", label, [life.estimate for life in lives], heights, colour=colour)
    return [*line, *_sideways_band(lives, heights, _bounds_label(fit), colour)]


def _moved(fit: LifeFit, level: Level, to: Condition) -> LifeData:
    """The level's rows, as if they had run at exactly this condition."""
    chosen = np.zeros(len(fit.data), dtype=bool)
    chosen[level.rows] = True
    estimates = {name: fit.parameters[name].estimate for name in fit.laws}
    return fit.data.subset(chosen).reduced(fit.laws, estimates, to)


def _points(data: LifeData, dist: str, label: str, colour: int) -> list[Series]:
    positions = plotting_positions(data)
    heights = probability_scale(dist, positions.fraction)
    return curve("points", label, positions.time, heights, colour=colour)


def _paper(dist: str, percents: Sequence[float]) -> Floats:
    return probability_scale(dist, np.array(percents) / 100)


def _percents(points: Sequence[Series], dist: str, reported: float) -> list[float]:
    """From the tick below the lowest point to that above the highest, about evenly on paper."""
    heights = [height for series in points for height in series.y]
    ticks = dict(zip(_TICKS, _paper(dist, _TICKS), strict=True))
    low = [p for p, y in ticks.items() if y < min(heights, default=0) and p <= min(1, reported / 2)]
    top = 99.9 if max(heights, default=0) > ticks[99] else 99.0
    grid = np.linspace(ticks[max(low, default=_TICKS[0])], ticks[top], _BAND_POINTS)
    dense = np.concatenate([np.geomspace(_TICKS[0], 50, 400), np.linspace(50.1, 99.9, 499)])
    return [float(p) for p in np.interp(grid, _paper(dist, dense.tolist()), dense)]


def _sideways_band(
    lives: Sequence[Estimate], heights: Floats, label: str, colour: int | None
) -> list[Series]:
    """Bounds on time at each height, as a band of heights along time."""
    early, late = (np.maximum.accumulate(np.log(side)) for side in _sides(lives))
    along = np.unique(np.concatenate([early, late]))
    low, high = np.interp(along, late, heights), np.interp(along, early, heights)
    return curve("band", label, np.exp(along), low, high, colour=colour)


def _sides(lives: Sequence[Estimate]) -> tuple[Floats, Floats]:
    middle = np.clip([life.estimate for life in lives], 1e-90, 1e90)
    lower = np.array([life.lower or 0.0 for life in lives])
    upper = np.array([life.upper or np.inf for life in lives])
    return np.clip(lower, middle / _FAR, middle), np.clip(upper, middle, middle * _FAR)


def _bounds_label(fit: LifeFit) -> str:
    return f"{100 * fit.confidence:.3g}% bounds"


def _on_paper(
    dist: str, series: list[Series], percents: list[float], time_unit: Unit, where: str
) -> Figure:
    heights = _paper(dist, percents)
    ticks = [Tick(float(y), f"{p:g}") for p, y in zip(_TICKS, _paper(dist, _TICKS), strict=True)]
    limits = (float(heights[0]) - 0.01, float(heights[-1]) + 0.01)
    times = padded((x for one in series if one.kind != "band" for x in one.x), log=True)
    return Figure(
        "probability",
        f"{dist.capitalize()} probability plot{where}",
        time_axis(time_unit, times, log=True),
        Axis("Failed [%]", ticks=ticks, limits=limits),
        series,
    )


def _life_stress(
    fit: LifeFit, conditions: Conditions, stress: str, percent: float, time_unit: Unit, name: str
) -> Figure:
    law, use = law_named(fit.laws[stress]), conditions.use

    def place(level: float) -> float:
        """Thermal laws are straight against 1/T; the minus keeps hot to the right."""
        return -1000 / level if law.thermal else conditions.written(stress, level)

    failed: list[tuple[float, float]] = []
    survived: list[tuple[float, float]] = []
    for level in conditions.levels:
        if at := level.condition:
            data = _moved(fit, level, {**use, stress: at[stress]})
            for time, has_failed in zip(data.last_seen, data.failed, strict=True):
                (failed if has_failed else survived).append((place(at[stress]), float(time)))
    points = [
        series
        for label, marks in (("Failed", failed), ("Survived", survived))
        for series in curve(
            "points",
            label,
            *np.array(sorted({mark for mark in marks if mark[1] > 0})).reshape(-1, 2).T,
            colour=0,
            muted=marks is survived,
        )
    ]
    levels = np.geomspace if law.idle_at_zero else np.linspace
    grid = levels(*_tested_range(fit, conditions, stress), _BAND_POINTS).tolist()
    x = [place(level) for level in grid]
    lives = [fit.bx(percent, {**use, stress: level}) for level in grid]
    lines = curve("line", f"{bx_name(percent)} life", x, [b.estimate for b in lives], colour=1)
    if percent != 50:
        medians = [fit.bx(50, {**use, stress: level}, "wald").estimate for level in grid]
        lines += curve("line", "Median life", x, medians, colour=0)
    band = curve("band", _bounds_label(fit), x, *_sides(lives), colour=1)
    shown = [y for series in (*points, *lines) for y in series.y]
    shown += [y for s in band for y in (*s.y, *s.y_upper) if min(shown) / 30 < y < max(shown) * 30]
    others = conditions.label({n: level for n, level in use.items() if n != stress})
    log = law.idle_at_zero and min(x) > 0
    return Figure(
        name,
        f"Life against {stress}{f' at {others}' if others else ''}",
        Axis(
            axis_label(capitalised(stress), conditions.units[stress]),
            log,
            _stress_ticks(conditions, stress, grid, place) if law.thermal or log else [],
            (x[0], x[-1]),
        ),
        time_axis(time_unit, padded(shown, log=True), log=True, name="Life"),
        [*points, *lines, *band, Series("threshold", "Use", x=[place(use[stress])])],
    )


def _tested_range(fit: LifeFit, conditions: Conditions, stress: str) -> tuple[float, float]:
    """From use to the farthest stress that a unit saw, and a little beyond both."""
    law = law_named(fit.laws[stress])
    seen = [conditions.use[stress], *(at[stress] for v in conditions.levels if (at := v.condition))]
    if stress not in fit.data.stresses or len(seen) == 1:
        courses = fit.data.shared_histories([stress])
        seen += [float(level) for history, _ in courses for level in history.stresses[stress]]
    low, high = min(v for v in seen if v > 0 or not law.idle_at_zero), max(seen)
    if law.idle_at_zero:
        factor = max((high / low) ** 0.06, 1.02)
        return low / factor, high * factor
    margin = 0.06 * ((high - low) or abs(high) / 2 or 1.0)
    return max(low - margin, low / 2) if law.thermal else low - margin, high + margin


def _stress_ticks(
    conditions: Conditions, stress: str, grid: Sequence[float], place: Callable[[float], float]
) -> list[Tick]:
    unit = conditions.units[stress]
    low, high = (conditions.written(stress, level) for level in (grid[0], grid[-1]))
    if grid[-1] > 8 * grid[0]:
        return []  # the toolkit's own log ticks suit so wide a range
    return [
        Tick(place(model_unit(unit).from_base(unit.to_base(number))), f"{number:g}")
        for number in round_numbers(low, high)
    ]
