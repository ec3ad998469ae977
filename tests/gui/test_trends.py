import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from rigctl.store.writer import open_writer
from rigctl_gui.look.theme import colours
from tests.gui.long_run import TEMPERATURE, TORQUE, Recording, empty_run

DAY = 86_400
SIX_WEEKS, SPIKE_S, GAP = 42 * DAY, 20 * DAY + 330, (30 * DAY, 31 * DAY)


@pytest.fixture(scope="module")
def six_weeks(tmp_path_factory):
    reader = empty_run(tmp_path_factory.mktemp("long") / "run")
    with open_writer(reader.folder) as writer:
        recording = Recording(reader, writer)
        recording.add(0, GAP[0], cycles=False, odd={SPIKE_S: 55.0})
        recording.add(GAP[1], SIX_WEEKS, cycles=False)
    return reader


def drawn(gui, trends, channel=TEMPERATURE):
    """Elapsed seconds and values, as the plot has them."""
    gui.until(lambda: trends.outlines and not trends.is_reading)
    curves = {n: c for lane in trends.lanes.values() for n, c in lane.curves.by_name.items()}
    points = curves[channel].points
    return points.x - gui.window.session.feed.run.header.started_utc, points.y


def is_inked(lane, utc, value):
    """Whether the first trace's colour is on the screen within a few pixels of there."""
    canvas = lane.canvas
    at = canvas.mapFromScene(canvas.getViewBox().mapViewToScene(QPointF(utc, value)))
    image, near = canvas.grab().toImage(), range(-3, 4)
    seen = {image.pixelColor(at.x() + x, at.y() + y).name() for x in near for y in near}
    return colours().trace(0) in seen


def test_one_sample_stays_in_view_from_six_weeks_to_a_second(gui, six_weeks):
    trends = gui.open(six_weeks.folder.path, "Trends")
    spike = six_weeks.header().started_utc + SPIKE_S
    for span in (SIX_WEEKS * 2, 7 * DAY, DAY, 3600, 60, 1):
        trends.look_at(spike - span / 2, spike + span / 2)
        x, y = drawn(gui, trends)
        assert np.nanmax(y) == 55.0 and len(x) < 5000
        lane = trends.lanes["Temperature (°C)"]
        start, end = lane.canvas.viewRange()[0]
        assert end - start == pytest.approx(span) and is_inked(lane, spike, 55)
    assert x[np.nanargmax(y)] == pytest.approx(SPIKE_S)


def test_a_gap_is_a_gap_and_the_band_is_the_tolerance(gui, six_weeks):
    trends = gui.open(six_weeks.folder.path, "Trends")
    x, y = drawn(gui, trends)
    across = np.flatnonzero((x[:-1] < GAP[0]) & (x[1:] >= GAP[1]))
    assert len(across) == 1 and np.isnan(y[across[0]])
    lane, origin = trends.lanes["Temperature (°C)"], six_weeks.header().started_utc
    assert is_inked(lane, origin + 5 * DAY, -30) and not is_inked(lane, origin + sum(GAP) / 2, -30)
    before, after = lane.curves.by_name[TEMPERATURE].band
    assert (before.top(), before.bottom()) == (after.top(), after.bottom()) == (-32, -28)
    assert after.left() - before.right() == pytest.approx(DAY, abs=60)

    lane.pointed.emit(origin + sum(GAP) / 2)
    assert trends.channels.readout()[TEMPERATURE] == "–"
    lane.pointed.emit(origin + 5 * DAY)
    assert float(trends.channels.readout()[TEMPERATURE]) == pytest.approx(-30, abs=0.3)
    assert trends.channels.columnWidth(1) >= trends.channels.sizeHintForColumn(1)


def test_the_wheel_on_one_strip_zooms_them_all_and_ends_following(gui, six_weeks):
    trends = gui.open(six_weeks.folder.path, "Trends")
    trends.channels.tick("chamber.running")
    gui.until(lambda: len(trends.lanes) == 3)
    drawn(gui, trends)
    plot = trends.lanes["Temperature (°C)"].canvas.viewport()
    middle, none = QPointF(400, 60), Qt.KeyboardModifier.NoModifier
    turn = QWheelEvent(
        middle,
        plot.mapToGlobal(middle),
        QPoint(),
        QPoint(0, 480),
        Qt.MouseButton.NoButton,
        none,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(plot, turn)
    drawn(gui, trends)
    (start, end), *others = (lane.canvas.viewRange()[0] for lane in trends.lanes.values())
    assert end - start < SIX_WEEKS / 2 and others == [[start, end]] * 2
    assert not trends.follow.isChecked()
    gui.click(trends.spans["1 day"])
    assert trends.follow.isChecked() and drawn(gui, trends)[0][0] == pytest.approx(
        41 * DAY, abs=200
    )


def test_a_drag_and_the_keys_move_the_view(gui, six_weeks):
    trends = gui.open(six_weeks.folder.path, "Trends")
    drawn(gui, trends)
    plot, before = trends.lanes["Temperature (°C)"].canvas.viewport(), trends.start
    gui.qtbot.mousePress(plot, Qt.MouseButton.LeftButton, pos=QPoint(500, 60))
    for x in (480, 400, 300):
        gui.qtbot.wait(30)  # pyqtgraph drops moves that come faster
        gui.qtbot.mouseMove(plot, QPoint(x, 60))
    gui.qtbot.mouseRelease(plot, Qt.MouseButton.LeftButton, pos=QPoint(300, 60))
    span = trends.end - trends.start
    assert trends.start - before > span / 10

    gui.window.activateWindow()
    gui.until(trends.hasFocus)
    gui.qtbot.keyClick(trends.focusWidget(), Qt.Key.Key_Plus)
    assert trends.end - trends.start == pytest.approx(span / 2)
    gui.qtbot.keyClick(trends.focusWidget(), Qt.Key.Key_Home)
    assert trends.start == before


def test_new_readings_are_added_once_with_their_gaps_in_the_authors_unit(gui, tmp_path):
    reader = empty_run(tmp_path / "run")
    with open_writer(reader.folder) as writer:
        recording = Recording(reader, writer)
        recording.add(0, 600)
        trends = gui.open(reader.folder.path, "Trends")
        gui.click(trends.spans["1 h"])
        for start, end, odd in ((600, 720, {630: -12.5}), (900, 960, {})):
            recording.add(start, end, odd=odd)
            gui.until(lambda end=end: len(x := drawn(gui, trends)[0]) and x[-1] > end - 31)
    x, y = drawn(gui, trends)
    assert list(x[~np.isnan(y)].round()) == [*range(0, 720, 30), 900, 930]
    assert list(x[np.isnan(y)].round()) == [690] and np.nanmax(y) == -12.5
    assert np.nanmean(drawn(gui, trends, TORQUE)[1]) == pytest.approx(1.47, abs=0.01)
