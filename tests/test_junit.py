import subprocess
import sys

import pytest
from junitparser import JUnitXml

from rigctl.junit import recording, write_junit
from rigctl.results.status import exit_code
from tests.cli.analysis_commands import refusal, rigctl
from tests.report.rehearsals import FORMULA, LABELS, RECIPES, SCRIPT, finished
from tests.runs import SHORT_ICE_MAKER, example

__all__ = ["finished"]


def outcomes(file):
    """By case, as an independent parser reads them; and the counts must agree."""
    (suite,) = JUnitXml.fromfile(str(file))
    found = {case.name: type(case.result[0]).__name__ if case.result else "" for case in suite}
    counts = [list(found.values()).count(kind) for kind in ("Failure", "Error", "Skipped")]
    assert [suite.tests, suite.failures, suite.errors, suite.skipped] == [len(found), *counts]
    return found


@pytest.mark.parametrize("kind", RECIPES)
def test_the_file_is_red_exactly_when_the_exit_code_is(kind, finished, tmp_path):
    run = finished(kind)
    write_junit(run.reader, tmp_path / "run.xml")
    found = outcomes(tmp_path / "run.xml")
    assert {"verdict", "ran to its end", "safe state", *run.specimens} <= found.keys()
    assert bool({"Failure", "Error"} & set(found.values())) == bool(exit_code(run.status))
    broken = "Failure" if run.status.verdict == "failed" else "Skipped"
    assert {id for id in run.specimens if found[id]} == run.failed.keys()
    assert all(found[id] == broken for id in run.failed)
    assert (
        found["verdict"] == {"passed": "", "failed": "Failure", None: "Skipped"}[run.status.verdict]
    )


def test_names_stay_text_and_the_simulation_is_marked(finished, tmp_path):
    write_junit(finished("awkward").reader, tmp_path / "run.xml")
    (suite,) = JUnitXml.fromfile(str(tmp_path / "run.xml"))
    assert suite.name == f"SIMULATED: {FORMULA} {SCRIPT}"
    assert all(case.classname.startswith("SIMULATED") for case in suite)
    assert [case.name for case in suite if case.classname.endswith(".specimens")] == LABELS


def test_a_trip_and_a_refused_resume_through_the_command(tmp_path):
    stop = {"kind": "input", "instrument": "relays_a", "channel": "emergency_stop"}
    faults = [stop | {"at": "30 min"}]
    test = example(tmp_path, "ice-maker", test=SHORT_ICE_MAKER, faults=faults)
    run, file = tmp_path / "run", tmp_path / "run" / "junit.xml"
    command = [sys.executable, "-m", "rigctl", "run", test, "--sim", "--out", run, "--junit", file]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ended.returncode == 3
    found = outcomes(file)
    assert (found["ran to its end"], found["safe state"]) == ("Error", "")
    assert (found["verdict"], found["motor-1"]) == ("Skipped", "Skipped")
    assert f"Report: {run / 'report.html'}" in ended.stdout
    assert "Ended early (tripped)" in (run / "report.html").read_text(encoding="utf-8")

    assert "acknowledge" in refusal("resume {} --junit {}", run, file)
    assert outcomes(file) == {"ran to its end": "Error"}


def test_a_failed_verdict_keeps_its_exit_code_when_the_report_cannot_be_written(
    tmp_path, monkeypatch
):
    test = example(
        tmp_path, "ice-maker", test=SHORT_ICE_MAKER, sim={"failures.0.scale": "20 cycles"}
    )
    monkeypatch.setitem(sys.modules, "rigctl.report.page", None)  # as in a broken installation
    ended = rigctl("run {} --sim --out {} --junit {}", test, tmp_path / "run", tmp_path / "j.xml")
    assert ended.code == 1
    assert "The report was not written" in ended.out
    assert outcomes(tmp_path / "j.xml")["verdict"] == "Failure"


def test_an_earlier_pass_never_outlives_the_next_job(finished, tmp_path):
    run, file = finished("passed"), tmp_path / "run.xml"
    with recording(file, run.path):
        assert outcomes(file) == {"ran to its end": "Error"}  # what a killed job leaves
    assert set(outcomes(file).values()) == {""}
    test = example(tmp_path / "files", "drawer")
    assert "never overwritten" in refusal("run {} --sim --out {} --junit {}", test, run.path, file)
    assert outcomes(file) == {"ran to its end": "Error"}


def test_a_bad_place_is_refused_before_anything_runs(tmp_path):
    test, command = example(tmp_path, "drawer"), "run {} --sim --out {} --junit {}"
    assert "would overwrite" in refusal(command, test, tmp_path / "run", test)
    assert "cannot be written" in refusal(command, test, tmp_path / "run", test / "j.xml")
    assert not (tmp_path / "run").exists()
