"""Exports a run to a workbook or to a folder of CSV files."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path

from rigctl.errors import InputError, Problem
from rigctl.export.contents import ABOUT, tables
from rigctl.export.files import replacing
from rigctl.export.samples import Progress
from rigctl.export.span import read_span
from rigctl.export.table import Cell, Names, Table
from rigctl.export.workbook import write_workbook
from rigctl.report.dossier import Dossier
from rigctl.store.reader import Reader
from rigctl.tables.grid import ANALYSIS_SHEET
from rigctl.tables.writing import write_rows

_OTHER_FORMATS = (".csv", ".tsv", ".xls", ".xlsm", ".ods", ".html")


def export_run(
    folder: Path,
    out: Path,
    *,
    start: str | None = None,
    end: str | None = None,
    average: str | None = None,
    progress: Progress = lambda fraction: None,
) -> list[Path]:
    """Returns the files written. `start`, `end` and `average` are as people write them."""
    run = Dossier(Reader(folder))
    span = read_span(run, start, end, average)
    if out.suffix.lower() == ".xlsx":
        write_workbook(out, tables(run, span, out.name, progress))
        files = [out]
    elif out.suffix.lower() in _OTHER_FORMATS or out.is_file():
        message = "a run is several tables; name a FILE.xlsx, or a folder for CSV files"
        raise InputError(Problem(str(out), "", message))
    else:
        files = _write_csv_files(out, tables(run, span, f"{ANALYSIS_SHEET}.csv", progress), run)
    progress(1.0)
    return files


def _write_csv_files(folder: Path, contents: Sequence[Table], run: Dossier) -> list[Path]:
    names = Names()
    files = [folder / f"{names.make(table.name)}.csv" for table in contents]
    if (taken := [file.name for file in files if file.exists()]) and not _is_export(folder, run):
        message = f"its {taken[0]} is not from this run and would be lost; choose another folder"
        raise InputError(Problem(str(folder), "", message))
    with ExitStack() as drafts:  # no file is replaced until all are written
        for path, table in zip(files, contents, strict=True):
            draft = drafts.enter_context(replacing(path))
            # Without the byte-order mark, Excel shows "°C" as "Â°C".
            with draft.open("w", encoding="utf-8-sig", newline="") as file:
                write_rows(file, table.header, (list(map(_plain, row)) for row in table.rows))
    return files


def _is_export(folder: Path, run: Dossier) -> bool:
    with suppress(OSError):
        return run.header.uuid.encode() in (folder / f"{ABOUT}.csv").read_bytes()
    return False


def _plain(cell: Cell) -> Cell:
    return f"{cell.isoformat(timespec='milliseconds')}Z" if isinstance(cell, datetime) else cell
