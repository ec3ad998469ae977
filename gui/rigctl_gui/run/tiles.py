"""The morning's questions, each answered in large type."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from rigctl.results import summary
from rigctl.results.status import Status
from rigctl.results.wording import amount, duration, life_shown, local_time, percentage
from rigctl_drivers.units import DAY
from rigctl_gui.look.theme import Tone
from rigctl_gui.look.widgets import (
    GAP,
    Line,
    Meter,
    column,
    label,
    row,
    sentence,
    set_tone,
    stretched,
    tooltip,
)
from rigctl_gui.run.feed import Snapshot
from rigctl_gui.run.states import counted, groups_to_continue, open_tasks

_VERDICTS: dict[str | None, Tone] = {"passed": "good", "failed": "bad"}


@dataclass(frozen=True)
class Answer:
    heading: str
    figure: str
    detail: str
    fraction: float | None = None
    tone: Tone | None = None


class Tile(QFrame):
    def __init__(self, answer: Callable[[Snapshot], Answer]) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._answer = answer
        self._heading, self.figure = Line(role="heading"), Line(role="figure")
        self._meter, self.detail = Meter(), label(role="muted", wrap=True)
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.beside = stretched(row(self.figure), 1)
        layout = column(self._heading, self.beside, self._meter, self.detail, gap=5)
        layout.setContentsMargins(GAP, GAP, GAP, 4)
        self.setLayout(stretched(layout, 0, 0, 0, 1))
        self.setFixedHeight(128)

    def show_run(self, run: Snapshot) -> None:
        answer = self._answer(run)
        self._heading.setText(answer.heading)
        self.figure.setText(answer.figure)
        self.detail.setText(answer.detail)
        self.detail.setToolTip(tooltip(answer.detail))
        self._meter.setVisible(answer.fraction is not None)
        self._meter.set(answer.fraction or 0.0, answer.tone or "info")
        set_tone(self.figure, answer.tone)


def progress(run: Snapshot) -> Answer:
    status, mission = run.status, run.status.mission
    if mission:
        fraction = min(mission.done / mission.required, 1.0) if mission.required else 1.0
        detail = summary.mission_progress(mission)
        return Answer("Mission", f"{int(fraction * 100)} %", detail, fraction)
    done = sum(group.phase == "done" for group in status.groups)
    groups = counted(len(status.groups), "group")
    detail = f"{duration(status.elapsed_s)} elapsed; {done} of {groups} done"
    return Answer("Progress", f"{int(status.fraction_done * 100)} %", detail, status.fraction_done)


def finish(run: Snapshot) -> Answer:
    status = run.status
    started = f"Started {local_time(status.started_utc)}"
    if status.finish_utc is not None and status.remaining_s is not None:
        detail = f"In about {duration(status.remaining_s)}. {started}."
        if run.header.virtual:
            pace = f"{amount(status.speed)} times real time" if status.speed else "full speed"
            detail = f"In about {duration(status.remaining_s)} on the simulator's clock, at {pace}."
        return Answer("Finishes", _day_and_time(status.finish_utc, status), detail)
    if status.state == "finished":
        detail = f"{started}; it took {duration(status.elapsed_s)}."
        return Answer("Finished", _day_and_time(run.utc(status.elapsed_s), status), detail)
    return Answer("Finishes", "Not known", f"That depends on when it runs. {started}.")


def _day_and_time(utc: float, status: Status) -> str:
    """Short enough for large type, unless the year is in doubt."""
    if abs(utc - status.now_utc) > 300 * DAY:
        return local_time(utc)
    return datetime.fromtimestamp(utc).strftime("%a %d %b %H:%M")


def life(run: Snapshot) -> Answer:
    """Are we passing?"""
    status = run.status
    tone = _VERDICTS.get(status.verdict)
    verdict = summary.verdict_line(status)
    if mission := status.mission:
        bx, _, target = mission.target.partition(" life ")
        shown = life_shown(mission.demonstrated, mission.unit, mission.demonstrated_years)
        so_far = (
            f"{counted(mission.failures, 'failure')} so far, {mission.allowed_failures} allowed."
        )
        heading = f"{bx} life shown at {percentage(mission.confidence)} confidence"
        fraction = mission.demonstrated / mission.target_life
        return Answer(
            heading,
            f"{_without_unit_of(target, shown)} of {target}",
            verdict or so_far,
            fraction,
            tone,
        )
    answer = estimate(status)
    aim = verdict or (f"Target: {run.target}." if run.target else "")
    warnings = len((status.fit or {}).get("warnings", []))
    caution = f"See {counted(warnings, 'warning')} under Analysis." if warnings else ""
    detail = " ".join(filter(None, [aim, answer.detail, caution]))
    return Answer(answer.heading, answer.figure, detail, tone=tone)


def _without_unit_of(target: str, shown: str) -> str:
    return shown.removesuffix(f" {target.rpartition(' ')[2]}")


def estimate(status: Status) -> Answer:
    """The latest fit's main result."""
    if (fit := status.fit) is None:
        return Answer(
            "Result", "No fit yet", status.fit_missing or "It comes with the first results."
        )
    if "terms" in fit:
        explained = "" if fit["r2"] is None else f"R² {fit['r2']:.3f}"
        return Answer("Experiment", explained, f"{sentence(summary.fit_line(status) or '')}.")
    if not fit.get("life"):
        return Answer("Result", "No life in use", "The test gives no use conditions.")
    bx, bounded = next(iter(fit["life"].items()))
    years, unit = (fit.get("years_of_use") or {}).get(bx, {}), fit["time_unit"]
    middle, lower, upper = (
        None if bounded[key] is None else life_shown(bounded[key], unit, years.get(key))
        for key in ("estimate", "lower", "upper")
    )
    heading, confidence = f"{bx} life in use", percentage(fit["confidence"])
    if middle is None:
        figure = f"At least {lower}" if lower else "Not known yet"
        return Answer(heading, figure, f"A lower bound at {confidence} confidence.")
    bounds = f"{confidence} bounds: {lower or 'unbounded'} to {upper or 'unbounded'}."
    if lower and upper is None:  # such an estimate can be absurdly long
        return Answer(heading, f"At least {lower}", bounds)
    return Answer(heading, middle, bounds)


def to_do(run: Snapshot) -> Answer:
    status = run.status
    if status.safe is False:
        return Answer("To do", "Switch off by hand", "The safe state is not confirmed.", tone="bad")
    if status.needs_acknowledgement:
        return Answer("To do", "Check the rig", sentence(status.cause), tone="bad")
    if status.state == "interrupted":
        return Answer("To do", "Resume or stop", "Nothing is watching the rig.", tone="bad")
    if status.safe and status.powered_by_hand:
        still_on = f"Only a person can switch off {', '.join(status.powered_by_hand)}."
        return Answer("To do", "Switch off by hand", still_on, tone="warn")
    if tasks := open_tasks(status):
        return Answer("To do", counted(len(tasks), "task"), tasks[0].text, tone="warn")
    if groups_to_continue(status):
        return Answer("To do", "Continue", "When the station is clear.", tone="warn")
    advice = {"finished": "Write the report when you like.", "stopped": "You can resume the test."}
    return Answer("To do", "Nothing", advice.get(status.state, "Tasks appear here when due."))
