"""Checks that a test's groups, steps, rules and inspections can be done on its rig."""

import math
from collections import Counter
from collections.abc import Iterator

from rigctl.config.failures import STROKE, Inspection
from rigctl.config.groups import BASELINE, MISSION, Group, Step
from rigctl.config.inspections import inspection_points, planned_age
from rigctl.config.rig import Rig, Station
from rigctl.config.rig_checks import Faults
from rigctl.config.test import TestFile
from rigctl.config.toml import Keys, place
from rigctl.config.values import Ref
from rigctl.errors import Problem, suggest
from rigctl_drivers.units import Dimension, Quantity


def test_problems(test: TestFile, rig: Rig, file: str) -> Iterator[Problem]:
    for keys, fault in _faults(test, rig):
        yield Problem(file, place(*keys), fault)


def _faults(test: TestFile, rig: Rig) -> Faults:
    for kind, names in (
        ("group", [BASELINE, *(group.name for group in test.groups)]),
        ("specimen", [*test.baseline_ids, *(id for group in test.groups for id in group.ids)]),
    ):
        if twice := [name for name, count in Counter(names).items() if count > 1]:
            yield ["groups"], f'the {kind} name "{twice[0]}" is taken; give each its own'
    loads = [step.load for group in test.groups for step in group.steps] + [test.use.load]
    if len({load.dimension for load in loads if load}) > 1:
        yield ["groups"], "the loads here and in [use] are of different kinds; use one kind"
    for index, group in enumerate(test.groups):
        at: Keys = ["design"] if test.design else ["groups", index]
        if (station := rig.file.stations.get(group.station)) is None:
            hint = suggest(group.station, rig.file.stations)
            yield [*at, "station"], f'the rig has no station "{group.station}"; {hint}'
            continue
        room = len(station.positions) or station.capacity or math.inf
        if len(group.ids) > room:
            yield [*at, "specimens"], f'station "{group.station}" holds only {room}; use fewer'
        for number, step in enumerate(group.steps):
            within: Keys = at if test.design else [*at, "steps", number]
            for keys, fault in _step_faults(test, rig, station, step):
                yield [*within, *keys], fault
        yield from _measuring_faults(test, rig, group, station)
        if test.target and not _is_watched(test, rig, group, station):
            yield (
                ["failure_rules"],
                (
                    f'nothing would notice a failure at some places of "{group.name}"; give '
                    "each a sensor or limit switch with a rule, or add an [inspection]"
                ),
            )
        if test.inspection:
            yield from _inspection_faults(test, test.inspection, rig, group, station)


def _is_watched(test: TestFile, rig: Rig, group: Group, station: Station) -> bool:
    inspection, positions = test.inspection, station.positions[: len(group.ids)]
    if inspection and (inspection.measurement is None or test.rules_on(inspection.measurement)):
        return True
    return bool(positions) and all(
        any(map(test.rules_on, position.sensors))
        or (test.cycle and position.actuator and rig.axis(position.actuator).confirms)
        for position in positions
    )


def _step_faults(test: TestFile, rig: Rig, station: Station, step: Step) -> Faults:
    for stress, wanted in step.stresses.items():
        if source := station.sources.get(stress):
            output = rig.output(source)
            if fault := wanted.misfit(output.dimension):
                yield [stress], fault
            elif not output.lowest <= wanted.value <= output.highest:
                reach = f"{wanted.unit.show(output.lowest)} to {wanted.unit.show(output.highest)}"
                yield [stress], f'"{source}" cannot give {wanted}; choose a value from {reach}'
        elif stress != "load" or station.fitted_load is None:
            yield (
                [stress],
                f"the station cannot set {stress}; wire it in the rig file or remove this",
            )
        elif not math.isclose(wanted.value, station.fitted_load.value, rel_tol=1e-6):
            yield (
                [stress],
                (
                    f"the station's load is fixed at {station.fitted_load}; use that, "
                    "or give the station a `load` that a person or an instrument sets"
                ),
            )
    if step.load and rig.stress_sensor(station, "load") and test.tolerance.load is None:
        yield ["load"], "this load is measured; add `load` to [tolerance]"
    if step.temperature is None and (step.ramp or step.humidity):
        yield ["temperature"], "missing; a ramp or a humidity needs a temperature"
    counts_cycles = step.duration != MISSION and step.duration.dimension is Dimension.CYCLES
    if counts_cycles and not (test.cycle and step.cycling):
        yield ["duration"], "nothing cycles in this step; add a [cycle] section or give a time"


def _measuring_faults(test: TestFile, rig: Rig, group: Group, station: Station) -> Faults:
    positions = station.positions[: len(group.ids)]
    axes = [position.actuator for position in positions if position.actuator]
    if test.cycle and len(axes) < min(len(group.ids), len(positions) or 1):
        yield ["cycle"], f'station "{group.station}" needs an `actuator` at each position in use'
    if test.cycle and any(rig.axis(a).confirms for a in axes) and not test.rules_on(STROKE):
        yield ["failure_rules"], 'strokes are confirmed; add a rule with measurement = "stroke"'
    for axis in map(rig.axis, axes):
        if test.cycle and not axis.shortest_stroke <= test.cycle.on <= axis.longest_stroke:
            reach = f"at least {axis.shortest_stroke:g} s and at most {axis.longest_stroke:g} s"
            yield ["cycle", "on"], f"the actuator cannot time this; a stroke takes {reach}"
    channels: dict[str, Ref] = {
        name: ref for position in positions for name, ref in position.sensors.items()
    }
    if test.inspection and test.inspection.measurement in station.meters:
        channels[test.inspection.measurement] = station.meters[test.inspection.measurement]
    for index, rule in enumerate(test.failure_rules):
        at: Keys = ["failure_rules", index]
        if rule.measurement == STROKE:
            if not (test.cycle and any(rig.axis(axis).confirms for axis in axes)):
                yield at, f'nothing on station "{group.station}" confirms a stroke; remove the rule'
        elif rule.measurement not in channels:
            hint = suggest(rule.measurement, channels)
            yield [*at, "measurement"], f'not measured on station "{group.station}"; {hint}'
        else:
            for key, limit in (("below", rule.below), ("above", rule.above)):
                if limit and (fault := limit.misfit(rig.dimension(channels[rule.measurement]))):
                    yield [*at, key], fault


def _inspection_faults(
    test: TestFile, inspection: Inspection, rig: Rig, group: Group, station: Station
) -> Faults:
    spans: list[Quantity] = [inspection.every] if inspection.every else inspection.at
    if any(span.dimension is not test.age_dimension for span in spans):
        yield ["inspection"], f"this test ages by {test.age_dimension}; write the points as that"
        return
    if inspection.temperature and (not station.temperature or rig.is_manual(station.temperature)):
        yield ["inspection", "temperature"], f'rigctl cannot set it on "{group.station}"; remove it'
    if inspection.measurement is None:
        return
    if (meter := station.meters.get(inspection.measurement)) is None:
        hint = suggest(inspection.measurement, station.meters)
        yield ["inspection", "measurement"], f'not a meter of station "{group.station}"; {hint}'
        return
    if inspection.plausible and (fault := inspection.plausible[0].misfit(rig.dimension(meter))):
        yield ["inspection", "plausible"], fault
    if inspection.unit and (fault := Quantity(1, inspection.unit).misfit(rig.dimension(meter))):
        yield ["inspection", "unit"], fault
    if inspection.pull:
        age = planned_age(test, group)
        pulls = len(list(inspection_points(inspection, age))) if math.isfinite(age) else 0
        if pulls * inspection.pull > len(group.ids):
            yield (
                ["inspection", "pull"],
                (
                    f"{pulls} inspections of {inspection.pull} need {pulls * inspection.pull} "
                    f'specimens, but group "{group.name}" has {len(group.ids)}; pull fewer'
                ),
            )
        if inspection.at and max(point.value for point in inspection.at) > age:
            yield (
                ["inspection", "at"],
                f'group "{group.name}" ends before the last; shorten the list',
            )
    elif station.discharge and not station.discharge.channel:
        volts = max((abs(s.voltage.value) for s in group.steps if s.voltage), default=0.0)
        needed = station.discharge.bleed_time(volts)
        if needed > station.discharge.wait:
            yield (
                ["inspection"],
                (
                    f'the bleed resistor of "{group.station}" needs {math.ceil(needed)} s at '
                    f"{volts:g} V; raise `discharge.wait` in the rig file"
                ),
            )
