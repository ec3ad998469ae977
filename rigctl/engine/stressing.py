"""Brings a group's stresses to their setpoints and keeps the specimens under them."""

import math
from collections.abc import Callable

import trio

from rigctl.config.groups import Group, Step
from rigctl.config.values import CLIMATE
from rigctl.engine.context import Context
from rigctl.engine.cycling import Cycler
from rigctl.engine.exposure import Exposure, Stresses
from rigctl.engine.failure_watch import FailureWatch
from rigctl.engine.station import StationControl
from rigctl.store.records import REACHING, Kind
from rigctl_drivers.driver import Flaw
from rigctl_drivers.units import Dimension

_EXCURSION_SAMPLES = 3
"""Fewer bad samples in a row only lose their credit; this many stop the group."""
_MARGIN = 0.001
_RISE_TIME = 1.0
"""For a supply to reach its voltage before that is first read."""


class Stressor:
    def __init__(self, context: Context, group: Group, on_disturbance: Callable[[], None]) -> None:
        self._context, self._ledger, self._group = context, context.ledger, group
        setup = context.ledger.setup
        self._progress = self._ledger.progress.groups[group.name]
        self._tolerance = setup.test.tolerance
        self._positions = setup.positions(group)
        self.station = StationControl(context, group, on_disturbance)
        self.exposure = Exposure(
            self._ledger, group, context.judge.plan, self.station.sample_period
        )
        self.watch = FailureWatch(self._ledger, group)
        cycle = setup.test.cycle
        self._cycler = Cycler(context, group, cycle, self.watch) if cycle else None
        self._monitored = cycle is None and any(p.sensors for p in self._positions)
        self._judged: dict[tuple[str, str], float] = {}
        self._counting = False
        self._awaited: Stresses = {}
        self._right_since: float | None = None
        self._right_for = -1.0
        self._unreadable_since: float | None = None

    def observe(self, now: float) -> None:
        time, stresses = self.station.measured(now)
        counting = self._counting and (not self._monitored or self._judge_sensors(now))
        self.exposure.observe(time, stresses, counting=counting)
        if self._awaited:
            if self.exposure.astray(self._awaited, stresses):
                self._right_since, self._right_for = None, -1.0
            else:
                self._right_since = time if self._right_since is None else self._right_since
                self._right_for = time - self._right_since

    async def reach_climate(self, setpoints: Stresses, ramp: float | None, what: str) -> None:
        """Returns once temperature and humidity have been within tolerance for long enough."""
        climate = {stress: setpoints[stress] for stress in CLIMATE if stress in setpoints}
        await self.station.connect()
        self._progress.activity = f"{REACHING} {what}"
        before = self.exposure.stresses or {}
        distance = abs(climate.get("temperature", 0) - before.get("temperature", 23.0))
        await self.station.set_climate(climate, ramp)
        if climate:
            await self._settle(climate, self._tolerance.stable_for, distance / (ramp or math.inf))

    async def run(self, step: Step, stop_seconds: float, stop_cycles: float) -> None:
        """Stress until the credit reaches either stop, or there is an excursion."""
        progress = self._progress
        if not self._counting:
            await self.reach_climate(step.setpoints, step.ramp, str(step))
            await self.station.energise(step.setpoints)
            if step.setpoints.keys() - set(CLIMATE) and self.station.instruments:
                await trio.sleep(_RISE_TIME)
            await self._settle(step.setpoints, 0.0, 0.0)
            if self._cycler and step.cycling:
                await self._cycler.prepare()
            self._log(Kind.STABLE, f"stable at {step}; counting")
            progress.step_began = self._counting = True
            await self._refresh()
        progress.activity = f"{'cycling' if self._cycler and step.cycling else 'ageing'} at {step}"
        if self._cycler and step.cycling:
            await self._cycle(self._cycler, stop_seconds, stop_cycles)
        else:
            await self._age(stop_seconds)
        if self._has_strayed or self._is_blind:
            self._log(Kind.EXCURSION, f"{self._trouble(step.setpoints)}; not counting", alert=True)
            self.stop_counting()
            await self.station.rest(keep_heat=True)
            await self._wait_for_sensors()

    def stop_counting(self) -> None:
        self._counting = False
        self.exposure.stop_counting()

    async def _age(self, stop_seconds: float) -> None:
        credited = self._progress.credited
        await self._refresh()
        # A reading at the very end keeps the step from overrunning by a sample period.
        with trio.move_on_after(max(stop_seconds - credited.seconds, 0.0) + _MARGIN) as timer:
            await self._context.waiters.until(lambda: self._has_strayed or self._is_blind)
        if timer.cancelled_caught:
            await self._refresh()
        await self._context.waiters.until(
            lambda: (
                (not self.watch.in_doubt and self._is_confirmed)
                or self._has_strayed
                or self._is_blind
            )
        )

    async def _cycle(self, cycler: Cycler, stop_seconds: float, stop_cycles: float) -> None:
        credited = self._progress.credited
        to_go = stop_cycles - credited.cycles
        while (to_go > 0 and credited.seconds < stop_seconds) or self.watch.in_doubt:
            if not self._ledger.on_test(self._group.name):
                return
            self.exposure.add_cycle(await cycler.cycle())
            to_go -= 1
            if self.watch.has_news:
                await self._refresh()
                await self._switch_off_failed()
            cycler.check_sensors()
            if self._has_strayed:
                return
        await self._refresh()

    async def _switch_off_failed(self) -> None:
        failed = self.watch.convict()
        self._context.changed()
        for specimen in failed:
            if axis := self._positions[specimen.position].actuator:
                await self.station.halt(axis.instrument, [axis.name])

    def _judge_sensors(self, now: float) -> bool:
        """In a test that does not cycle: whether every specimen's sensors can be read."""
        readable = True
        for specimen in self._ledger.on_test(self._group.name):
            for measurement, sensor in self._positions[specimen.position].sensors.items():
                time, value = self._context.sampler.latest(sensor)
                if time > self._judged.get((specimen.id, measurement), -math.inf):
                    self._judged[specimen.id, measurement] = time
                    repeats = self._context.bench.devices[sensor.instrument].repeats
                    if self.exposure.astray_since is None:
                        self.watch.judge(
                            specimen, measurement, value, bool(repeats.get(sensor.name))
                        )
                readable &= not isinstance(value, Flaw) or self.watch.suspects(specimen)
        self.watch.convict()
        self._unreadable_since = None if readable else self._unreadable_since or now
        return readable

    @property
    def _is_confirmed(self) -> bool:
        return self.exposure.astray_since is None and self._unreadable_since is None

    @property
    def _has_strayed(self) -> bool:
        return self._has_lasted(self.exposure.astray_since)

    @property
    def _is_blind(self) -> bool:
        return self._has_lasted(self._unreadable_since)

    def _has_lasted(self, since: float | None) -> bool:
        patience = (_EXCURSION_SAMPLES - 1) * self.station.sample_period
        return since is not None and self._context.clock.now() - since >= patience

    async def _wait_for_sensors(self) -> None:
        def are_readable() -> bool:
            on_test = self._ledger.on_test(self._group.name)
            sensors = (ref for s in on_test for ref in self._positions[s.position].sensors.values())
            return not any(isinstance(self._context.sampler.latest(r)[1], Flaw) for r in sensors)

        if self._unreadable_since is not None:
            self._progress.activity = "waiting for a specimen's sensor"
            await self._wait(are_readable, self._tolerance.longest_hold, "a sensor cannot be read")
            self._unreadable_since = None

    async def _settle(self, setpoints: Stresses, stable_for: float, ramp_time: float) -> None:
        self._awaited, self._right_since, self._right_for = setpoints, None, -1.0
        began = self._progress.step_began
        limit = self._tolerance.longest_hold if began else self._tolerance.reach_within + ramp_time
        try:
            await self._refresh()
            if setpoints:
                await self._wait(lambda: self._right_for >= stable_for - 1e-6, limit + stable_for)
        finally:
            self._awaited = {}

    async def _wait(self, condition: Callable[[], bool], limit: float, cause: str = "") -> None:
        with trio.move_on_after(limit):
            await self._context.waiters.until(condition)
            return
        cause = cause or self._trouble(self._awaited)
        self._context.trip(f"{self._group.name} has waited {limit / 3600:.3g} h in vain: {cause}")
        await trio.sleep_forever()

    async def _refresh(self) -> None:
        await self._context.sampler.refresh(self.station.instruments)

    def _trouble(self, setpoints: Stresses) -> str:
        if (stresses := self.exposure.stresses) is None:
            return "the stress cannot be read"
        kinds = {"temperature": self._ledger.setup.test.unit_for(Dimension.TEMPERATURE)}
        kinds |= {n: q.unit for step in self._group.steps for n, q in step.stresses.items()}
        findings = [
            f"{s} is {kinds[s].show(stresses[s], 4)}, not {kinds[s].show(setpoints[s])}"
            for s in self.exposure.astray(setpoints, stresses)
        ]
        fallback = (
            "a specimen's sensor cannot be read" if self._is_blind else "the stress is unsteady"
        )
        return " and ".join(findings) or fallback

    def _log(self, kind: Kind, message: str, *, alert: bool = False) -> None:
        name = self._group.name
        self._ledger.log(kind, f"{name}: {message}", group=name, alert=alert)
