"""Writes CSV in which a name stays text: a spreadsheet would run "=…" as a formula."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

from rigctl.errors import InputError, Problem

# Text that already looks protected is protected again, so that reading undoes writing exactly.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def protect(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unprotect(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_rows(file: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Numbers keep every digit, and None is an empty cell."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(protect, header))
    for row in rows:
        writer.writerow(protect(cell) if isinstance(cell, str) else cell for cell in row)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    try:
        # Without the byte-order mark, Excel shows "°C" as "Â°C".
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            write_rows(file, header, rows)
    except OSError as error:
        advice = "check that the folder exists and that no other program has the file open"
        message = f"the file cannot be written ({error.strerror}); {advice}"
        raise InputError(Problem(str(path), "", message)) from None
