"""Checks that a test's target, laws and use conditions say enough to judge it."""

from collections.abc import Iterator

from rigctl.config.groups import MISSION
from rigctl.config.mission import MissionPlan
from rigctl.config.rig_checks import Faults
from rigctl.config.target import Target
from rigctl.config.test import TestFile
from rigctl.config.toml import Keys, place
from rigctl.errors import Problem
from rigctl_analysis.errors import InvalidInput
from rigctl_drivers.units import Dimension


def target_problems(test: TestFile, file: str) -> Iterator[Problem]:
    faults = [*_law_faults(test), *_evidence_faults(test), *_mission_step_faults(test)]
    if test.target:
        faults += _target_faults(test, test.target)
    if not faults:
        faults += _mission_faults(test)
    for keys, fault in faults:
        yield Problem(file, place(*keys), fault)


def _law_faults(test: TestFile) -> Faults:
    steps = [step for group in test.groups for step in group.steps]
    for stress, law in test.model.laws.items():
        at = ["model", "laws", stress]
        if (use := getattr(test.use, stress)) is None:
            yield ["use", stress], f"missing; the {law.law} law needs the {stress} in use"
        if law.is_thermal and stress != "temperature":
            yield at, f"the {law.law} law is for temperature; choose power or exponential"
        if stress == "swing":
            if test.ages_by != "passes":
                yield at, "a swing needs thermal cycling; give the groups a `repeat`"
        elif any(stress not in step.stresses for step in steps):
            yield at, f"every step must set a {stress} for this law; add it or remove the law"
        elif stress == "temperature" and law.needs_positive_stress:
            yield at, f"the {law.law} law is not for temperature; choose arrhenius"
        elif use and law.needs_positive_stress:
            lowest = min(use.value, *(step.stresses[stress].value for step in steps))
            if lowest <= 0:
                yield at, f"the {law.law} law needs every {stress} above zero; choose exponential"
        if test.has_mission and law.parameter is None:
            key = "activation_energy" if law.is_thermal else "exponent"
            yield [*at, key], "missing; a mission cannot be planned without its value"


def _evidence_faults(test: TestFile) -> Faults:
    measurement = test.inspection.measurement if test.inspection else None
    if test.design and (measurement is None or (test.inspection and test.inspection.pull)):
        yield ["inspection"], "a design needs a `measurement`, without `pull`, as its response"
    if test.analysis in ("addt", "wiener"):
        rules = test.rules_on(measurement)
        thresholds = [t for r in rules for t in (r.below, r.above, r.loses, r.gains) if t]
        if len(thresholds) != 1:
            yield (
                ["failure_rules"],
                (
                    f'a degradation fit needs exactly one threshold on "{measurement}"; give one '
                    'rule with one threshold, or set model.evidence = "failures"'
                ),
            )
    rate = Dimension.DUTY if test.ages_by == "time" else Dimension.CYCLE_RATE
    if test.use.rate and test.use.rate.dimension is not rate:
        example = "4 h/day" if test.ages_by == "time" else "18 cycles/day"
        yield ["use", "rate"], f'this test ages by {test.age_dimension}; write it like "{example}"'
    if test.end.after and test.ages_by == "time" and test.end.after.dimension is Dimension.CYCLES:
        yield ["end", "after"], "nothing cycles in this test; give a time"


def _mission_step_faults(test: TestFile) -> Faults:
    for index, group in enumerate(test.groups):
        open_ended = [n for n, step in enumerate(group.steps) if step.duration == MISSION]
        if (open_ended or group.repeat == MISSION) and not test.has_mission:
            yield ["groups", index], '"mission" needs a [target] with a `shape`; add them'
        for number in open_ended:
            at: Keys = ["groups", index, "steps", number, "duration"]
            if number != len(group.steps) - 1 or group.repeat != 1 or test.ages_by == "passes":
                yield at, 'only the last step of a group that does not repeat can last "mission"'
            elif not group.steps[number].cycling and test.cycle:
                yield at, "a mission in cycles cannot end while nothing cycles; remove `cycling`"
        if group.repeat == MISSION and test.ages_by != "passes":
            yield ["groups", index, "repeat"], 'with [cycle], let the last step last "mission"'


def _target_faults(test: TestFile, target: Target) -> Faults:
    in_cycles = target.life.life.dimension is Dimension.CYCLES
    if in_cycles and test.ages_by == "time":
        yield ["target", "life"], "nothing cycles in this test; give the life as a time"
    if not in_cycles and test.ages_by != "time" and test.use.rate is None:
        yield ["use", "rate"], 'missing; add the cycles in use, like "18 cycles/day"'
    for stress, use in test.use.stresses.items():
        # Cold can be the harsh side, so a temperature gets only a warning.
        lawless = stress not in test.model.laws and stress != "temperature"
        steps = [step for group in test.groups for step in group.steps if step.cycling]
        if lawless and any(abs(step.setpoints.get(stress, 0)) < abs(use.value) for step in steps):
            yield ["use", stress], f"a step is milder than {use}; raise it, or give {stress} a law"
    if test.design:
        yield ["target"], "a designed experiment has no verdict; remove the target"
    elif target.shape is None:
        if target.confidence is None or target.confidence <= 50:
            yield ["target", "confidence"], 'give one above "50 %", or add a `shape` for a mission'
        if target.allowed_failures:
            yield ["target", "allowed_failures"], "this belongs to a mission; add a `shape`"
    elif test.analysis == "addt":
        yield ["target", "shape"], "pulled specimens cannot finish a mission; remove the shape"
    elif target.allowed_failures >= sum(len(group.ids) for group in test.groups):
        yield ["target", "allowed_failures"], "it must be fewer than the number of specimens"


def _mission_faults(test: TestFile) -> Faults:
    try:
        if plan := MissionPlan.of(test):
            for group in test.groups:
                plan.planned_age(group)
    except (InvalidInput, ArithmeticError) as error:
        yield ["model", "laws"], f"no mission follows from these laws and the target: {error}"
