"""What a run stores besides samples. Field names are part of the run format."""

from enum import StrEnum
from typing import Any, Literal

from msgspec import Struct, field

State = Literal["running", "paused", "finished", "stopped", "tripped", "interrupted"]
Verdict = Literal["passed", "failed"]
SpecimenStatus = Literal["running", "failed", "survived", "withdrawn", "measured"]

EXCLUDED = "excluded"
HELD, REACHING = "held", "reaching"
"""The words that begin a group's activity while it is so."""
IMPLAUSIBLE = " looks implausible"
"""Follows the value, in the refusal of a reading that a person may confirm."""
PAUSE, PERSON = "pause", "person"
"""The holds that only a person's `continue` ends."""


class Kind(StrEnum):
    """The kinds of event."""

    STARTED = "started"
    RESUMED = "resumed"
    OUTAGE = "outage"
    FINISHED = "finished"
    STOPPED = "stopped"
    TRIPPED = "tripped"
    ACKNOWLEDGED = "acknowledged"
    PAUSED = "paused"
    CONTINUED = "continued"
    STEP = "step"
    REPEAT = "repeat"
    STABLE = "stable"
    EXCURSION = "excursion"
    HOLD = "hold"
    AT_REST = "at_rest"
    INTERLOCK = "interlock"
    OUTSIDE_CHANGE = "outside_change"
    INSTRUMENT = "instrument"
    INSTRUMENT_LOST = "instrument_lost"
    INSTRUMENT_BACK = "instrument_back"
    SAFE = "safe"
    NOT_SAFE = "not_safe"
    TASK = "task"
    TASK_DONE = "task_done"
    INSPECTION = "inspection"
    MEASUREMENT = "measurement"
    FAILURE = "failure"
    WITHDRAWAL = "withdrawal"
    CORRECTION = "correction"
    VERDICT = "verdict"
    NOTE = "note"
    REFUSED = "refused"
    CLOCK = "clock"
    SUMMARY = "summary"
    WARNING = "warning"


class StressView(Struct, frozen=True):
    """Where one of a group's stresses is recorded, and how to show it."""

    group: str
    station: str
    stress: str
    dimension: str
    shown_in: str
    tolerance: float
    channel: str | None
    """None for a stress that nothing measures."""
    setpoint_channel: str | None


class Header(Struct, frozen=True):
    """What never changes about a run."""

    uuid: str
    name: str
    started_utc: float
    simulated: bool
    virtual: bool
    """Whether the simulator runs inside the engine, on virtual time."""
    seed: int
    versions: dict[str, str]
    stations: dict[str, str]
    """By group."""
    stresses: list[StressView]
    powered_by_hand: list[str] = field(default_factory=list)
    engine_silent_for: float = 30.0
    """From the rig file, so that the guard need not load that."""


class Event(Struct, frozen=True):
    id: int
    elapsed_s: float
    utc: float
    kind: str
    message: str
    group_name: str | None = None
    specimen: str | None = None
    author: str | None = None
    command: str | None = None
    """The id of the operator's command that this answers."""
    alert: bool = False


class Tally(Struct):
    seconds: float = 0.0
    cycles: int = 0
    equivalent: float = 0.0
    """The use that this stands for, in cycles or seconds. Kept only for a mission."""


class Segment(Struct):
    """A stretch of a group's measured stress history."""

    group_name: str
    number: int
    start_s: float
    stresses: dict[str, float] | None
    """Means in base units; None for a gap in the record."""
    astray: list[str] = field(default_factory=list)
    """The stresses that were not within tolerance of the step's."""
    seconds: float = 0.0
    cycles: int = 0
    missed: dict[str, int] = field(default_factory=dict)
    """By specimen: how many of the cycles were not confirmed for it."""


class Specimen(Struct):
    id: str
    group: str
    position: int
    status: SpecimenStatus = "running"
    missed: Tally = field(default_factory=Tally)
    """The part of its group's credit that it did not earn."""
    final: Tally | None = None
    """Its credit, once it has left the test."""
    left_at: int | None = None
    """How many of its group's segments it went through, once it has left the test."""
    left_s: float | None = None
    good_at: int = 0
    """Likewise, when it was last seen working at an inspection."""
    verified: float = 0.0
    """The use that its credit stood for at that inspection."""
    mode: str | None = None
    found_by: Literal["rule", "inspection", "person"] | None = None
    acquitted: bool = False
    """Whether a person has ruled that its failure was none."""
    stated_age: float | None = None
    """The age at failure as a person gave it, in cycles or seconds."""
    in_doubt: dict[str, str] = field(default_factory=dict)
    """By measurement: the failure mode that its last reading pointed to."""
    first: dict[str, float] = field(default_factory=dict)
    """Its first reading of each measurement, for relative thresholds."""


class Measurement(Struct, frozen=True):
    """One reading of one specimen at an inspection. A correction is a later one."""

    id: int
    elapsed_s: float
    utc: float
    specimen: str
    name: str
    value: float | None
    unit: str
    quality: str
    segments: int
    """How many of its group's segments the specimen had gone through."""
    equivalent: float
    """The use that the specimen's credit stood for."""
    replaces: int | None = None


class Task(Struct, kw_only=True):
    """Something that a person must do."""

    id: int = 0
    kind: Literal["mount", "set", "pull", "measure", "inspect"]
    group: str
    text: str
    blocks: bool
    """Whether the group waits for it, with its station at rest."""
    due_s: float = 0.0
    announced: bool = False
    specimens: list[str] = field(default_factory=list)
    """Those still to be measured; or those to mount or look at."""
    meter: str | None = None
    """The channel that can take the readings; without one they are typed."""
    unit: str | None = None
    settings: dict[str, float] = field(default_factory=dict)


class GroupProgress(Struct):
    phase: Literal["queued", "running", "closing", "done"] = "queued"
    activity: str = "waiting for its station"
    mounted: bool = False
    at_rest: bool = True
    """Whether motion and voltage were read back as off."""
    holds: dict[str, str] = field(default_factory=dict)
    """What keeps it from going on: a key, and a sentence for people."""
    passes: int = 0
    step: int = 0
    step_began: bool = False
    step_done: Tally = field(default_factory=Tally)
    setpoints: dict[str, float] = field(default_factory=dict)
    inspections: int = 0
    inspected_age: float = -1.0
    measured: list[str] = field(default_factory=list)
    """The specimens that the inspection under way is done with."""
    credited: Tally = field(default_factory=Tally)
    cycles_run: int = 0
    """By the actuators, credited or not."""
    segments: int = 0
    """How many segments are closed."""
    open_segment: Segment | None = None
    dwell_means: dict[int, float] = field(default_factory=dict)
    """By step: the mean temperature reached in this pass."""
    fraction_done: float = 0.0


class Mission(Struct):
    target: str
    unit: Literal["cycles", "hours"]
    planned: float
    """Per specimen, as planned before the start."""
    required: float
    """What the running specimens must reach, as things stand."""
    done: float
    confidence: float
    demonstrated: float
    """The BX life in use shown so far, in `unit`, at `confidence`."""
    demonstrated_years: float | None
    target_life: float
    target_years: float | None
    confidence_reached: float
    """The confidence at which the target life has been shown so far."""
    acceleration_factor: float
    failures: int
    allowed_failures: int


class Health(Struct):
    model: str
    identity: str | None = None
    calibration_due: str | None = None
    lost: str | None = None
    """The last error, while the instrument does not answer."""


class Progress(Struct):
    """All that a new engine needs, with the specimens, to carry on."""

    groups: dict[str, GroupProgress]
    instruments: dict[str, Health]
    state: State = "running"
    cause: str = ""
    """Why the run is in this state, unless it is running."""
    safe: bool | None = None
    """Whether the safe state was read back when the run last ended."""
    acknowledged: bool = False
    end_cause: str = ""
    """Why the test is over, while an inspection is still being completed."""
    elapsed_s: float = 0.0
    wall_utc: float = 0.0
    """The PC's clock at the last commit."""
    last_sample_s: float | None = None
    last_sample_utc: float | None = None
    remaining_s: float | None = None
    speed: float | None = 1.0
    """Virtual seconds per second; None is as fast as possible."""
    verdict: Verdict | None = None
    verdict_reason: str = ""
    passed_s: float | None = None
    mission: Mission | None = None
    tasks: list[Task] = field(default_factory=list)
    tasks_made: int = 0
    events_made: int = 0
    engines: int = 0
    """How many have worked on the run."""
    set_by_hand: dict[str, dict[str, float]] = field(default_factory=dict)
    latest: dict[str, float | str] = field(default_factory=dict)
    """By periodic channel: the last value, or why there is none."""
    alerts_sent: dict[str, int] = field(default_factory=dict)
    """By destination: the id of the last event delivered."""


class FitPoint(Struct, frozen=True):
    """The BX life in use as one live fit saw it, in cycles or hours."""

    elapsed_s: float
    estimate: float | None
    lower: float | None
    upper: float | None


class StoredFit(Struct, frozen=True):
    """The latest live fit."""

    elapsed_s: float
    document: dict[str, Any] | None
    """As `rigctl fit --json` prints it."""
    missing: str | None = None
    """Why there is no fit yet, and what would help."""
    life: FitPoint | None = None


class Channel(Struct, frozen=True):
    name: str
    dimension: str
    unit: str
    """Of the stored values: the dimension's base unit."""
    shown_in: str
    """The unit that the test's author wrote."""
    stream: int
    slot: int
    period_s: float
    group_name: str | None = None
    """Set for per-cycle channels."""
    specimen: str | None = None


def credit(specimen: Specimen, group: GroupProgress | None) -> Tally:
    """What counts toward a target for this specimen."""
    if specimen.final is not None or group is None:
        return specimen.final or Tally()
    return Tally(
        group.credited.seconds,
        max(group.credited.cycles - specimen.missed.cycles, 0),
        max(group.credited.equivalent - specimen.missed.equivalent, 0.0),
    )


def standing(measurements: list[Measurement]) -> list[Measurement]:
    """The readings in the order taken, each in its latest version."""
    versions: list[Measurement] = []
    places: dict[int | None, int] = {}
    for measurement in measurements:
        place = places[measurement.id] = places.get(measurement.replaces, len(versions))
        versions[place : place + 1] = [measurement]
    return versions
