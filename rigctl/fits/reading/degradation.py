"""Degradation data from a table: one reading a specimen, or many."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from rigctl.fits.evidence import DestructiveEvidence, Reading, RepeatedEvidence, Segment
from rigctl.fits.reading.records import (
    observations,
    records,
    recurring_specimen,
    time_column,
    times,
)
from rigctl.tables import Column, Table, headings


def destructive_evidence(
    table: Table, laws: Mapping[str, str], profile: Table | None = None
) -> DestructiveEvidence:
    _, rows, about = _readings(table, laws, profile)
    if name := recurring_specimen(rows):
        about["notes"].append(
            f'Specimen "{name}" has several readings, and each counts as another specimen, which '
            "makes the bounds too narrow. For repeated measures, use `rigctl fit wiener`."
        )
    return DestructiveEvidence(rows=rows, **about)


def repeated_evidence(
    table: Table, laws: Mapping[str, str], profile: Table | None = None
) -> RepeatedEvidence:
    observed, rows, about = _readings(table, laws, profile)
    specimen, time = observed.require("specimen"), observed.require("time")
    unnamed = [i for i, row in enumerate(rows) if not row.specimen]
    specimen.refuse_any(unnamed, "the cell is empty; name the specimen in every row")
    paths: dict[tuple[str, str], list[int]] = {}
    for index in sorted(range(len(rows)), key=lambda index: rows[index].time):
        paths.setdefault((rows[index].group, rows[index].specimen), []).append(index)
    names_recur = len({name for _, name in paths}) < len(paths)
    stepped = []
    for (group, name), path in paths.items():
        for before, after in pairwise(path):
            if rows[before].time == rows[after].time:
                cause = (
                    f'specimen "{name}" was already read at this time, in row {time.rows[before]}'
                )
                raise time.error(after, f"{cause}; delete one, or give each specimen its own name")
        aged = [rows[index] for index in path if rows[index].time > 0]
        changes: dict[str, Any] = {"specimen": f"{group}/{name}"} if names_recur else {}
        if len({tuple(row.stresses.get(stress) for stress in laws) for row in aged}) > 1:
            changes["history"] = aged[0].history or tuple(Segment(r.time, r.stresses) for r in aged)
            changes["stresses"] = {}
            stepped.append(name)
        for index in path if changes else ():
            rows[index] = replace(rows[index], **changes)
    if stepped:
        about["notes"].append(
            f'The stress changes between the readings of {len(stepped)} specimens, such as "'
            f"{stepped[0]}\": each row's stress is taken to have held since the reading before."
        )
    return RepeatedEvidence(rows=rows, **about)


def _readings(
    table: Table, laws: Mapping[str, str], profile: Table | None
) -> tuple[Table, list[Reading], dict[str, Any]]:
    observed, _ = observations(table)
    time, value = time_column(observed.require("time")), _value_column(observed, laws)
    ages = times(time, time.unit)
    found = records(table, laws, ages, time.unit, profile, taken=[time, value])
    rows = [
        Reading(time=age, value=number, **row)
        for age, number, row in zip(ages, value.numbers(), found.rows, strict=True)
    ]
    name = headings.split_heading(value.heading)[0] or value.name
    about = {**found.about, "time_unit": time.unit, "value_unit": value.unit, "value_name": name}
    return observed, rows, about


def _value_column(table: Table, laws: Mapping[str, str]) -> Column:
    """The column called value, or else the only numbers that have no other part to play."""
    stresses = [table.find(name) for name in laws]
    spare = [
        column
        for column in table.columns
        if column.is_numeric
        and headings.meaning(column.name) in (None, "torque", "load")
        and not any(column is stress for stress in stresses)
    ]
    return spare[0] if len(spare) == 1 and not table.find("value") else table.require("value")
