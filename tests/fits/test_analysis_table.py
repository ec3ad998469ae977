from dataclasses import replace

import openpyxl
import pytest

from rigctl.errors import InputError
from rigctl.fits.analysis_table import analysis_table
from rigctl.fits.command_line import command_line
from rigctl.fits.document import fit_document
from rigctl.fits.evidence import NO_UNIT, DoeEvidence, Response
from rigctl.fits.pooling import pool
from rigctl.fits.request import FitRequest
from rigctl.tables.writing import write_csv
from rigctl_drivers.units import parse_unit
from tests.cli.analysis_commands import document, nearly, text
from tests.fits import made_evidence as made


def as_csv(evidence, folder):
    write_csv(folder / "analysis.csv", *analysis_table(evidence))
    return folder / "analysis.csv"


def as_workbook(evidence, folder):
    book = openpyxl.Workbook()
    for row in (["elapsed [s]", "value"], [0, 1], [1, 2]):
        book.active.append(row)
    sheet = book.create_sheet("analysis")
    header, rows = analysis_table(evidence)
    for row in (header, *rows):
        sheet.append(row)
    for cell in (cell for row in sheet for cell in row if cell.data_type == "f"):
        cell.data_type = "s"
    book.save(folder / "run.xlsx")
    return folder / "run.xlsx"


def unnamed_life():
    evidence = made.life()
    return replace(evidence, rows=[replace(row, specimen="") for row in evidence.rows])


@pytest.mark.parametrize("write", [as_csv, as_workbook])
@pytest.mark.parametrize("make", [made.life, unnamed_life, made.destructive, made.repeated])
def test_the_table_reproduces_the_fit(tmp_path, write, make):
    evidence = make()
    command = command_line(evidence, made.REQUEST, "{}").removeprefix("rigctl ")
    again = document(command, write(evidence, tmp_path))
    assert again == nearly(fit_document(evidence, made.REQUEST))
    assert again["simulated"]
    assert evidence.notes[0] in again["warnings"]


def test_the_histories_matter_to_that_fit():
    evidence = made.life()
    steady = [replace(r, history=(), stresses={**r.stresses, "load": 120.0}) for r in evidence.rows]
    measured, nominal = (
        fit_document(one, made.REQUEST)["life"]["B10"]["estimate"]
        for one in (evidence, replace(evidence, rows=steady))
    )
    assert measured < 0.9 * nominal


def test_the_table_reproduces_an_experiment(tmp_path):
    corners = [(25.0, -1.0), (35.0, -1.0), (25.0, 1.0), (35.0, 1.0)] * 2
    evidence = DoeEvidence(
        rows=[
            Response(value=t + 3 * s + i % 3, group=str(i), stresses={"temperature": t, "maker": s})
            for i, (t, s) in enumerate(corners)
        ],
        value_name="loss",
        value_unit=parse_unit("µF"),
        stress_units={"temperature": parse_unit("K"), "maker": NO_UNIT},
        levels={"maker": ("A", "B")},
        simulated=True,
    )
    command, path = "doe analyze {} --response loss", as_csv(evidence, tmp_path)
    assert document(command, path) == fit_document(evidence, FitRequest())
    assert text(command, path).startswith("SIMULATED")


def test_pooling_keeps_specimens_apart_and_converts_values():
    first = replace(made.repeated(), source="runs/one")
    in_nanofarads = [replace(row, value=1000 * row.value) for row in first.rows]
    second = replace(first, source="runs/two", rows=in_nanofarads, value_unit=parse_unit("nF"))
    both = pool([first, second])
    assert len({row.specimen for row in both.rows}) == 24
    assert [row.value for row in both.rows] == pytest.approx([row.value for row in first.rows] * 2)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (replace(made.life(), simulated=False), "simulated and real data are never pooled"),
        (made.repeated(), "data for `fit wiener`"),
        (replace(made.life(), stress_units={"load": parse_unit("N·m")}), "load is in N·m"),
    ],
)
def test_what_may_not_pool(other, cause):
    with pytest.raises(InputError, match=cause):
        pool([made.life(), other])
