"""Runs that released versions left behind. Add to them; never make them again.

Beside each run.db, `shown.json` is what that version showed of it.
"""

import json
import shutil
import time
from pathlib import Path

import pytest

from rigctl import api
from rigctl.guard.drive import answer_inbox
from rigctl.guard.launch import clear_to_resume
from rigctl.store import inbox
from rigctl.store.reader import REVISIONS
from tests.runs import HOUR, Run

RELEASED = Path(__file__).with_name("released")
NAMES = sorted(folder.name for folder in RELEASED.iterdir())
UNFINISHED = [name for name in NAMES if not name.endswith("finished")]


@pytest.fixture
def run(name, tmp_path):
    return Run(shutil.copytree(RELEASED / name, tmp_path / name))


@pytest.fixture
def shown(name):
    return json.loads((RELEASED / name / "shown.json").read_text(encoding="utf-8"))


def only(found, known):
    """`found` without the keys that were added since."""
    if isinstance(known, dict):
        return {key: only(found[key], value) for key, value in known.items()}
    if isinstance(known, list):
        return [only(*pair) for pair in zip(found, known, strict=True)]
    return found


def check_views(run, shown):
    until = shown["status"]["elapsed_s"]
    readings = run.sql(
        "SELECT channel || ' ' || unit || ' ' || quality, count(*), total(value), max(utc)"
        " FROM readings WHERE elapsed_s <= ? GROUP BY 1",
        until,
    )
    assert {key: tuple(rest) for key, *rest in readings} == {
        key: (count, pytest.approx(total), utc)
        for key, (count, total, utc) in shown["readings"].items()
    }
    events = run.sql("SELECT utc, kind, message FROM events")
    assert events[: len(shown["events"])] == list(map(tuple, shown["events"]))


def test_every_format_has_a_released_run():
    assert {name.split("-")[0] for name in NAMES} == set(REVISIONS)


@pytest.mark.parametrize("name", NAMES)
def test_it_shows_what_it_showed(run, shown):
    assert only(api.open_run(run.path).status(), shown["status"]) == shown["status"]
    check_views(run, shown)


@pytest.mark.parametrize("name", NAMES)
def test_it_is_fitted_reported_and_exported_without_being_changed(run, shown, name, tmp_path):
    opened = api.open_run(run.path)
    for life, figures in shown["life"].items():
        assert only(opened.fit()["life"][life], figures) == pytest.approx(figures, rel=1e-3)
    assert shown["status"]["name"] in opened.report().read_text(encoding="utf-8")
    assert all(path.stat().st_size for path in opened.export(tmp_path / "tables"))
    assert (run.path / "run.db").read_bytes() == (RELEASED / name / "run.db").read_bytes()


@pytest.mark.parametrize("name", UNFINISHED)
def test_it_resumes_to_its_end_and_keeps_all_that_it_had(run, shown, monkeypatch):
    an_hour_later = run.reader.progress().wall_utc + HOUR
    monkeypatch.setattr(time, "time", lambda: an_hour_later)
    if run.status.needs_acknowledgement:
        inbox.post(run.reader.folder, inbox.Acknowledge(author="Kim"))
        answer_inbox(run.reader)
    clear_to_resume(run.reader)
    run.drive()
    assert (run.status.state, run.status.safe, run.status.tasks) == ("finished", True, [])
    assert run.events("note")[-1].message == "Left in the inbox"
    assert run.truth["outputs_on"] == []
    for before in shown["status"]["specimens"]:
        now = run.specimens[before["id"]]
        assert before["hours"] <= now.hours
        assert now.status != "running"
    check_views(run, shown)
