"""Shows a run's status in a terminal: once, live, or as plain lines where output is piped."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from rigctl.cli.output import say
from rigctl.errors import InputError
from rigctl.results import summary
from rigctl.results.status import Status, read_status
from rigctl.results.wording import duration, local_time
from rigctl.store.reader import Reader
from rigctl.store.records import Event

_REFRESH_S = 1.0
_PLAIN_EVERY_S, _PLAIN_AT_LEAST_EVERY_S = 5.0, 3600.0
_MOST_ROWS = 8
_BAR_WIDTH = 30


def print_status(status: Status, run: Path) -> None:
    say(status.name)
    for label, text in _rows(status, run):
        say(f"  {label:<13} {text}", hanging=" " * 16)


def watch(reader: Reader, done: threading.Event | None = None) -> None:
    """Until `done` is set; without it, until the run has ended."""
    seen = reader.progress().events_made
    if not sys.stdout.isatty():
        _watch_plainly(reader, done, seen)
        return
    from rich.console import Console
    from rich.live import Live
    from rich.table import Table
    from rich.text import Text

    console = Console(highlight=False)
    with Live(console=console, auto_refresh=False, transient=True) as live:
        for status, events in _updates(reader, done, seen):
            for event in events:
                console.print(Text(_event_line(event), style="yellow" if event.alert else "dim"))
            table = Table.grid(padding=(0, 2))
            table.add_row(Text("Test", "bold"), Text(status.name, "bold"))
            filled = round(status.fraction_done * _BAR_WIDTH)
            bar = f"{'█' * filled}{'░' * (_BAR_WIDTH - filled)} {status.fraction_done:.0%}"
            table.add_row(Text("Progress", "bold"), Text(bar, "cyan"))
            for label, text in _rows(status, reader.folder.path):
                table.add_row(Text(label, "bold"), Text(text))
            live.update(table, refresh=True)


def _watch_plainly(reader: Reader, done: threading.Event | None, seen: int) -> None:
    began = time.monotonic()
    next_line = _PLAIN_EVERY_S
    for status, events in _updates(reader, done, seen):
        for event in events:
            print(_event_line(event), flush=True)
        watched = time.monotonic() - began
        if watched > next_line and status.state in ("running", "paused"):
            # Ever more rarely, so that the log of six weeks stays short.
            next_line = watched + min(max(watched / 5, _PLAIN_EVERY_S), _PLAIN_AT_LEAST_EVERY_S)
            line = f"{duration(status.elapsed_s):>14}  {status.state}, {status.fraction_done:.0%}"
            mission = f": {summary.mission_progress(status.mission)}" if status.mission else ""
            print(f"{line} done{mission}", flush=True)


def _updates(
    reader: Reader, done: threading.Event | None, seen: int
) -> Iterator[tuple[Status, list[Event]]]:
    while True:
        last_round = done is not None and done.is_set()
        with suppress(InputError):  # the database is locked for a moment when an engine opens it
            status, events = read_status(reader), reader.events(after=seen)
            seen = events[-1].id if events else seen
            yield status, list(filter(summary.is_news, events))
            if done is None and status.state in ("finished", "stopped", "tripped"):
                return
        if last_round:
            return
        (done or threading.Event()).wait(_REFRESH_S)


def _event_line(event: Event) -> str:
    text = "".join(each if each.isprintable() else " " for each in event.message)
    return f"{duration(event.elapsed_s):>14}  {text}"


def _rows(status: Status, run: Path) -> Iterator[tuple[str, str]]:
    rows = [
        ("State", summary.headline(status)),
        ("Verdict", summary.verdict_line(status)),
        ("Rig", summary.safety_line(status)),
        ("Time", summary.time_line(status)),
    ]
    if status.mission:
        rows.append(("Mission", summary.mission_progress(status.mission)))
        rows.append(("Demonstrated", summary.demonstrated_line(status.mission)))
    running = [group for group in status.groups if group.phase in ("running", "closing")]
    rows += [(f"Group {group.name}", summary.group_line(group)) for group in running[:_MOST_ROWS]]
    rows.append(("Specimens", summary.specimens_line(status)))
    failed = [specimen for specimen in status.specimens if specimen.status == "failed"]
    for specimen in failed if len(failed) <= _MOST_ROWS else ():
        age = f"cycle {specimen.cycles:,}" if specimen.cycles else f"{specimen.hours:,.1f} h"
        rows.append(("Failed", f"{specimen.id} after {age}: {specimen.mode}"))
    if failed or not status.mission:
        rows.append(("Fit", summary.fit_line(status)))
        rows += [("Warning", warning) for warning in (status.fit or {}).get("warnings", [])]
    rows += [
        ("Lost", f"{name}: {each.lost}") for name, each in status.instruments.items() if each.lost
    ]
    for task in status.tasks[:_MOST_ROWS]:
        due = local_time(status.now_utc + task.due_s - status.elapsed_s)
        left = f" Still to record: {', '.join(task.specimens)}." if task.unit else ""
        rows.append((f"Task {task.id}", f"{task.text} (due {due}).{left}"))
    if len(status.tasks) > _MOST_ROWS:
        rows.append(("Tasks", f"and {len(status.tasks) - _MOST_ROWS} more; --json lists all"))
    rows.append(("Next", _next_step(status, f'"{run}"' if " " in str(run) else str(run))))
    return ((label, text) for label, text in rows if text)


def _next_step(status: Status, run: str) -> str | None:
    if status.needs_acknowledgement:
        return f"put the cause right, then: rigctl acknowledge {run} && rigctl resume {run}"
    if status.state == "interrupted":
        return f"rigctl resume {run}, or make the rig safe with: rigctl stop {run}"
    if status.state in ("stopped", "tripped"):
        return f"to carry on: rigctl resume {run}"
    if task := next((task for task in status.tasks if task.announced), None):
        if not task.unit:
            return f"when it is done: rigctl record {run} --done {task.id}"
        how = "--measure" if task.meter else f'--value "NUMBER {task.unit}"'
        return f"rigctl record {run} {task.specimens[0]} {how}"
    if any(group.waits_for_continue for group in status.groups):
        return f"when the station is clear: rigctl continue {run}"
    return None
