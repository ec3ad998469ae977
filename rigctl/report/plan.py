"""What was to be done, and with which instruments."""

from collections.abc import Iterator

from rigctl.config.failures import FailureRule, Inspection
from rigctl.config.groups import MISSION, Group, Step
from rigctl.config.mission import MissionPlan
from rigctl.report.blocks import Cell, Facts, Section, Table, counted
from rigctl.report.dossier import Dossier
from rigctl.report.verdict import use_text
from rigctl.results.wording import amount, percentage
from rigctl.store.records import Kind
from rigctl_drivers.units import MINUTE


def plan_section(run: Dossier) -> Section:
    test, plan = run.test, MissionPlan.of(run.test)
    rows = [
        [group.name, group.station, str(len(group.ids)), _steps(run, group, plan)]
        for group in test.groups
    ]
    groups = Table("", ["Group", "Station", "Specimens", "Steps"], rows, "wwrl")
    return Section("Plan", [Facts(list(_facts(run, plan))), groups])


def instruments_section(run: Dossier) -> Section:
    late, rows = run.out_of_calibration(), []
    for name, health in run.status.instruments.items():
        due = health.calibration_due or "not recorded"
        # An instrument that was exchanged during the run has more than one identity.
        said = f"{name} ({health.model}) is "
        identities = dict.fromkeys(
            event.message.removeprefix(said)
            for event in run.events
            if event.kind == Kind.INSTRUMENT and event.message.startswith(said)
        )
        silent = "set or read by a person" if health.model == "manual" else "never answered"
        identity = "; then ".join(identities) or health.identity or silent
        row: list[str | Cell] = [name, health.model, identity]
        rows.append([*row, Cell(f"{due}, overdue", "bad") if name in late else due])
    header = ["Instrument", "Driver", "Identity", "Calibration due"]
    return Section("Instruments", [Table(run.setup.rig.file.name, header, rows, "wwlw")])


def _facts(run: Dossier, plan: MissionPlan | None) -> Iterator[tuple[str, str]]:
    test = run.test
    if plan:
        confidence = percentage(plan.demonstration.carried_confidence)
        allowed = counted(plan.target.allowed_failures, "failure")
        yield "Target", f"{plan.target.life} at {confidence} confidence, with {allowed} allowed"
    elif test.target:
        confidence = f"{test.target.confidence:g} %"
        yield "Target", f"{test.target.life}, held against the fit's {confidence} lower bound"
    if use := use_text(run):
        yield "Use", use
    if test.cycle:
        yield "Cycle", f"{test.cycle.on:g} s on, {test.cycle.off:g} s off"
    if test.inspection:
        yield "Inspection", _inspection(test.inspection)
    for rule in test.failure_rules:
        yield "Failure", _rule(rule, inspected=test.inspection is not None)
    yield "Sampling", f"every {test.sample_every:g} s"


def _inspection(inspection: Inspection) -> str:
    text = f"{inspection.measurement} measured" if inspection.measurement else "looked at"
    if inspection.every:
        text += f" every {inspection.every}"
    elif inspection.at:
        text += f" after {', '.join(map(str, inspection.at))}"
    else:
        text += " before and after" if inspection.measurement else " at the end"
    if inspection.temperature:
        text += f", at {inspection.temperature}"
    if inspection.pull:
        text += f", on {inspection.pull} of each group, drawn at random and used up"
    return text + (f"; {inspection.baseline} more measured unaged" if inspection.baseline else "")


def _rule(rule: FailureRule, *, inspected: bool) -> str:
    limits = [
        rule.below and f"below {rule.below}",
        rule.above and f"above {rule.above}",
        rule.loses and f"down by {rule.loses:g} %",
        rule.gains and f"up by {rule.gains:g} %",
        "beyond the meter's range" if rule.overload else None,
    ]
    what = " or ".join(str(limit) for limit in limits if limit) or "not completed"
    streak = "" if inspected or rule.in_a_row == 1 else f", {rule.in_a_row} times in a row"
    return f"{rule.mode}: {rule.measurement} {what}{streak}"


def _steps(run: Dossier, group: Group, plan: MissionPlan | None) -> str:
    text = "; then ".join(map(_step, group.steps))
    if group.repeat != 1:
        text += "; repeated" + ("" if group.repeat == MISSION else f" {group.repeat:,} times")
    text += "".join(f"; {name} {level}" for name, level in group.by_hand.items())
    if plan:
        unit = run.test.age_unit
        text += f" (mission: {amount(unit.from_base(plan.planned_age(group)))} {unit.symbol} each)"
    return text


def _step(step: Step) -> str:
    length = "until the target is shown" if step.duration == MISSION else f"for {step.duration}"
    ramp = f", ramped at {step.ramp * MINUTE:.4g} K/min" if step.ramp else ""
    return f"{step} {length}{ramp}{'' if step.cycling else ', at rest'}"
