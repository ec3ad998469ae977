"""Delivers the run's alerts. The event log is the queue; each destination has its place in it."""

import os
from collections import deque

import trio

from rigctl.engine.ledger import Ledger
from rigctl.notify import fetch_heartbeat, send_message
from rigctl.results.wording import local_time
from rigctl.store.records import Event, Kind
from rigctl_drivers.units import HOUR

_NEVER_WAIT = {Kind.TRIPPED, Kind.NOT_SAFE, Kind.STOPPED, Kind.FINISHED}
_LONGEST_RETRY = 300.0
_MOST_LINES = 50


class Messenger:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._sent = ledger, ledger.progress.alerts_sent
        self._settings = ledger.setup.rig.file.alerts
        self._urls = {name: os.environ.get(name) for name in self._settings.send_to}

    @property
    def has_backlog(self) -> bool:
        return any(self._waiting(name) for name, url in self._urls.items() if url)

    async def run(self) -> None:
        async with trio.open_nursery() as nursery:
            for name, url in self._urls.items():
                if url:
                    nursery.start_soon(self._deliver, name, url)
                else:
                    self._ledger.log(Kind.WARNING, f"{name} is not set, so it gets no alerts")

    async def beat(self) -> None:
        """Cancelled when the run ends, so that the silence raises the other side's alarm."""
        if not (url := os.environ.get(self._settings.heartbeat or "")):
            return
        while True:
            await trio.to_thread.run_sync(fetch_heartbeat, url, abandon_on_cancel=True)
            await trio.sleep(self._settings.heartbeat_every)

    async def _deliver(self, name: str, url: str) -> None:
        recent: deque[float] = deque(maxlen=self._settings.at_most_per_hour)
        pause = 1.0
        while True:
            await trio.sleep(pause)
            events = self._waiting(name)
            limited = len(recent) == recent.maxlen and trio.current_time() - recent[0] < HOUR
            if not events or (limited and _NEVER_WAIT.isdisjoint(event.kind for event in events)):
                continue
            title, body = self._compose(events)
            if await trio.to_thread.run_sync(
                send_message, url, title, body, abandon_on_cancel=True
            ):
                recent.append(trio.current_time())
                self._sent[name], pause = events[-1].id, 1.0
                delivered = min(
                    self._sent.get(each, 0) for each, set_to in self._urls.items() if set_to
                )
                self._ledger.alerts = [
                    event for event in self._ledger.alerts if event.id > delivered
                ]
                continue
            if pause == 1.0:
                self._ledger.log(Kind.WARNING, f"An alert to {name} failed; it will be tried again")
            pause = min(pause * 2, _LONGEST_RETRY)

    def _waiting(self, name: str) -> list[Event]:
        return [event for event in self._ledger.alerts if event.id > self._sent.get(name, 0)]

    def _compose(self, events: list[Event]) -> tuple[str, str]:
        header = self._ledger.header
        gravest = next((event for event in events if event.kind in _NEVER_WAIT), events[-1])
        mark = "SIMULATED " if header.simulated else ""
        title = f"{mark}{header.name}: {gravest.kind.replace('_', ' ')}"
        shown = events[-_MOST_LINES:]
        shown = shown if gravest in shown else [gravest, *shown]
        lines = [f"{local_time(event.utc)}  {event.message}" for event in shown]
        if len(events) > len(shown):
            lines.append(f"and {len(events) - len(shown)} more in the run's log")
        return title, "\n".join(lines)
