"""The stress that the specimens really had, and all that disturbed it."""

import math
from collections.abc import Iterator, Sequence

from rigctl.config.groups import Group
from rigctl.report.blocks import Block, Paragraph, Plot, Section, Table, when
from rigctl.report.courses import course
from rigctl.report.dossier import Dossier
from rigctl.results.wording import duration
from rigctl.store.records import Event, Kind, Segment, StressView
from rigctl_drivers.units import HOUR, Dimension, Unit, base_unit, parse_unit

_DISTURBANCES = {
    Kind.EXCURSION: "Excursion",
    Kind.OUTAGE: "Outage",
    Kind.INSTRUMENT_LOST: "Instrument",
    Kind.INSTRUMENT_BACK: "Instrument",
    Kind.INTERLOCK: "Interlock",
    Kind.OUTSIDE_CHANGE: "Outside change",
    Kind.PAUSED: "Pause",
    Kind.STOPPED: "Stop",
    Kind.TRIPPED: "Trip",
    Kind.RESUMED: "Resumed",
    Kind.NOT_SAFE: "Not safe",
    Kind.CLOCK: "Clock",
}
_MOST_EVENTS = 100
_MOST_PASSES, _CLOSE_UP_PASSES = 20, 5


def stress_section(run: Dossier) -> Section:
    blocks: list[Block] = [_levels(run), _account(run), *_plots(run), _disturbances(run)]
    return Section("Stress as achieved", blocks)


def _segments(run: Dossier, group: Group) -> list[Segment]:
    return [segment for segment in run.segments if segment.group_name == group.name]


def _levels(run: Dossier) -> Table:
    rows_of = _swings if run.test.ages_by == "passes" else _held_levels
    rows = [row for group in run.test.groups for row in rows_of(run, group)]
    return Table("", ["Group", "Stress", "Planned", "Mean achieved", "Held for"], rows, "wwrrr")


def _held_levels(run: Dossier, group: Group) -> Iterator[list[str]]:
    views = {view.stress: view for view in run.header.stresses if view.group == group.name}
    steady = [s for s in _segments(run, group) if s.stresses is not None and not s.astray]
    settings = [
        dict(each) for each in dict.fromkeys(tuple(s.setpoints.items()) for s in group.steps)
    ]
    held_at: list[list[Segment]] = [[] for _ in settings]
    for segment in steady:
        offsets = [_offset(segment, setpoints, views) for setpoints in settings]
        if min(offsets) <= 1:
            held_at[offsets.index(min(offsets))].append(segment)
    for setpoints, held in zip(settings, held_at, strict=True):
        seconds, cycles = sum(s.seconds for s in held), sum(s.cycles for s in held)
        length = f"{cycles:,} cycles" if run.test.cycle else _hours(seconds)
        for stress, setpoint in setpoints.items():
            view, planned, achieved = (
                views[stress],
                _unit(run, stress).show(setpoint),
                "not reached",
            )
            if view.channel:
                unit = _unit(run, stress)
                planned += f" ± {view.tolerance / unit.scale:.4g} {unit.symbol}"
            if seconds and view.channel:
                total = sum(s.stresses[stress] * s.seconds for s in held if s.stresses)
                achieved = _measured(run, stress, total / seconds)
            elif seconds:
                achieved = "as set, not measured"
            yield [group.name, stress, planned, achieved, length if seconds else ""]


def _offset(segment: Segment, setpoints: dict[str, float], views: dict[str, StressView]) -> float:
    """The largest distance from a setpoint, in tolerances."""
    levels = segment.stresses or {}
    return max(
        (
            abs(levels.get(stress, math.inf) - setpoint) / (views[stress].tolerance + 1e-6)
            for stress, setpoint in setpoints.items()
        ),
        default=0.0,
    )


def _swings(run: Dossier, group: Group) -> Iterator[list[str]]:
    """In thermal cycling, what counts is each pass's hottest dwell and its swing."""
    passes = [segment for segment in _segments(run, group) if segment.stresses]
    cycles = sum(segment.cycles for segment in passes)
    for stress, planned in group.peaks.items():
        total = sum(s.stresses[stress] * s.cycles for s in passes if s.stresses)
        achieved = _measured(run, stress, total / cycles) if cycles else "not reached"
        if cycles and stress not in ("temperature", "swing"):
            achieved = "not averaged"
        name = stress if stress == "swing" else f"highest {stress}"
        yield [group.name, name, _unit(run, stress).show(planned), achieved, f"{cycles:,} cycles"]


def _unit(run: Dossier, stress: str) -> Unit:
    if stress == "swing":
        return base_unit(Dimension.TEMPERATURE_DIFFERENCE)
    view = next(view for view in run.header.stresses if view.stress == stress)
    return parse_unit(view.shown_in, Dimension(view.dimension))


def _measured(run: Dossier, stress: str, value: float) -> str:
    unit = _unit(run, stress)
    return f"{unit.from_base(value):#.5g} {unit.symbol}"


def _hours(seconds: float) -> str:
    return f"{seconds / HOUR:,.1f} h" if seconds >= HOUR else duration(seconds)


def _account(run: Dossier) -> Table:
    rows, by_passes = [], run.test.ages_by == "passes"
    for group in run.test.groups:
        progress, segments = run.progress.groups[group.name], _segments(run, group)
        credited = _hours(progress.credited.seconds)
        if run.test.ages_by != "time":
            credited = f"{progress.credited.cycles:,} cycles"
        astray = sum(s.seconds for s in segments if s.stresses is not None and s.astray)
        unknown = sum(s.seconds for s in segments if s.stresses is None)
        excursions = sum(
            e.kind == Kind.EXCURSION and e.group_name == group.name for e in run.events
        )
        times = [duration(seconds) if seconds else "none" for seconds in (astray, unknown)]
        rows.append([group.name, credited, str(excursions), *times[by_passes:]])
    times = ["Outside tolerance", "Stress not known"]
    header = ["Group", "Credited", "Excursions", *times[by_passes:]]
    note = "Only exposure that was confirmed within tolerance is credited toward a target."
    note += "" if by_passes else " Time outside tolerance includes warming up and resting."
    return Table("Exposure", header, rows, "w" + "r" * (len(header) - 1), note)


def _plots(run: Dossier) -> Iterator[Plot]:
    for stress in dict.fromkeys(view.stress for view in run.header.stresses):
        channels = {
            view.station: run.channels[view.channel]
            for view in run.header.stresses
            if view.stress == stress and view.channel in run.channels and view.channel
        }
        title = f"{stress.capitalize()} as measured"
        passes = max(group.passes for group in run.progress.groups.values())
        if channels and passes > _MOST_PASSES:
            until_s = run.status.elapsed_s * _CLOSE_UP_PASSES / passes
            yield from course(run, f"{title}: the first passes", stress, channels, until_s=until_s)
            for station, channel in channels.items():  # together, one would hide the others
                yield from course(run, f"{title} on station {station}", stress, {station: channel})
        elif channels:
            yield from course(run, title, stress, channels)


def _disturbances(run: Dossier) -> Table | Paragraph:
    found = [(n, event) for n, event in enumerate(run.events) if event.kind in _DISTURBANCES]
    if not found:
        return Paragraph("No excursion, outage, interlock or lost instrument was recorded.")
    rows = [
        [when(event.utc), _DISTURBANCES[Kind(event.kind)], event.message + _end(run.events, place)]
        for place, event in found[:_MOST_EVENTS]
    ]
    more = len(found) - len(rows)
    note = f"There are {more:,} more; an export of the run lists them all." if more else ""
    return Table(
        "Excursions, outages and interruptions", ["When", "Kind", "What"], rows, "wwl", note
    )


def _end(events: Sequence[Event], place: int) -> str:
    """For an excursion: how long it was until its group counted again."""
    if (start := events[place]).kind != Kind.EXCURSION:
        return ""
    for event in events[place:]:
        if event.kind == Kind.STABLE and event.group_name == start.group_name:
            return f" for {duration(event.elapsed_s - start.elapsed_s)}"
    return " from then on"
