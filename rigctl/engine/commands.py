"""Carries out operators' commands on the ledger. An event answers or refuses each."""

from rigctl.engine import tasks
from rigctl.engine.clock import StoppedClock
from rigctl.engine.ledger import Ledger
from rigctl.engine.readings import (
    enter_reading,
    implausibility,
    judge_again,
    shown,
)
from rigctl.errors import InputError, suggest
from rigctl.store import inbox
from rigctl.store.records import IMPLAUSIBLE, PAUSE, PERSON, Kind, Specimen, standing
from rigctl_drivers.units import UnitError, parse_quantity


def obey(ledger: Ledger, command: inbox.Command, command_id: str | None = None) -> None:
    with ledger.answering(command_id, command.author):
        try:
            _carry_out(ledger, command)
        except (InputError, UnitError) as error:
            ledger.log(Kind.REFUSED, str(error))


def _carry_out(ledger: Ledger, command: inbox.Command) -> None:
    match command:
        case inbox.Pause():
            _pause(ledger, command)
        case inbox.Continue():
            _continue(ledger, command)
        case inbox.Acknowledge():
            _acknowledge(ledger)
        case inbox.Note():
            about = _specimen(ledger, command.specimen).id if command.specimen else None
            ledger.log(Kind.NOTE, _required(command.text, "the note"), specimen=about)
        case inbox.TaskDone():
            _task_done(ledger, command)
        case inbox.RecordValue():
            _record_value(ledger, command)
        case inbox.RecordFailure():
            _record_failure(ledger, command)
        case inbox.Withdraw():
            _withdraw(ledger, command)
        case inbox.Correct():
            _correct(ledger, command)


def _pause(ledger: Ledger, command: inbox.Pause) -> None:
    for name in _unfinished(ledger, command.group):
        ledger.progress.groups[name].holds[PAUSE] = f"paused by {command.author}"
    ledger.log(Kind.PAUSED, f"{command.group or 'The test'} is paused", group=command.group)


def _continue(ledger: Ledger, command: inbox.Continue) -> None:
    if isinstance(ledger.clock, StoppedClock) or ledger.progress.state not in ("running", "paused"):
        raise InputError("the run is not going; resume it first, and then say continue")
    released, obstacles = [], []
    for name in _unfinished(ledger, command.group):
        holds = ledger.progress.groups[name].holds
        if not holds.keys() & {PAUSE, PERSON}:
            continue
        # A continue given too early must not be kept until the station is free to move.
        own = [
            f"task {t.id} is open" for t in ledger.progress.tasks if t.group == name and t.blocks
        ]
        own += [reason for key, reason in holds.items() if key not in (PAUSE, PERSON)]
        obstacles += [f"{name} stays stopped: {obstacle}" for obstacle in own]
        if not own:
            holds.clear()
            released.append(name)
    if not released:
        raise InputError("; ".join(obstacles) or "nothing is paused or waiting for a person")
    message = "; ".join([f"{tasks.listing(released)} may go on", *obstacles])
    ledger.log(Kind.CONTINUED, message, group=command.group)


def _acknowledge(ledger: Ledger) -> None:
    progress = ledger.progress
    if progress.state != "tripped" or progress.acknowledged:
        raise InputError("there is no trip to acknowledge")
    progress.acknowledged = True
    ledger.log(Kind.ACKNOWLEDGED, f"Trip acknowledged, so the run can be resumed: {progress.cause}")


def _task_done(ledger: Ledger, command: inbox.TaskDone) -> None:
    open_tasks = {task.id: task for task in ledger.progress.tasks}
    if (task := open_tasks.get(command.task)) is None:
        hint = suggest("", map(str, open_tasks))
        raise InputError(f"there is no open task {command.task}; {hint}")
    if task.kind == "measure":
        raise InputError(f"task {task.id} needs readings; record {tasks.listing(task.specimens)}")
    if task.kind != "pull":
        tasks.close_task(ledger, task)
        return
    for name in task.specimens:
        ledger.take_off(ledger.specimens[name], "running")
    message = f"{tasks.listing(task.specimens)} pulled; task {task.id} waits for their readings"
    ledger.log(Kind.INSPECTION, message, group=task.group)


def _record_value(ledger: Ledger, command: inbox.RecordValue) -> None:
    specimen = _specimen(ledger, command.specimen)
    if tasks.measuring_task(ledger, specimen.id) is None:
        raise InputError(
            f"no open task asks for a reading of {specimen.id}; `status` shows those that do, "
            "and a correction replaces an earlier reading"
        )
    if command.value is None:
        raise InputError(f"no meter can be read for {specimen.id} now; give the value")
    name, unit = ledger.setup.measurement
    value = parse_quantity(command.value, unit.dimension).value
    if not command.confirmed and (doubt := implausibility(ledger, value)):
        raise InputError(f"{unit.show(value)}{IMPLAUSIBLE}: {doubt}; check it, or confirm it")
    message = f"{specimen.id}: {name} {shown(value, unit)}"
    ledger.log(Kind.MEASUREMENT, message, group=specimen.group, specimen=specimen.id)
    enter_reading(ledger, specimen, value)
    tasks.tick_off(ledger, specimen.id)


def _record_failure(ledger: Ledger, command: inbox.RecordFailure) -> None:
    specimen = _specimen(ledger, command.specimen)
    if specimen.status in ("failed", "measured"):
        raise InputError(f"{specimen.id} is already {specimen.status}; add a note instead")
    mode = _required(command.mode, "the failure mode")
    if command.at is not None:
        age = parse_quantity(command.at, ledger.setup.test.age_dimension)
        if not 0 < age.value <= ledger.age(ledger.credit(specimen)):
            raise InputError(
                f"{specimen.id} has run {ledger.age_text(specimen)}, so it cannot have failed at "
                f"{age}; give an age up to that, or none"
            )
        specimen.stated_age = age.value
    ledger.fail(specimen, mode, "person", f"seen by {command.author}")
    tasks.tick_off(ledger, specimen.id)


def _withdraw(ledger: Ledger, command: inbox.Withdraw) -> None:
    specimen = _specimen(ledger, command.specimen)
    reason = _required(command.reason, "the reason")
    if specimen.status not in ("running", "failed"):
        raise InputError(f"{specimen.id} has already left the test as {specimen.status}")
    if specimen.status == "failed":
        kind, what = Kind.CORRECTION, "no longer counts as failed, but as withdrawn"
        specimen.acquitted = True
    else:
        kind, what = Kind.WITHDRAWAL, "was withdrawn"
    ledger.take_off(specimen, "withdrawn")
    specimen.mode = specimen.found_by = None
    message = f"{specimen.id} {what} after {ledger.age_text(specimen)}: {reason}"
    ledger.log(kind, message, group=specimen.group, specimen=specimen.id)
    tasks.tick_off(ledger, specimen.id)


def _correct(ledger: Ledger, command: inbox.Correct) -> None:
    specimen = _specimen(ledger, command.specimen)
    reason = _required(command.reason, "the reason")
    readings = [m for m in standing(ledger.measurements) if m.specimen == specimen.id]
    number = len(readings) if command.reading is None else command.reading
    if not 1 <= number <= len(readings):
        raise InputError(f"{specimen.id} has {len(readings)} readings; name one of those")
    old, (_, unit) = readings[number - 1], ledger.setup.measurement
    value = None if command.value is None else parse_quantity(command.value, unit.dimension).value
    ledger.correct(old, value)
    was = "no value" if old.value is None else unit.show(old.value)
    now = "excluded" if value is None else f"corrected to {unit.show(value)}"
    message = f"{specimen.id}: reading {number} ({was}) is {now}: {reason}"
    ledger.log(Kind.CORRECTION, message, group=specimen.group, specimen=specimen.id)
    if ledger.setup.test.analysis != "addt":
        judge_again(ledger, specimen)


def _specimen(ledger: Ledger, name: str) -> Specimen:
    if name not in ledger.specimens:
        raise InputError(f'there is no specimen "{name}"; {suggest(name, ledger.specimens)}')
    return ledger.specimens[name]


def _unfinished(ledger: Ledger, group: str | None) -> list[str]:
    """All of them, or those that share the group's station."""
    names = [name for name, each in ledger.progress.groups.items() if each.phase != "done"]
    if group is not None and group not in names:
        raise InputError(f'there is no unfinished group "{group}"; {suggest(group, names)}')
    if not names:
        raise InputError("the run has finished")
    stations = ledger.header.stations
    return [name for name in names if group is None or stations[name] == stations[group]]


def _required(text: str, what: str) -> str:
    if not text.strip():
        raise InputError(f"{what} is empty; write a few words")
    return text.strip()
