"""Reads the periodic channels on a schedule that does not drift, and stores them."""

import math
from collections import Counter
from collections.abc import Awaitable, Callable, Iterable, Sequence
from functools import partial

import trio

from rigctl.config.values import Ref
from rigctl.engine.bench import Bench, Bus, Device
from rigctl.engine.channels import periodic_channels, sample_period
from rigctl.engine.clock import RunClock
from rigctl.engine.ledger import Ledger
from rigctl.engine.tasks import listing
from rigctl.store.records import Kind
from rigctl_drivers.driver import Flaw, Reading

_SKIPS_TO_TELL = 20
_LEAD_S = 0.02
"""Handing many links their work takes milliseconds, so it is done this long before the tick."""


class Sampler:
    def __init__(
        self, ledger: Ledger, bench: Bench, clock: RunClock, on_news: Callable[[], None]
    ) -> None:
        """`on_news` is called after each round of readings, and at each tick even without any."""
        self._ledger, self._bench, self._clock, self._on_news = ledger, bench, clock, on_news
        self._channels = periodic_channels(ledger.setup)
        self._streams = {name: number for number, name in enumerate(self._channels)}
        self._labels = {n: [f"{n}.{c}" for c in channels] for n, channels in self._channels.items()}
        self._latest: dict[str, tuple[float, dict[str, Reading]]] = {}
        self._skipped: Counter[str] = Counter()
        self._busy: set[tuple[Bus, float]] = set()

    def latest(self, channel: Ref) -> tuple[float, Reading]:
        if (last := self._latest.get(channel.instrument)) is None:
            return -math.inf, Flaw.NO_REPLY
        return last[0], last[1][channel.name]

    async def run(self, guarded: Callable[..., Awaitable[None]]) -> None:
        schedules: dict[float, dict[Bus, list[Device]]] = {self._ledger.setup.test.sample_every: {}}
        for name in self._channels:
            device = self._bench.devices[name]
            buses = schedules.setdefault(sample_period(self._ledger.setup, name), {})
            buses.setdefault(device.bus, []).append(device)
        async with trio.open_nursery() as nursery:
            for period, buses in schedules.items():
                spawn = partial(nursery.start_soon, guarded)
                spawn(self._keep_schedule, period, buses, spawn)

    async def refresh(self, instruments: Iterable[str]) -> None:
        """Read these now, out of turn."""
        for name in instruments:
            await self._sample(self._bench.devices[name])
        self._on_news()

    async def _keep_schedule(
        self, period: float, buses: dict[Bus, list[Device]], spawn: Callable[..., None]
    ) -> None:
        tick, lead = 0, 0.0 if self._ledger.header.virtual else min(_LEAD_S, period / 5)
        while True:
            for bus, devices in buses.items():
                if (bus, period) in self._busy or bus.backlog() > period:
                    self._note_skipped(devices, period)  # still at the last round
                    continue
                if bus.inline:
                    for device in devices:
                        await self._sample(device)
                else:
                    self._busy.add((bus, period))
                    spawn(self._poll, bus, period, devices, tick * period)
            self._on_news()
            tick = max(tick, math.floor((self._clock.now() + lead) / period)) + 1
            await trio.sleep_until(tick * period - lead)

    def _note_skipped(self, devices: Sequence[Device], period: float) -> None:
        """A link that answers, but too slowly, would otherwise just never seem stable."""
        names = listing([device.name for device in devices])
        self._skipped[names] += not any(device.failures for device in devices)
        if self._skipped[names] == _SKIPS_TO_TELL:
            self._skipped[names] += 1
            message = (
                f"Reading {names} takes longer than the {period:g} s between samples. Samples are "
                "missed, and time with too few of them does not count; raise sample_every"
            )
            self._ledger.log(Kind.WARNING, message, alert=True)

    async def _poll(self, bus: Bus, period: float, devices: Sequence[Device], due: float) -> None:
        for device in sorted(devices, key=lambda device: device.failures):
            await self._sample(device, due)
            self._on_news()
        self._busy.remove((bus, period))

    async def _sample(self, device: Device, due: float = 0.0) -> None:
        name = device.name
        time, readings = self._latest[name] = await device.read(self._channels[name], due)
        values = list(readings.values())
        self._ledger.sample(self._streams[name], time, values)
        self._ledger.progress.latest.update(zip(self._labels[name], values, strict=True))
