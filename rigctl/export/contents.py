"""The tables that an export holds, in order."""

import math
from collections.abc import Iterator
from importlib.metadata import version

from rigctl.export.samples import Progress, sample_tables
from rigctl.export.span import Span
from rigctl.export.table import Cell, Table, moment
from rigctl.fits.analysis_table import analysis_table, heading
from rigctl.fits.command_line import command_line
from rigctl.fits.laws import as_written
from rigctl.fits.reading.records import SIMULATED
from rigctl.report.dossier import Dossier
from rigctl.results.evidence import RunEvidence
from rigctl.results.summary import headline, verdict_line
from rigctl.tables.grid import ANALYSIS_SHEET

ABOUT = "about"


def tables(run: Dossier, span: Span, analysis_file: str, progress: Progress) -> list[Table]:
    evidence, request = RunEvidence(run.reader).for_fit()
    command = command_line(evidence, request, analysis_file) if evidence.rows else None
    records = [_specimens(run), _events(run, span)]
    records += [_measurements(run, span)] if run.measurements else []
    records += sample_tables(run, span, progress)
    return [
        Table(ABOUT, ["item", "value"], list(_about(run, span, command))),
        *([Table(ANALYSIS_SHEET, *analysis_table(evidence))] if evidence.rows else []),
        *(map(_marked, records) if run.header.simulated else records),
    ]


def _marked(table: Table) -> Table:
    """Each row, so that no copy of a part can pass for real data."""
    return Table(table.name, [*table.header, SIMULATED], ([*row, "yes"] for row in table.rows))


def _about(run: Dossier, span: Span, command: str | None) -> Iterator[tuple[str, Cell]]:
    yield "test", run.header.name
    yield "data", "SIMULATED: not of a real product" if run.header.simulated else "measured"
    yield "run id", run.header.uuid
    yield "state", headline(run.status)
    yield "verdict", verdict_line(run.status) or "none"
    yield "started [utc]", moment(run.header.started_utc)
    yield "elapsed [s]", round(run.status.elapsed_s, 3)
    if span.start_s > 0:
        yield "exported from [s]", span.start_s
    if span.end_s < math.inf:
        yield "exported to [s]", span.end_s
    if span.average_s:
        yield "averaged over [s]", span.average_s
    yield "fit command", command or "none: there is no result to fit yet"
    yield "rigctl", version("rigctl")


def _specimens(run: Dossier) -> Table:
    header = ["specimen", "group", "status", "mode", "found_by"]
    header += ["credited [cycles]", "credited [h]", heading("age", run.test.age_unit), "left [s]"]
    rows: list[list[Cell]] = [
        [
            *(one.id, one.group, fate.status, one.mode, one.found_by),
            *(fate.cycles, round(fate.hours, 6), round(fate.age, 6)),
            one.left_s and round(one.left_s, 3),
        ]
        for fate in run.fates
        for one in [fate.specimen]
    ]
    return Table("specimens", header, rows)


def _events(run: Dossier, span: Span) -> Table:
    header = ["utc", "elapsed [s]", "kind", "message", "group", "specimen", "author"]
    rows = (
        (
            moment(e.utc),
            round(e.elapsed_s, 3),
            e.kind,
            e.message,
            e.group_name,
            e.specimen,
            e.author,
        )
        for e in run.events
        if e.elapsed_s in span
    )
    return Table("events", header, rows)


def _measurements(run: Dossier, span: Span) -> Table:
    """Readings at inspections. One that was corrected stays, and says so."""
    name, unit = run.setup.measurement
    replaced = {measurement.replaces for measurement in run.measurements}
    rows = (
        (
            moment(m.utc),
            round(m.elapsed_s, 3),
            m.specimen,
            None if m.value is None else as_written(m.value, unit),
            "corrected" if m.id in replaced else m.quality,
        )
        for m in run.measurements
        if m.elapsed_s in span
    )
    header = ["utc", "elapsed [s]", "specimen", heading(name, unit), "quality"]
    return Table("measurements", header, rows)
