"""Puts a report together and writes it as one HTML file that needs nothing else."""

import base64
import time
from collections.abc import Sequence
from pathlib import Path

import jinja2

from rigctl.errors import InputError, Problem
from rigctl.export.files import legal, replacing
from rigctl.fits.plot import svg
from rigctl.report.blocks import Part, Plot, when
from rigctl.report.comparison import comparison_part
from rigctl.report.dossier import Dossier
from rigctl.report.fit import fit_section
from rigctl.report.plan import instruments_section, plan_section
from rigctl.report.records import configuration_section, notes_section
from rigctl.report.specimens import specimens_section
from rigctl.report.stress import stress_section
from rigctl.report.verdict import verdict_section
from rigctl.results.wording import duration
from rigctl.store.reader import Reader

_SECTIONS = (
    verdict_section,
    plan_section,
    instruments_section,
    stress_section,
    specimens_section,
    fit_section,
    notes_section,
    configuration_section,
)
_PLOT_INCHES, _STRIP_INCHES = (8.2, 4.6), (8.2, 2.6)


def write_report(folders: Sequence[Path], out: Path) -> None:
    """Several runs are compared first, and then reported one by one."""
    if out.suffix.lower() not in (".html", ".htm"):
        message = "a report is HTML; name a FILE.html, and print that from a browser for a PDF"
        raise InputError(Problem(str(out), "", message))
    runs = [Dossier(Reader(folder)) for folder in folders]
    with replacing(out) as draft:
        draft.write_text(_html(runs), encoding="utf-8")


def _html(runs: Sequence[Dossier]) -> str:
    if len(runs) == 1:
        parts = [_part(runs[0], "Test report")]
    else:
        parts = [comparison_part(runs)]
        parts += [_part(run, f"Round {number}") for number, run in enumerate(runs, start=1)]
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("rigctl.report", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["image"] = _image
    page = templates.get_template("page.html")
    return legal(
        page.render(parts=parts, simulated=runs[0].header.simulated, now=when(time.time()))
    )


def _part(run: Dossier, kicker: str) -> Part:
    status = run.status
    facts = [
        ("Started", when(status.started_utc)),
        ("Ended" if status.state == "finished" else "Recorded until", when(status.now_utc)),
        ("Duration", duration(status.elapsed_s)),
        ("Run", status.uuid[:8]),
    ]
    return Part(kicker, status.name, facts, [section(run) for section in _SECTIONS])


def _image(plot: Plot) -> str:
    """As an image, a plot can run no script, and its ids cannot clash with another's."""
    drawn = svg(plot.figure, _STRIP_INCHES if plot.strip else _PLOT_INCHES)
    return f"data:image/svg+xml;base64,{base64.b64encode(legal(drawn).encode()).decode()}"
