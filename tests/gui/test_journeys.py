"""The window against real engine processes."""

import subprocess
import sys
import time
from pathlib import Path

import pytest
from PySide6.QtCore import Qt

from rigctl.guard.launch import new_run
from rigctl.store.records import Kind
from rigctl_gui.run.record import FAILURE, WITHDRAWAL
from tests.bench import served
from tests.gui.driving import processes_of
from tests.runs import Run, example, prepare, small_spring

NOBODY = {"operator.answers": False}
_WINDOW_THAT_STARTS_A_TEST = """
import sys, time
from pathlib import Path
from PySide6.QtWidgets import QApplication
from rigctl_gui.window import Window

app, window, test = QApplication([]), Window(), Path(sys.argv[1])
window.show()
window.start(test, test.parent / "runs", True)
while window.session is None and "Not started" not in window.message.text():
    app.processEvents()
    time.sleep(0.01)
print(window.session.feed.run.reader.folder.path, flush=True)
app.exec()
"""


def test_a_test_is_made_in_the_forms_started_answered_paused_and_stopped(gui, tmp_path):
    gui.type(gui.window.sidebar.operator, "Kim")
    gui.edit_example("spring")
    gui.fill("Test", "name", "Night springs")
    gui.fill("Inspections and failures", "inspection.baseline", "3")
    gui.fill("A", "groups[1].steps[1].temperature", "290 °C")
    gui.bench.show_section("sim.toml")
    sim = gui.bench.text.toPlainText()
    gui.bench.text.setPlainText(sim.replace("[operator]", "[operator]\nanswers = false"))
    gui.click(gui.window.editor.rehearse)

    gui.until_state("RUNNING")
    run = gui.run
    assert run.status.name == "Night springs" and gui.banner.mark.isVisible()
    assert run.setup.test.groups[0].steps[0].temperature.value == 290
    saved = (tmp_path / "rigctl" / "spring" / "test.toml").read_text(encoding="utf-8")
    assert "baseline = 3 # measured unaged" in saved

    guide = gui.view("Tasks").guide
    gui.until(lambda: guide.step.text() == "Mount baseline-1 on tester, then Measure")
    gui.click(guide.measure)
    gui.until(lambda: guide.specimen.currentText() == "baseline-2")
    gui.type(guide.entry, "14.1")
    gui.qtbot.keyClick(guide.entry, Qt.Key.Key_Return)
    gui.until(guide.insist.isVisible)
    assert "implausible" in guide.answer.text() and len(run.reader.measurements()) == 1
    gui.type(guide.entry, "1.41")
    assert not guide.insist.isVisible()
    gui.click(guide.enter)
    gui.until(lambda: guide.specimen.currentText() == "baseline-3")
    gui.type(guide.entry, "2.5 kgf")
    gui.click(guide.enter)
    gui.click(guide.insist)
    gui.until(lambda: len(run.reader.measurements()) == 3)
    kgf = [each.value / 9.80665 for each in run.reader.measurements()]
    assert kgf == [pytest.approx(1.42, rel=0.08), pytest.approx(1.41), pytest.approx(2.5)]

    gui.click(gui.banner.pause)
    gui.until_said("Motion and voltage are off, read back")
    gui.until_state("PAUSED")
    assert [event.author for event in run.events(Kind.PAUSED)] == ["Kim"]
    gui.click(gui.banner.go_on)
    gui.until_state("RUNNING")

    gui.click(gui.window.sidebar.pages["Home"])
    gui.until(lambda: [item.aside for item in gui.window.home.runs.items] == ["RUNNING"])
    gui.click(gui.banner.stop)  # it is there on every page
    gui.until_said("Done: Stopped")
    gui.until_state("STOPPED")
    assert (run.status.state, run.status.safe, run.status.cause) == (
        "stopped",
        True,
        "asked to by Kim",
    )


def test_a_run_outlives_the_window_that_started_it_and_another_attaches(gui, tmp_path):
    edits = {"inspection.every": None, "inspection.at": ["1 h"], "inspection.baseline": 1}
    test = example(tmp_path / "files", "spring", test=edits, sim=NOBODY)
    command = [sys.executable, "-c", _WINDOW_THAT_STARTS_A_TEST, test]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as first:
        try:
            run = Run(Path(first.stdout.readline().strip()))
        finally:
            first.kill()
    killed = time.time()
    gui.until(lambda: run.reader.progress().wall_utc > killed + 0.5)
    guide = gui.open(run.path, "Tasks").guide
    gui.until_state("RUNNING")
    gui.click(guide.measure)
    gui.until_said("Done: baseline-1")

    gui.until(lambda: guide.title.text().startswith("Pull"))
    assert not guide.measure.isVisible()
    gui.click(guide.done)
    gui.click(guide.measure)
    gui.until(lambda: len(run.reader.measurements()) == 2)
    assert run.reader.measurements()[1].specimen in guide.title.text()
    assert run.reader.progress().engines == 1 and not run.events(Kind.OUTAGE)


def test_a_real_start_then_a_dead_engine_is_shown_and_stop_makes_the_rig_safe(gui, tmp_path):
    with served(tmp_path) as bench:
        bench.test.with_name("rig.toml").write_bytes(bench.rig.read_bytes())
        gui.click(gui.window.sidebar.pages["New test"])
        gui.window.editor.open_file(bench.test)
        gui.bench.show_section("chamber")
        connection = gui.bench.connection
        gui.click(connection.start)
        gui.until(connection.start.isEnabled)
        assert "chamber: answers as Watlow F4T" in connection.answers[0].text()

        gui.click(gui.window.editor.start)
        gui.agree()
        gui.until_state("RUNNING")
        run, trends = gui.run, gui.view("Trends")
        gui.until(lambda: trends.channels.readout()["motor-1.torque"] not in ("", "–"))
        assert float(trends.channels.readout()["motor-1.torque"]) == pytest.approx(1.47, rel=0.15)

        guard, engine = processes_of(run.path)
        guard.kill()
        engine.kill()
        gui.until_state("INTERRUPTED")
        assert "the rig may still be on" in gui.banner.detail.text()
        age = gui.banner.age.text()
        gui.until(lambda: gui.banner.age.text() != age)
        assert bench.truth["outputs_on"]

        gui.click(gui.banner.stop)
        gui.until_said("Done: Stopped. Every output is in its safe state")
        gui.until_state("STOPPED")
        assert bench.truth["outputs_on"] == []


def test_a_task_that_stops_the_station_ends_with_a_persons_continue(gui, tmp_path):
    edits = {"groups.0.steps.0.duration": "3 cycles", "working_hours": None}
    test = example(
        tmp_path / "files",
        "drawer-step-stress",
        test=edits,
        rig={"stations.frame.fitted_load": "9 kgf"},
        sim=NOBODY,
    )
    run = Run(new_run(test, tmp_path / "run", simulate=True).path)
    tasks = gui.open(run.path, "Tasks")
    gui.click(gui.banner.resume)
    gui.agree()
    gui.until_state("WAITING")
    gui.until(lambda: "12 kgf" in tasks.guide.title.text())
    assert not gui.banner.go_on.isEnabled()
    failure = gui.window.session.record(FAILURE, "drawer-2")
    gui.click(failure.save)
    gui.until_said("Done: drawer-2 failed")
    withdrawal = gui.window.session.record(WITHDRAWAL, "drawer-3")
    gui.type(withdrawal.reason, "dropped")
    gui.click(withdrawal.save)
    gui.until_said("Done: drawer-3 was withdrawn")
    assert {id: each.mode for id, each in run.failed.items()} == {"drawer-2": "drawer stuck"}

    gui.click(tasks.guide.done)
    gui.until(tasks.go_on.isVisible)
    assert run.status.groups[0].at_rest
    gui.click(tasks.go_on)
    gui.until_state("RUNNING")


def test_a_resume_that_is_refused_says_why(gui, tmp_path):
    run = prepare(tmp_path, "spring", test=small_spring())
    gui.open(run.path)
    with run.reader.folder.holding(run.reader.folder.guard_lock):
        gui.window.session.commander.resume()
        gui.until_said("Not done")
    assert "another rigctl is working on this run" in gui.window.message.text()
