"""Keeps the parts of the progress that are there for people: state, mission, finish time."""

from rigctl.config.timeline import plan_timeline
from rigctl.engine.context import Context
from rigctl.engine.group import GroupRunner
from rigctl.store.records import PAUSE


class Outlook:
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
            overhead = plan.overhead_after(done) if left else 0.0
            station = ledger.groups[name].station
            queues[station] = queues.get(station, 0.0) + left + overhead
        if progress.state in ("running", "paused"):
            progress.remaining_s = max(queues.values())
            groups = [group for group in progress.groups.values() if group.phase != "done"]
            paused = groups and all(PAUSE in group.holds and group.at_rest for group in groups)
            progress.state = "paused" if paused else "running"
        else:
            progress.remaining_s = None
