"""Reads a run again and again, off the window's thread, and hands over what it saw."""

import time
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from rigctl.errors import InputError
from rigctl.fits.figures import Figure
from rigctl.results.status import Status, read_status
from rigctl.store.reader import Reader
from rigctl.store.records import Channel, Event, FitPoint, Header, Progress
from rigctl_gui.background import in_background

MOST_EVENTS = 10_000
_GLANCE_EVERY_S = 0.03
_READ_EVERY_S = 0.5


@dataclass(frozen=True)
class Snapshot:
    """A part that has not changed is the very same object as in the snapshot before."""

    reader: Reader
    header: Header
    channels: list[Channel]
    failure_modes: list[str]
    target: str | None
    status: Status
    progress: Progress
    read_at: float
    """On the monotonic clock."""
    events: list[Event]
    """The latest `MOST_EVENTS`, oldest first."""
    figures: list[Figure]
    fit_points: list[FitPoint]
    pulled: frozenset[str] = frozenset()
    """The specimens of open tasks that have left their station."""

    @property
    def is_live(self) -> bool:
        return self.status.state in ("running", "paused")

    def utc(self, elapsed_s: float) -> float:
        return self.header.started_utc + elapsed_s


def first_snapshot(path: Path) -> Snapshot:
    reader = Reader(path)
    test, status = tomllib.loads(reader.texts()["test"]), read_status(reader)
    return Snapshot(
        reader=reader,
        header=reader.header(),
        channels=reader.channels(),
        failure_modes=[rule["mode"] for rule in test.get("failure_rules", [])],
        target=test.get("target", {}).get("life"),
        status=status,
        progress=reader.progress(),
        read_at=time.monotonic(),
        events=reader.last_events(MOST_EVENTS),
        figures=reader.document("figures", list[Figure]) or [],
        fit_points=reader.fit_points(),
    )


def next_snapshot(last: Snapshot) -> Snapshot:
    # Progress first: a commit between the two is then seen as news, and read at once.
    progress, status = last.reader.progress(), read_status(last.reader)
    run = replace(last, status=status, progress=progress, read_at=time.monotonic())
    with last.reader.snapshot() as reader:
        if progress.events_made > (seen := last.events[-1].id if last.events else 0):
            run = replace(run, events=(last.events + reader.events(after=seen))[-MOST_EVENTS:])
        if status.fit != last.status.fit:
            figures = reader.document("figures", list[Figure]) or []
            run = replace(run, figures=figures, fit_points=reader.fit_points())
        if any(task.kind == "pull" for task in status.tasks):
            gone = (each.id for each in reader.specimens() if each.left_at is not None)
            run = replace(run, pulled=frozenset(gone))
    return run


def _await_news(last: Snapshot) -> Snapshot:
    """A dead engine commits nothing, so the run is read after a while in any case."""
    while time.monotonic() < last.read_at + _READ_EVERY_S:
        time.sleep(_GLANCE_EVERY_S if last.is_live else _READ_EVERY_S / 2)
        if last.reader.progress() != last.progress:
            break
    return next_snapshot(last)


class Feed(QObject):
    updated = Signal()

    def __init__(self, parent: QObject, first: Snapshot) -> None:
        super().__init__(parent)
        self.run = first
        self.trouble = ""
        """Why the last try to read failed. One failure is normal while an engine opens the run."""
        self._read()

    def _read(self) -> None:
        last = self.run
        in_background(self, lambda: _await_news(last), self._take, self._fail)

    def _take(self, run: Snapshot) -> None:
        self.run, self.trouble = run, ""
        self._read()
        self.updated.emit()

    def _fail(self, error: InputError) -> None:
        self.trouble = str(error)
        QTimer.singleShot(round(_READ_EVERY_S * 1000), self, self._read)
