"""Checks a draft and works out what it would do. No widget is touched here."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from rigctl.config.load import parse_setup
from rigctl.config.preview import Preview, preview
from rigctl.config.timeline import Phase
from rigctl.errors import InputError, Problem
from rigctl.fits.figures import Axis, Figure, Series
from rigctl_drivers.units import DAY, HOUR, Unit

_MOST_PHASES = 200


@dataclass(frozen=True)
class Review:
    problems: list[Problem] = field(default_factory=list)
    plan: Preview | None = None
    timelines: list[Figure] = field(default_factory=list)
    """One for each stress."""


def review(texts: dict[str, str]) -> Review:
    try:
        setup = parse_setup(texts)
        plan = preview(setup, time.time())
    except InputError as error:
        return Review(error.problems)
    steps = [step for group in setup.test.groups for step in group.steps]
    kinds = {name: value.dimension for step in steps for name, value in step.stresses.items()}
    figures = [_timeline(plan, name, setup.test.unit_for(kinds[name])) for name in kinds]
    return Review([], plan, figures)


def _timeline(plan: Preview, stress: str, unit: Unit) -> Figure:
    shown = {name: group.phases[:_MOST_PHASES] for name, group in plan.groups.items()}
    end_s = max((phase.end_s for phases in shown.values() for phase in phases), default=1.0)
    per, name = (DAY, "Days") if end_s > 4 * DAY else (HOUR, "Hours")
    series, stops = [], []
    for colour, (group, phases) in enumerate(shown.items()):
        points = [(s / per, unit.from_base(v), stop) for s, v, stop in _corners(phases, stress)]
        x, y = [point[0] for point in points], [point[1] for point in points]
        series.append(Series("line", group if 1 < len(shown) <= 6 else "", x, y, colour=colour))
        stops += [point for point in points if point[2]]
    if stops:
        x, y = [stop[0] for stop in stops], [stop[1] for stop in stops]
        series.append(Series("points", "task or inspection", x, y))
    levels = [level for each in series for level in each.y] or [0.0]
    margin = 0.15 * ((max(levels) - min(levels)) or abs(levels[0]) or 1.0)
    cut = any(len(group.phases) > _MOST_PHASES for group in plan.groups.values())
    title = f"{stress.capitalize()} ({unit.symbol}){', first part' * cut}"
    heights = Axis("", limits=(min(levels) - margin, max(levels) + margin))
    return Figure(stress, title, Axis(name), heights, series)


def _corners(phases: list[Phase], stress: str) -> Iterator[tuple[float, float, bool]]:
    """Seconds, level, and whether a task or an inspection is there."""
    level = None
    for phase in phases:
        if stress in phase.setpoints:
            level = phase.setpoints[stress]
            if phase.kind == "stress":
                yield phase.start_s, level, False
            yield phase.end_s, level, False
        elif level is not None and phase.kind in ("task", "inspection"):
            yield phase.start_s, level, True
