"""Any evidence as one table that `rigctl fit` and `rigctl doe analyze` read back whole."""

import math
from collections.abc import Mapping, Sequence

from rigctl.fits.evidence import (
    DoeEvidence,
    Evidence,
    LifeEvidence,
    RepeatedEvidence,
    Row,
    Segment,
)
from rigctl.fits.laws import as_written
from rigctl.fits.reading.records import SIMULATED, STRESS_UNTIL, WARNING
from rigctl_drivers.units import Unit

Cell = str | float | None


def analysis_table(evidence: Evidence) -> tuple[list[str], list[list[Cell]]]:
    """Header and rows: the observations, then each specimen's history, then any warnings."""
    specimens = _specimen_names(evidence)
    records = [
        {
            "specimen": specimen or None,
            "group": row.group or None,
            **observed,
            **_stress_cells(evidence, row.stresses),
            SIMULATED: "yes" if evidence.simulated else None,
        }
        for row, specimen, observed in zip(
            evidence.rows, specimens, _observed(evidence), strict=True
        )
    ]
    if not isinstance(evidence, DoeEvidence):
        until = heading(STRESS_UNTIL, evidence.time_unit)
        stepped = {name: r for name, r in zip(specimens, evidence.rows, strict=True) if r.history}
        records += [
            {"specimen": name, **_stress_cells(evidence, segment.stresses), until: segment.end}
            for name, row in stepped.items()
            for segment in _closed(row.segments())
        ]
    records += [{WARNING: note} for note in evidence.notes]
    filled = {name for record in records for name, cell in record.items() if cell is not None}
    header = [name for name in dict.fromkeys(n for r in records for n in r) if name in filled]
    return header, [[record.get(name) for name in header] for record in records]


def heading(name: str, unit: Unit) -> str:
    return f"{name} [{unit.symbol}]" if unit.symbol else name


def _observed(evidence: Evidence) -> list[dict[str, Cell]]:
    if isinstance(evidence, DoeEvidence):
        response = heading(evidence.value_name, evidence.value_unit)
        return [{response: row.value} for row in evidence.rows]
    time, start, end = (heading(n, evidence.time_unit) for n in ("time", "time_from", "time_to"))
    if not isinstance(evidence, LifeEvidence):
        value = heading("value", evidence.value_unit)
        return [{time: row.time, value: row.value} for row in evidence.rows]
    intervals = any(row.time_to is not None for row in evidence.rows)
    return [
        {
            start if intervals else time: row.time,
            end: (row.time_to or row.time) if intervals and row.failed else None,
            "status": "failed" if row.failed else "survived",
            "count": row.count,
            "mode": row.mode or None,
        }
        for row in evidence.rows
    ]


def _stress_cells(evidence: Evidence, stresses: Mapping[str, float]) -> dict[str, Cell]:
    levels = evidence.levels if isinstance(evidence, DoeEvidence) else {}
    cells: dict[str, Cell] = {}
    for name, unit in evidence.stress_units.items():
        if name not in stresses:
            cells[heading(name, unit)] = None
        elif name in levels:
            cells[name] = levels[name][stresses[name] > 0]
        else:
            cells[heading(name, unit)] = as_written(stresses[name], unit)
    return cells


def _specimen_names(evidence: Evidence) -> list[str]:
    """A history is tied to its row by name, so each row that has one needs a name of its own."""
    rows: Sequence[Row] = evidence.rows
    names = [row.specimen for row in rows]
    named = [row.specimen for row in rows if row.specimen]
    distinct = len(set(named)) == len(named) and all(row.specimen for row in rows if row.history)
    if isinstance(evidence, RepeatedEvidence) or distinct or not any(row.history for row in rows):
        return names
    return [f"{name} #{number}".strip() for number, name in enumerate(names, start=1)]


def _closed(segments: Sequence[Segment]) -> list[Segment]:
    """With rising, finite ends. The last one's end is free: it lasts as long as needed anyway."""
    kept: list[Segment] = []
    reached = 0.0
    for segment in segments[:-1]:
        if segment.end > reached:
            kept.append(segment)
            reached = segment.end
    last = segments[-1]
    return [*kept, last if reached < last.end < math.inf else Segment(reached + 1, last.stresses)]
