"""Running and operating, through the command as a user or a script calls it."""

import json
import os
import sys
import xml.etree.ElementTree as ElementTree

import pytest

from rigctl.guard.service import service_for
from rigctl.guard.system import is_on_network
from rigctl.store import inbox
from tests.bench import rigctl
from tests.runs import SHORT_ICE_MAKER, example, prepare, rehearse


def test_a_new_users_path_from_init_to_status(tmp_path):
    (tmp_path / "random.py").write_text("raise SystemExit('shadowed')", encoding="utf-8")
    assert rigctl("init", "ice-maker", "mine", cwd=tmp_path).returncode == 0
    assert "43,708 cycles" in rigctl("check", "mine/test.toml", cwd=tmp_path).stdout
    example(tmp_path / "short", "ice-maker", SHORT_ICE_MAKER)
    arguments = ("run", "short/test.toml", "--sim", "--speed", "max", "--out", "first")
    done = rigctl(*arguments, cwd=tmp_path)
    assert (done.returncode, "PASSED" in done.stdout, "\x1b" in done.stdout) == (0, True, False)
    status = json.loads(rigctl("status", tmp_path / "first", "--json").stdout)
    assert (status["state"], status["verdict"], status["simulated"]) == ("finished", "passed", True)
    assert status["specimens"][0].keys() >= {"id", "group", "status", "cycles", "hours"}
    assert status["mission"].keys() >= {"required", "done", "confidence", "demonstrated"}
    assert status["fit"] == json.loads(rigctl("fit", "life", tmp_path / "first", "--json").stdout)
    again = rigctl(*arguments, cwd=tmp_path)
    assert (again.returncode, "never overwritten" in again.stderr) == (2, True)


@pytest.mark.parametrize(
    ("edits", "code"),
    [
        ({"sim": {"failures.0.scale": "100 cycles"}}, 1),
        ({"faults": [{"kind": "input", "instrument": "relays_a", "channel": "emergency_stop"}]}, 3),
    ],
)
def test_exit_codes(tmp_path, edits, code):
    test = example(tmp_path, "ice-maker", SHORT_ICE_MAKER, **edits)
    assert rigctl("run", test, "--sim", "--out", tmp_path / "run").returncode == code


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["run", "test.toml", "--out", "x", "--speed", "10"], "needs a run with --sim"),
        (["demo", "--speed", "fast"], "no speed"),
        (["demo", "icemaker"], '"ice-maker"?'),
        (["check", "nowhere.toml"], "no such file"),
        (["status", "."], "not a run folder"),
        (["record", ".", "m-1", "--withdraw"], "--reason"),
    ],
)
def test_bad_usage_gets_a_message_and_changes_nothing(tmp_path, arguments, says):
    refused = rigctl(*arguments, cwd=tmp_path)
    assert (refused.returncode, says in refused.stderr, "Traceback" in refused.stderr) == (
        2,
        True,
        False,
    )
    assert list(tmp_path.iterdir()) == []


def test_a_failure_found_at_the_teardown_changes_a_finished_runs_verdict(tmp_path):
    run = rehearse(tmp_path, "ice-maker", test=SHORT_ICE_MAKER)
    assert (
        rigctl("note", run.path, "[red]=1+1[/red]", "--by", "Kim").stdout
        == "Noted: [red]=1+1[/red]\n"
    )
    assert '"motor-1"?' in rigctl("record", run.path, "motor1", "--failed", "crack").stderr
    assert (
        rigctl("record", run.path, "motor-2", "--failed", "crack", "--at", "150 cycles").returncode
        == 0
    )
    assert (run.status.verdict, run.status.mission.failures) == ("failed", 1)
    assert run.status.fit["life"]["B1"]["estimate"]
    assert "finished" in rigctl("resume", run.path).stderr


def test_a_command_is_applied_once_even_if_its_file_survives_a_crash(tmp_path):
    run = prepare(tmp_path, "ice-maker", test=SHORT_ICE_MAKER)
    path = inbox.post(run.reader.folder, inbox.Note(author="Kim", text="once"))
    content = path.read_bytes()
    (run.path / "inbox" / "junk.json").write_text("{", encoding="utf-8")
    run.drive()
    path.write_bytes(content)
    rigctl("note", run.path, "later")
    assert [event.message for event in run.events("note")] == ["once", "later"]
    assert len(run.events("refused")) == 1
    assert list((run.path / "inbox").iterdir()) == []


def test_help_and_status_load_no_heavy_library(tmp_path):
    run = rehearse(tmp_path, "ice-maker", test=SHORT_ICE_MAKER)
    for arguments in (["--help"], ["status", run.path], ["stop", run.path]):
        imports = rigctl(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
        loaded = {line.split("|")[-1].strip() for line in imports.splitlines()}
        assert "typer" in loaded
        assert not loaded & {"numpy", "sqlalchemy", "trio", "alembic", "rich"}


def test_service_files_survive_odd_paths(tmp_path):
    run = tmp_path / 'a & b 100% "x"'
    task = ElementTree.fromstring(service_for(run, "n", windows=True).text.encode("utf-16"))
    assert "a & b 100%" in task.findtext(".//{*}Arguments")
    assert task.findtext(".//{*}ExecutionTimeLimit") == "PT0S"
    assert 'a & b 100%% \\"x\\"" "--unattended"' in service_for(run, "n", windows=False).text


@pytest.mark.skipif(sys.platform != "linux", reason="reads a table of mounts")
def test_a_network_share_is_recognised(tmp_path):
    mounts = tmp_path / "mounts"
    rows = ["/dev/a / ext4 rw", rf"//nas/x {tmp_path}/lab\040share cifs rw"]
    mounts.write_text("\n".join(rows), encoding="utf-8")
    assert is_on_network(tmp_path / "lab share" / "runs" / "1", mounts)
    assert not is_on_network(tmp_path / "lab", mounts)
