"""What a test would do if it were started now, and what its author should know first."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Literal

from rigctl.config.groups import Group
from rigctl.config.inspections import planned_age
from rigctl.config.load import Setup
from rigctl.config.mission import MissionPlan
from rigctl.config.timeline import GroupTimeline, plan_timeline
from rigctl_analysis.stress_checks import confounding_warnings
from rigctl_drivers.units import ZERO_CELSIUS, Dimension

RAMP_STAIRS = 10
"""The setpoint writes of one ramp on a controller that has no rate limit."""
_MANY_WRITES = 10_000
"""A tenth of what the least durable controllers' memory is rated for."""
_LAST_DATE = 32_000_000_000.0


@dataclass(frozen=True)
class PlannedMission:
    target: str
    unit: Literal["cycles", "hours"]
    per_group: dict[str, float]
    """What each specimen of a group must survive."""
    acceleration_factors: dict[str, float]
    confidence: float
    allowed_failures: int


@dataclass(frozen=True)
class Preview:
    groups: dict[str, GroupTimeline]
    duration_s: float
    end_utc: float
    mission: PlannedMission | None
    warnings: list[str]


def preview(setup: Setup, start_utc: float) -> Preview:
    groups = plan_timeline(setup, start_utc)
    duration_s = max(timeline.end_s for timeline in groups.values())
    test, plan, mission = setup.test, MissionPlan.of(setup.test), None
    if plan:
        mission = PlannedMission(
            target=str(plan.target.life),
            unit="hours" if test.ages_by == "time" else "cycles",
            per_group={g.name: test.age_unit.from_base(plan.planned_age(g)) for g in test.groups},
            acceleration_factors={group.name: plan.final_factor(group) for group in test.groups},
            confidence=plan.demonstration.carried_confidence,
            allowed_failures=plan.target.allowed_failures,
        )
    warnings = [
        *_calibration_warnings(setup, date.fromtimestamp(min(start_utc + duration_s, _LAST_DATE))),
        *_safety_warnings(setup),
        *_model_warnings(setup),
        *(_mission_warnings(setup, plan) if plan else ()),
    ]
    return Preview(
        groups, duration_s, start_utc + duration_s, mission, list(dict.fromkeys(warnings))
    )


def _calibration_warnings(setup: Setup, end: date) -> Iterator[str]:
    for name, instrument in setup.rig.instruments.items():
        if (due := instrument.keys.calibration_due) and due < end:
            yield f"The calibration of {name} is due on {due}, before the test ends on {end}."


def _safety_warnings(setup: Setup) -> Iterator[str]:
    rig = setup.rig
    guarded = any(
        interlock.above and interlock.above.dimension is Dimension.TEMPERATURE
        for interlock in rig.file.interlocks
        if interlock.effect == "trip"
    )
    for group in setup.test.groups:
        source = setup.station(group).sources.get("temperature")
        if source is None or rig.is_manual(source):
            continue
        if not guarded:
            yield "No interlock trips on over-temperature; add one to the rig file."
        writes = _setpoint_writes(group, own_ramps=rig.output(source).ramps)
        if writes > _MANY_WRITES:
            yield (
                f"Group {group.name} writes the setpoint of {source.instrument} about {writes:,} "
                "times; some controllers' memory lasts only 100,000."
            )


def _setpoint_writes(group: Group, *, own_ramps: bool) -> int:
    one_pass = sum(RAMP_STAIRS if step.ramp and not own_ramps else 1 for step in group.steps)
    return one_pass * (group.repeat if isinstance(group.repeat, int) else 1)


def _model_warnings(setup: Setup) -> Iterator[str]:
    test, laws = setup.test, setup.test.model.laws
    levels = [group.peaks for group in test.groups]
    if test.ages_by != "passes":
        levels = [step.setpoints for group in test.groups for step in group.steps]
    columns = {
        stress: [each[stress] + ZERO_CELSIUS * (stress == "temperature") for each in levels]
        for stress in laws
    }
    fixed = [stress for stress, law in laws.items() if law.parameter is not None]
    yield from confounding_warnings({s: law.law for s, law in laws.items()}, columns, fixed)
    for stress in laws.keys() - fixed:
        if len(set(columns[stress])) == 1:
            yield f"With one level of {stress} its law cannot be fitted; give its value."
    for stress, use in test.use.levels.items():
        if stress not in laws and any(each.get(stress) != use for each in levels):
            yield f"The {stress} differs from use but has no law, so it is taken to have no effect."


def _mission_warnings(setup: Setup, plan: MissionPlan) -> Iterator[str]:
    test = setup.test
    for group in test.groups:
        if plan.final_factor(group) < 1:
            yield f"Group {group.name} is stressed less than in use; check [use] and its steps."
    if all(planned_age(test, group) < plan.planned_age(group) for group in test.groups):
        needed = test.age_unit.show(plan.planned_age(test.groups[0]))
        yield f"The steps end before the mission of {needed}, so the test may not be able to pass."
