"""Connects one specimen at a time to a meter, and knows which switches may be closed."""

from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress

import trio

from rigctl.config.rig import Rig
from rigctl.config.values import Ref
from rigctl.engine.bench import Bench
from rigctl_drivers.driver import InstrumentError


class Router:
    def __init__(self, bench: Bench, rig: Rig) -> None:
        self._bench = bench
        self._turn = trio.Lock()
        # An engine that was killed may have left any route closed.
        self._maybe_closed = {
            position.route.instrument
            for station in rig.file.stations.values()
            for position in station.positions
            if position.route
        }

    async def isolate(self, switches: Iterable[str]) -> None:
        """Make sure that no specimen is on the meter through these, before voltage goes on."""
        if doubtful := self._maybe_closed.intersection(switches):
            async with self._turn:
                await self._open(doubtful)

    @asynccontextmanager
    async def connecting(self, route: Ref) -> AsyncIterator[None]:
        async with self._turn:
            await self._open(self._maybe_closed)
            self._maybe_closed.add(route.instrument)
            try:
                await self._bench.devices[route.instrument].call(lambda s: s.select(route.name))
                yield
            finally:
                # If this fails, the switch stays in doubt and is opened before it matters.
                if not self._bench.closing:
                    with trio.CancelScope(shield=True), suppress(InstrumentError):
                        await self._open([route.instrument], urgent=True)

    async def _open(self, switches: Iterable[str], *, urgent: bool = False) -> None:
        for name in sorted(switches):
            await self._bench.devices[name].call(lambda switch: switch.select(None), urgent=urgent)
            self._maybe_closed.discard(name)
