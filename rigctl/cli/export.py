"""`rigctl export`: a run's data for spreadsheets and other programs."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from rigctl.cli.run import RunArgument


def export(
    run: RunArgument,
    out: Annotated[
        Path, typer.Option(metavar="FILE.xlsx|DIR", help="A workbook, or a folder for CSV files.")
    ],
    start: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="TIME", help='Into the run, "100 h"; or in UTC, "2026-03-01 08:00".'
        ),
    ] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="Likewise.")] = None,
    average: Annotated[
        str | None,
        typer.Option(metavar="PERIOD", help='One row of readings or cycles per period: "10 min".'),
    ] = None,
) -> None:
    """Write a run's data as CSV files or a workbook."""
    from rigctl.export.writing import export_run

    with _progress() as progress:
        files = export_run(run, out, start=start, end=end, average=average, progress=progress)
    for file in files:
        print(f"Wrote {file}")


@contextmanager
def _progress() -> Iterator[Callable[[float], None]]:
    """On stderr: a bar on a terminal, else a line for each tenth."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("Exporting", total=1.0)
            yield lambda fraction: bar.update(task, completed=fraction)
        return
    shown = 0

    def tell(fraction: float) -> None:
        nonlocal shown
        if (tenths := int(fraction * 10)) > shown:
            shown = tenths
            print(f"{tenths * 10} % written", file=sys.stderr, flush=True)

    yield tell
