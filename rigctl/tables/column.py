"""One column of a table: its cells as text or as numbers, and errors that say where."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rigctl.errors import InputError, Problem
from rigctl.tables.grid import Cell
from rigctl.tables.numerals import COMMA, POINT, Numeral, parse_numeral
from rigctl_drivers.units import Dimension, Unit, UnitError, base_unit, parse_unit

_MOST_PROBLEMS = 5


@dataclass(frozen=True)
class Notation:
    """What is known of the decimal mark from outside a column."""

    separator: str = ""
    declared: str | None = None
    seen: frozenset[str] = frozenset()
    """The marks that the table's measured columns prove."""


@dataclass(frozen=True)
class Column:
    file: str
    heading: str
    name: str
    unit: Unit
    """A unit that rigctl does not know is a label: its dimension is NUMBER and its scale 1."""
    unit_text: str
    cells: Sequence[Cell]
    rows: Sequence[int]
    """Each cell's row number in the file."""
    notation: Notation = Notation()

    def texts(self) -> list[str]:
        return [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in self.cells]

    def numbers(self) -> list[float]:
        """In the column's unit. An empty cell is refused."""
        numbers = self.optional_numbers()
        empty = [index for index, number in enumerate(numbers) if number is None]
        self.refuse_any(empty, "the cell is empty; fill it in, or delete the row")
        return [number for number in numbers if number is not None]

    def base_values(self) -> list[float]:
        return [self.unit.to_base(number) for number in self.numbers()]

    def optional_numbers(self) -> list[float | None]:
        """As `numbers`, with None for an empty cell."""
        numerals = self.numerals
        wrong = [i for i, cell in enumerate(self.cells) if cell != "" and numerals[i] is None]
        self.refuse_any(wrong, '"{}" is not a number; correct it, or delete the row')
        mark = self._decimal_mark()
        return [self._value(i, n, mark) if n else None for i, n in enumerate(numerals)]

    def measuring(self, *dimensions: Dimension) -> "Column":
        """This column with its unit read as one of `dimensions`, which it must be."""
        try:
            return replace(self, unit=parse_unit(self.unit_text, *dimensions))
        except UnitError as error:
            symbol = base_unit(dimensions[0]).symbol
            fix = f'Write it in the heading, as "{self.name} [{symbol}]", or give --unit'
            raise self.error(None, f'{error}. {fix} "{self.name}={symbol}"') from None

    def error(self, index: int | None, message: str) -> InputError:
        return InputError(self._problem(index, message))

    def refuse_any(self, indices: Sequence[int], message: str) -> None:
        """Raises for the first few of these cells; "{}" in the message stands for the cell."""
        if not indices:
            return
        texts = self.texts()
        problems = [
            self._problem(index, message.replace("{}", texts[index][:40], 1))
            for index in indices[:_MOST_PROBLEMS]
        ]
        if more := len(indices[_MOST_PROBLEMS:]):
            problems.append(self._problem(None, f"and {more} more like these"))
        raise InputError(*problems)

    @cached_property
    def numerals(self) -> list[Numeral | None]:
        distinct = {cell: parse_numeral(cell) for cell in set(self.cells)}
        return [distinct[cell] for cell in self.cells]

    @property
    def is_numeric(self) -> bool:
        """Whether most filled cells are numbers, so that any other is a slip."""
        filled = sum(cell != "" for cell in self.cells)
        return 2 * sum(numeral is not None for numeral in self.numerals) > filled

    @cached_property
    def marks(self) -> dict[str, int]:
        """Each decimal mark that a cell proves → the first such cell."""
        marks: dict[str, int] = {}
        for index, numeral in enumerate(self.numerals):
            if numeral and numeral.mark:
                marks.setdefault(numeral.mark, index)
        return marks

    def _decimal_mark(self) -> str:
        notation = self.notation
        if notation.declared:
            return notation.declared
        if len(self.marks) > 1:
            first, second = sorted(self.marks.values())
            other = f'"{self.cells[first]}" in row {self.rows[first]}'
            clash = f'"{self.cells[second]}" and {other} use different decimal marks'
            raise self.error(second, f"{clash}; write them the same way")
        doubtful = [i for i, numeral in enumerate(self.numerals) if numeral and numeral.ambiguous]
        if self.marks or not doubtful:
            return next(iter(self.marks), POINT)
        if notation.seen == {POINT} or (notation.seen == {COMMA} and notation.separator != ","):
            return next(iter(notation.seen))
        with_comma = [index for index in doubtful if "," in str(self.cells[index])]
        if self.unit.dimension is Dimension.CYCLES:  # whole, so 14,000 is plain and 14.000 is not
            usual = notation.separator == "," and with_comma == doubtful
        else:
            usual = notation.separator != ";" and not with_comma
        if usual and not notation.seen:
            return POINT
        index = (with_comma or doubtful)[0]
        numeral = self.numerals[index]
        assert numeral is not None
        point, comma = (f"{numeral.readings[mark]:g}" for mark in (POINT, COMMA))
        choice = f"give --decimal point to read it as {point}, or --decimal comma for {comma}"
        raise self.error(index, f'"{self.cells[index]}" could be read in two ways; {choice}')

    def _value(self, index: int, numeral: Numeral, mark: str) -> float:
        cell = self.cells[index]
        if mark not in numeral.readings:
            message = f'"{cell}" does not use the decimal mark that --decimal names; correct one'
            raise self.error(index, message)
        number = numeral.readings[mark]
        if not math.isfinite(number) or abs(number) > 1e100:
            raise self.error(index, f'"{cell}" is too large to be a real value; correct it')
        if numeral.unit in ("", self.unit_text):
            return number
        try:
            unit = parse_unit(numeral.unit, self.unit.dimension)
        except UnitError:
            wanted = f"a number in {self.unit.symbol}" if self.unit.symbol else "a plain number"
            raise self.error(index, f'"{cell}" is not {wanted}; correct it') from None
        return number if unit == self.unit else self.unit.from_base(unit.to_base(number))

    def _problem(self, index: int | None, message: str) -> Problem:
        row = "" if index is None else f"row {self.rows[index]}, "
        return Problem(self.file, f'{row}column "{self.heading}"', message)
