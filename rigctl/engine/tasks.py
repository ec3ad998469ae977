"""Opens and closes the tasks that need a person."""

from rigctl.engine.ledger import Ledger
from rigctl.store.records import PERSON, Kind, Task


def open_task(ledger: Ledger, task: Task) -> None:
    """The caller has stopped the station if the task blocks it."""
    progress, hours = ledger.progress, ledger.setup.test.working_hours
    progress.tasks_made += 1
    task.id = progress.tasks_made
    task.due_s = ledger.clock.now() + (hours.wait_from(ledger.clock.utc()) if hours else 0.0)
    progress.tasks.append(task)
    if task.blocks and ledger.setup.stops_for_people(ledger.groups[task.group]):
        progress.groups[task.group].holds.setdefault(PERSON, "a person is at work on the station")
    announce_due_tasks(ledger)


def announce_due_tasks(ledger: Ledger) -> None:
    for task in ledger.progress.tasks:
        if not task.announced and task.due_s <= ledger.clock.now():
            task.announced = True
            ledger.log(Kind.TASK, f"Task {task.id}: {task.text}", group=task.group, alert=True)


def close_task(ledger: Ledger, task: Task) -> None:
    ledger.progress.tasks.remove(task)
    group = ledger.progress.groups.get(task.group)
    waits = group is not None and PERSON in group.holds
    if group is not None:
        station = ledger.groups[task.group].station
        ledger.progress.set_by_hand.setdefault(station, {}).update(task.settings)
        group.mounted |= task.kind == "mount"
    if task.kind == "inspect":
        for specimen in ledger.on_test(task.group):
            ledger.seen_working(specimen)
    then = "; when the station is clear, say continue" if waits else ""
    ledger.log(Kind.TASK_DONE, f"Task {task.id} is done{then}", group=task.group)


def tick_off(ledger: Ledger, specimen: str) -> None:
    """No reading is needed from this specimen any more."""
    for task in list(ledger.progress.tasks):
        if task.kind in ("pull", "measure") and specimen in task.specimens:
            task.specimens.remove(specimen)
            if not task.specimens:
                close_task(ledger, task)


def measuring_task(ledger: Ledger, specimen: str) -> Task | None:
    wanting = (task for task in ledger.progress.tasks if task.kind in ("pull", "measure"))
    return next((task for task in wanting if specimen in task.specimens), None)


def listing(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def all_on_test(ledger: Ledger, group: str) -> tuple[list[str], str]:
    """The specimens' names, and words for them."""
    names = [specimen.id for specimen in ledger.on_test(group)]
    is_long_and_whole = 8 < len(names) == len(ledger.members[group])
    return names, f"all {len(names)} specimens of {group}" if is_long_and_whole else listing(names)
