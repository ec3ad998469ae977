"""The engine's regular chores: commands, commits, signs of life, and the PC's own clock."""

import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import trio
from msgspec.structs import replace

from rigctl.config.timeline import plan_timeline
from rigctl.config.values import Ref
from rigctl.engine import tasks
from rigctl.engine.commands import obey
from rigctl.engine.context import Context
from rigctl.engine.group import GroupRunner
from rigctl.engine.inspection import read_meter
from rigctl.engine.ledger import Ledger
from rigctl.engine.readings import shown
from rigctl.results.wording import duration
from rigctl.store import inbox
from rigctl.store.reader import Reader
from rigctl.store.records import PAUSE, Kind
from rigctl_drivers.driver import Flaw, InstrumentError

_CLOCK_STEP_S = 2.0


class Postman:
    """Applies each command in the inbox exactly once."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._taken: set[Path] = set()
        self._answered: list[Path] = []

    def collect(self, ledger: Ledger) -> list[tuple[Path, inbox.Command]]:
        commands = []
        for path in inbox.waiting(self._reader.folder):
            if path in self._taken:
                continue
            self._taken.add(path)
            if self._reader.answers_to(path.stem):  # the last engine died before it could delete it
                self.done(path)
            elif (command := inbox.read_command(path)) is None:
                with ledger.answering(path.stem, None):
                    ledger.log(Kind.REFUSED, f"{path.name} in the inbox is not a command")
                self.done(path)
            else:
                commands.append((path, command))
        return commands

    def done(self, path: Path) -> None:
        self._answered.append(path)

    def take_answered(self) -> list[Path]:
        """Take them before a commit, and `discard` them once it has succeeded."""
        answered, self._answered = self._answered, []
        return answered

    def discard(self, paths: list[Path]) -> None:
        for path in paths:
            with suppress(OSError):
                path.unlink()
                self._taken.discard(path)


async def carry_out(
    context: Context, command: inbox.Command, command_id: str | None = None
) -> None:
    """As `obey`, but a reading without a value is taken from the task's meter."""
    ledger = context.ledger
    context.changed()
    if (
        isinstance(command, inbox.RecordValue)
        and command.value is None
        and not context.bench.closing
    ):
        task = tasks.measuring_task(ledger, command.specimen)
        if task and task.meter:
            try:
                command = replace(command, value=await _measure(context, Ref.parse(task.meter)))
            except InstrumentError as error:
                with ledger.answering(command_id, command.author):
                    ledger.log(Kind.REFUSED, f"{error}; try again, or type the value")
                return
    obey(ledger, command, command_id)
    context.changed()


async def _measure(context: Context, meter: Ref) -> str:
    value, (_, unit) = await read_meter(context, meter), context.ledger.setup.measurement
    if isinstance(value, Flaw):
        raise InstrumentError(f"{meter} reads {shown(value, unit)}")
    return unit.show(value, 12)


class Outlook:
    """Keeps the parts of the progress that are there for people: state, mission, finish time."""

    def __init__(self, context: Context, runners: dict[str, GroupRunner]) -> None:
        self._context, self._runners = context, runners
        self._plan = plan_timeline(context.ledger.setup, context.ledger.header.started_utc)

    def update(self) -> None:
        ledger = self._context.ledger
        progress = ledger.progress
        self._context.judge.review()
        progress.mission = self._context.judge.status()
        queues: dict[str, float] = {}
        for name, runner in self._runners.items():
            plan, left = self._plan[name], runner.schedule.stress_seconds_left()
            done = runner.progress.credited.seconds
            runner.progress.fraction_done = done / (done + left) if left else 1.0
            station, overhead = (
                ledger.groups[name].station,
                (plan.end_s - plan.start_s) / plan.stress_s,
            )
            queues[station] = queues.get(station, 0.0) + left * overhead
        if progress.state in ("running", "paused"):
            progress.remaining_s = max(queues.values())
            groups = [group for group in progress.groups.values() if group.phase != "done"]
            paused = groups and all(PAUSE in group.holds and group.at_rest for group in groups)
            progress.state = "paused" if paused else "running"
        else:
            progress.remaining_s = None


async def watch_the_clock(ledger: Ledger, check_disk: Callable[[], None]) -> None:
    """Records steps of the PC's clock, and sends the daily summary."""
    offset = time.time() - ledger.clock.now()
    summary_due = _next_summary(ledger)
    while True:
        check_disk()
        await trio.sleep(2.0)
        step = time.time() - ledger.clock.now() - offset
        offset += step
        if abs(step) > _CLOCK_STEP_S:
            message = (
                f"The PC's clock jumped by {step:+.0f} s; schedule and exposure are unaffected"
            )
            ledger.log(Kind.CLOCK, message)
            summary_due = min(summary_due, _next_summary(ledger))
        if datetime.fromtimestamp(time.time()) >= summary_due:
            ledger.log(Kind.SUMMARY, _summary(ledger), alert=True)
            summary_due = _next_summary(ledger)


def _next_summary(ledger: Ledger) -> datetime:
    now = datetime.fromtimestamp(time.time())
    today = datetime.combine(now.date(), ledger.setup.rig.file.alerts.daily_summary, tzinfo=None)
    return today if today > now else today + timedelta(days=1)


def _summary(ledger: Ledger) -> str:
    progress = ledger.progress
    parts = [f"{progress.state.capitalize()} for {duration(ledger.clock.now())}"]
    parts += [f"{name}: {group.activity}" for name, group in progress.groups.items()]
    if mission := progress.mission:
        parts.append(f"{mission.done:,.0f} of {mission.required:,.0f} {mission.unit}")
    parts += [f"{len(ledger.failures())} failed", f"{len(progress.tasks)} open tasks"]
    if progress.remaining_s is not None:
        parts.append(f"about {duration(progress.remaining_s)} to go")
    return "; ".join(parts)
