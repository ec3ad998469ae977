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


def table_options(
    sheet: str | None,
    header_row: int | None,
    decimal: Literal["point", "comma"] | None,
    columns: list[str] | None,
    units: list[str] | None,
) -> "TableOptions":
    from rigctl.tables import TableOptions

    return TableOptions(
        sheet=sheet,
        header_row=header_row,
        decimal=decimal,
        columns=values.pairs("--column", columns, '"time=Laufzeit"'),
        units=values.pairs("--unit", units, "temperature=degC"),
    )


def load(
    sources: Sequence[Path],
    kind: type[Kind],
    options: "TableOptions",
    from_table: Callable[["Table", FitRequest], Evidence],
) -> tuple[Kind, FitRequest]:
    """The pooled evidence, and the defaults: those of the first run, if there is one."""
    from rigctl.fits.pooling import pool
    from rigctl.tables import read_table

    seen = set()
    for source in sources:
        if source.resolve() in seen:
            message = "it is named twice, which would count every specimen twice; name it once"
            raise InputError(Problem(str(source), "", message))
        seen.add(source.resolve())
    runs = [_run(source, kind.command) for source in sources if source.is_dir()]
    defaults = runs[0][1] if runs else FitRequest()
    tables = [from_table(read_table(s, options), defaults) for s in sources if not s.is_dir()]
    # The first run leads, because its defaults are in its own units.
    pooled = pool([evidence for evidence, _ in runs] + tables)
    assert isinstance(pooled, kind)
    return pooled, defaults


def _run(folder: Path, command: str) -> tuple[Evidence, FitRequest]:
    from rigctl.results.evidence import run_evidence

    evidence, request = run_evidence(folder)
    if evidence.command != command:
        message = f"this run holds no data for `{command}`; use `rigctl {evidence.command}`"
        raise InputError(Problem(str(folder), "", message))
    return evidence, request
