import shutil
import subprocess
from datetime import UTC, datetime
from xml.etree import ElementTree

import pandas as pd
import pytest

from rigctl.export.table import Table
from rigctl.export.workbook import write_workbook
from rigctl.export.writing import export_run
from tests.report.rehearsals import LABELS, NOTE

OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def as_libreoffice_reads(book):
    """Each sheet's rows, with a cell as its type and its value."""
    if not (soffice := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed")
    profile = f"-env:UserInstallation={(book.parent / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "fods", "--outdir", book.parent, book]
    subprocess.run([soffice, profile, *convert], check=True, capture_output=True)
    root = ElementTree.parse(book.with_suffix(".fods"))
    assert not any(cell.get(f"{TABLE}formula") for cell in root.iter(f"{TABLE}table-cell"))
    return {
        sheet.get(f"{TABLE}name"): [
            [_typed(cell) for cell in row.iter(f"{TABLE}table-cell")]
            for row in sheet.iter(f"{TABLE}table-row")
        ]
        for sheet in root.iter(f"{TABLE}table")
    }


def _typed(cell):
    value = cell.get(f"{OFFICE}value") or cell.get(f"{OFFICE}date-value")
    return cell.get(f"{OFFICE}value-type"), value or "".join(cell.itertext()).strip()


def test_libreoffice_sees_numbers_times_and_text(finished, tmp_path):
    run = finished("awkward")
    export_run(run.path, tmp_path / "run.xlsx")
    sheets = as_libreoffice_reads(tmp_path / "run.xlsx")
    assert list(sheets)[:4] == ["about", "analysis", "specimens", "events"]
    query = "SELECT utc, value FROM readings WHERE channel = 'chamber.temperature' ORDER BY 1"
    stored = run.sql(query)
    assert len(stored) > 30
    for (utc, value), row in zip(stored, sheets["readings-chamber"][1:], strict=False):
        assert [kind for kind, _ in row[:3]] == ["date", "float", "float"]
        seen = datetime.fromisoformat(row[0][1]).replace(tzinfo=UTC)
        assert abs(seen - datetime.fromisoformat(utc)).total_seconds() < 0.011
        assert float(row[2][1]) == pytest.approx(value)
    assert [row[0] for row in sheets["specimens"][1:7]] == [("string", name) for name in LABELS]
    assert any(("string", NOTE) in row for row in sheets["events"])


@pytest.mark.parametrize(("count", "sizes"), [(0, [0]), (4, [4]), (5, [4, 1]), (9, [4, 4, 1])])
def test_a_long_table_goes_on_in_further_sheets(count, sizes, tmp_path):
    rows = ([number] for number in range(count))
    write_workbook(tmp_path / "long.xlsx", [Table("readings", ["n"], rows)], most_rows=5)
    sheets = pd.read_excel(tmp_path / "long.xlsx", None)
    assert list(sheets) == ["readings", "readings-2", "readings-3"][: len(sizes)]
    assert [len(sheet) for sheet in sheets.values()] == sizes
    assert [number for sheet in sheets.values() for number in sheet["n"]] == list(range(count))


def test_sheet_names_fit_excel_and_stay_apart(tmp_path):
    names = ["a/b", "a:b", "A_B", "x" * 40 + "1", "x" * 40 + "2"]
    write_workbook(tmp_path / "names.xlsx", [Table(name, ["n"], []) for name in names])
    made = list(pd.read_excel(tmp_path / "names.xlsx", None))
    assert made == ["a_b", "a_b-2", "A_B-3", "x" * 25, "x" * 25 + "-2"]
