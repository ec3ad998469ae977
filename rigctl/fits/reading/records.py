"""What every kind of data table shares: specimens, stresses, histories and provenance."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rigctl.errors import InputError
from rigctl.fits.evidence import Row, Segment
from rigctl.fits.laws import law_dimension, why_impossible
from rigctl.tables import Column, Table, headings
from rigctl_drivers.units import Dimension, Unit

STRESS_UNTIL, SIMULATED, WARNING = "stress_until", "simulated", "fit_warning"
_TIMES = (Dimension.TIME, Dimension.CYCLES)


@dataclass(frozen=True)
class Records:
    rows: list[dict[str, Any]]
    """For each, the fields of a `Row`."""
    about: dict[str, Any]
    """The fields that all evidence has."""


def time_column(column: Column, like: Unit | None = None) -> Column:
    """A column of times. Any unit of use will do (km, starts), unless two must be compared."""
    if like and column.unit_text and column.unit != like:
        return column.measuring(like.dimension)
    if column.unit.dimension in (*_TIMES, Dimension.NUMBER, Dimension.LENGTH):
        return column
    return column.measuring(*_TIMES)


def times(column: Column, unit: Unit, *, required: bool = True) -> list[Any]:
    """Floats in `unit`; None for an empty cell, unless one is `required`."""
    column = time_column(column, unit)
    numbers = column.numbers() if required else column.optional_numbers()
    negative = [i for i, number in enumerate(numbers) if number is not None and number < 0]
    column.refuse_any(negative, "{} is negative, and times count from the start; correct it")
    factor = column.unit.scale / unit.scale if column.unit_text else 1.0
    return [None if number is None else number * factor for number in numbers]


def labels(table: Table, name: str) -> list[str]:
    column = table.find(name)
    if column is None:
        return [""] * len(table)
    # A program that took the labels for numbers has written 7 as 7.0.
    return [re.sub(r"^(\d+)[.,]0$", r"\1", text) for text in column.texts()]


def one_spelling(texts: Sequence[str]) -> list[str]:
    """Each in the letter case in which it first appears."""
    spellings: dict[str, str] = {}
    return [spellings.setdefault(text.casefold(), text) for text in texts]


def recurring_specimen(rows: Sequence[Row]) -> str | None:
    """A name that two rows share under one group and stress: likely one specimen, seen twice."""
    seen = Counter((r.specimen, r.group, *r.stresses.items()) for r in rows if r.specimen)
    return next((str(key[0]) for key, count in seen.items() if count > 1), None)


def observations(table: Table) -> tuple[Table, dict[str, Any]]:
    """The table without its rows of history and warnings, and where its data come from."""
    notes, until = labels(table, WARNING), labels(table, STRESS_UNTIL)
    kept = table.select([i for i in range(len(table)) if not notes[i] and not until[i]])
    if len(kept) == 0:
        raise table.error("there are no observations below the header; add some")
    simulated = [text.casefold() in ("yes", "true", "1") for text in labels(kept, SIMULATED)]
    if any(simulated) and not all(simulated):
        message = "simulated and real data are never pooled; keep them in two tables"
        raise kept.require(SIMULATED).error(simulated.index(not simulated[0]), message)
    about = {"source": table.file, "notes": [n for n in notes if n], "simulated": any(simulated)}
    return kept, about


def records(
    table: Table,
    laws: Mapping[str, str],
    ages: list[float],
    time_unit: Unit,
    profile: Table | None,
    taken: Sequence[Column | None],
) -> Records:
    """`ages` has each observation's latest time; `taken` has the columns already read."""
    observed, about = observations(table)
    specimens, groups = labels(observed, "specimen"), labels(observed, "group")
    if profile is None:
        histories, units = _own_histories(table, laws, specimens, time_unit)
    else:
        histories, units = _profile_histories(profile, laws, observed, ages, time_unit)
    stresses: list[dict[str, float]] = [{} for _ in ages]
    for name, law in laws.items():
        if profile is not None and name in units:
            continue
        column = _stress_column(observed, name, law)
        values = _stress_values(column)
        steady = [i for i, age in enumerate(ages) if age and not (histories[i] and name in units)]
        _check_stresses(column, law, values, steady)
        _note(stresses, name, values)
        units[name] = column.unit
    named = [observed.find(name) for name in (*laws, "specimen", "group", SIMULATED)]
    used = {column.heading for column in (*taken, *named) if column}
    for column in observed.columns:
        if column.heading in used:
            continue
        if _could_be_stress(column):
            # Not modelled, so not checked; it is kept to warn if it varies.
            plain = headings.plain_name(column.name)
            name = column.heading if plain in units else plain
            _note(stresses, name, _stress_values(column))
            units[name] = column.unit
        elif column.is_numeric and len(set(column.cells)) > 1 and not _is_label(column):
            about["notes"].append(
                f'The numbers in the column "{column.heading}" are not used. If they matter, say '
                "what they are with --stress or --column."
            )
    rows = [
        {"specimen": specimen, "group": group, "stresses": stress, "history": history}
        for specimen, group, stress, history in zip(
            specimens, groups, stresses, histories, strict=True
        )
    ]
    return Records(rows, {**about, "stress_units": units})


def _note(stresses: list[dict[str, float]], name: str, values: list[float | None]) -> None:
    for stress, value in zip(stresses, values, strict=True):
        if value is not None:
            stress[name] = value


def _stress_column(table: Table, name: str, law: str) -> Column:
    column = table.require(name, ", or give the steps with --profile")
    dimension = law_dimension(law)
    return column.measuring(dimension) if dimension else column


def _stress_values(column: Column) -> list[float | None]:
    return [None if n is None else column.unit.to_base(n) for n in column.optional_numbers()]


def _check_stresses(
    column: Column, law: str, values: list[float | None], needed: Sequence[int]
) -> None:
    for value in dict.fromkeys(values[i] for i in needed):
        if value is None:
            message = "the cell is empty; fill it in, or delete the row"
        elif why := why_impossible(law, value, column.unit):
            message = "{} " + why
        else:
            continue
        column.refuse_any([i for i in needed if values[i] == value], message)


def _is_label(column: Column) -> bool:
    return headings.meaning(column.name) in ("run", "specimen", "group")


def _could_be_stress(column: Column) -> bool:
    if column.unit.dimension in (*_TIMES, Dimension.NUMBER):
        return False
    if headings.meaning(column.name) in ("time", "time_from", "time_to", STRESS_UNTIL):
        return False
    try:
        column.optional_numbers()
    except InputError:
        return False
    return True


History = tuple[Segment, ...]


def _steps(
    table: Table, laws: Mapping[str, str], owners: list[str], ends: list[float], end: Column
) -> tuple[dict[str, History], dict[str, Unit]]:
    levels: list[dict[str, float]] = [{} for _ in ends]
    units = {}
    for name, law in laws.items():
        found = table.find(name)
        if found and any(cell != "" for cell in found.cells):
            column = _stress_column(table, name, law)
            values = _stress_values(column)
            # A step may switch a stress off, which only the exponential law allows of a whole test.
            _check_stresses(column, "exponential", values, range(len(values)))
            _note(levels, name, values)
            units[name] = column.unit
    steps: dict[str, list[Segment]] = {}
    for index in sorted(range(len(ends)), key=ends.__getitem__):
        earlier = steps.setdefault(owners[index], [])
        if earlier and earlier[-1].end == ends[index] and earlier[-1].stresses != levels[index]:
            raise end.error(index, "another step ends at the same time; correct one of them")
        earlier.append(Segment(ends[index], levels[index]))
    return {owner: tuple(segments) for owner, segments in steps.items()}, units


def _own_histories(
    table: Table, laws: Mapping[str, str], specimens: list[str], time_unit: Unit
) -> tuple[list[History], dict[str, Unit]]:
    steps = table.select([i for i, until in enumerate(labels(table, STRESS_UNTIL)) if until])
    if len(steps) == 0:
        return [()] * len(specimens), {}
    end, owner = steps.require(STRESS_UNTIL), steps.require("specimen")
    for name in ("time", "time_from", "value"):
        both = [i for i, text in enumerate(labels(steps, name)) if text]
        end.refuse_any(both, f"a step of a stress history has no {name}; give it its own row")
    known = set(specimens) - {""}
    strays = [i for i, name in enumerate(owner.texts()) if name not in known]
    owner.refuse_any(strays, 'this step is for "{}", which has no observation; correct the name')
    by_specimen, units = _steps(steps, laws, owner.texts(), times(end, time_unit), end)
    return [by_specimen.get(specimen, ()) for specimen in specimens], units


def _profile_histories(
    profile: Table, laws: Mapping[str, str], observed: Table, ages: list[float], time_unit: Unit
) -> tuple[list[History], dict[str, Unit]]:
    start, end = profile.require("time_from"), profile.require("time_to")
    starts = times(start, time_unit)
    ends = [float("inf") if t is None else t for t in times(end, time_unit, required=False)]
    by = next((name for name in ("specimen", "group") if profile.find(name)), None)
    owners = labels(profile, by) if by else [""] * len(profile)
    reached: dict[str, float] = {}
    for i in sorted(range(len(profile)), key=starts.__getitem__):
        if ends[i] <= starts[i]:
            raise end.error(i, "the step ends before it has begun; correct its times")
        if abs(starts[i] - reached.get(owners[i], 0.0)) > 1e-9 * starts[i]:
            cause = "steps must follow one another from time 0, with no gap or overlap"
            raise start.error(i, f"{cause}; start it at {reached.get(owners[i], 0.0):g}")
        reached[owners[i]] = ends[i]
    histories, units = _steps(profile, laws, owners, ends, end)
    if not units:
        cause = "none of the profile's columns is a stress of the model"
        raise profile.error(f"{cause}; name one, as in --stress temperature=arrhenius")
    members = observed.require(by).texts() if by else [""] * len(ages)
    for member, age, row in zip(members, ages, observed.columns[0].rows, strict=True):
        if age > reached.get(member, 0.0) * (1 + 1e-9):
            whose = f' for "{member}"' if by else ""
            cause = f"the steps{whose} end at {reached.get(member, 0.0):g}"
            raise end.error(
                None, f"{cause}, but row {row} of {observed.file} lasts {age:g}; add a step"
            )
    return [histories.get(member, ()) for member in members], units
