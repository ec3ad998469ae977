"""Every specimen's fate."""

from collections.abc import Iterator

from rigctl.report.blocks import Cell, Plot, Section, Table, when
from rigctl.report.courses import course
from rigctl.report.dossier import Dossier, Fate
from rigctl.store.records import Kind, Measurement, standing

_FOUND_BY = {"rule": "its failure rule", "inspection": "an inspection", "person": "a person"}
_ONE_COLUMN = 24


def specimens_section(run: Dossier) -> Section:
    return Section("Specimens", [_failures(run), _everyone(run), *_watched(run)])


def _failures(run: Dossier) -> Table:
    logged = {event.specimen: event.utc for event in run.events if event.kind == Kind.FAILURE}
    failed = sorted((f for f in run.fates if f.status == "failed"), key=lambda fate: fate.age)
    rows = [
        [
            fate.specimen.id,
            _age(run, fate),
            fate.specimen.mode or "",
            _FOUND_BY.get(fate.specimen.found_by or "", ""),
            when(logged[fate.specimen.id]) if fate.specimen.id in logged else "",
        ]
        for fate in failed
    ]
    header = ["Specimen", f"Age [{run.test.age_unit.symbol}]", "Mode", "Found by", "Recorded"]
    inspected = any(fate.specimen.found_by == "inspection" for fate in failed)
    note = "What an inspection found happened at some time since the one before." * inspected
    return Table("Failures, earliest first", header, rows, "wrlww", note)


def _everyone(run: Dossier) -> Table:
    readings: dict[str, list[Measurement]] = {}
    for measurement in standing(run.measurements):
        readings.setdefault(measurement.specimen, []).append(measurement)
    columns, note = _reading_columns(run)
    # A numbered specimen's name says its group.
    grouped = any(not one.id.startswith(f"{one.group}-") for one in run.specimens)
    rows: list[list[str | Cell]] = []
    for fate in run.fates:
        own = readings.get(fate.specimen.id, [])
        ends = [own[0], own[-1]][-len(columns) :] if own and columns else []
        rows.append(
            [
                fate.specimen.id,
                *[fate.specimen.group] * grouped,
                Cell(fate.status, "bad" if fate.status == "failed" else ""),
                _age(run, fate),
                *([_reading(run, each) for each in ends] or [""] * len(columns)),
            ]
        )
    return Table(
        "All specimens",
        ["Specimen", *["Group"] * grouped, "Fate", f"Age [{run.test.age_unit.symbol}]", *columns],
        rows,
        "w" * grouped + "wwr" + "r" * len(columns),
        f"An age counts only what was confirmed within tolerance, unless a person stated it.{note}",
        two_columns=len(rows) > _ONE_COLUMN and not grouped,
    )


def _age(run: Dossier, fate: Fate) -> str:
    return f"{fate.age:,.1f}" if run.test.ages_by == "time" else f"{fate.age:,.0f}"


def _reading_columns(run: Dossier) -> tuple[list[str], str]:
    if not run.measurements or not run.test.inspection:
        return [], ""
    name, unit = run.setup.measurement
    columns = ["Reading"] if run.test.inspection.pull else ["First", "Last"]
    return columns, f" Readings are of {name}{f', in {unit.symbol}' if unit.symbol else ''}."


def _reading(run: Dossier, measurement: Measurement) -> str:
    if measurement.value is None:
        return measurement.quality.replace("_", " ")
    return f"{run.setup.measurement[1].from_base(measurement.value):#.5g}".rstrip(".")


def _watched(run: Dossier) -> Iterator[Plot]:
    """What the failure rules watched in every cycle."""
    for group in run.test.groups:
        for name in dict.fromkeys(rule.measurement for rule in run.test.failure_rules):
            found = {one: run.channels.get(f"{one}.{name}") for one in group.ids}
            limits = {
                f"{rule.mode}: {side} {limit}": limit.value
                for rule in run.test.rules_on(name)
                for side, limit in (("below", rule.below), ("above", rule.above))
                if limit
            }
            if channels := {one: channel for one, channel in found.items() if channel}:
                title = f"Each specimen's {name}, cycle by cycle, in group {group.name}"
                yield from course(run, title, name, channels, limits)
