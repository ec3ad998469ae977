"""A run's present state, for `status`, the window and reports. Quick at any size."""

import time
from typing import Any

import msgspec
from msgspec import Struct

from rigctl.results.wording import local_time
from rigctl.store.folder import is_held
from rigctl.store.reader import Reader
from rigctl.store.records import (
    PAUSE,
    PERSON,
    GroupProgress,
    Header,
    Health,
    Mission,
    Progress,
    Specimen,
    SpecimenStatus,
    State,
    StoredFit,
    StressView,
    Task,
    Verdict,
    credit,
)
from rigctl_drivers.units import HOUR, Dimension, parse_unit

SILENT_AFTER_S = 15.0
"""A live engine commits every two seconds at the least."""


class SpecimenState(Struct):
    id: str
    group: str
    status: SpecimenStatus
    cycles: int
    hours: float
    """Both count only what was confirmed within tolerance."""
    mode: str | None


class StressState(Struct):
    stress: str
    unit: str
    value: float | None
    """None if the last reading was bad. For a stress that is set by hand, what was set."""
    setpoint: float | None
    tolerance: float
    within_tolerance: bool | None


class GroupState(Struct):
    name: str
    station: str
    phase: str
    activity: str
    step: int
    fraction_done: float
    at_rest: bool
    waits_for_continue: bool
    stresses: list[StressState]


class Status(Struct):
    name: str
    uuid: str
    state: State
    cause: str
    verdict: Verdict | None
    verdict_reason: str
    simulated: bool
    safe: bool | None
    """Whether the safe state was read back at the end; None while running or never tried."""
    powered_by_hand: list[str]
    needs_acknowledgement: bool
    started_utc: float
    elapsed_s: float
    now_utc: float
    """The time of the last commit on the run's own clock, which is virtual in a simulation."""
    last_sample_age_s: float | None
    """In the viewer's real seconds; it keeps growing when the engine is dead."""
    fraction_done: float
    remaining_s: float | None
    finish_utc: float | None
    speed: float | None
    mission: Mission | None
    fit: dict[str, Any] | None
    fit_missing: str | None
    tasks: list[Task]
    groups: list[GroupState]
    specimens: list[SpecimenState]
    instruments: dict[str, Health]


def read_status(reader: Reader) -> Status:
    # Locks first: an engine that ends between the two looks has stored its ending by then.
    engine_lives, guard_lives = map(is_held, (reader.folder.engine_lock, reader.folder.guard_lock))
    with reader.snapshot() as run:
        header, progress, specimens = run.header(), run.progress(), run.specimens()
        fit = run.document("fit", StoredFit)
    starting = bool(guard_lives) and progress.engines == 0
    state, cause = _true_state(progress, engine_lives is not False or starting)
    if state == "interrupted" and reader.folder.backup_mark.exists():
        cause = f"this is a backup, taken on {local_time(progress.wall_utc)} from a live run"
    live = state in ("running", "paused")
    now_utc = header.started_utc + progress.elapsed_s if header.virtual else progress.wall_utc
    remaining_s = progress.remaining_s if live else None
    groups = [_group(header, progress, name, group) for name, group in progress.groups.items()]
    for group in groups:
        if state == "interrupted" and group.phase != "done":
            group.activity = "interrupted"
    return Status(
        name=header.name,
        uuid=header.uuid,
        state=state,
        cause=cause,
        verdict=progress.verdict,
        verdict_reason=progress.verdict_reason,
        simulated=header.simulated,
        safe=progress.safe,
        powered_by_hand=header.powered_by_hand,
        needs_acknowledgement=state == "tripped" and not progress.acknowledged,
        started_utc=header.started_utc,
        elapsed_s=progress.elapsed_s,
        now_utc=now_utc,
        last_sample_age_s=_sample_age(progress),
        fraction_done=sum(group.fraction_done for group in groups) / len(groups),
        remaining_s=remaining_s,
        finish_utc=None if remaining_s is None else now_utc + remaining_s,
        speed=progress.speed,
        mission=progress.mission,
        fit=fit.document if fit else None,
        fit_missing=fit.missing if fit else None,
        tasks=progress.tasks,
        groups=groups,
        specimens=[_specimen(specimen, progress) for specimen in specimens],
        instruments=progress.instruments,
    )


def status_json(status: Status) -> str:
    return msgspec.json.format(msgspec.json.encode(status)).decode()


def exit_code(status: Status) -> int:
    if status.state != "finished" or status.safe is False:
        return 3
    return 1 if status.verdict == "failed" else 0


def _true_state(progress: Progress, engine_lives: bool) -> tuple[State, str]:
    if progress.state not in ("running", "paused"):
        return progress.state, progress.cause
    if not engine_lives and not progress.engines:
        return "interrupted", "it has not been started yet"
    if not engine_lives:
        return "interrupted", "its engine is not running, and the rig may still be on"
    if (silence := time.time() - progress.wall_utc) > SILENT_AFTER_S:
        return "interrupted", f"its engine has stored nothing for {silence:.0f} s"
    return progress.state, ""


def _sample_age(progress: Progress) -> float | None:
    if progress.last_sample_s is None:
        return None
    at_commit = (progress.elapsed_s - progress.last_sample_s) / (progress.speed or float("inf"))
    return at_commit + max(time.time() - progress.wall_utc, 0.0)


def _group(header: Header, progress: Progress, name: str, group: GroupProgress) -> GroupState:
    views = [view for view in header.stresses if view.group == name]
    return GroupState(
        name=name,
        station=header.stations[name],
        phase=group.phase,
        activity=group.activity,
        step=group.step + 1,
        fraction_done=group.fraction_done,
        at_rest=group.at_rest,
        waits_for_continue=bool(group.holds.keys() & {PAUSE, PERSON}),
        stresses=[_stress(view, progress, group) for view in views if group.phase == "running"],
    )


def _stress(view: StressView, progress: Progress, group: GroupProgress) -> StressState:
    unit = parse_unit(view.shown_in, Dimension(view.dimension))
    setpoint = group.setpoints.get(view.stress)
    channel = view.channel or view.setpoint_channel
    by_hand = progress.set_by_hand.get(view.station, {})
    reading = progress.latest.get(channel) if channel else by_hand.get(view.stress)
    value = reading if isinstance(reading, float) else None
    error = None if value is None or setpoint is None else abs(value - setpoint)
    return StressState(
        stress=view.stress,
        unit=unit.symbol,
        value=None if value is None else unit.from_base(value),
        setpoint=None if setpoint is None else unit.from_base(setpoint),
        tolerance=view.tolerance / unit.scale,
        within_tolerance=None if error is None else error <= view.tolerance + 1e-6,
    )


def _specimen(specimen: Specimen, progress: Progress) -> SpecimenState:
    tally = credit(specimen, progress.groups.get(specimen.group))
    tested = specimen.status == "running" and bool(tally.seconds or tally.cycles)
    halted = tested and progress.state in ("stopped", "tripped")
    status = "survived" if halted else specimen.status
    hours = tally.seconds / HOUR
    return SpecimenState(specimen.id, specimen.group, status, tally.cycles, hours, specimen.mode)
