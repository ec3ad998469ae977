"""What all chambers share: a new chamber's driver adds a handful of plain methods."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from enum import StrEnum
from functools import partial
from typing import Annotated

from pydantic import Field

from rigctl_drivers.capabilities import Output, Source
from rigctl_drivers.driver import Flaw, InstrumentError, Reading
from rigctl_drivers.fields import Celsius, in_base_unit
from rigctl_drivers.links.device import Device
from rigctl_drivers.settings import LinkSettings
from rigctl_drivers.units import Dimension, base_unit

Humidity = Annotated[float, Field(ge=0, le=100), in_base_unit(Dimension.HUMIDITY)]
_SETTLING_POLLS, _POLL_INTERVAL = 4, 0.5
_SECONDS_BETWEEN_STEPS = 60.0


class Loop(StrEnum):
    TEMPERATURE = "temperature"
    HUMIDITY = "humidity"


class ChamberSettings(LinkSettings):
    humidity: bool = False
    """Whether the chamber controls humidity."""
    plausible_min: Celsius = -100.0
    """A temperature below this is a sensor fault."""
    plausible_max: Celsius = 500.0
    """A temperature above this is a sensor fault."""


class Chamber(Source):
    """Temperatures are in °C, humidity in %RH and rates per second."""

    ramps = False
    """Whether `write_rate` is implemented."""
    reports_running = True
    """False for a chamber that is always on, and that `stop` only takes to a harmless setpoint."""
    reports_alarm = False
    """Whether `has_alarm` is implemented."""
    coarsest_step = 0.1
    """The largest that `step` can be for temperature, whatever the controller's set-up."""

    def __init__(self, settings: ChamberSettings, device: Device) -> None:
        if settings.humidity and type(self).switch_humidity is Chamber.switch_humidity:
            raise ValueError("this driver has no humidity control; remove humidity = true")
        self.device = device
        self.loops = list(Loop) if settings.humidity else [Loop.TEMPERATURE]
        self._plausible = {
            Loop.TEMPERATURE: (settings.plausible_min, settings.plausible_max),
            Loop.HUMIDITY: (-5.0, 105.0),
        }
        device.allow(10.0)

    @abstractmethod
    def read_value(self, loop: Loop) -> Reading: ...

    @abstractmethod
    def read_setpoint(self, loop: Loop) -> float: ...

    @abstractmethod
    def write_setpoint(self, loop: Loop, value: float) -> None: ...

    @abstractmethod
    def is_running(self) -> bool: ...

    @abstractmethod
    def start(self) -> None:
        """Called only when the chamber is not running."""

    @abstractmethod
    def stop(self) -> None:
        """Called whatever the state, even before `connect`."""

    def step(self, loop: Loop) -> float:
        """The smallest change of setpoint that the controller can hold."""
        return self.coarsest_step if loop is Loop.TEMPERATURE else 1.0

    def take_control(self) -> None:
        """End a program that the controller is running, before a setpoint is written."""

    def write_rate(self, rate: float | None) -> None:
        """Have the controller ramp to the next temperature at this rate, or not at all."""
        raise NotImplementedError

    def has_alarm(self) -> bool:
        raise NotImplementedError

    def switch_humidity(self, on: bool) -> None:
        """Switch humidity control, and read that back."""
        raise InstrumentError("this driver has no humidity control; remove humidity = true")

    @property
    def channels(self) -> Mapping[str, Dimension]:
        channels = {}
        for loop in self.loops:
            channels[loop.value] = channels[f"{loop}_setpoint"] = Dimension(loop.value)
        if self.reports_running:
            channels["running"] = Dimension.STATE
        if self.reports_alarm:
            channels["alarm"] = Dimension.STATE
        return channels

    @property
    def outputs(self) -> Mapping[str, Output]:
        outputs = {
            "temperature": Output(
                Dimension.TEMPERATURE,
                "temperature",
                "temperature_setpoint",
                "running" if self.reports_running else None,
                _tolerance(self.coarsest_step),
                *self._plausible[Loop.TEMPERATURE],
                ramps=self.ramps,
                min_interval=_SECONDS_BETWEEN_STEPS,
            )
        }
        if Loop.HUMIDITY in self.loops:
            outputs["humidity"] = Output(
                Dimension.HUMIDITY,
                "humidity",
                "humidity_setpoint",
                resolution=_tolerance(1),
                lowest=0,
                highest=100,
                min_interval=_SECONDS_BETWEEN_STEPS,
            )
        return outputs

    def read(self, channels: Sequence[str]) -> list[Reading]:
        return [self.read_channel(channel) for channel in channels]

    def read_channel(self, channel: str) -> Reading:
        if channel == "running":
            return float(self.is_running())
        if channel == "alarm":
            return float(self.has_alarm())
        if channel.endswith("_setpoint"):
            setpoint = self.read_setpoint(Loop(channel.removesuffix("_setpoint")))
            return setpoint if math.isfinite(setpoint) else Flaw.SENSOR_FAULT
        loop = Loop(channel)
        return self.plausible(loop, self.read_value(loop))

    def plausible(self, loop: Loop, value: Reading) -> Reading:
        lowest, highest = self._plausible[loop]
        return value if isinstance(value, Flaw) or lowest <= value <= highest else Flaw.SENSOR_FAULT

    def apply(self, output: str, value: float, rate: float | None = None) -> None:
        loop = Loop(output)
        self.take_control()
        if loop is Loop.HUMIDITY:
            # Humidity alone must not start the chamber at whatever temperature was left in it.
            self.ensure_setpoint(loop, value)
            self.switch_humidity(True)
            return
        if self.ramps:
            self.write_rate(rate)
        self.ensure_setpoint(loop, value)
        if self.reports_running and not self.is_running():
            self.start()
            self.confirm(self.is_running, "start")

    def release(self, output: str) -> None:
        if Loop(output) is Loop.HUMIDITY:
            self.device.urgently(lambda: self.switch_humidity(False))
        elif self.reports_running:
            self.device.urgently(
                self.stop, lambda: self.confirm(lambda: not self.is_running(), "stop")
            )
        else:
            self.device.urgently(self.stop)

    def make_safe(self) -> None:
        self.device.urgently(*(partial(self.release, loop) for loop in self.loops))

    def ensure_setpoint(self, loop: Loop, value: float) -> None:
        """Write only a setpoint that differs, since each write may wear the controller's memory."""
        if abs(self.read_setpoint(loop) - value) <= _tolerance(self.step(loop)):
            return
        self.write_setpoint(loop, value)
        if not abs((found := self.read_setpoint(loop)) - value) <= _tolerance(self.step(loop)):
            unit = base_unit(Dimension(loop.value))
            raise InstrumentError(
                f"the setpoint reads {unit.show(found)} after {unit.show(value)} was written; "
                "check the controller's setpoint limits and that its panel is not locked"
            )

    def confirm(self, done: Callable[[], bool], action: str) -> None:
        for _ in range(_SETTLING_POLLS):
            if done():
                return
            self.device.link.sleep(_POLL_INTERVAL)
        raise InstrumentError(
            f"the chamber did not {action}; check its panel for an alarm or a lock, "
            "and that the rig file says how this chamber starts and stops"
        )


def _tolerance(step: float) -> float:
    return 0.501 * step
