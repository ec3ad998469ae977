import datetime
import io

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rigctl.errors import InputError
from rigctl.tables import TableOptions, grid, parse_table, read_table
from rigctl.tables.writing import write_csv, write_rows
from rigctl_drivers.units import Dimension


def times(text, **options):
    return parse_table(text, "t.csv", TableOptions(**options)).require("time").numbers()


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "time [h],status\n1234.5,F\n20,S\n",
        "time [h]\tstatus\r\n1234.5\tF\r\n20\tS",
        "time [h];status\n1234,5;F\n20;S\n;\n;\n",
        "sep=;\ntime [h];status\n1.234,5;F\n20;S\n",
        "time [h];status\n1\xa0234,5;F\n20;S\n",
        "time [h]|status\n1'234.5|F\n20|S\n",
        'time [h],status\n"1,234.5",F\n20,S\n',
        'time [h],status\n"1234,5",F\n20,S\n',
        "Oven (round 1), lab A\n\nOperator,Kim\nSamples,2\n\ntime [h],status\n1234.5,F\n\n20,S",
        " TIME (H) , Status ,\n 1.2345E+03 , F ,\n20.0,S,\n",
        "Results,,\ntime,status,note\n[h],,\n1234.5,F,\n20,S,\n",
        "time,status\n1234.5 h,F\n1200 min,S\n",
        "Hours,status\n１２３４.５,F\n20,S\n",
        'time_h,note\n1234.5,"cracked,\nthen bent"\n20,\n',
        "time [h],status\n1234.5,F\ntime [h],status\n20,S\n",
        "Time in hours\n1234.5\n20\n",
    ],
)
def test_each_way_of_saving_gives_the_same_numbers(text):
    column = parse_table(text, "t.csv").require("time")
    assert (column.numbers(), column.unit.symbol) == ([1234.5, 20], "h")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("temperature [degC]", 100),
        ("Temp (°C)", 100),
        ("TEMP_C", 100),
        ("Temp °F", 212),
        ("Temperature (F)", 212),
        ("temperature/K", 373.15),
        ("Temp (℃)", 100),
        ("Temp （°C）", 100),
    ],
)
def test_headings_of_a_temperature(heading, cell):
    column = parse_table(f"n\t{heading}\n1\t{cell}\n", "t.tsv").require("temperature")
    assert column.base_values() == pytest.approx([100])


def test_an_unknown_unit_is_a_label():
    (column,) = parse_table("vibration (mm/s^2)\n15\n", "t.csv").columns
    assert (column.name, column.unit.symbol) == ("vibration", "mm/s^2")
    assert (column.unit.dimension, column.base_values()) == (Dimension.NUMBER, [15])


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ('time [h],n\n"1,234",1\n', {"decimal": "point"}, 1234),
        ('time [h],n\n"1,234",1\n', {"decimal": "comma"}, 1.234),
        ("time [h],n\n1.234,1\n", {}, 1.234),
        ("time [h];load [N]\n1.234;2,5\n", {}, 1234),
        ("time [h];load [N]\n1,234;2,5\n", {}, 1.234),
        ('time [cycles],n\n"14,000",1\n', {}, 14000),
        ('time [h],n\n"12,34,567.5",1\n', {}, 1234567.5),
        ("Laufzeit;n\n7;1\n", {"columns": {"time": "laufzeit"}}, 7),
        ("time [h],time [cycles]\n7,90\n", {"columns": {"time": "time [cycles]"}}, 90),
        ("time [h],age [h]\n1,2\nage,n\n7,1\n", {"header_row": 3}, 7),
    ],
)
def test_what_the_table_or_a_flag_settles(text, options, expected):
    assert times(text, **options) == [expected]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('time [h],n\n5,1\n"1,234",1\n', r'row 3, column "time \[h\]".*two ways.*--decimal'),
        ("time [h];n\n1.234;1\n", "row 2.*two ways.*--decimal"),
        ("time [h];n\n1.5;1\n2,5;1\n", "row 3.*row 2 use different decimal marks"),
        ("title\n\ntime [h],n\n5,1\n,1\n", "row 5.*empty"),
        ("time [h],n\nn/a,F\n5,1\n", 'row 2.*"n/a" is not a number'),
        ("time [h],n\nNaN,1\n", "row 2.*not a number"),
        ("time [h],n\n1e999,1\n", "row 2.*too large"),
        ("time [h],n\n5 V,1\n", "row 2.*not a number in h"),
        ("time [h],n\n12:30,1\n", "row 2.*not a number"),
        ("time [h],n\n5,1\n12,5,1\n", "row 3: it has 3 cells and the header 2"),
        ('time [h],note\n5,"cracked\n6,bent\n7,fine\n', "row 2.*quotation mark"),
        ("time [h],time [cycles]\n1,2\n", "could each be the time.*--column"),
        ("weight,n\n1,2\n", 'no "time" column, only "weight", "n".*--column'),
        ("time [cycles]\tn\n14.000\t1\n", "row 2.*two ways"),
        ("5,F\ntime [h],status\n6,F\n", "row 1: it looks like data, above the header"),
        ("5,1\n6,1\n", "no header row"),
        ("time [h],n\n", "no rows below"),
        ("\n \n", "empty"),
    ],
)
def test_what_is_wrong_or_open_is_refused_with_its_place(text, message):
    with pytest.raises(InputError, match=f"^t.csv: .*{message}"):
        times(text)


def test_the_size_limit_is_stated(monkeypatch):
    monkeypatch.setattr(grid, "MAX_ROWS", 3)
    assert times("time\n1\n2\n3\n") == [1, 2, 3]
    with pytest.raises(InputError, match="over 3 rows"):
        times("time\n1\n2\n3\n4\n")


def test_a_workbook_with_a_title_text_numbers_percentages_and_durations(tmp_path):
    rows = [
        ["Oven test"],
        [],
        [None, "Time (h)", "RH (%)", "ID"],
        [None, 1.234, 0.85, 7],
        [None, " 2,5 ", 60, "007"],
        [None, datetime.timedelta(hours=36, minutes=30), 60, "'=x"],
    ]
    path = workbook(tmp_path / "t.xlsx", notes=[["Read me"]], data=rows)
    book = openpyxl.load_workbook(path)
    book["data"]["C4"].number_format = "0%"
    book.save(path)
    table = read_table(path)
    assert table.require("time").numbers() == [1.234, 2.5, 36.5]
    assert table.require("humidity").numbers() == [85, 60, 60]
    assert table.require("specimen").texts() == ["7", "007", "'=x"]


def test_which_sheet_is_read(tmp_path):
    one, two = [["time"], [1], [2]], [["time"], [3], [4]]
    path = workbook(tmp_path / "a.xlsx", readings=one, analysis=two)
    assert read_table(path).require("time").numbers() == [3, 4]
    path = workbook(tmp_path / "b.xlsx", May=one, June=two)
    assert read_table(path, TableOptions(sheet="june")).require("time").numbers() == [3, 4]
    with pytest.raises(InputError, match=r'"May", "June".*--sheet'):
        read_table(path)
    with pytest.raises(InputError, match='did you mean "June"'):
        read_table(path, TableOptions(sheet="Juno"))


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"PK\x03\x04 cut short", "not a readable xlsx"), (b"\xd0\xcf\x11\xe0\xa1", r"old \(.xls\)")],
)
def test_a_damaged_or_old_workbook_is_refused(tmp_path, data, cause):
    (tmp_path / "t.xlsx").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_table(tmp_path / "t.xlsx")


def test_a_name_that_looks_like_a_formula_is_written_as_text(tmp_path):
    names = ["=1+1", "+a", "-b", "@c", "'=d", "'e", "f"]
    write_csv(tmp_path / "t.csv", ["specimen", "value"], [[name, -1.5] for name in names])
    written = (tmp_path / "t.csv").read_text(encoding="utf-8-sig").split()[1:]
    assert written == [f"{name},-1.5" for name in ["'=1+1", "'+a", "'-b", "'@c", "''=d", "'e", "f"]]
    assert read_table(tmp_path / "t.csv").require("specimen").texts() == names


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(
    st.lists(
        st.tuples(st.text("ab;,\"'=-|1 é", max_size=8).map(str.strip), st.floats(-1e30, 1e30)),
        min_size=1,
        max_size=5,
    )
)
def test_reading_undoes_writing(rows):
    file = io.StringIO()
    write_rows(file, ["specimen", "value [N]"], rows)
    table = parse_table(file.getvalue(), "t.csv")
    assert list(zip(table.columns[0].texts(), table.columns[1].numbers(), strict=True)) == rows
