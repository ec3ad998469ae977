"""Zaber stages and controllers, over the ASCII protocol."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from rigctl_drivers.actuators.zaber_frames import ZaberDevice
from rigctl_drivers.capabilities import Actuator, Axis, Stroke
from rigctl_drivers.driver import Flaw, InstrumentError, Reading
from rigctl_drivers.fields import Period, Table, in_base_unit
from rigctl_drivers.links.link import Link
from rigctl_drivers.registry import Model
from rigctl_drivers.settings import LinkSettings, Name, refuse_repeats
from rigctl_drivers.units import Dimension

SPEED_FACTOR = 1.6384
NO_REFERENCE = "WR"
LATCHED = ("FS", "WL")  # stalled, or cut short by a limit sensor: the specimen's doing
POLL_INTERVAL, LONGEST_STOP = 0.05, 5.0

Length = Annotated[float, in_base_unit(Dimension.LENGTH)]


class ZaberAxis(Table):
    axis: int = Field(1, ge=1, le=9)
    """The axis number on the device."""
    microstep: Annotated[Length, Field(gt=0)]
    """The size of one microstep, from the stage's data sheet and its resolution setting."""
    out: Length
    """The position at the end of the stroke out."""
    back: Length
    """The position at the end of the stroke back."""
    speed: Annotated[float, Field(gt=0), in_base_unit(Dimension.SPEED)] | None = None
    """Left out, the speed stored in the device is used."""
    tolerance: Annotated[Length, Field(ge=0)] = 0.0001
    """How near its end a stroke must stop."""

    @model_validator(mode="after")
    def _check_stroke(self) -> Self:
        if abs(self.out - self.back) <= 2 * max(self.tolerance, self.microstep):
            raise ValueError("out and back cannot be told apart; move them, or lower tolerance")
        return self

    def target(self, stroke: Stroke) -> int:
        return round((self.out if stroke is Stroke.OUT else self.back) / self.microstep)


class ZaberSettings(LinkSettings):
    protocol: ClassVar[str] = "Zaber"
    default_tcp_port: ClassVar[int | None] = 55550

    baud: int = Field(115200, gt=0)
    """The serial port's speed."""
    device: int = Field(1, ge=1, le=99)
    """The device's number in the chain."""
    axes: dict[Name, ZaberAxis] = Field(min_length=1)
    """The axes, by name."""
    home: bool = False
    """Home an axis that has lost its reference before moving it. Homing ignores out and back:
    allow it only where the specimen survives that."""
    homing_time: Period = 30.0
    """The longest that homing one axis takes."""

    @model_validator(mode="after")
    def _check_axes(self) -> Self:
        refuse_repeats("axis", [axis.axis for axis in self.axes.values()])
        return self

    @property
    def bus_address(self) -> tuple[str, int | None]:
        return "device", self.device


class Zaber(Actuator):
    """Every stroke is a move to a position, which ends by itself."""

    def __init__(self, settings: ZaberSettings, link: Link) -> None:
        self._zaber = ZaberDevice(link, settings.device, settings.timeout)
        self._zaber.allow(
            LONGEST_STOP + 2 + (settings.homing_time * len(settings.axes) if settings.home else 0)
        )
        self._link = link
        self._settings = settings

    @property
    def channels(self) -> Mapping[str, Dimension]:
        return {f"{name}_position": Dimension.LENGTH for name in self._settings.axes}

    @property
    def axes(self) -> Mapping[str, Axis]:
        return dict.fromkeys(self._settings.axes, Axis(returns=True, confirms=frozenset(Stroke)))

    def connect(self) -> str:
        self._zaber.synchronise()
        for name, axis in self._settings.axes.items():
            low, high = (self._zaber.get(axis.axis, f"limit.{end}")[1] for end in ("min", "max"))
            if not all(low <= axis.target(stroke) <= high for stroke in Stroke):
                raise InstrumentError(
                    f"{name} can travel from {low * axis.microstep * 1000:g} to "
                    f"{high * axis.microstep * 1000:g} mm; check out, back and microstep"
                )
        count = self._zaber.get(0, "system.axiscount")[1]
        return f"Zaber device {self._settings.device}, axis count {count}"

    def read(self, channels: Sequence[str]) -> list[Reading]:
        readings: list[Reading] = []
        for channel in channels:
            axis = self._settings.axes[channel.removesuffix("_position")]
            reply, position = self._zaber.get(axis.axis, "pos")
            lost = reply.warning in (NO_REFERENCE, "FQ")
            readings.append(Flaw.SENSOR_FAULT if lost else position * axis.microstep)
        return readings

    def start_stroke(self, axes: Sequence[str], stroke: Stroke, seconds: float) -> None:
        for name in axes:
            self._make_ready(name)
        for name in axes:
            axis = self._settings.axes[name]
            self._zaber.command(axis.axis, f"move abs {axis.target(stroke)}")

    def arrived(self, axes: Sequence[str], stroke: Stroke) -> list[bool]:
        arrivals = []
        for name in axes:
            axis = self._settings.axes[name]
            reply, position = self._zaber.get(axis.axis, "pos")
            _check_health(name, reply.warning)
            there = abs(position - axis.target(stroke)) * axis.microstep <= axis.tolerance
            arrivals.append(there and not reply.busy and reply.warning not in LATCHED)
        return arrivals

    def halt(self, axes: Sequence[str]) -> None:
        numbers = [self._settings.axes[name].axis for name in axes]
        stops = [partial(self._zaber.command, number, "stop") for number in numbers]
        self._zaber.urgently(*stops, partial(self._await_rest, numbers))

    def make_safe(self) -> None:
        self.halt(list(self._settings.axes))

    def _make_ready(self, name: str) -> None:
        axis = self._settings.axes[name]
        reply, speed = self._zaber.get(axis.axis, "maxspeed")
        if reply.warning in LATCHED:
            self._zaber.command(axis.axis, "warnings clear")
            reply = self._zaber.query(axis.axis)
        if reply.warning == NO_REFERENCE and self._settings.home:
            if not reply.busy:
                self._zaber.command(axis.axis, "home")
            self._await_rest([axis.axis], self._settings.homing_time)
            reply = self._zaber.query(axis.axis)
        _check_health(name, reply.warning)
        if axis.speed is not None:
            wanted = max(1, round(axis.speed / axis.microstep * SPEED_FACTOR))
            if speed != wanted:
                self._zaber.command(axis.axis, f"set maxspeed {wanted}")

    def _await_rest(self, numbers: Sequence[int], seconds: float = LONGEST_STOP) -> None:
        give_up = self._link.now() + seconds
        for number in numbers:
            while self._zaber.query(number).busy:
                if self._link.now() > give_up:
                    raise InstrumentError(f"axis {number} is still moving after {seconds:g} s")
                self._link.sleep(POLL_INTERVAL)


def _check_health(name: str, warning: str) -> None:
    """The stage's own trouble is an error, lest it be taken for a failed specimen."""
    if warning == NO_REFERENCE:
        raise InstrumentError(
            f"{name} has no reference position, as after a power cut; home it, or set home = true"
        )
    if warning.startswith("F") and warning not in LATCHED:
        raise InstrumentError(f"{name} reports the fault {warning}; see the controller's manual")


MODEL = Model("Zaber stage as a cycling actuator", ZaberSettings, Zaber)
