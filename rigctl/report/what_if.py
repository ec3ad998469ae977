"""What a run would have shown if its assumed shape or exponents were off."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from rigctl.cli.output import number
from rigctl.config.groups import Group
from rigctl.config.mission import MissionPlan, step_length, use_shown
from rigctl.config.target import Law
from rigctl.config.test import TestFile
from rigctl.errors import InputError
from rigctl.fits.document import fit_document
from rigctl.report.blocks import Cell, Table
from rigctl.report.dossier import Dossier
from rigctl.results.evidence import RunEvidence
from rigctl.results.wording import percentage
from rigctl.store.records import Specimen, credit

_SHAPES = (0.5, 0.75, 1.0, 1.5, 2.0)
_EXPONENTS = (0.5, 0.75, 1.0, 1.25, 1.5)
_REFITTED = (0.5, 1.0, 1.5)


def parameter_name(law: Law) -> str:
    return "activation energy" if law.is_thermal else "exponent"


def parameter_text(law: Law, times: float = 1.0) -> str:
    return f"{(law.parameter or 0.0) * times:.4g}{' eV' * law.is_thermal}"


def life_demonstrated(run: Dossier) -> str:
    """For a run with a mission: the BX life in use at the plan's confidence, in words."""
    plan = MissionPlan.of(run.test)
    assert plan is not None
    uses, failures = _uses(run, plan, run.test), _failures_counted(run, plan)
    life = plan.demonstration.demonstrated_life(uses, failures)
    return run.life_text(run.test.age_unit.from_base(life))


def mission_tables(run: Dossier, plan: MissionPlan) -> Iterator[Table]:
    """The life shown under other assumptions: one table for each law, or one for the shape."""
    test, shape = run.test, plan.demonstration.shape
    header = [f"Shape {shape * times:.3g}" for times in _SHAPES]
    bx, confidence = f"B{plan.target.life.percent:g}", plan.demonstration.carried_confidence
    caption = f"{bx} life shown at {percentage(confidence)} confidence if the shape"
    note = "The framed value rests on the assumptions made. " + (
        "Too many specimens failed for any assumption to give a pass."
        if _too_many_failed(run)
        else "✓ marks a life that reaches the target."
    )
    for stress, law in test.model.laws.items():
        rows: list[list[str | Cell]] = [
            [parameter_text(law, times), *_row(run, plan, _scaled(test, stress, times), times == 1)]
            for times in _EXPONENTS
        ]
        name = f"{stress} {parameter_name(law)}"
        columns = [name.capitalize(), *header]
        yield Table(f"{caption} or the {name} were different", columns, rows, "wrrrrr", note)
    if not test.model.laws:
        yield Table(
            f"{caption} were different", header, [_row(run, plan, test, True)], "r" * 5, note
        )


def refit_tables(run: Dossier) -> Iterator[Table]:
    """Without a mission: the fit again, with each value that the test file fixes changed."""
    fixed = {s: law for s, law in run.test.model.laws.items() if law.parameter is not None}
    if not fixed or run.test.analysis == "doe" or not (stored := run.fit[0].document):
        return
    evidence, request = RunEvidence(run.reader).for_fit()
    bx, unit = next(iter(stored["life"])), stored["time_unit"]
    for stress, law in fixed.items():
        rows: list[list[str | Cell]] = []
        for times in _REFITTED:
            other = replace(request, fixed={**request.fixed, stress: request.fixed[stress] * times})
            try:
                life = (stored if times == 1 else fit_document(evidence, other))["life"][bx]
                texts = [number(life[key]) for key in ("estimate", "lower", "upper")]
            except InputError:
                texts = ["no fit", "", ""]
            rows.append([parameter_text(law, times), Cell(texts[0], framed=times == 1), *texts[1:]])
        name = f"{stress} {parameter_name(law)}"
        yield Table(
            f"{bx} life in use if the {name} were different",
            [name.capitalize(), f"Estimate [{unit}]", "Lower bound", "Upper bound"],
            rows,
            "wrrr",
            "The framed value rests on the assumption made.",
        )


def _row(run: Dossier, plan: MissionPlan, test: TestFile, as_assumed: bool) -> list[Cell]:
    uses, cells = _uses(run, plan, test), []
    for times in _SHAPES:
        demonstration = replace(plan.demonstration, shape=plan.demonstration.shape * times)
        life = demonstration.demonstrated_life(uses, _failures_counted(run, plan))
        reached = life >= demonstration.life * (1 - 1e-9) and not _too_many_failed(run)
        text = "✓ " * reached + run.life_text(test.age_unit.from_base(life))
        cells.append(Cell(text, "good" if reached else "", framed=as_assumed and times == 1))
    return cells


def _failures_counted(run: Dossier, plan: MissionPlan) -> int:
    """A plan that allows failures is worth no more for not having had them."""
    failed = sum(specimen.status == "failed" for specimen in run.specimens)
    return max(failed, plan.demonstration.failures)


def _too_many_failed(run: Dossier) -> bool:
    mission = run.status.mission
    failed = run.status.verdict == "failed"
    return failed and mission is not None and mission.failures > mission.allowed_failures


def _uses(run: Dossier, plan: MissionPlan, test: TestFile) -> list[float]:
    """What each specimen's exposure stands for under the laws of `test`."""
    other = MissionPlan(test, plan.target, plan.demonstration.shape)
    groups = {group.name: group for group in test.groups}
    return [
        _converted(_use_shown(run, specimen), test, groups[specimen.group], plan, other)
        for specimen in run.specimens
        if specimen.group in groups
    ]


def _scaled(test: TestFile, stress: str, times: float) -> TestFile:
    laws: Mapping[str, Law] = {str(name): law for name, law in test.model.laws.items()}
    law = laws[stress]
    key = "activation_energy" if law.is_thermal else "exponent"
    changed = law.model_copy(update={key: (law.parameter or 0.0) * times})
    model = test.model.model_copy(update={"laws": {**laws, stress: changed}})
    return test.model_copy(update={"model": model})


def _use_shown(run: Dossier, specimen: Specimen) -> float:
    return use_shown(run.test, specimen, credit(specimen, run.progress.groups[specimen.group]))


def _converted(
    use: float, test: TestFile, group: Group, assumed: MissionPlan, other: MissionPlan
) -> float:
    """The use that the same exposure stands for under `other`, step by step."""
    if test.ages_by == "passes":
        return use * other.final_factor(group) / assumed.final_factor(group)
    converted = 0.0
    steps = [
        (step_length(test, step), assumed.factor(step.setpoints), other.factor(step.setpoints))
        for step in group.steps
    ]
    if group.repeat != 1 and (one_pass := sum(length * factor for length, factor, _ in steps)):
        passes, use = divmod(use, one_pass)
        converted = passes * sum(length * factor for length, _, factor in steps)
    for place, (length, before, after) in enumerate(steps, start=1):
        part = use if place == len(steps) else min(use, length * before)
        converted, use = converted + (part * after / before if part else 0.0), use - part
    return converted
