"""Watches the rig file's safety conditions, on every reading of their channels."""

import trio

from rigctl.config.rig import Interlock
from rigctl.engine.channels import sample_period
from rigctl.engine.context import Context
from rigctl.store.records import PERSON, Kind
from rigctl_drivers.driver import Flaw, Reading

_GRACE_SAMPLES = 5


class InterlockWatch:
    def __init__(self, context: Context, interlock: Interlock) -> None:
        self._context, self._ledger, self._interlock = context, context.ledger, interlock
        setup = context.ledger.setup
        period = sample_period(setup, interlock.channel.instrument)
        self._grace = period + (interlock.grace or (_GRACE_SAMPLES - 1) * period)
        self._key = f"interlock: {interlock.name}"
        self._groups = [
            group.name
            for group in setup.test.groups
            if interlock.stations is None or group.station in interlock.stations
        ]
        self._last_good = context.clock.now()
        self._onset: float | None = None
        self._active: bool | None = None
        context.bench.devices[interlock.channel.instrument].listeners.append(self._see)

    @property
    def is_known(self) -> bool:
        """Nothing may start before every interlock is."""
        return self._active is not None

    def check_age(self, now: float) -> None:
        if now - self._last_good > self._grace and self._interlock.effect != "warn":
            self._context.trip(
                f"{self._interlock.name}: {self._interlock.channel} has given no good reading "
                f"for {now - self._last_good:.0f} s, so the rig cannot be known to be safe"
            )

    async def run(self) -> None:
        """Reads again as soon as the debounce time is up, rather than at the next sample."""
        while True:
            await self._context.waiters.until(lambda: self._onset is not None and not self._active)
            onset = self._onset
            await trio.sleep(self._interlock.debounce)
            if self._onset == onset and not self._active:
                await self._context.sampler.refresh([self._interlock.channel.instrument])

    def _see(self, time: float, readings: dict[str, Reading]) -> None:
        interlock = self._interlock
        value = readings.get(interlock.channel.name)
        if value is None or isinstance(value, Flaw):
            if interlock.effect == "warn":
                self._active = bool(self._active)
            return
        self._last_good = time
        if (finding := self._finding(value)) is None:
            if self._active is not False:
                self._clear()
            self._onset = None
            return
        if self._onset is None:
            self._onset = time
        if not self._active and time - self._onset >= interlock.debounce - 1e-6:
            self._act(f"{interlock.name}: {interlock.channel} {finding}")

    def _finding(self, value: float) -> str | None:
        above, below, when = self._interlock.above, self._interlock.below, self._interlock.when
        if above and value > above.value:
            return f"is {above.unit.show(value, 5)}, above {above}"
        if below and value < below.value:
            return f"is {below.unit.show(value, 5)}, below {below}"
        return f"is {when}" if when and bool(value) == (when == "on") else None

    def _act(self, message: str) -> None:
        self._active = True
        kind, effect = self._interlock.kind, self._interlock.effect
        self._ledger.log(Kind.INTERLOCK, message, alert=effect != "trip")
        progress = self._ledger.progress.groups
        for name in progress if kind == "emergency_stop" else self._groups:
            if effect == "hold":
                self._ledger.hold(name, self._key, message)
            if kind != "limit" and progress[name].phase != "done":
                progress[name].holds.setdefault(PERSON, f'"{self._interlock.name}" has acted')
        if effect == "trip":
            self._context.trip(message)
        self._context.changed()

    def _clear(self) -> None:
        groups = self._ledger.progress.groups.values()
        released = [group.holds.pop(self._key, None) for group in groups]
        if self._active or any(released):
            self._ledger.log(Kind.INTERLOCK, f"{self._interlock.name}: clear again")
        self._active = False
