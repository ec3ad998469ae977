"""Joins the evidence of several runs or tables into one."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rigctl.errors import InputError, Problem
from rigctl.fits.evidence import DoeEvidence, Evidence, Life, LifeEvidence, Segment
from rigctl_drivers.units import Dimension, Unit


def pool(parts: Sequence[Evidence]) -> Evidence:
    """All rows, in the first part's units. Specimens and groups gain their source's name."""
    first = parts[0]
    if len(parts) == 1:
        return first
    names = [Path(part.source).name for part in parts]
    if len(set(names) - {""}) < len(names):
        names = [str(number) for number in range(1, len(parts) + 1)]
    rows: list[Any] = []
    stress_units: dict[str, Unit] = {}
    for name, part in zip(names, parts, strict=True):
        rows += [
            replace(
                row,
                specimen=row.specimen and f"{name}/{row.specimen}",
                group=row.group and f"{name}/{row.group}",
            )
            for row in _in_units_of(first, part).rows
        ]
        for stress, unit in part.stress_units.items():
            _require_same_kind(stress, stress_units.setdefault(stress, unit), unit, part)
    notes = [f"{n}: {note}" for n, part in zip(names, parts, strict=True) for note in part.notes]
    source = ", ".join(part.source for part in parts)
    changes: dict[str, Any] = {"rows": rows, "stress_units": stress_units, "notes": notes}
    return replace(first, source=source, **changes)


def _in_units_of(first: Evidence, part: Evidence) -> Evidence:
    """`part` with its times and values in the units of `first`, if the two may be set together."""
    if type(part) is not type(first):
        cause = f"it holds data for `{part.command}`, and {first.source} for `{first.command}`"
        raise _refusal(part, cause)
    if part.simulated != first.simulated:
        raise _refusal(part, "simulated and real data are never pooled")
    rows: list[Any] = list(part.rows)
    changes: dict[str, Any] = {}
    if isinstance(first, DoeEvidence) or isinstance(part, DoeEvidence):
        if getattr(first, "levels", None) != getattr(part, "levels", None):
            raise _refusal(part, f"its factors' levels are not named as in {first.source}")
    elif part.time_unit != first.time_unit:
        _require_same_kind("time", first.time_unit, part.time_unit, part)
        rows = [_stretched(row, part.time_unit.scale / first.time_unit.scale) for row in rows]
        changes["time_unit"] = first.time_unit
    if not isinstance(first, LifeEvidence) and not isinstance(part, LifeEvidence):
        ours, theirs = first.value_unit, part.value_unit
        if ours != theirs:
            _require_same_kind(first.value_name, ours, theirs, part)
            rows = [replace(row, value=ours.from_base(theirs.to_base(row.value))) for row in rows]
            changes["value_unit"] = ours
    changes["rows"] = rows
    return replace(part, **changes)


def _stretched(row: Any, factor: float) -> Any:
    history = tuple(Segment(segment.end * factor, segment.stresses) for segment in row.history)
    if isinstance(row, Life) and row.time_to is not None:
        row = replace(row, time_to=row.time_to * factor)
    return replace(row, time=row.time * factor, history=history)


def _require_same_kind(what: str, ours: Unit, theirs: Unit, part: Evidence) -> None:
    labels_differ = ours.dimension is Dimension.NUMBER and ours.symbol != theirs.symbol
    if ours.dimension is not theirs.dimension or labels_differ:
        here, there = (unit.symbol or "no unit" for unit in (theirs, ours))
        raise _refusal(part, f"its {what} is in {here}, which does not convert to {there}")


def _refusal(part: Evidence, cause: str) -> InputError:
    return InputError(Problem(part.source, "", f"{cause}; analyse them one at a time"))
