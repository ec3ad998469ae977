"""`rigctl report`: one HTML file to read, print and hand over."""

from pathlib import Path
from typing import Annotated

import typer

from rigctl.errors import InputError


def report(
    runs: Annotated[
        list[Path], typer.Argument(metavar="RUN", help="One run, or design rounds in order.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Default: report.html in the run.")
    ] = None,
) -> None:
    """Write a run's report, or compare design rounds. The run may be live."""
    from rigctl.report.page import write_report
    from rigctl.store.reader import Reader

    if out is None and len(runs) > 1:
        raise InputError("a comparison belongs to no one run; name its file with --out FILE.html")
    out = out or Reader(runs[0]).folder.report
    write_report(runs, out)
    print(f"Wrote {out}")
