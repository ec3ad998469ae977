import gc
import html
import inspect
import shutil
import threading

import pytest
from msgspec import structs
from PySide6.QtCore import QEvent, QObject, Qt, SignalInstance
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel, QWidget

from rigctl.store.reader import Reader
from rigctl.store.records import Health, Kind, standing
from rigctl_gui.look.theme import DARK, LIGHT, colours
from rigctl_gui.run import banner
from rigctl_gui.run.history import History
from rigctl_gui.run.record import CORRECTION, NOTE, RecordDialog
from rigctl_gui.run.session import VIEWS
from rigctl_gui.run.states import run_look
from rigctl_gui.window import Window
from tests.gui.driving import HOSTILE
from tests.runs import SHORT_ICE_MAKER, Run, rehearse


@pytest.fixture
def copy(springs, tmp_path):
    return Run(shutil.copytree(springs.path, tmp_path / "copy"))


def test_an_empty_home_and_a_wrong_folder_say_what_to_do(gui, tmp_path):
    gui.until(lambda: "Try an example" in gui.window.home.runs.when_empty)
    gui.window.open_run(tmp_path)
    gui.until_said("this is not a run folder")
    assert gui.window.session is None


def test_every_view_fits_a_small_screen_keeps_text_as_text_and_reads_off_its_thread(
    gui, springs, monkeypatch
):
    threads, connect = set(), Reader._connect

    def noting_the_thread(reader):
        threads.add(threading.current_thread())
        return connect(reader)

    monkeypatch.setattr(Reader, "_connect", noting_the_thread)
    gui.open(springs.path).specimens.chosen.emit(f"{HOSTILE}-1")
    history = gui.dialog(History)
    gui.until(lambda: history.entries.items)
    for name in VIEWS:
        gui.view(name)
        gui.window.grab()
        least = gui.window.minimumSizeHint()
        assert least.width() <= 1366 and least.height() <= 690, name
    assert threads and threading.main_thread() not in threads

    labels = [each for each in gui.window.findChildren(QLabel) if each.text()]
    assert {each.textFormat() for each in labels} == {Qt.TextFormat.PlainText}
    assert HOSTILE in gui.texts(gui.banner) and "SIMULATED" in gui.window.windowTitle()
    tips = [each.toolTip() for each in gui.window.findChildren(QWidget) if "$5" in each.toolTip()]
    assert tips and all(html.escape(HOSTILE) in tip for tip in tips)


def test_no_attribute_of_ours_hides_a_method_of_qt(gui, springs):
    """Qt calls such a method from C++, where the error ends the process."""
    gui.open(springs.path).specimens.chosen.emit("baseline-1")
    for name in VIEWS:
        gui.view(name)
    gui.window.session.record()
    gui.edit_example("spring")
    gui.bench.show_section("Instruments")
    ours = [
        each
        for each in gc.get_objects()
        if isinstance(each, QObject) and type(each).__module__.startswith("rigctl_gui")
    ]
    hidden = {
        (type(each).__name__, name)
        for each in ours
        for name, value in vars(each).items()
        if inspect.isroutine(getattr(type(each), name, None))
        and not isinstance(value, SignalInstance)
    }
    pyqtgraphs_own = {"scale", "style"}
    assert len(ours) > 50 and not [pair for pair in hidden if pair[1] not in pyqtgraphs_own]


def test_no_part_flashes_up_as_a_window_of_its_own(gui, springs):
    shown = []

    class Watch(QObject):
        def eventFilter(self, watched, event):
            if event.type() == QEvent.Type.Show and watched.isWidgetType() and watched.isWindow():
                shown.append(type(watched))
            return False

    QApplication.instance().installEventFilter(watch := Watch())
    try:
        Window().deleteLater()
        gui.open(springs.path)
        for name in VIEWS:
            gui.view(name)
        gui.edit_example("spring")
        gui.window.session.record()
    finally:
        QApplication.instance().removeEventFilter(watch)
    assert shown == [RecordDialog]


@pytest.mark.parametrize(
    ("change", "word", "told"),
    [
        ({"state": "stopped", "safe": False}, "NOT SAFE", "Switch the rig off by hand"),
        ({"instruments": {"oven": Health("eurotherm", lost="silent")}}, "NO CONTACT", "oven"),
        ({"state": "paused", "powered_by_hand": ["old_oven"]}, "PAUSED", "old_oven"),
        ({"activity": "held: Door open"}, "ON HOLD", "Door open"),
    ],
)
def test_trouble_never_looks_like_running(springs, change, word, told):
    activity, status = change.get("activity", "ageing"), springs.status
    groups = [structs.replace(each, phase="running", activity=activity) for each in status.groups]
    fields = {key: value for key, value in change.items() if key != "activity"}
    running = structs.replace(status, state="running", safe=None, groups=groups)
    look = run_look(structs.replace(running, **fields))
    assert look.word == word and told in look.detail and look.tone != "good"


def test_the_analysis_shows_the_stored_fit(gui, springs):
    analysis, fit = gui.open(springs.path, "Analysis"), springs.status.fit
    assert {"degradation", "use", "estimates"} <= analysis.figures.keys()
    gui.until(lambda: {f"✓ {fit['model']}", *fit["warnings"]} <= set(gui.texts(analysis)))
    for name in analysis.figures:
        analysis.choose(name)
        assert analysis.plot.figure.title.startswith("SIMULATED")
    lives = [point.estimate for point in springs.reader.fit_points() if point.estimate]
    (points,) = (each for each in analysis.plot.figure.series if each.kind == "points")
    assert points.y == lives


def test_a_passed_mission_and_a_trip_are_told_in_words(gui, tmp_path):
    overview = gui.open(rehearse(tmp_path / "a", "ice-maker", test=SHORT_ICE_MAKER).path)
    assert gui.banner.word.text() == "PASSED" and not gui.banner.stop.isEnabled()
    assert overview.life.figure.text() == "300 of 300 cycles"
    assert [item.aside for item in overview.specimens.items] == ["survived"] * 10

    too_hot = {"interlocks.0.above": "0 °C", "interlocks.0.debounce": "0 s"}
    run = rehearse(
        tmp_path / "b", "ice-maker", test={"groups.0.steps.0.temperature": "-1 °C"}, rig=too_hot
    )
    overview = gui.open(run.path)
    assert gui.banner.word.text() == "TRIPPED" and "Chamber too hot" in gui.banner.detail.text()
    assert overview.to_do.figure.text() == "Check the rig" and not gui.banner.resume.isVisible()
    gui.click(gui.banner.acknowledge)
    gui.until(gui.banner.resume.isVisible)
    assert run.events(Kind.ACKNOWLEDGED)


def test_a_run_that_cannot_be_read_any_more_does_not_keep_its_state(gui, copy, monkeypatch):
    gui.open(copy.path)
    monkeypatch.setattr(banner, "STALE_AFTER_S", 1.0)
    (copy.path / "run.db").rename(copy.path / "away")
    gui.until_state("UNKNOWN")
    assert gui.banner.stop.isEnabled()
    (copy.path / "away").rename(copy.path / "run.db")
    gui.until_state("FINISHED")


def test_a_correction_and_a_note_are_recorded_and_found_in_the_log(gui, copy):
    log = gui.open(copy.path, "Log")
    dialog = gui.window.session.record(CORRECTION, "baseline-2")
    gui.until(dialog.reading.count)
    gui.type(dialog.value, "1.4")
    gui.click(dialog.save)
    gui.until(lambda: "the reason is empty" in dialog.refusal.text())
    gui.type(dialog.reason, "misread")
    gui.click(dialog.save)
    gui.until_said("corrected to 1.4 kgf")
    (reading,) = (m for m in standing(copy.reader.measurements()) if m.specimen == "baseline-2")
    assert reading.value == pytest.approx(1.4 * 9.80665)

    dialog = gui.window.session.record(NOTE)
    gui.type(dialog.text, "Oven door squeaks")
    gui.click(dialog.save)
    gui.until(lambda: log.model.events[0].kind == Kind.NOTE)
    gui.type(log.search, "SQUEAKS door")
    assert [event.message for event in log.model.events] == ["Oven door squeaks"]
    gui.type(log.search, "")
    log.filter.setCurrentText("Tasks")
    assert log.model.events == copy.events(Kind.TASK, Kind.TASK_DONE)[::-1]


@pytest.mark.parametrize(
    ("command", "file"), [("report", "report.html"), ("export", "export.xlsx")]
)
def test_a_report_and_an_export_are_written(gui, copy, command, file):
    gui.open(copy.path)
    gui.window.session.ask_to_write(command)
    gui.dialog(QFileDialog).accept()
    gui.until_said(f"Done: The {command} is in")
    assert (copy.path / file).stat().st_size > 10_000


def test_both_looks_can_be_read():
    """WCAG 2's contrast for ordinary text."""

    def luminance(colour):
        parts = [int(colour[at : at + 2], 16) / 255 for at in (1, 3, 5)]
        linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in parts]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2] + 0.05

    for look in (LIGHT, DARK):
        for tone in ("good", "warn", "bad", "info", "quiet"):
            for ink in (look.text, look.muted, look.strong(tone)):
                for paper in (look.card, look.page, look.soft(tone)):
                    dark, light = sorted((luminance(ink), luminance(paper)))
                    assert light / dark >= 4.5, (ink, paper)


def test_the_dark_look_reaches_the_plots(gui, springs):
    analysis = gui.open(springs.path, "Analysis")
    gui.click(gui.window.sidebar.look)
    assert colours() is DARK
    assert analysis.plot.canvas.grab().toImage().pixelColor(1, 1).name() == DARK.card
