"""The window's speed and memory: `python -m benchmarks.window` from the project's folder.

It takes under three minutes, and draws offscreen unless QT_QPA_PLATFORM says otherwise.

- Delay: a real engine samples a simulated rig over loopback; each reading's stored time is
  compared with the moment at which the trends that hold it have been painted.
- Opening, panning and zooming: six weeks of ten torques and a chamber, 10 million readings. A frame
  is one move and a repaint of both strips, while the exact points are read in the background. The
  peer is a plain pyqtgraph plot with the torques in memory, peak downsampling and clipping.
- Memory: the same run is replayed to the window in 20,000 updates, each of them painted: 70 % in
  the chamber's trend, which reads each new sample, and the rest in the overview and the log.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import numpy as np
import psutil
import pyqtgraph as pg
from msgspec import structs
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from rigctl.store import series
from rigctl.store.records import Event
from rigctl.store.writer import open_writer
from rigctl_gui.window import Window
from tests.bench import served, wait_for
from tests.gui.long_run import CYCLE_S, SAMPLE_S, TEMPERATURE, Recording, empty_run
from tests.runs import Run

DAY, DAYS, UPDATES = 86_400, 42, 20_000
_COLD_START = """
import sys
from pathlib import Path
from PySide6.QtWidgets import QApplication
app = QApplication([])
from rigctl_gui.window import Window
window = Window()
window.show()
window.open_run(Path(sys.argv[1]), lambda _: (window.repaint(), print(flush=True), app.quit()))
app.exec()
"""


def until(condition):
    while not condition():
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)


def open_trends(window, run):
    opened = []
    window.open_run(run, opened.append)
    until(lambda: opened)
    window.go_to("Trends")
    trends = opened[0].views["Trends"]
    until(lambda: trends.outlines and not trends.is_reading)
    window.repaint()
    return trends


def delays(window, scratch):
    with served(scratch, test={"sample_every": "0.37 s"}) as bench, bench.start():
        bench.wait_for_cycles(2)
        trends, reader = open_trends(window, bench.out), bench.run.reader
        curves, painted = trends.lanes["Temperature (°C)"].curves, []

        def latest():
            return curves.by_name[TEMPERATURE].points.x[-1]

        origin, end = reader.header().started_utc, time.monotonic() + 15
        while time.monotonic() < end:
            last = latest()
            until(lambda last=last: latest() > last)
            window.repaint()
            painted.append((last - origin, latest() - origin, time.time()))
        channel = next(each for each in reader.channels() if each.name == TEMPERATURE)
        rows = wait_for(lambda: [row for page in series.pages(reader, channel) for row in page])
    return [
        at - utc_ms / 1000
        for after, upto, at in painted[1:]
        for elapsed_us, utc_ms, *_ in rows
        if after + 1e-3 < elapsed_us / 1e6 <= upto + 1e-3
    ]


def long_run(path):
    reader = empty_run(path)
    with open_writer(reader.folder) as writer:
        recording = Recording(reader, writer)
        for day in range(DAYS):
            recording.add(day * DAY, (day + 1) * DAY)
    return reader


def cold_start(run):
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-c", _COLD_START, run], stdout=subprocess.PIPE
    ) as child:
        child.stdout.readline()
        return time.perf_counter() - began


def views(origin):
    """In from six weeks to a second, out again, and then along."""
    spans = np.geomspace(DAYS * DAY, 1, 40)
    middle = origin + DAYS * DAY / 2
    yield from ((middle - span / 2, middle + span / 2) for span in (*spans, *spans[::-1]))
    yield from ((origin + day * DAY, origin + (day + 7) * DAY) for day in np.linspace(0, 35, 40))


def frames(move, ranges):
    seconds = []
    for start, end in ranges:
        began = time.perf_counter()
        move(start, end)
        QApplication.processEvents()  # paints, and takes in the points that have arrived
        seconds.append(time.perf_counter() - began)
        time.sleep(0.016)
    return seconds


def peer_frames():
    plot = pg.PlotWidget()
    plot.resize(850, 500)
    plot.show()
    x, noise = np.arange(0, DAYS * DAY, CYCLE_S, dtype=float), np.random.default_rng(1)
    for colour in range(10):
        curve = plot.plot(x, noise.normal(1.47, 0.01, len(x)), pen=pg.intColor(colour))
        curve.setDownsampling(auto=True, method="peak")
        curve.setClipToView(True)
    QApplication.processEvents()
    seconds = frames(lambda *ends: plot.setXRange(*ends, padding=0), list(views(0))[::3])
    plot.close()
    return seconds


def replayed(run, update):
    """The run as it stood at its `update`th sample, with an event now and then."""
    seconds = float(update * SAMPLE_S)
    specimens = [structs.replace(each, cycles=update) for each in run.status.specimens]
    note = [] if update % 50 else [Event(update, seconds, run.utc(seconds), "note", "A note")]
    return replace(
        run,
        status=structs.replace(run.status, elapsed_s=seconds, specimens=specimens),
        progress=structs.replace(run.progress, elapsed_s=seconds),
        events=run.events + note if note else run.events,
        read_at=time.monotonic(),
    )


def memory(window, trends):
    """Megabytes in use after each tenth of the updates."""
    feed, used = window.session.feed, []
    run = feed.run
    for number in range(1, 11):
        trends.channels.tick(f"motor-{number}.torque", False)
    trends.follow_latest(3600.0)
    for update in range(1, UPDATES + 1):
        if page := {1: "Trends", 701: "Overview", 951: "Log"}.get(update % 1000):
            window.go_to(page)
        feed.run = run = replayed(run, update)
        feed.blockSignals(False)
        feed.updated.emit()
        feed.blockSignals(True)  # its own readings would jump to the run's end
        QApplication.processEvents()
        until(lambda: not trends.is_reading)
        if update % (UPDATES // 10) == 0:
            used.append(psutil.Process().memory_info().rss / 1e6)
    return used


def report(what, figure, aim=""):
    print(f"{what:<50} {figure:<42} {aim}", flush=True)


def spread(seconds):
    middle, high = statistics.median(seconds), np.percentile(seconds, 95)
    return f"median {middle * 1e3:.0f}, 95 % {high * 1e3:.0f}, worst {max(seconds) * 1e3:.0f} ms"


def measure(scratch):
    for name in ("XDG_STATE_HOME", "XDG_CONFIG_HOME", "RIGCTL_LOCKS"):
        os.environ[name] = str(scratch)
    window = Window()
    window.resize(1366, 730)
    window.show()
    heartbeat = QTimer(window)  # wakes `until`
    heartbeat.start(50)
    report("From a reading to the screen", spread(delays(window, scratch)), "under 500 ms")

    reader = long_run(scratch / "long")
    ((count,),) = Run(reader.folder.path).sql("SELECT count(*) FROM readings")
    began = time.perf_counter()
    trends = open_trends(window, reader.folder.path)
    took = time.perf_counter() - began
    report(f"Open {count:,} readings and draw them all", f"{took:.2f} s", "under 2 s")
    report("Start the program and show that run", f"{cold_start(reader.folder.path):.2f} s")
    ours = frames(trends.look_at, views(reader.header().started_utc))
    report("Pan and zoom, a frame", spread(ours), "under 50 ms")
    used = memory(window, trends)
    growth = f"{used[0]:.1f} → {used[4]:.1f} → {used[-1]:.1f} MB"
    report(
        f"Memory after {UPDATES // 10:,}, {UPDATES // 2:,} and {UPDATES:,} updates", growth, "flat"
    )
    peer = peer_frames()
    ratio = statistics.mean(peer) / statistics.mean(ours)
    report("The peer, a frame", spread(peer), f"{ratio:.1f} × ours, on average")


def main():
    _app = QApplication([])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        measure(Path(scratch))


if __name__ == "__main__":
    main()
