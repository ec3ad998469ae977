"""What the engine's parts share, and how they wait for each other."""

from collections.abc import Callable
from dataclasses import dataclass, field

import trio

from rigctl.engine.bench import Bench
from rigctl.engine.clock import RunClock
from rigctl.engine.ledger import Ledger
from rigctl.engine.routing import Router
from rigctl.engine.sampler import Sampler
from rigctl.engine.verdict import Judge


class Waiters:
    """Tasks sleep until their condition holds, so a sample that changes nothing wakes nobody."""

    def __init__(self) -> None:
        self._waiting: dict[trio.Event, Callable[[], object]] = {}

    async def until(self, condition: Callable[[], object]) -> None:
        await trio.lowlevel.checkpoint()
        while not condition():
            event = trio.Event()
            self._waiting[event] = condition
            try:
                await event.wait()
            finally:
                del self._waiting[event]

    def check(self) -> None:
        for event, condition in self._waiting.items():
            if condition():
                event.set()


@dataclass(frozen=True)
class Context:
    ledger: Ledger
    clock: RunClock
    bench: Bench
    sampler: Sampler
    router: Router
    judge: Judge
    trip: Callable[[str], None]
    changed: Callable[[], None]
    """To be called after a change that another part may be waiting for."""
    waiters: Waiters = field(default_factory=Waiters)
