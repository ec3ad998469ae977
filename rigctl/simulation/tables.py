"""The tables of sim.toml: the simulated truth, and the faults."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from rigctl.config.target import Law
from rigctl.config.values import Conditions, Count, Name, Span, Stress
from rigctl_drivers.fields import Celsius, Period, Seconds, Table, in_base_unit
from rigctl_drivers.units import HOUR, MINUTE, Dimension
from rigctl_sim.faults import REPLY_FAULTS, Kind
from rigctl_sim.physics.degradation import PathName

Written = str | float
"""A quantity whose dimension depends on the rig, so that it is read later."""
_Kelvins = Annotated[float, Field(ge=-200, le=1000), in_base_unit(Dimension.TEMPERATURE_DIFFERENCE)]
_Air = Annotated[Celsius, Field(ge=-70, le=2000)]
_Rate = Annotated[float, Field(gt=0), in_base_unit(Dimension.TEMPERATURE_RATE)]
_Share = Annotated[float, in_base_unit(Dimension.PERCENT), AfterValidator(lambda p: p / 100)]
_Deviation = Annotated[_Share, Field(ge=0)]
_Humidity = Annotated[float, Field(ge=0, le=100), in_base_unit(Dimension.HUMIDITY)]


class Operator(Table):
    answers: bool = True
    """False leaves every task to a real person."""
    delay: Seconds = 5 * MINUTE
    """How long the simulated person takes over a task."""


class Room(Table):
    temperature: _Air = 23.0
    """Where chambers start, and drift back to when they are off."""
    humidity: _Humidity = 45.0
    """Likewise."""


class InstrumentTruth(Table):
    """What the rig file does not say about an instrument."""

    lag: Period = MINUTE
    """A chamber's time constant on its way to the setpoint."""
    heating_rate: _Rate = 5 / MINUTE
    """The fastest that a chamber heats."""
    cooling_rate: _Rate = 5 / MINUTE
    """The fastest that a chamber cools."""
    drift_time: Period = HOUR
    """A chamber's time constant on its way to room temperature while it is off."""
    noise: Annotated[_Kelvins, Field(ge=0)] = 0.05
    """The standard deviation of a chamber's temperature readings."""
    starts_at: _Air | None = None
    """A chamber's temperature at the start, if not the room's."""
    fahrenheit: bool = False
    """Whether a Watlow or a Eurotherm 2400 is set to °F."""
    stroke_time: Period | None = None
    """How long a relay's arm needs for a stroke. Default: half of the test's `cycle.on`."""
    bleed_time: Period | None = None
    """The time constant of discharge after a supply. Default: from the station's `discharge`."""
    resistance: Annotated[float, Field(gt=0), in_base_unit(Dimension.RESISTANCE)] = 1e6
    """The load on each output of a supply."""


class ChannelTruth(Table):
    """What a sensor sees that belongs to no specimen."""

    follows: str | None = None
    """A station's stress, like "oven_a.temperature"."""
    value: Written | None = None
    """Or a constant value."""
    offset: Written | None = None
    """Its error."""
    noise: Written | None = None
    """The standard deviation of its readings."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.follows is not None and self.value is not None:
            raise ValueError("give `follows` or `value`, not both")
        return self


class ReferenceConditions(Conditions):
    swing: Annotated[_Kelvins, Field(gt=0)] | None = None
    """The temperature range of one thermal cycle."""


class Accelerated(Table):
    laws: dict[Literal["temperature", "humidity", "voltage", "load", "swing"], Law] = Field(
        default_factory=dict
    )
    """How each stress speeds it up, written as in the test file, with every parameter given."""
    at: ReferenceConditions = Field(default_factory=ReferenceConditions)
    """The stresses at which these figures hold. Default: the test's [use]."""


class Failure(Accelerated):
    mode: Name = "worn out"
    """What a person who looks at it would call it."""
    shape: Annotated[float, Field(ge=0.1, le=100)]
    """The Weibull shape."""
    scale: Span
    """The Weibull scale, like "10262 cycles" or "5000 h"."""
    reads: dict[Name, Written] | None = None
    """What a failed specimen measures, like { torque = "5 %" } of a sound one, or "2 kΩ"."""
    blocks_stroke: bool | None = None
    """Whether it stops the arm. With neither key, it breaks the failure rule of this mode."""


class PathTruth(Accelerated):
    shape: PathName
    """The form of the mean path."""
    beta: Annotated[float, Field(ge=-100, le=100)]
    """Its parameter β."""
    counts: Literal["hours", "cycles"] = "hours"
    """The unit of its time."""


class WienerTruth(Accelerated):
    drift: _Share
    """The change per hour or cycle, of the first value, like "-0.001 %"."""
    scatter: _Deviation
    """The standard deviation of the change after one hour or cycle."""
    drift_spread: _Deviation = 0.0
    """The standard deviation of the drift between specimens, like "10 %" of the drift."""
    time_exponent: Annotated[float, Field(ge=0.1, le=3)] = 1.0
    """The drift grows with this power of time."""
    acceleration: Literal["clock", "drift"] = "clock"
    """Whether stress speeds up drift and scatter, or drift alone."""
    counts: Literal["hours", "cycles"] = "hours"
    """The unit of its time."""


class ResponseTruth(Table):
    after: Span
    """The exposure after which the loss is as the terms say."""
    levels: dict[Stress, tuple[str, str]]
    """The values coded −1 and +1, like temperature = ["308 K", "318 K"]."""
    terms: dict[str, Written]
    """The loss by coded term: "constant", a stress, or "temperature*voltage"."""
    scatter: Written | None = None
    """The standard deviation of the loss between specimens."""


class MeasurementTruth(Table):
    nominal: Written | None = None
    """A new specimen's value. Default: the load, if of the same kind, else a plausible one."""
    spread: _Deviation = 0.0
    """The standard deviation between specimens, like "2 %"."""
    noise: Written = "0.1 %"
    """The standard deviation of one reading, in its unit or like "0.1 %"."""
    change_per_kelvin: _Share = 0.0
    """Its temperature coefficient, like "0.05 %"; the nominal value holds at room temperature."""
    path: PathTruth | None = None
    """Degradation along a path, as in a destructive test."""
    wiener: WienerTruth | None = None
    """Degradation as a Wiener process."""
    response: ResponseTruth | None = None
    """A loss that is linear in the stresses, as in a designed experiment."""

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        if [self.path, self.wiener, self.response].count(None) < 2:
            raise ValueError("give only one of `path`, `wiener` and `response`")
        return self


class FaultEntry(Table):
    kind: Kind
    """What goes wrong."""
    instrument: str
    """The instrument's name in the rig file."""
    channel: str | None = None
    """The sensor, axis, output or input that is hit. Default: all that this kind can hit."""
    at: Seconds = 0.0
    """When it begins, from the start of the run; with `every`, the earliest that it can."""
    every: Annotated[Period, Field(ge=0.1)] | None = None
    """Makes it come at random, with this mean time between spells."""
    until: Period | None = None
    """No spell begins after this time."""
    duration: Period | None = None
    """How long it lasts. Default: for good, but 5 s for a power cycle."""
    replies: Count | None = None
    """A fault in replies ends after it has spoilt this many."""
    obeys: bool = False
    """For silence: whether commands are still carried out, and only their replies are lost."""
    delay: Period | None = None
    """For late_reply: how late. Default: one and a half times the instrument's timeout."""
    offset: _Kelvins | None = None
    """For temperature_offset: how far the chamber sits from its setpoint, like "-8 K"."""
    setpoint: Written | None = None
    """For setpoint_changed: the value entered. Default: 10 K more, or 2 V less."""

    @model_validator(mode="after")
    def _keys_fit_kind(self) -> Self:
        owners = {
            "replies": REPLY_FAULTS,
            "obeys": (Kind.SILENCE,),
            "delay": (Kind.LATE_REPLY,),
            "offset": (Kind.TEMPERATURE_OFFSET,),
            "setpoint": (Kind.SETPOINT_CHANGED,),
        }
        for key, kinds in owners.items():
            if getattr(self, key) not in (None, False) and self.kind not in kinds:
                raise ValueError(f"`{key}` is for {', '.join(kinds)}; remove it")
        if self.kind is Kind.TEMPERATURE_OFFSET and self.offset is None:
            raise ValueError('say how far off the chamber is; add offset = "-8 K"')
        ends_by_itself = self.replies or self.kind in (Kind.POWER_CYCLE, Kind.SETPOINT_CHANGED)
        if self.every and not (self.duration or ends_by_itself):
            raise ValueError("a fault that recurs must end; add `duration`")
        return self


class SimFile(Table):
    seed: Annotated[int, Field(ge=0, strict=True)] = 1
    """The same seed gives the same run. --seed overrides it."""
    operator: Operator = Field(default_factory=Operator)
    """The simulated person."""
    room: Room = Field(default_factory=Room)
    """The lab's climate."""
    instruments: dict[str, InstrumentTruth] = Field(default_factory=dict)
    """One [instruments.NAME] section per instrument that differs from the defaults."""
    channels: dict[str, ChannelTruth] = Field(default_factory=dict)
    """One [channels."INSTRUMENT.CHANNEL"] section per free sensor that needs one."""
    failures: list[Failure] = Field(default_factory=list)
    """One [[failures]] section per way to wear out. Without any, specimens never fail."""
    measurements: dict[str, MeasurementTruth] = Field(default_factory=dict)
    """One [measurements.NAME] section per sensor or meter of the stations."""
    faults: list[FaultEntry] = Field(default_factory=list)
    """One [[faults]] section per fault."""
