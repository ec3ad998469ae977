import csv
import tracemalloc
from datetime import UTC, datetime

import pandas as pd
import pytest

from rigctl.export.writing import export_run
from rigctl.store import series
from tests.cli.analysis_commands import document, nearly, refusal, rigctl
from tests.report.rehearsals import LABELS, NOTE
from tests.runs import prepare


def exported(run, out, flags=""):
    outcome = rigctl(f"export {{}} --out {{}} {flags}", run.path, out)
    assert outcome.code == 0
    assert outcome.err.endswith("100 % written\n")
    return {file.stem: pd.read_csv(file, encoding="utf-8-sig") for file in out.glob("*.csv")}


def stored(run, channel):
    query = "SELECT utc, elapsed_s, value, quality FROM readings WHERE channel = ? ORDER BY 2"
    return pd.DataFrame(run.sql(query, channel), columns=["utc", "s", "value", "quality"])


@pytest.mark.parametrize("out", ["csv", "book.xlsx"])
@pytest.mark.parametrize(
    "kind", ["passed", "failed", "step-stress", "thermal", "addt", "wiener", "doe"]
)
def test_the_stated_command_reproduces_the_runs_fit(kind, out, finished, tmp_path, monkeypatch):
    run = finished(kind)
    export_run(run.path, tmp_path / out, end="1 s")  # a range never cuts the analysis table
    if out == "csv":
        about = pd.read_csv(tmp_path / "csv/about.csv", encoding="utf-8-sig")
    else:
        about = pd.read_excel(tmp_path / out, "about")
    monkeypatch.chdir(tmp_path / "csv" if out == "csv" else tmp_path)
    command = about.set_index("item")["value"]["fit command"]
    repeated, own = document(command.removeprefix("rigctl ")), run.status.fit
    if kind == "wiener":  # the scatter at use is fitted as zero, which has no relative error
        sigmas = [fit["mechanism"]["levels"][0].pop("sigma") for fit in (repeated, own)]
        assert sigmas[0] == pytest.approx(sigmas[1], rel=1e-5, abs=1e-7)
    assert repeated == nearly(own)


def test_readings_and_cycles_are_those_of_the_sql_view_in_the_tests_units(finished, tmp_path):
    run = finished("passed")
    tables = exported(run, tmp_path)
    chamber, expected = tables["readings-chamber"], stored(run, "chamber.temperature")
    assert list(chamber["utc"]) == list(expected["utc"])
    values = list(chamber["chamber.temperature [°C]"])
    assert values == pytest.approx(list(expected["value"]), nan_ok=True)
    flawed = chamber["quality"].str.contains("chamber.temperature: no_reply")
    assert flawed.any()
    assert list(flawed) == list(expected["quality"] == "no_reply")
    torque = tables["cycles-motor"]["motor-1.torque [kN·cm]"]
    assert list(torque * 10) == pytest.approx(list(stored(run, "motor-1.torque")["value"]))
    assert list(tables["events"]["message"]) == [event.message for event in run.events()]
    assert list(tables["specimens"]["specimen"]) == list(run.specimens)
    assert "SIMULATED" in tables.pop("about").to_string()
    assert all(table["simulated"][0] == "yes" for table in tables.values())


def test_a_corrected_measurement_stays_and_says_so(finished, tmp_path):
    rows = exported(finished("addt"), tmp_path)["measurements"].query("specimen == 'A-1'")
    assert list(rows["quality"]) == ["corrected", "good"]
    assert list(rows["torque [kgf]"])[1] == 1.3


def test_a_range_is_given_as_times_into_the_run_or_as_dates(finished, tmp_path):
    run = finished("passed")
    end = datetime.fromtimestamp(run.status.started_utc + 1815, UTC).strftime("%Y-%m-%d %H:%M:%S")
    tables = exported(run, tmp_path, f'--from "10 min" --to "{end}"')
    expected = stored(run, "chamber.temperature").query("600 <= s <= 1814")["s"]
    assert list(tables["readings-chamber"]["elapsed [s]"]) == pytest.approx(list(expected))
    assert tables["events"]["elapsed [s]"].between(600, 1815).all()


def test_averages_leave_bad_readings_out_and_name_them(finished, tmp_path):
    run = finished("passed")
    tables = exported(run, tmp_path, '--average "5 min"')
    chamber, raw = tables["readings-chamber"], stored(run, "chamber.temperature")
    periods = raw.groupby(raw["s"] // 300 * 300)["value"]
    assert list(chamber["elapsed [s]"]) == list(periods.mean().index)
    assert list(chamber["chamber.temperature [°C]"]) == pytest.approx(list(periods.mean()))
    assert list(chamber["samples"]) == list(periods.size())
    assert list(chamber["quality"] != "good") == list(periods.count() < periods.size())
    last = tables["cycles-motor"]["motor.cycle [cycles]"].iloc[-1]
    assert last == stored(run, "motor.cycle")["value"].max()


def test_no_cell_can_be_taken_for_a_formula(finished, tmp_path):
    tables = exported(finished("awkward"), tmp_path)
    assert f"'{NOTE}" in list(tables["events"]["message"])
    assert [
        name.removeprefix("'") for name in tables["specimens"]["specimen"].fillna("#N/A")
    ] == LABELS
    assert sum(name.startswith("cycles-") for name in tables) == 1
    for file in tmp_path.iterdir():
        with file.open(encoding="utf-8-sig", newline="") as text:
            assert not any(cell.startswith(("=", "@")) for row in csv.reader(text) for cell in row)


def test_memory_does_not_grow_with_the_run(finished, tmp_path, monkeypatch):
    monkeypatch.setattr(series, "_PAGE", 50)
    run, peaks = finished("doe"), []
    for end in ("10 h", "10 h", "200 h"):
        tracemalloc.start()
        export_run(run.path, tmp_path, end=end)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 150_000  # one stream held whole takes twice that


def test_a_run_that_has_not_begun_has_no_analysis_table(tmp_path):
    tables = exported(prepare(tmp_path, "drawer"), tmp_path / "out")
    assert "analysis" not in tables
    assert tables["cycles-drawer"].empty


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--from 5", "--from: the unit is missing"),
        ("--from 2026-13-01", "is not a date"),
        ('--from "900 h"', "has lasted only"),
        ('--from "20 min" --to "10 min"', "is not after the start"),
        ('--average "0 s"', "too short"),
    ],
)
def test_a_bad_range_is_refused(flags, message, finished, tmp_path):
    assert message in refusal(f"export {{}} --out {{}} {flags}", finished("passed").path, tmp_path)
    assert not list(tmp_path.iterdir())


def test_only_the_same_runs_export_is_replaced(finished, tmp_path):
    run, command = finished("passed"), "export {} --out {}"
    exported(run, tmp_path)
    exported(run, tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert "would be lost" in refusal(command, finished("failed").path, tmp_path)
    assert "several tables" in refusal(command, run.path, tmp_path / "all.csv")

    def interrupt(fraction):
        raise KeyboardInterrupt

    for out in (tmp_path, tmp_path / "book.xlsx"):
        with pytest.raises(KeyboardInterrupt):
            export_run(run.path, out, average="5 min", progress=interrupt)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
