"""SOURCE for `fit` and `doe analyze`: run folders or tables, and the flags for reading tables."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

import typer

from rigctl.cli import fit_values as values
from rigctl.errors import InputError, Problem
from rigctl.fits.evidence import Evidence
from rigctl.fits.request import FitRequest

if TYPE_CHECKING:
    from rigctl.tables import Table, TableOptions

Kind = TypeVar("Kind", bound=Evidence)

Sources = Annotated[
    list[Path],
    typer.Argument(metavar="SOURCE", help="Run folders, or tables (CSV, TSV or xlsx)."),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet to read.")]
HeaderRow = Annotated[
    int | None, typer.Option(metavar="N", help="The row that holds the column names.")
]
Decimal = Annotated[
    Literal["point", "comma"] | None,
    typer.Option(case_sensitive=False, help="The decimal mark, where the table leaves it open."),
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The code page, if it is misjudged: cp1250.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="NAME=HEADING", help='Name a column: "time=Laufzeit".'),
]
Units = Annotated[
    list[str] | None,
    typer.Option("--unit", metavar="NAME=UNIT", help="A column's unit: temperature=degC."),
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the figures to a .png, .svg or .pdf file.")
]

_ABOUT_SOURCE = ("--sheet", "--header-row", "--column", "--unit")
_ABOUT_FIELD_TOO = ("--decimal", "--encoding", "--failed", "--survived", "--all-failed")


def table_options(
    sheet: str | None,
    header_row: int | None,
    decimal: Literal["point", "comma"] | None,
    encoding: str | None,
    columns: list[str] | None,
    units: list[str] | None,
) -> "TableOptions":
    from rigctl.tables import TableOptions

    return TableOptions(
        sheet=sheet,
        header_row=header_row,
        decimal=decimal,
        encoding=encoding,
        columns=values.pairs("--column", columns, '"time=Laufzeit"'),
        units=values.pairs("--unit", units, "temperature=degC"),
    )


def load(
    context: typer.Context,
    sources: Sequence[Path],
    kind: type[Kind],
    options: "TableOptions",
    from_table: Callable[["Table", FitRequest], Evidence],
) -> tuple[Kind, FitRequest]:
    """The pooled evidence, and the defaults: those of the runs, if there are any."""
    from rigctl.fits.defaults import shared_defaults
    from rigctl.fits.pooling import pool
    from rigctl.tables import read_table

    seen = set()
    for source in sources:
        if source.resolve() in seen:
            message = "it is named twice, which would count every specimen twice; name it once"
            raise InputError(Problem(str(source), "", message))
        seen.add(source.resolve())
    runs = [_run(source, kind.command) for source in sources if source.is_dir()]
    given = _given(context)
    if len(runs) == len(sources):
        for flag in _ABOUT_SOURCE if "--field" in given else _ABOUT_SOURCE + _ABOUT_FIELD_TOO:
            if flag in given:
                raise values.refusal(flag, "it is for tables, and SOURCE has none; leave it out")
    defaults = shared_defaults(runs, given)
    tables = [from_table(read_table(s, options), defaults) for s in sources if not s.is_dir()]
    # The first run leads, because its defaults are in its own units.
    pooled = pool([evidence for evidence, _ in runs] + tables)
    assert isinstance(pooled, kind)
    return pooled, defaults


def _given(context: typer.Context) -> set[str]:
    """The flags on the command line, as `shared_defaults` takes them."""
    given = set()
    for option in context.command.params:
        name, flag = option.name or "", option.opts[0]
        if context.params[name] in (option.default, (), []):
            continue
        given.add(flag)
        for text in context.params[name] if option.multiple else ():
            key, _, value = (part.strip() for part in str(text).casefold().partition("="))
            given |= {f"{flag} {key}", f"{flag} {key}={value}"}
    return given


def _run(folder: Path, command: str) -> tuple[Evidence, FitRequest]:
    from rigctl.results.evidence import run_evidence

    evidence, request = run_evidence(folder)
    if evidence.command != command:
        message = f"this run holds no data for `{command}`; use `rigctl {evidence.command}`"
        raise InputError(Problem(str(folder), "", message))
    return evidence, request
