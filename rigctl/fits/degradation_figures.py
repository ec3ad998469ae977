"""The readings with their fitted paths, and the path to failure in use."""

import math
from collections.abc import Sequence

import numpy as np

from rigctl.fits.conditions import Conditions
from rigctl.fits.drawing import capitalised, curve, padded, time_axis
from rigctl.fits.evidence import DegradationEvidence, Reading, RepeatedEvidence
from rigctl.fits.figures import Axis, Figure, Series
from rigctl.fits.results import axis_label
from rigctl.fits.summary import bx_name
from rigctl_analysis.degradation import DegradationFit
from rigctl_analysis.results import Floats

_MOST_PATHS_A_LEVEL = 40
_FAR_THRESHOLD = 10  # times the readings' range: to show it would flatten them


def degradation_figures(
    fit: DegradationFit, evidence: DegradationEvidence, conditions: Conditions, percent: float
) -> list[Figure]:
    figures = [_on_test(fit, evidence, conditions)]
    median = fit.bx(50, bounds="wald").estimate
    if 0 < median < 1e100:
        figures.append(_in_use(fit, evidence, conditions, percent, median))
    return figures


def _on_test(fit: DegradationFit, evidence: DegradationEvidence, conditions: Conditions) -> Figure:
    rows, repeated = evidence.rows, isinstance(evidence, RepeatedEvidence)
    unaged = [row for row in rows if row.time == 0]
    series = [] if repeated else _points("Unaged", unaged, None)
    for colour, level in enumerate(conditions.levels):
        aged = [rows[index] for index in level.rows]
        series += _points(level.label if conditions.laws else "Readings", aged, colour)
        series += _specimen_paths([*unaged, *aged], colour) if repeated else []
        if level.condition is not None:
            times = _times(max(row.time for row in aged))
            label, path = "" if conditions.laws else "Fit", fit.mean_path(times, level.condition)
            series += curve("line", label, times, path, colour=colour if conditions.laws else None)
    end = max(row.time for row in rows)
    if conditions.laws:
        label = f"Use: {conditions.label(conditions.use)}"
        series += curve("line", label, _times(end), fit.mean_path(_times(end)))
    values = [fit.initial, *(row.value for row in rows)]
    near = abs(fit.threshold - fit.initial) < _FAR_THRESHOLD * (max(values) - min(values))
    return Figure(
        "degradation",
        f"Degradation on test, with the fitted {'mean' if repeated else fit.name} path",
        time_axis(evidence.time_unit, (-0.02 * end, 1.03 * end), log=False),
        _value_axis(evidence, [*values, *[fit.threshold] * near]),
        [*series, _threshold(fit, evidence, "" if near else ", off the scale")],
    )


def _in_use(
    fit: DegradationFit,
    evidence: DegradationEvidence,
    conditions: Conditions,
    percent: float,
    median: float,
) -> Figure:
    life = fit.bx(percent)
    latest = max(median, life.estimate if math.isfinite(life.estimate) else 0.0)
    end = 1.15 * max(latest, min(life.upper or math.inf, 3 * latest))
    # Where early failures come long before the median, only a log axis shows both.
    log = 0 < life.estimate < median / 4
    start = max(life.lower or 0.0, life.estimate / 100) / 30 if log else 0.0
    times = np.geomspace(start, 2 * end, 80) if log else _times(end)
    path, end = fit.mean_path(times), float(times[-1])
    y = _value_axis(evidence, [fit.threshold, *path.tolist()])
    series = [*curve("line", "Mean path", times, path, colour=0), _threshold(fit, evidence)]
    if math.isfinite(life.estimate) and y.limits:
        series.append(Series("threshold", f"{bx_name(percent)} life", x=[life.estimate], colour=1))
        if life.lower is not None:
            label, (low, high) = f"Its {100 * fit.confidence:.3g}% bounds", y.limits
            span = [max(life.lower, start), min(life.upper or end, end)]
            series += curve("band", label, span, [low, low], [high, high], colour=1)
    where = f" in use, at {conditions.label(conditions.use)}" if conditions.laws else " to failure"
    x = time_axis(evidence.time_unit, (start, end), log=log)
    return Figure("use", f"Degradation{where}", x, y, series)


def _times(end: float) -> Floats:
    """Closer together at the start, where paths bend most."""
    return end * np.linspace(0, 1, 80) ** 3


def _points(label: str, rows: Sequence[Reading], colour: int | None) -> list[Series]:
    times, values = [row.time for row in rows], [row.value for row in rows]
    return curve("points", label, times, values, colour=colour)


def _specimen_paths(rows: Sequence[Reading], colour: int) -> list[Series]:
    paths: dict[str, list[Reading]] = {}
    for row in sorted(rows, key=lambda row: row.time):
        paths.setdefault(row.specimen, []).append(row)
    shown = [path for path in paths.values() if path[-1].time > 0][:_MOST_PATHS_A_LEVEL]
    return [
        series
        for path in shown
        for series in curve(
            "line", "", [r.time for r in path], [r.value for r in path], colour=colour, muted=True
        )
    ]


def _threshold(fit: DegradationFit, evidence: DegradationEvidence, remark: str = "") -> Series:
    level = f"{fit.threshold:.4g} {evidence.value_unit.symbol}".rstrip()
    return Series("threshold", f"Threshold: {level}{remark}", y=[fit.threshold])


def _value_axis(evidence: DegradationEvidence, values: Sequence[float]) -> Axis:
    label = axis_label(capitalised(evidence.value_name), evidence.value_unit)
    return Axis(label, limits=padded(values))
