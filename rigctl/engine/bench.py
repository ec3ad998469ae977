"""The rig's instruments as the engine uses them: one call at a time per link, under a deadline."""

import math
from collections.abc import Callable, Iterable, Sequence
from time import sleep
from typing import Any, TypeVar

import trio

from rigctl.config.rig import Instrument
from rigctl_drivers.driver import Driver, Flaw, InstrumentError, Reading
from rigctl_drivers.links.wire import Wire
from rigctl_drivers.units import Dimension

_T = TypeVar("_T")
_LOST_AFTER = 3
"""Failed calls in a row."""

Listener = Callable[[float, dict[str, Reading]], None]


class Bus:
    """One link and the instruments on it."""

    def __init__(
        self, instruments: Sequence[Instrument], wire: Wire | None, bench: "Bench"
    ) -> None:
        self._wire = wire
        self.inline = wire is not None
        """A simulated link takes no real time, so a thread would only slow it down."""
        self.lock = trio.Lock()
        self.devices = [Device(instrument, self, bench) for instrument in instruments]
        self.build()

    def build(self) -> None:
        first = self.devices[0].instrument
        self.link = first.model.make_link(first.settings, self._wire)
        for device in self.devices:
            instrument = device.instrument
            device.driver = instrument.model.make_driver(instrument.settings, self.link)
            device.connected = False

    def backlog(self) -> float:
        """How far a simulated link's timeouts and pauses have put it ahead of the clock."""
        return self.link.now() - self._wire.clock() if self._wire else 0.0

    async def in_thread(self, work: Callable[[], _T]) -> _T:
        """Call with the lock held. A call cannot be cancelled, only given up with its link."""
        deadline = self.link.deadline
        with trio.move_on_after(deadline, shield=True):
            return await trio.to_thread.run_sync(work, abandon_on_cancel=True)
        self.link.abandon()
        self.build()
        raise InstrumentError(f"a call hung for {deadline:g} s; the link was opened anew")


class Device:
    driver: Driver

    def __init__(self, instrument: Instrument, bus: Bus, bench: "Bench") -> None:
        self.instrument, self.bus, self._bench = instrument, bus, bench
        self.name = instrument.name
        self.connected = False
        self.identity: str | None = None
        self.failures = 0
        self.last_error = ""
        self.listeners: list[Listener] = []
        """Told of every reading, with the time at which it was asked for."""
        self.repeats: dict[str, int] = {}
        """By channel: how often the last value has come again, where that is suspect."""
        self._last_values: dict[str, Reading] = {}
        self._noisy = {
            name
            for name, dimension in instrument.driver.channels.items()
            if instrument.keys.stuck_after
            and dimension is not Dimension.STATE
            and not name.endswith("_setpoint")
        }

    @property
    def lost(self) -> bool:
        return self.failures >= _LOST_AFTER

    async def call(self, action: Callable[[Any], _T], *, urgent: bool = False) -> _T:
        """Urgent calls make something safe: they need no identity, and work while the run ends."""
        try:
            return await self._call(action, urgent)
        finally:
            if (backlog := self.bus.backlog()) > 0:
                await trio.sleep(backlog)

    async def connect(self) -> None:
        if not self.connected:
            await self.call(lambda _: None)

    async def read(
        self, channels: Sequence[str], due: float = 0.0
    ) -> tuple[float, dict[str, Reading]]:
        """When the reading began, and its values. A failed read is a flaw, not an error.

        On a real link, a reading that is asked for early waits in its thread until it is `due`.
        """

        def take(driver: Driver) -> tuple[float, list[Reading]]:
            while (time := self._bench.now()) < due:
                sleep(due - time)
            return time, driver.read(channels)

        try:
            time, values = await self._call(take, False)
            readings = dict(zip(channels, map(_finite, values), strict=True))
        except InstrumentError:
            time, readings = self._bench.now(), dict.fromkeys(channels, Flaw.NO_REPLY)
        if self._noisy:
            self._flag_stuck(readings)
        for listener in self.listeners:
            listener(time, readings)
        return time, readings

    async def _call(self, action: Callable[[Any], _T], urgent: bool) -> _T:
        if self.bus.inline:
            await trio.lowlevel.checkpoint_if_cancelled()
            return await self._attempt(action, urgent)
        async with self.bus.lock:
            return await self._attempt(action, urgent)

    async def _attempt(self, action: Callable[[Any], _T], urgent: bool) -> _T:
        if self._bench.closing and not urgent:
            await trio.sleep_forever()  # the caller is about to be cancelled
        bus, driver = self.bus, self.driver
        try:
            if not (self.connected or urgent):
                self._check(driver.connect() if bus.inline else await bus.in_thread(driver.connect))
            result = action(driver) if bus.inline else await bus.in_thread(lambda: action(driver))
        except Exception as error:
            self.connected, self.last_error = False, str(error)
            if not isinstance(error, InstrumentError):  # a driver's bug is one lost instrument
                self.last_error = f"its driver failed with {error!r}"
            self.failures += 1
            if self.failures == _LOST_AFTER:
                self._bench.on_change(self)
            raise InstrumentError(f"{self.name}: {self.last_error}") from error
        if self.failures and not urgent:
            was_lost, self.failures = self.lost, 0
            if was_lost:
                self._bench.on_change(self)
        return result

    def _check(self, identity: str) -> None:
        if self.identity not in (None, identity):
            raise InstrumentError(
                f'it now calls itself "{identity}", not "{self.identity}"; check the cabling'
            )
        self.connected = True
        if self.identity is None:
            self.identity = identity
            self._bench.on_change(self)

    def _flag_stuck(self, readings: dict[str, Reading]) -> None:
        for name, value in readings.items():
            if name in self._noisy and not isinstance(value, Flaw):
                again = value == self._last_values.get(name)
                self.repeats[name] = self.repeats[name] + 1 if again else 0
                self._last_values[name] = value
                if self.repeats[name] + 1 >= (self.instrument.keys.stuck_after or 0):
                    readings[name] = Flaw.STUCK


def _finite(value: Reading) -> Reading:
    return value if isinstance(value, Flaw) or math.isfinite(value) else Flaw.SENSOR_FAULT


class Bench:
    def __init__(
        self,
        instruments: Iterable[Instrument],
        now: Callable[[], float],
        wire_to: Callable[[str], Wire] | None = None,
        on_change: Callable[[Device], None] = lambda _: None,
    ) -> None:
        """`on_change` is told when an instrument is first identified, is lost or comes back."""
        self.now, self.on_change = now, on_change
        self.closing = False
        """Once set, nothing reaches an instrument but what makes it safe."""
        by_endpoint: dict[str, list[Instrument]] = {}
        for instrument in instruments:
            if instrument.settings.endpoint is not None:
                by_endpoint.setdefault(instrument.settings.endpoint, []).append(instrument)
        self.buses = [
            Bus(sharing, wire_to(sharing[0].name) if wire_to else None, self)
            for sharing in by_endpoint.values()
        ]
        self.devices = {device.name: device for bus in self.buses for device in bus.devices}

    def close(self) -> None:
        for bus in self.buses:
            bus.link.abandon()
