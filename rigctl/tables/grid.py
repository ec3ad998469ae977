"""Splits CSV text or a workbook's sheet into rows of cells, before any meaning is given."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from itertools import islice
from typing import Any

from rigctl.errors import InputError, Problem, suggest
from rigctl.tables.numerals import is_number
from rigctl.tables.writing import unprotect

MAX_ROWS = 1_000_000
ANALYSIS_SHEET = "analysis"
_SEPARATORS = "\t;|,"  # the comma is last because it may be a decimal comma
_SAMPLE = 200

Cell = str | float


@dataclass(frozen=True, slots=True)
class Line:
    number: int
    """As a spreadsheet or an editor shows it."""
    cells: list[Cell]

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def has_number(self) -> bool:
        return any(map(is_number, self.cells))


@dataclass(frozen=True)
class Grid:
    lines: list[Line]
    """Those that are not blank."""
    separator: str = ""
    """Empty for a workbook."""


def from_text(text: str, name: str) -> Grid:
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        sample = "\n".join(text.split("\n", _SAMPLE)[:_SAMPLE])
        separator = max(_SEPARATORS, key=lambda separator: _rows_split(sample, separator, name))
        if not _rows_split(sample, separator, name):
            separator = max(",;\t", key=sample.count)
    return Grid(_kept(_split(text, separator, name), name), separator)


def _rows_split(sample: str, separator: str, name: str) -> int:
    lines = _split(sample.replace('"', ""), separator, name)
    return sum(len(line.cells) > 1 and line.has_number for line in lines)


def _split(text: str, separator: str, name: str) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number = 1
    unclosed = 'a quotation mark (") opens here and swallows the rows below; close or remove it'
    try:
        for cells in reader:
            # A line break in a note is fine; whole rows of data inside one are not.
            for cell in cells if reader.line_num > number else ():
                if any(row.count(separator) >= max(len(cells) - 1, 1) for row in _later(cell)):
                    raise InputError(Problem(name, f"row {number}", unclosed))
            yield Line(number, [unprotect(_tidy(cell)) for cell in cells])
            number = reader.line_num + 1
    except csv.Error:
        message = 'a cell is far too long; look for a quotation mark (") that is never closed'
        raise InputError(Problem(name, f"row {number}", message)) from None


def _later(cell: str) -> list[str]:
    return [row for row in cell.split("\n")[1:] if re.search(r"\d", row)]


def from_workbook(data: bytes, name: str, sheet: str | None) -> Grid:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return Grid(_kept(_sheet_lines(_chosen(book.worksheets, name, sheet)), name))
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises anything, from zip to XML errors
        message = f"this is not a readable xlsx workbook ({error}); save it again as xlsx or CSV"
        raise InputError(Problem(name, "", message)) from None


def _chosen(sheets: list[Any], name: str, wanted: str | None) -> Any:
    titles = {sheet.title.strip().casefold(): sheet for sheet in sheets}
    if named := titles.get((wanted or ANALYSIS_SHEET).strip().casefold()):
        return named
    if wanted:
        hint = suggest(wanted, (sheet.title for sheet in sheets))
        raise InputError(Problem(name, "--sheet", f'there is no sheet "{wanted}"; {hint}'))
    with_data = [
        sheet
        for sheet in sheets
        if sum(line.has_number for line in islice(_sheet_lines(sheet), _SAMPLE)) > 1
    ]
    if len(with_data) > 1:
        choices = ", ".join(f'"{sheet.title}"' for sheet in with_data)
        message = f"several sheets hold data ({choices}); choose one with --sheet NAME"
        raise InputError(Problem(name, "", message))
    return (with_data or sheets)[0]


def _sheet_lines(sheet: Any) -> Iterator[Line]:
    sheet.reset_dimensions()  # some programs record a smaller range than they fill
    for number, row in enumerate(sheet.iter_rows(), start=1):
        yield Line(number, [_cell(cell) for cell in row])


def _cell(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, timedelta):
        return f"{_without_mark(value.total_seconds() / 3600)} h"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else _tidy(str(value))
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{_without_mark(value * 100)} %"  # the sheet shows 85% and stores 0.85
    return float(value)


def _without_mark(number: float) -> str:
    """36.5 as 365e-1, which says nothing about the decimal mark of the cells typed as text."""
    whole, _, decimals = f"{number:.12f}".rstrip("0").partition(".")
    return f"{whole}{decimals}e-{len(decimals)}" if decimals else whole


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", text.replace("\u200b", "")).strip()


def _kept(lines: Iterable[Line], name: str) -> list[Line]:
    kept = list(islice((line for line in lines if line.filled), MAX_ROWS + 2))
    if len(kept) > MAX_ROWS + 1:
        advice = "merge equal rows with a count column, or thin the readings"
        raise InputError(Problem(name, "", f"the table has over {MAX_ROWS:,} rows; {advice}"))
    return kept
