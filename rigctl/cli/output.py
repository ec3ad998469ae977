"""Prints results: one JSON object for scripts, or plain aligned text for people."""

import json
import math
import re
import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any

import typer

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def print_json(document: Mapping[str, Any]) -> None:
    print(json.dumps(_finite(document), indent=2, allow_nan=False))


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def number(value: float | None, digits: int = 4) -> str:
    """To about `digits` figures, with large numbers written out; a dash if there is none."""
    if value is None or not math.isfinite(value):
        return "-"
    if isinstance(value, int) or 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value + 0.0:,.{digits}g}"


def percent(fraction: float | None, digits: int = 3) -> str:
    """Never rounds up to a certainty that was not shown."""
    if fraction is None:
        return "-"
    while fraction < 1 and digits < 8 and float(f"{100 * fraction:.{digits}g}") >= 100:
        digits += 1
    return f"{100 * fraction:.{digits}g}%"


def say(text: str = "", hanging: str = "") -> None:
    """A paragraph, wrapped to the terminal. A name's control characters never reach it."""
    width = min(max(shutil.get_terminal_size((100, 24)).columns, 40), 100)
    plain = _CONTROL.sub(" ", text)
    print(
        textwrap.fill(
            plain, width, subsequent_indent=hanging, break_long_words=False, break_on_hyphens=False
        )
    )


def print_table(header: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> None:
    """After a blank line. A column that starts with a letter is set left, and numbers right."""
    body = [[c if isinstance(c, str) else number(c) for c in row] for row in rows]
    lines = [[_CONTROL.sub(" ", cell) for cell in line] for line in [header, *body]]
    columns = list(zip(*lines, strict=True))
    widths = [max(map(len, column)) for column in columns]
    left = [i == 0 or any(cell[:1].isalpha() for cell in c[1:]) for i, c in enumerate(columns)]
    print()
    for line in lines:
        cells = zip(line, widths, left, strict=True)
        print("  ".join(c.ljust(w) if is_left else c.rjust(w) for c, w, is_left in cells).rstrip())


def print_warnings(warnings: Sequence[str]) -> None:
    if warnings:
        print()
    for warning in warnings:
        say(f"Warning: {warning}", hanging="  ")
