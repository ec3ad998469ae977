"""A run's status in sentences, the same in the terminal and in the window."""

from collections import Counter

from rigctl.results.status import GroupState, Status, StressState
from rigctl.results.wording import (
    amount,
    duration,
    except_by_hand,
    life_shown,
    local_time,
    percentage,
)
from rigctl.store.records import Event, Kind, Mission

_ROUTINE = {
    Kind.REFUSED,
    Kind.INSTRUMENT,
    Kind.MEASUREMENT,
    Kind.TASK_DONE,
    Kind.STABLE,
    Kind.AT_REST,
    Kind.REPEAT,
}


def is_news(event: Event) -> bool:
    """Whether somebody who comes in in the morning wants to hear of it."""
    return event.kind not in _ROUTINE


def headline(status: Status) -> str:
    words = status.state.capitalize() + (f": {status.cause}" if status.cause else "")
    return f"SIMULATED. {words}" if status.simulated else words


def verdict_line(status: Status) -> str | None:
    return status.verdict and f"{status.verdict.upper()}: {status.verdict_reason}"


def time_line(status: Status) -> str:
    parts = [f"{duration(status.elapsed_s)} elapsed"]
    if status.remaining_s is not None and status.finish_utc is not None:
        parts.append(
            f"about {duration(status.remaining_s)} to go, until {local_time(status.finish_utc)}"
        )
    if (
        status.state in ("running", "paused", "interrupted")
        and status.last_sample_age_s is not None
    ):
        parts.append(f"last sample {duration(status.last_sample_age_s)} ago")
    return "; ".join(parts)


def mission_progress(mission: Mission) -> str:
    line = f"{amount(mission.done)} of {amount(mission.required)} {mission.unit}"
    if mission.required > mission.done:
        line += f", {amount(mission.required - mission.done)} to go"
    if mission.required > mission.planned * 1.001:
        line += f" ({amount(mission.planned)} were planned; the rest must make up the difference)"
    return line


def demonstrated_line(mission: Mission) -> str:
    shown = life_shown(mission.demonstrated, mission.unit, mission.demonstrated_years)
    bx, _, target = mission.target.partition(" life ")
    confidence = percentage(mission.confidence)
    return f"{bx} life of {shown} shown at {confidence} confidence; target {target}"


def stress_line(stress: StressState) -> str:
    value = "unknown" if stress.value is None else f"{stress.value:.4g} {stress.unit}"
    if stress.within_tolerance is False or (stress.value is None and stress.setpoint is not None):
        return f"{stress.stress} {value} (should be {stress.setpoint:.4g} {stress.unit})"
    return f"{stress.stress} {value}"


def group_line(group: GroupState) -> str:
    stresses = ", ".join(map(stress_line, group.stresses))
    when = "last read: " if group.activity in ("interrupted", "stopped", "tripped") else ""
    return f"{group.activity}; {when}{stresses}" if stresses else group.activity


def specimens_line(status: Status) -> str:
    counts = Counter(specimen.status for specimen in status.specimens)
    return ", ".join(f"{count} {state}" for state, count in counts.items())


def fit_line(status: Status) -> str | None:
    if status.fit is None:
        return status.fit_missing
    if "terms" in status.fit:
        strong = [
            n for n, t in status.fit["terms"].items() if n != "constant" and (t["p"] or 1) < 0.05
        ]
        return f"significant at p < 0.05: {', '.join(strong) or 'nothing yet'}"
    lines, where = [], "in use" if status.fit["use"] else "as tested"
    for name, life in status.fit.get("life", {}).items():
        if life["estimate"] is None and life["lower"] is not None:
            bound = f"at least {amount(life['lower'])} {status.fit['time_unit']}"
            lines.append(f"{name} life {where} {bound}, at {percentage(status.fit['confidence'])}")
            continue
        estimate, lower, upper = (
            "unbounded" if life[key] is None else amount(life[key])
            for key in ("estimate", "lower", "upper")
        )
        bounds = f"{percentage(status.fit['confidence'])} bounds {lower} to {upper}"
        lines.append(f"{name} life {where} {estimate} {status.fit['time_unit']} ({bounds})")
    return "; ".join(lines) or None


def safety_line(status: Status) -> str | None:
    if status.safe is None:
        return None
    if status.safe:
        return (
            f"every output is in its safe state, read back{except_by_hand(status.powered_by_hand)}"
        )
    return "NOT KNOWN TO BE SAFE: an instrument did not answer. Switch the rig off by hand"
