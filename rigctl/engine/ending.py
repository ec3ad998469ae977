"""How a run ends: the safe state, read back, and tried again for as long as it is not."""

from dataclasses import dataclass
from typing import Literal

import trio

from rigctl.engine.bench import Bench
from rigctl.engine.ledger import Ledger
from rigctl.engine.safe_state import drives_anything, make_safe
from rigctl.results.wording import except_by_hand
from rigctl.store.records import Kind

_LONGEST_RETRY = 60.0
_REMINDER = 1800.0


@dataclass(frozen=True)
class Ending:
    state: Literal["finished", "stopped", "tripped", "interrupted"]
    cause: str


def record_ending(ledger: Ledger, ending: Ending) -> None:
    progress = ledger.progress
    if (progress.state, progress.cause) == (ending.state, ending.cause):
        return
    progress.state, progress.cause, progress.acknowledged = ending.state, ending.cause, False
    for group in progress.groups.values():
        if group.phase != "done":
            group.activity = ending.state
    kind = Kind.WARNING if ending.state == "interrupted" else Kind(ending.state)
    verdict = f". Verdict: {progress.verdict}" if progress.verdict else ""
    ledger.log(kind, f"{ending.state.capitalize()}: {ending.cause}{verdict}", alert=True)


async def secure_rig(ledger: Ledger, bench: Bench, impatience: trio.Event) -> None:
    """Tries at least once; then until `impatience` is set, or the rig file's limit."""
    errors = await make_safe(bench.devices.values())
    for name in [name for name in errors if not drives_anything(bench.devices[name].driver)]:
        ledger.log(
            Kind.WARNING, f"{name}, which drives nothing, did not answer: {errors.pop(name)}"
        )
    began, reported = trio.current_time(), -_REMINDER
    while errors:
        ledger.progress.safe, waited = False, trio.current_time() - began
        if waited - reported >= _REMINDER:
            reported = waited
            for name, error in errors.items():
                message = (
                    f"{name} is NOT known to be safe; switch it off by hand ({error}). "
                    "rigctl keeps trying; Ctrl-C gives up"
                )
                ledger.log(Kind.NOT_SAFE, message, alert=True)
        with trio.move_on_after(min(max(waited / 2, 1.0), _LONGEST_RETRY)):
            await impatience.wait()
        if impatience.is_set() or waited > ledger.setup.rig.file.recovery.retry_safe_state_for:
            return
        errors = await make_safe(bench.devices[name] for name in errors)
    was_doubted, ledger.progress.safe = ledger.progress.safe is False, True
    for group in ledger.progress.groups.values():
        group.at_rest = True
    by_hand = except_by_hand(ledger.header.powered_by_hand)
    message = f"Every output is in its safe state, read back{by_hand}"
    ledger.log(Kind.SAFE, message, alert=was_doubted or bool(by_hand))
