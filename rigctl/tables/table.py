"""Finds the header among a file's rows, and gives the columns by name."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path
from typing import Literal

from rigctl.errors import InputError, Problem, suggest
from rigctl.tables import grid, headings
from rigctl.tables.column import Column, Notation
from rigctl.tables.grid import Grid, Line
from rigctl.tables.numerals import COMMA, POINT, is_number
from rigctl.text import decode, read_bytes

_HEADER_WITHIN = 200
_SUMMARY_WITHIN = 5
_SUMMARIES = ("total", "totals", "grandtotal", "sum", "mean", "average")
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """The flags that settle what a file leaves open."""

    sheet: str | None = None
    header_row: int | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    """The code page of a file that is not in Unicode."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The name that rigctl asks for → the column's heading in the file."""
    units: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Table:
    file: str
    columns: Sequence[Column]
    header_row: int

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def find(self, name: str) -> Column | None:
        """The column called so, in any letter case, or by a usual other name such as "Temp"."""
        key, meaning = headings.key(name), headings.meaning(name)
        for matches in (
            [c for c in self.columns if c.name == name],
            [c for c in self.columns if key in (headings.key(c.name), headings.key(c.heading))],
            [c for c in self.columns if meaning and headings.meaning(c.name) == meaning],
        ):
            if len(matches) > 1:
                both = " and ".join(f'"{column.heading}"' for column in matches)
                fix = f'rename one, or choose with --column "{name}={matches[0].heading}"'
                raise self.error(f"the columns {both} could each be the {name}; {fix}")
            if matches:
                return matches[0]
        return None

    def require(self, name: str, otherwise: str = "") -> Column:
        if column := self.find(name):
            return column
        present = ", ".join(f'"{column.heading}"' for column in self.columns)
        fix = f'add one, or name it with --column "{name}=HEADING"{otherwise}'
        raise self.error(f'there is no "{name}" column, only {present}; {fix}')

    def select(self, indices: Sequence[int]) -> "Table":
        """Only these rows."""
        if len(indices) == len(self):
            return self
        columns = [
            replace(c, cells=[c.cells[i] for i in indices], rows=[c.rows[i] for i in indices])
            for c in self.columns
        ]
        return replace(self, columns=columns)

    def error(self, message: str) -> InputError:
        return InputError(Problem(self.file, f"row {self.header_row}", message))


def read_table(path: Path, options: TableOptions | None = None) -> Table:
    """A CSV, TSV or xlsx file, told apart by its content."""
    data, name, options = read_bytes(path), str(path), options or TableOptions()
    if data.startswith(_OLD_EXCEL):
        message = "this is an old (.xls) or password-protected workbook; save it as xlsx or CSV"
        raise InputError(Problem(name, "", message))
    if data.startswith(_ZIP):
        return _table(grid.from_workbook(data, name, options.sheet), name, options)
    return parse_table(decode(data, name, options.encoding), name, options)


def parse_table(text: str, name: str, options: TableOptions | None = None) -> Table:
    """CSV or TSV text; `name` stands for the file in messages."""
    lines = "\n".join(text.removeprefix("\ufeff").replace("\r\n", "\n").split("\r"))
    return _table(grid.from_text(lines, name), name, options or TableOptions())


def _table(found: Grid, file: str, options: TableOptions) -> Table:
    header = _header(found.lines, file, options.header_row)
    # Files joined end to end repeat their header.
    body = [x for x in found.lines if x.number > header.number and x.cells != header.cells]
    titles = [cell if isinstance(cell, str) else f"{cell:g}" for cell in header.cells]
    titles[0] = titles[0].removeprefix("# ")
    if body and _holds_units(body[0]):
        units = [str(cell).strip("[]()-") for cell in body.pop(0).cells] + [""] * len(titles)
        titles = [
            f"{title} [{unit}]" if title and unit and not title.endswith(("]", ")")) else title
            for title, unit in zip(titles, units, strict=False)
        ]
    if not body:
        raise InputError(
            Problem(file, f"row {header.number}", "there are no rows below the header")
        )
    above = [line for line in found.lines[:_HEADER_WITHIN] if line.number < header.number]
    _refuse_strays([] if options.header_row else above, body, len(titles), found.separator, file)
    rows = [line.number for line in body]
    columns = [
        _column(file, title, [x.cells[at] if at < len(x.cells) else "" for x in body], rows)
        for at, title in enumerate(titles)
        if title
    ]
    table = _overridden(Table(file, columns, header.number), options)
    notation = Notation(
        found.separator,
        {"point": POINT, "comma": COMMA, None: None}[options.decimal],
        frozenset(m for c in table.columns if c.unit_text and c.is_numeric for m in c.marks),
    )
    return replace(table, columns=[replace(c, notation=notation) for c in table.columns])


def _refuse_strays(
    above: list[Line], body: list[Line], width: int, separator: str, file: str
) -> None:
    """Rows that would otherwise be lost, shifted or counted as data without a word."""

    def refuse(line: Line, message: str) -> None:
        raise InputError(Problem(file, f"row {line.number}", message))

    pattern = list(map(is_number, body[0].filled))
    for line in above:
        if line.has_number and list(map(is_number, line.filled)) == pattern:
            refuse(line, "it looks like data, above the header; move it, or give --header-row")
    for line in body if separator else ():
        if any(cell != "" for cell in line.cells[width:]):
            fix = f'put quotes around any cell that holds "{separator}", or add a heading'
            refuse(line, f"it has {len(line.cells)} cells and the header {width}; {fix}")
    for line in body[-_SUMMARY_WITHIN:]:
        if headings.key(str(line.filled[0])) in _SUMMARIES:
            refuse(line, f'"{line.filled[0]}" would be counted as data; delete the row')


def _header(lines: list[Line], file: str, number: int | None) -> Line:
    if not lines:
        raise InputError(Problem(file, "", "the table is empty; it needs a header and rows"))
    if number is not None:
        for line in lines:
            if line.number == number:
                return line
        raise InputError(Problem(file, f"row {number}", "this row is empty; correct --header-row"))
    top = lines[:_HEADER_WITHIN]
    widths = Counter(len(line.filled) for line in top if line.has_number)
    width = max(widths, key=lambda width: (widths[width], width), default=1)

    def could_be(line: Line) -> bool:
        return not line.has_number and len(line.filled) >= min(width, max(2, width // 2))

    def telling(line: Line) -> int:
        return sum(headings.is_telling(str(cell)) for cell in line.filled)

    candidates = list(filter(could_be, top)) or [line for line in top[:1] if not line.has_number]
    if not candidates:
        fix = 'add one such as "time [h],status", or point to it with --header-row'
        raise InputError(Problem(file, f"row {top[0].number}", f"there is no header row; {fix}"))
    most = max(map(telling, candidates))
    first = next(line for line in candidates if telling(line) >= min(most, 2))
    block = [first, *takewhile(could_be, top[top.index(first) + 1 :])]
    return max(block, key=lambda line: (telling(line), len(set(line.filled))))


def _holds_units(line: Line) -> bool:
    texts = [str(cell) for cell in line.filled if cell != "-"]
    units = sum(headings.is_unit(text.strip("[]()")) or text[0] in "[(" for text in texts)
    # A lone F or S is likelier a status, in a row whose time is missing, than a farad.
    return not line.has_number and 2 * units > len(texts) and texts not in (["F"], ["S"], ["C"])


def _column(file: str, heading: str, cells: list[grid.Cell], rows: list[int]) -> Column:
    name, unit = headings.split_heading(heading)
    name = name or heading
    column = Column(file, heading, name, headings.unit_of(name, unit), unit, cells, rows)
    if not unit:
        beside = [numeral.unit if numeral else "" for numeral in column.numerals]
        filled = [unit for unit, cell in zip(beside, cells, strict=True) if cell != ""]
        if filled and all(map(headings.is_unit, set(filled))):
            return _with_unit(column, filled[0])
    return column


def _with_unit(column: Column, unit: str) -> Column:
    return replace(column, unit=headings.unit_of(column.name, unit), unit_text=unit)


def _overridden(table: Table, options: TableOptions) -> Table:
    def named(name: str, flag: str) -> Column:
        exact = [column for column in table.columns if column.heading == name]
        if column := (exact[0] if exact else table.find(name)):
            return column
        hint = suggest(name, (column.heading for column in table.columns))
        raise table.error(f'{flag} names "{name}", but there is no such column; {hint}')

    chosen = {name: named(heading, "--column") for name, heading in options.columns.items()}
    columns = []
    for column in table.columns:
        if names := [name for name, target in chosen.items() if target is column]:
            columns += [_with_unit(replace(column, name=n), column.unit_text) for n in names]
        elif headings.key(column.name) not in map(headings.key, chosen):
            columns.append(column)
    table = replace(table, columns=columns)
    for name, unit in options.units.items():
        target = named(name, "--unit")
        columns = [_with_unit(c, unit) if c is target else c for c in table.columns]
        table = replace(table, columns=columns)
    return table
