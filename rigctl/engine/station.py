"""Sets a station's stresses, brings it to rest, and notices changes that rigctl did not make."""

import math
from collections.abc import Awaitable, Callable, Collection
from functools import partial

import trio

from rigctl.config.groups import Group
from rigctl.config.preview import RAMP_STAIRS
from rigctl.config.values import CLIMATE, STRESSES, Ref
from rigctl.engine.bench import Device
from rigctl.engine.channels import sample_period
from rigctl.engine.context import Context
from rigctl.engine.exposure import Stresses
from rigctl.store.records import PERSON, Kind
from rigctl_drivers.driver import Flaw, InstrumentError, Reading


class StationControl:
    """Belongs to one group, for as long as that group has the station."""

    def __init__(self, context: Context, group: Group, on_disturbance: Callable[[], None]) -> None:
        self._context, self._ledger, self._group = context, context.ledger, group
        self._on_disturbance = on_disturbance
        setup = context.ledger.setup
        self._rig, self._station = setup.rig, setup.station(group)
        self._driven = {
            s: r for s, r in self._station.sources.items() if not self._rig.is_manual(r)
        }
        returns_to_reference = setup.test.inspection and setup.test.inspection.temperature
        self._sensors: dict[str, Ref | None] = {
            stress: self._rig.stress_sensor(self._station, stress)
            for stress in STRESSES
            if stress in group.peaks or (stress == "temperature" and returns_to_reference)
        }
        self._axes: dict[str, list[str]] = {}
        for position in self._station.positions:
            if position.actuator:
                self._axes.setdefault(position.actuator.instrument, []).append(
                    position.actuator.name
                )
        self._outputs = {stress: self._rig.output(ref) for stress, ref in self._driven.items()}
        self._commanded: dict[str, float | None] = {}
        """What each output was last read back as; None for off, and absent where in doubt."""
        self.to_restore: Stresses = {}
        """The climate setpoints that were changed from outside, as they should be."""
        self._contact_lost: set[str] = set()
        self._watchers = [
            (context.bench.devices[source.instrument], partial(self._watch, stress, source))
            for stress, source in self._driven.items()
        ]
        self.instruments = sorted({ref.instrument for ref in self._sensors.values() if ref})
        """Those that measure the stresses."""
        periods = (sample_period(setup, name) for name in self.instruments)
        self.sample_period = max(periods, default=setup.test.sample_every)

    def take_over(self) -> None:
        for device, watcher in self._watchers:
            device.listeners.append(watcher)

    def hand_back(self) -> None:
        for device, watcher in self._watchers:
            device.listeners.remove(watcher)

    def measured(self, now: float) -> tuple[float, Stresses | None]:
        """The stresses, and the time up to which they are known."""
        stresses, oldest = {}, now
        for stress, sensor in self._sensors.items():
            value: Reading | None
            if sensor:
                time, value = self._context.sampler.latest(sensor)
                if now - time > 3 * self.sample_period:
                    return now, None
                oldest = min(oldest, time)
            elif stress in self._driven:
                value = (self._commanded[stress] or 0.0) if stress in self._commanded else None
            else:
                value = self.set_by_hand.get(stress, 0.0)  # nobody has been asked for it yet
            if value is None or isinstance(value, Flaw):
                return oldest, None
            stresses[stress] = value
        return oldest, stresses

    @property
    def set_by_hand(self) -> dict[str, float]:
        return self._ledger.progress.set_by_hand.get(self._group.station, {})

    def needs_hands(self, setpoints: Stresses) -> Stresses:
        return {
            stress: value
            for stress, value in setpoints.items()
            if stress not in self._driven
            and not math.isclose(self.set_by_hand.get(stress, math.nan), value, rel_tol=1e-6)
        }

    async def connect(self) -> None:
        """Nothing is switched on while an instrument that the group needs is away."""
        names = {*self.instruments, *self._axes, *(r.instrument for r in self._driven.values())}
        for name in sorted(names):
            await self._context.bench.devices[name].connect()

    async def set_climate(self, setpoints: Stresses, ramp: float | None) -> None:
        if "temperature" in setpoints and "temperature" in self._driven:
            await self._go_to(setpoints["temperature"], ramp)
        await self._set(CLIMATE, setpoints)

    async def restore_climate(self) -> None:
        for stress, value in list(self.to_restore.items()):
            await self._apply(stress, value)

    async def energise(self, setpoints: Stresses) -> None:
        if "voltage" in setpoints:
            routes = (position.route for position in self._station.positions)
            await self._context.router.isolate({route.instrument for route in routes if route})
        self._ledger.progress.groups[self._group.name].at_rest = False
        await self._set(("voltage", "load"), setpoints)

    async def rest(self, *, keep_heat: bool) -> None:
        """Stop motion and voltage, and read that back. Raises only after trying all."""
        stresses = ("load", "voltage", *(() if keep_heat else reversed(CLIMATE)))
        errors: list[InstrumentError] = []
        steps = [partial(self.halt, name, axes) for name, axes in self._axes.items()]
        steps += [partial(self._release, s) for s in stresses if s in self._driven]

        async def attempt(step: Callable[[], Awaitable[None]]) -> None:
            try:
                await step()
            except InstrumentError as error:
                errors.append(error)

        async with trio.open_nursery() as nursery:  # side by side, so a dead link delays no other
            for step in steps:
                nursery.start_soon(attempt, step)
        if errors:
            raise errors[0]
        self._ledger.progress.groups[self._group.name].at_rest = True

    async def halt(self, actuator: str, axes: list[str]) -> None:
        await self._context.bench.devices[actuator].call(lambda d: d.halt(axes), urgent=True)

    async def _set(self, stresses: Collection[str], setpoints: Stresses) -> None:
        for stress in stresses:
            if stress in self._driven and stress in setpoints:
                await self._apply(stress, setpoints[stress])
            elif stress in self._driven and self._commanded.get(stress, 0.0) is not None:
                await self._release(stress)

    async def _go_to(self, temperature: float, ramp: float | None) -> None:
        output = self._outputs["temperature"]
        if ramp is None or output.ramps or self._commanded.get("temperature") == temperature:
            await self._apply("temperature", temperature, ramp if output.ramps else None)
            return
        await self._context.sampler.refresh(self.instruments)
        if (stresses := self.measured(self._context.clock.now())[1]) is None:
            raise InstrumentError("the temperature to ramp from cannot be read")
        start = stresses["temperature"]
        limits = self._station.limits.temperature
        assert limits is not None
        seconds = abs(temperature - start) / ramp
        stairs = int(
            min(abs(temperature - start), seconds / max(output.min_interval, 1), RAMP_STAIRS)
        )
        for stair in range(1, stairs):
            level = start + (temperature - start) * stair / stairs
            await self._apply("temperature", min(max(level, limits[0].value), limits[1].value))
            await trio.sleep(seconds / (stairs - 1))

    async def _apply(self, stress: str, value: float, rate: float | None = None) -> None:
        if self._commanded.get(stress) != value:
            device, name = self._output(stress)
            await device.call(lambda source: source.apply(name, value, rate))
            self._commanded[stress] = value

    async def _release(self, stress: str) -> None:
        device, name = self._output(stress)
        await device.call(lambda source: source.release(name), urgent=True)
        self._commanded[stress] = None

    def _output(self, stress: str) -> tuple[Device, str]:
        """For a call that changes it: until that is read back, its state is in doubt."""
        self._commanded.pop(stress, None)
        self.to_restore.pop(stress, None)
        source = self._driven[stress]
        return self._context.bench.devices[source.instrument], source.name

    def _watch(self, stress: str, source: Ref, _: float, readings: dict[str, Reading]) -> None:
        output = self._outputs[stress]
        enabled = readings.get(output.enabled or "")
        setpoint = readings.get(output.setpoint or "")
        if Flaw.NO_REPLY in (enabled, setpoint):
            self._contact_lost.add(stress)
            return
        if stress not in self._commanded or (enabled is None and setpoint is None):
            return
        was_away = stress in self._contact_lost
        self._contact_lost.discard(stress)
        wanted = self._commanded[stress]
        if wanted is None:
            if enabled == 1:
                self._disturbed(stress, f"{source} was switched on", waits=True)
        elif enabled == 0:
            # Off after a loss of contact is a power cut; otherwise somebody may have had a reason.
            self._disturbed(stress, f"{source} was switched off", waits=not was_away)
        elif isinstance(setpoint, float) and abs(setpoint - wanted) > output.resolution + 1e-9:
            unit = self._ledger.setup.test.unit_for(output.dimension)
            change = f"{source} was set to {unit.show(setpoint)} instead of {unit.show(wanted)}"
            self._disturbed(stress, change, waits=False)

    def _disturbed(self, stress: str, change: str, *, waits: bool) -> None:
        if (wanted := self._commanded.pop(stress)) is not None and stress in CLIMATE and not waits:
            self.to_restore[stress] = wanted
        name = self._group.name
        message = f"{change}, not by rigctl{'' if waits else '; it will be set back'}"
        self._ledger.log(Kind.OUTSIDE_CHANGE, message, group=name, alert=True)
        if waits:
            self._ledger.hold(name, PERSON, f"{change} from outside")
            self._ledger.progress.groups[name].at_rest = False
        self._on_disturbance()
