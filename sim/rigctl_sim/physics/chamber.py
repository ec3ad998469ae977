"""A chamber or an oven with its control loops, whichever controller is in front of it."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

import msgspec

from rigctl_sim.chance import Noise
from rigctl_sim.device import Device, Knob, Sensor
from rigctl_sim.faults import Fault, Health, Kind
from rigctl_sim.physics.levels import Level
from rigctl_sim.world import World

TEMPERATURE, HUMIDITY = "temperature", "humidity"
_RUNAWAY_RISE = 500.0
_RISE_PER_PERCENT = 5.0


@dataclass(frozen=True)
class Response:
    """How one loop behaves. Times are in seconds and rates per second."""

    ambient: float
    lowest: float
    highest: float
    noise: float
    lag: float = 60.0
    rise_rate: float = 5 / 60
    fall_rate: float = 3 / 60
    drift_time: float = 3600.0
    """The time constant of the return to ambient while the loop is off."""
    start: float | None = None


AIR = Response(ambient=23.0, lowest=-70.0, highest=400.0, noise=0.05)
MOISTURE = Response(ambient=45.0, lowest=0.0, highest=100.0, noise=0.3)


class _Control(msgspec.Struct, array_like=True):
    setpoint: float
    on: bool = False
    rise_limit: float | None = None
    fall_limit: float | None = None
    offset: float = 0.0
    runaway: bool = False
    disabled: bool = False
    manual_output: float | None = None


class Loop:
    def __init__(self, world: World, name: str, response: Response) -> None:
        self._world, self.response = world, response
        start = response.ambient if response.start is None else response.start
        self.level = Level(world, name, start)
        self.control = world.keep(f"loop/{name}", _Control(response.ambient))
        self._noise = Noise(world, name)
        self._steer()

    def sense(self) -> float:
        return self.level.now() + self.response.noise * self._noise.draw()

    def allows(self, setpoint: float) -> bool:
        return self.response.lowest <= setpoint <= self.response.highest

    def set_setpoint(self, value: float) -> None:
        self.control.setpoint = value
        self._steer()

    def switch(self, on: bool) -> None:
        self.control.on = on
        self._steer()

    def hold_output(self, percent: float | None) -> None:
        """Manual mode, with the output fixed; None goes back to control."""
        self.control.manual_output = percent
        self.switch(percent is None or percent > 0)

    def limit_rate(self, rise: float | None, fall: float | None) -> None:
        self.control.rise_limit, self.control.fall_limit = rise or None, fall or None
        self._steer()

    def disturb(self, offset: float, runaway: bool, disabled: bool) -> None:
        self.control.offset, self.control.runaway, self.control.disabled = offset, runaway, disabled
        self._steer()

    def working_setpoint(self) -> float:
        """Where the controller's own ramp has got to."""
        control, course = self.control, self.level.course
        gap = control.setpoint - course.start
        limit = control.rise_limit if gap > 0 else control.fall_limit
        if limit is None or not control.on:
            return control.setpoint
        travelled = min(abs(gap), limit * (self._world.now - course.since))
        return course.start + math.copysign(travelled, gap)

    def power(self) -> float:
        """The output in percent, negative when cooling: a holding share plus a proportional one."""
        if not self.control.on or self.control.disabled:
            return 0.0
        if self.control.manual_output is not None:
            return self.control.manual_output
        value = self.level.now()
        holding = (value - self.response.ambient) / _RISE_PER_PERCENT
        return max(-100.0, min(holding + 10 * (self.working_setpoint() - value), 100.0))

    def _steer(self) -> None:
        control, response = self.control, self.response
        goal, lag, limits = response.ambient, response.drift_time, (math.inf, math.inf)
        if control.on and control.runaway:
            goal, lag = control.setpoint + _RUNAWAY_RISE, response.lag
        elif control.on and not control.disabled and control.manual_output is not None:
            goal += _RISE_PER_PERCENT * control.manual_output
        elif control.on and not control.disabled:
            goal, lag = control.setpoint + control.offset, response.lag
            limits = (control.rise_limit or math.inf, control.fall_limit or math.inf)
        if goal > self.level.now():
            rate = min(response.rise_rate, limits[0])
        else:
            rate = min(response.fall_rate, limits[1])
        course = self.level.course
        if goal != course.goal or self._world.now < course.settled_at:
            self.level.head_for(goal, lag, rate)


class Chamber:
    def __init__(
        self, world: World, name: str, air: Response = AIR, moisture: Response | None = None
    ) -> None:
        self.temperature = Loop(world, f"{name}.{TEMPERATURE}", air)
        self.humidity = Loop(world, f"{name}.{HUMIDITY}", moisture) if moisture else None
        self.loops = {TEMPERATURE: self.temperature}
        if self.humidity:
            self.loops[HUMIDITY] = self.humidity

    def fit(self, controller: Device) -> dict[str, Sensor]:
        """Put it under a controller, whose faults it then feels. Gives the control sensors."""
        controller.parts.append(self)
        for stress, loop in self.loops.items():
            position = partial(getattr, loop.control, "setpoint")
            main = stress == TEMPERATURE
            controller.parts.append(Knob(stress, position, loop.set_setpoint, 10.0, main))
        return {
            stress: controller.sensor(stress, loop.sense) for stress, loop in self.loops.items()
        }

    def run(self, on: bool, humidity_on: bool = True) -> None:
        self.temperature.switch(on)
        if self.humidity:
            self.humidity.switch(on and humidity_on)

    def loops_on(self) -> list[str]:
        return [stress for stress, loop in self.loops.items() if loop.control.on]

    def exposed_to(self, kind: Kind) -> Collection[str]:
        mine = kind in (Kind.RUNAWAY_HEATER, Kind.TEMPERATURE_OFFSET, Kind.ALARM)
        return [TEMPERATURE] if mine else []

    def feel(self, health: Health, began: Fault | None) -> None:
        unpowered = health.has(Kind.POWER_CYCLE)
        for stress, loop in self.loops.items():
            # A controller cuts its output when it loses its sensor; a welded heater ignores that.
            disabled = unpowered or health.has(Kind.SENSOR_BREAK, stress)
            if stress == TEMPERATURE:
                runaway = health.has(Kind.RUNAWAY_HEATER) and not unpowered
                loop.disturb(_offset_in(health), runaway, disabled)
            else:
                loop.disturb(0.0, False, disabled)


def _offset_in(health: Health) -> float:
    faults = (episode.fault for episode in health.episodes)
    return sum(f.value or 0.0 for f in faults if f.kind == Kind.TEMPERATURE_OFFSET)
