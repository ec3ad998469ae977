"""Runs a group's actuators through one cycle at a time, and records each cycle's results."""

from dataclasses import dataclass, field
from operator import methodcaller

import trio

from rigctl.config.failures import STROKE
from rigctl.config.groups import Cycle, Group
from rigctl.config.values import Ref
from rigctl.engine.bench import Device
from rigctl.engine.channels import STROKE_TIME, cycle_columns, periodic_channels
from rigctl.engine.context import Context
from rigctl.engine.failure_watch import FailureWatch
from rigctl.store.records import Specimen
from rigctl.store.streams import INCOMPLETE, OFF_TEST
from rigctl_drivers.capabilities import Stroke
from rigctl_drivers.driver import Flaw, InstrumentError, Reading

_BLIND_CYCLES = 3
"""After so many cycles in a row without a reading from a sensor, cycling would only waste life."""


@dataclass
class _Wiring:
    """How to reach the specimens that are on test."""

    specimens: list[Specimen]
    axes: dict[Stroke, dict[Device, list[str]]] = field(default_factory=dict)
    confirming: dict[Stroke, dict[Device, list[str]]] = field(default_factory=dict)
    sensors: dict[Device, list[str]] = field(default_factory=dict)


class Cycler:
    def __init__(self, context: Context, group: Group, cycle: Cycle, watch: FailureWatch) -> None:
        self._context, self._ledger, self._clock = context, context.ledger, context.clock
        self._group, self._cycle, self._watch = group, cycle, watch
        setup = context.ledger.setup
        self._positions = setup.positions(group)
        self._stream = len(periodic_channels(setup)) + setup.test.groups.index(group)
        columns = [(specimen, name) for specimen, name, _ in cycle_columns(setup, group)]
        self._slots = {column: slot for slot, column in enumerate(columns, start=1)}
        self._wiring = _Wiring([])
        self._blind: dict[Ref, int] = {}

    async def prepare(self) -> None:
        """Check the sensors, and bring back arms that a pause or a crash left half-way."""
        wiring = self._current_wiring()
        for device, channels in wiring.sensors.items():
            for channel, value in (await device.read(channels))[1].items():
                if value is Flaw.NO_REPLY or value is Flaw.SENSOR_FAULT or value is Flaw.STUCK:
                    raise InstrumentError(_unreadable(device, channel, value))
        self._blind.clear()
        if Stroke.BACK in wiring.axes:
            await self._stroke(wiring, Stroke.BACK, {}, {})

    async def cycle(self) -> list[Specimen]:
        """Returns the specimens for which the cycle was not confirmed."""
        wiring, started = self._current_wiring(), self._clock.now()
        peaks: dict[str, dict[str, Reading]] = {}
        times: dict[tuple[str, str], float | None] = {}
        for stroke in wiring.axes:
            await self._stroke(wiring, stroke, peaks, times)
        progress = self._ledger.progress.groups[self._group.name]
        progress.cycles_run += 1
        row: list[float | str] = [progress.cycles_run, *[OFF_TEST] * len(self._slots)]
        unconfirmed = [
            specimen
            for specimen in wiring.specimens
            if specimen.left_at is None and not self._judge(specimen, peaks, times, row)
        ]
        self._ledger.sample(self._stream, started, row)
        return unconfirmed

    def check_sensors(self) -> None:
        for sensor, cycles in self._blind.items():
            if cycles >= _BLIND_CYCLES:
                device = self._context.bench.devices[sensor.instrument]
                raise InstrumentError(_unreadable(device, sensor.name, None))

    async def _stroke(
        self,
        wiring: _Wiring,
        stroke: Stroke,
        peaks: dict[str, dict[str, Reading]],
        times: dict[tuple[str, str], float | None],
    ) -> None:
        on, readings = self._cycle.on, self._cycle.readings
        for device, axes in wiring.axes[stroke].items():
            await device.call(methodcaller("start_stroke", axes, stroke, on))
        start = self._clock.now()
        moving = {device: list(axes) for device, axes in wiring.confirming[stroke].items()}
        sensors = wiring.sensors if stroke is Stroke.OUT else {}
        for number in range(1, readings + 2):
            in_stroke = number <= readings
            if not moving and not (sensors and in_stroke):
                break
            await trio.sleep_until(start + on * number / (readings + 1))
            if in_stroke:
                await self._read_peaks(sensors, peaks, start + on)
            for device, axes in list(moving.items()):
                arrived = await device.call(methodcaller("arrived", axes, stroke))
                for axis in (axis for axis, there in zip(axes, arrived, strict=True) if there):
                    if (longest := times.get((device.name, axis), 0.0)) is not None:
                        times[device.name, axis] = max(longest, self._clock.now() - start)
                moving[device] = [a for a, there in zip(axes, arrived, strict=True) if not there]
                if not moving[device]:
                    del moving[device]
        times |= {(device.name, axis): None for device, axes in moving.items() for axis in axes}
        await trio.sleep_until(start + on + self._cycle.off)

    async def _read_peaks(
        self, sensors: dict[Device, list[str]], peaks: dict[str, dict[str, Reading]], end: float
    ) -> None:
        for device, channels in sensors.items():
            _, readings = await device.read(channels)
            if self._clock.now() + device.bus.backlog() > end:
                # Read after the motor stopped, a healthy specimen would look broken.
                readings = dict.fromkeys(channels, Flaw.NO_REPLY)
            if (known := peaks.setdefault(device.name, readings)) is not readings:
                for channel, value in readings.items():
                    known[channel] = max(known[channel], value, key=_size)

    def _judge(
        self,
        specimen: Specimen,
        peaks: dict[str, dict[str, Reading]],
        times: dict[tuple[str, str], float | None],
        row: list[float | str],
    ) -> bool:
        position, confirmed = self._positions[specimen.position], True
        for measurement, sensor in position.sensors.items():
            value = row[self._slots[specimen.id, measurement]] = peaks[sensor.instrument][
                sensor.name
            ]
            suspect = self._context.bench.devices[sensor.instrument].repeats.get(sensor.name, 0) > 0
            confirmed &= self._watch.judge(specimen, measurement, value, suspect)
            if isinstance(value, Flaw) and not self._watch.suspects(specimen):
                self._blind[sensor] = self._blind.get(sensor, 0) + 1
            elif self._blind:
                self._blind.pop(sensor, None)
        if times and (axis := position.actuator) and (axis.instrument, axis.name) in times:
            seconds = times[axis.instrument, axis.name]
            row[self._slots[specimen.id, STROKE_TIME]] = INCOMPLETE if seconds is None else seconds
            confirmed &= self._watch.judge(specimen, STROKE, float(seconds is not None), False)
        return confirmed

    def _current_wiring(self) -> _Wiring:
        on_test = self._ledger.on_test(self._group.name)
        if on_test is self._wiring.specimens:
            return self._wiring
        wiring = self._wiring = _Wiring(on_test)
        devices, rig = self._context.bench.devices, self._ledger.setup.rig
        for position in (self._positions[specimen.position] for specimen in on_test):
            assert position.actuator is not None
            device, axis = devices[position.actuator.instrument], rig.axis(position.actuator)
            for stroke in Stroke if axis.returns else [Stroke.OUT]:
                wiring.axes.setdefault(stroke, {}).setdefault(device, []).append(
                    position.actuator.name
                )
                confirming = wiring.confirming.setdefault(stroke, {})
                if stroke in axis.confirms:
                    confirming.setdefault(device, []).append(position.actuator.name)
            for sensor in position.sensors.values():
                channels = wiring.sensors.setdefault(devices[sensor.instrument], [])
                channels += [] if sensor.name in channels else [sensor.name]
        return wiring


def _size(value: Reading) -> float:
    """A flaw outranks any number: the peak may have been in the reading that was lost."""
    return float("inf") if isinstance(value, Flaw) else abs(value)


def _unreadable(device: Device, channel: str, flaw: Flaw | None) -> str:
    cause = device.last_error if device.failures else (flaw or "bad or late readings")
    return f"{device.name}.{channel} cannot be read: {cause.replace('_', ' ')}"
