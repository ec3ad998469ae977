"""The chores that follow the PC's own clock."""

import time
from collections.abc import Callable
from datetime import datetime, timedelta

import trio

from rigctl.engine.ledger import Ledger
from rigctl.results.wording import duration
from rigctl.store.records import Kind

_CLOCK_STEP_S = 2.0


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
