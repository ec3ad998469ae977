"""Streams tables into an xlsx workbook: numbers as numbers, times as times, text as text."""

import itertools
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from rigctl.export.files import legal, replacing
from rigctl.export.table import Cell, Names, Table

EXCEL_ROWS = 1_048_576
_WIDTH_SAMPLE, _WIDEST = 200, 110


def write_workbook(path: Path, tables: Iterable[Table], most_rows: int = EXCEL_ROWS) -> None:
    """A table that is too long for one sheet goes on in NAME-2, NAME-3 and so on."""
    with replacing(path) as draft:
        book, names = Workbook(write_only=True), Names()
        try:
            for table in tables:
                _add_table(book, names, table, most_rows)
        except BaseException:
            for sheet in book.worksheets:
                with suppress(Exception):  # left open, each would print a traceback at exit
                    sheet.close()
            raise
        book.save(draft)


def _add_table(book: Workbook, names: Names, table: Table, most_rows: int) -> None:
    rows = iter(table.rows)
    first = list(itertools.islice(rows, _WIDTH_SAMPLE))
    widths = [_width(column) for column in zip(table.header, *first, strict=True)]
    sheet, room = _new_sheet(book, names.make(table.name), table.header, widths), most_rows - 1
    for row in itertools.chain(first, rows):
        if not room:
            sheet = _new_sheet(book, names.make(table.name), table.header, widths)
            room = most_rows - 1
        sheet.append([_cell(sheet, value) for value in row])
        room -= 1


def _new_sheet(book: Workbook, name: str, header: Sequence[str], widths: Sequence[int]) -> Any:
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "A2"
    for number, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    cells = [_text(sheet, heading) for heading in header]
    for cell in cells:
        cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="E8EDF2")
    sheet.append(cells)
    return sheet


def _cell(sheet: Any, value: Cell) -> Any:
    return _text(sheet, value) if isinstance(value, str) and not value.isalpha() else value


def _text(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, legal(text))
    cell.data_type = "s"  # not the formula or the error code that it may look like
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # and it stays text when somebody edits the cell
    return cell


def _width(column: Sequence[Cell]) -> int:
    sizes = (
        len(cell) if isinstance(cell, str) else 19 if isinstance(cell, datetime) else 11
        for cell in column
    )
    return min(max(sizes) + 3, _WIDEST)
