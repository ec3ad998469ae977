"""The word, icon and tone for each state of a run, a specimen and an event."""

from dataclasses import dataclass

from rigctl.results import summary
from rigctl.results.status import GroupState, SpecimenState, Status
from rigctl.results.wording import except_by_hand
from rigctl.store.records import HELD, Event, Kind, SpecimenStatus, Task
from rigctl_gui.look.theme import Tone
from rigctl_gui.look.widgets import sentence

SPECIMENS: dict[SpecimenStatus, tuple[str, Tone]] = {
    "running": ("running", "info"),
    "failed": ("failed", "bad"),
    "survived": ("done", "good"),
    "withdrawn": ("withdrawn", "warn"),
    "measured": ("measured", "quiet"),
}
_EVENTS: dict[tuple[str, Tone], set[str]] = {
    ("alarm", "bad"): {Kind.TRIPPED, Kind.NOT_SAFE, Kind.INSTRUMENT_LOST},
    ("failed", "bad"): {Kind.FAILURE},
    ("warning", "warn"): {
        *(Kind.OUTAGE, Kind.EXCURSION, Kind.HOLD, Kind.INTERLOCK),
        *(Kind.OUTSIDE_CHANGE, Kind.WARNING, Kind.CLOCK, Kind.REFUSED),
    },
    ("done", "good"): {Kind.SAFE, Kind.TASK_DONE, Kind.INSTRUMENT_BACK, Kind.STABLE},
    ("running", "info"): {Kind.STARTED, Kind.RESUMED, Kind.CONTINUED, Kind.STEP, Kind.REPEAT},
    ("paused", "quiet"): {Kind.PAUSED, Kind.AT_REST},
    ("stopped", "quiet"): {Kind.STOPPED, Kind.FINISHED},
    ("person", "info"): {Kind.TASK},
    ("note", "info"): {Kind.NOTE, Kind.CORRECTION},
    ("withdrawn", "warn"): {Kind.WITHDRAWAL},
    ("measured", "quiet"): {Kind.MEASUREMENT, Kind.INSPECTION},
}
_LOOK_OF_KIND = {kind: look for look, kinds in _EVENTS.items() for kind in kinds}


@dataclass(frozen=True)
class Look:
    word: str
    icon: str
    tone: Tone
    detail: str


def run_look(status: Status) -> Look:
    cause, safety = sentence(status.cause), sentence(summary.safety_line(status) or "")
    ending = " ".join(f"{part.rstrip('.')}." for part in (cause, safety) if part)
    if status.safe is False:
        return Look("NOT SAFE", "alarm", "bad", f"{safety}. {cause}")
    match status.state:
        case "interrupted":
            return Look("INTERRUPTED", "alarm", "bad", f"{ending} Resume it, or stop it.")
        case "tripped":
            advice = " Put the cause right, then acknowledge." * status.needs_acknowledgement
            return Look("TRIPPED", "alarm", "bad", ending + advice)
        case "stopped":
            return Look("STOPPED", "stopped", "quiet", ending)
        case "finished" if status.verdict == "failed":
            return Look("FAILED", "failed", "bad", f"Finished: {ending[:1].lower()}{ending[1:]}")
        case "finished" if status.verdict == "passed":
            return Look("PASSED", "done", "good", f"Finished: {ending[:1].lower()}{ending[1:]}")
        case "finished":
            return Look("FINISHED", "done", "info", ending)
        case "paused":
            off = f"Motion and voltage are off{except_by_hand(status.powered_by_hand)}."
            return Look("PAUSED", "paused", "warn", f"{off} This is no lockout.")
    return _running_look(status)


def _running_look(status: Status) -> Look:
    def doing(groups: list[GroupState]) -> str:
        return "; ".join(f"{group.name}: {group.activity}" for group in groups)

    active = [group for group in status.groups if group.phase in ("running", "closing")]
    if lost := [name for name, health in status.instruments.items() if health.lost]:
        return Look("NO CONTACT", "alarm", "bad", f"No answer from {', '.join(lost)}.")
    if held := [group for group in active if group.activity.startswith(HELD)]:
        return Look("ON HOLD", "warning", "warn", doing(held))
    if blocking := [task for task in status.tasks if task.blocks]:
        return Look("WAITING", "person", "warn", f"For you: {blocking[0].text}")
    if waiting := groups_to_continue(status):
        return Look("WAITING", "person", "warn", doing(waiting))
    return Look("RUNNING", "running", "good", doing(active))


def groups_to_continue(status: Status) -> list[GroupState]:
    """Those that lack only a person's word."""
    if status.state not in ("running", "paused"):
        return []
    blocked = {task.group for task in status.tasks if task.blocks}
    return [g for g in status.groups if g.waits_for_continue and g.name not in blocked]


def open_tasks(status: Status) -> list[Task]:
    return [] if status.state == "finished" else status.tasks


def event_look(event: Event) -> tuple[str, Tone]:
    return _LOOK_OF_KIND.get(event.kind, ("info", "quiet"))


def age(specimen: SpecimenState) -> str:
    return f"{specimen.cycles:,} cycles" if specimen.cycles else f"{specimen.hours:,.1f} h"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
