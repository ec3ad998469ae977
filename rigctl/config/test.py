"""The schema of test.toml: what to do, and what would count as a pass."""

import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from rigctl.config.values import (
    STRESSES,
    Conditions,
    Count,
    Limits,
    Load,
    Name,
    Span,
    Temperature,
    ordered,
    positive,
)
from rigctl.errors import suggest
from rigctl_drivers.driver import Flaw, Reading
from rigctl_drivers.fields import Period, Seconds, Table, Volts, in_base_unit, quantity_of
from rigctl_drivers.units import (
    HOUR,
    Dimension,
    Quantity,
    Unit,
    base_unit,
    parse_quantity,
    parse_unit,
)

MISSION: Literal["mission"] = "mission"
STROKE = "stroke"
BASELINE = "baseline"
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

Percent = Annotated[float, Field(gt=0, lt=100), in_base_unit(Dimension.PERCENT)]
_Difference = Annotated[float, Field(gt=0), in_base_unit(Dimension.TEMPERATURE_DIFFERENCE)]
_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
# What a measurement's unit must be depends on the rig, so it is checked against that later.
_Measured = Annotated[Quantity, quantity_of()]


def _duration(text: object) -> Quantity | Literal["mission"]:
    if text == MISSION:
        return MISSION
    return positive(parse_quantity(text, Dimension.TIME, Dimension.CYCLES))


def _repeat(value: object) -> int | Literal["mission"]:
    if value == MISSION:
        return MISSION
    if type(value) is not int or not 1 <= value <= 1_000_000:
        raise ValueError('write a whole number from 1 to 1000000, or "mission"')
    return value


def _specimens(value: object) -> int | tuple[str, ...]:
    if type(value) is int and 1 <= value <= 10_000:
        return value
    if isinstance(value, list) and value and all(_is_label(name) for name in value):
        return tuple(value)
    raise ValueError('write a number from 1 to 10000, or a list of labels like ["SN1", "SN2"]')


def _unit(text: object) -> Unit:
    return parse_unit(str(text))


def _is_label(name: object) -> bool:
    return isinstance(name, str) and bool(name) and name == name.strip() and name.isprintable()


class Step(Conditions):
    """Stresses that are set, awaited and then held."""

    duration: Annotated[
        Quantity | Literal["mission"], PlainValidator(_duration, json_schema_input_type=str)
    ]
    """A time or a count within tolerance, like "100 h" or "5000 cycles"; or "mission"."""
    ramp: Annotated[float, Field(gt=0), in_base_unit(Dimension.TEMPERATURE_RATE)] | None = None
    """How fast the temperature may change on the way, like "2 K/min"."""
    cycling: bool = True
    """False rests the actuators during this step."""


class Group(Table):
    """Specimens that go through the same steps together."""

    name: Name
    """A short name; numbered specimens are called NAME-1, NAME-2 and so on."""
    station: str
    """A station of the rig file. Groups that share one take turns, in this order."""
    specimens: Annotated[
        int | tuple[str, ...], PlainValidator(_specimens, json_schema_input_type=int | list[str])
    ]
    """How many, or their labels in the order of the station's positions."""
    steps: Annotated[list[Step], Field(min_length=1)]
    """One [[groups.steps]] section per step."""
    repeat: Annotated[
        int | Literal["mission"], PlainValidator(_repeat, json_schema_input_type=int | str)
    ] = 1
    """How often the steps are gone through, or "mission". Without [cycle], each pass is a cycle."""
    by_hand: dict[Name, str] = Field(default_factory=dict)
    """Other conditions for a person to set when mounting, like { vibration = "15 mm/s^2" }."""

    @cached_property
    def ids(self) -> tuple[str, ...]:
        if isinstance(self.specimens, tuple):
            return self.specimens
        return tuple(f"{self.name}-{number + 1}" for number in range(self.specimens))

    @cached_property
    def peaks(self) -> dict[str, float]:
        """The highest setpoint of each stress, and the swing between the steps' temperatures."""
        levels: dict[str, list[float]] = {}
        for step in self.steps:
            for stress, value in step.setpoints.items():
                levels.setdefault(stress, []).append(value)
        peaks = {stress: max(values) for stress, values in levels.items()}
        if temperatures := levels.get("temperature"):
            peaks["swing"] = max(temperatures) - min(temperatures)
        return peaks


class Design(Table):
    """Groups made from a table of `rigctl doe design`: one per row, in the table's order."""

    table: str
    """The CSV file, relative to this one."""
    station: str
    """The station on which the rows take turns."""
    specimens: Count = 1
    """Specimens per row; the row's response is their mean."""
    duration: Span
    """How long each row is stressed."""


class Cycle(Table):
    """The duty cycle of the actuators."""

    on: Period
    """The longest that one stroke takes, or how long a motor runs."""
    off: Seconds
    """The rest after each stroke."""
    readings: Annotated[int, Field(ge=1, le=100)] = 1
    """How often sensors and limit switches are read in a stroke; the peak is kept."""


class FailureRule(Table):
    """What makes a specimen failed."""

    mode: Name
    """The failure mode to record, like "gear broken"."""
    measurement: Name
    """A sensor or meter of the station, or "stroke" for a stroke that is not completed."""
    below: _Measured | None = None
    """Failed below this value."""
    above: _Measured | None = None
    """Failed above this value."""
    loses: Percent | None = None
    """Failed once it is this much under its first reading, like "20 %"."""
    gains: Annotated[float, Field(gt=0), in_base_unit(Dimension.PERCENT)] | None = None
    """Failed once it is this much over its first reading."""
    overload: bool = False
    """Whether a reading beyond the meter's range is this failure, as an open contact would be."""
    in_a_row: Annotated[int, Field(ge=1, le=1000)] = 3
    """How many readings in a row must say so."""

    @model_validator(mode="after")
    def _has_threshold(self) -> Self:
        has_threshold = (self.below, self.above, self.loses, self.gains) != (None,) * 4
        if self.measurement == STROKE and has_threshold:
            raise ValueError('a rule on "stroke" takes no threshold; remove it')
        if self.measurement != STROKE and not has_threshold:
            raise ValueError("give a threshold: `below`, `above`, `loses` or `gains`")
        if self.below and self.above and self.below.value >= self.above.value:
            raise ValueError("every reading would fail; `below` must be less than `above`")
        return self

    def is_broken_by(self, value: Reading, first: float | None) -> bool:
        if isinstance(value, Flaw):
            return self.overload and value is Flaw.OVERLOAD
        first = value if first is None else first
        return (
            (self.below is not None and value < self.below.value)
            or (self.above is not None and value > self.above.value)
            or (self.loses is not None and abs(value) < abs(first) * (1 - self.loses / 100))
            or (self.gains is not None and abs(value) > abs(first) * (1 + self.gains / 100))
        )


class Inspection(Table):
    """When specimens are measured or looked at. Times are exposure within tolerance."""

    every: Span | None = None
    """The interval, like "20 h" or "1000 cycles"."""
    at: list[Span] = Field(default_factory=list)
    """Or the points themselves, like ["24 h", "100 h", "500 h"]."""
    measurement: Name | None = None
    """A meter of the station. Without it a person looks for failures."""
    pull: Count | None = None
    """Makes it destructive: this many specimens per group are drawn at random and used up."""
    baseline: Annotated[int, Field(ge=0, le=1000)] = 0
    """Extra specimens that are measured unaged, for a destructive test."""
    temperature: Temperature | None = None
    """A reference temperature to return to before measuring."""
    unit: Annotated[Unit, PlainValidator(_unit, json_schema_input_type=str)] | None = None
    """The unit to show the readings in, like "µF"."""
    plausible: Annotated[tuple[_Measured, _Measured], AfterValidator(ordered)] | None = None
    """A typed reading outside this range is refused until it is confirmed."""

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if self.every and self.at:
            raise ValueError("give `every` or `at`, not both")
        if self.pull and not (self.measurement and (self.every or self.at)):
            raise ValueError("`pull` needs a `measurement`, and `every` or `at`")
        if self.pull and self.temperature:
            raise ValueError("pulled specimens are measured off the station; remove `temperature`")
        if self.baseline and not self.pull:
            raise ValueError("`baseline` is for destructive tests; add `pull` or remove it")
        return self


class Use(Conditions):
    """The conditions in the field."""

    swing: _Difference | None = None
    """The temperature range of one thermal cycle, like "40 K"."""
    rate: (
        Annotated[
            Quantity, quantity_of(Dimension.CYCLE_RATE, Dimension.DUTY), AfterValidator(positive)
        ]
        | None
    ) = None
    """How much the part is used, like "18 cycles/day" or "4 h/day"."""

    @property
    def levels(self) -> dict[str, float]:
        return self.setpoints | ({} if self.swing is None else {"swing": self.swing})


class Law(Table):
    """How one stress speeds up ageing. A value given here is fixed; without it, it is fitted."""

    law: Literal["arrhenius", "eyring", "power", "exponential", "peck", "coffin-manson"]
    """The form of the law."""
    exponent: _Positive | None = None
    """The exponent of a power, Peck or Coffin–Manson law; an exponential law's factor per unit."""
    activation_energy: Annotated[float, Field(gt=0), in_base_unit(Dimension.ENERGY)] | None = None
    """For Arrhenius and Eyring, like "0.7 eV"."""

    @property
    def is_thermal(self) -> bool:
        return self.law in ("arrhenius", "eyring")

    @property
    def needs_positive_stress(self) -> bool:
        return not self.is_thermal and self.law != "exponential"

    @property
    def parameter(self) -> float | None:
        return self.activation_energy if self.is_thermal else self.exponent

    @model_validator(mode="after")
    def _parameter_fits_law(self) -> Self:
        if (self.exponent if self.is_thermal else self.activation_energy) is not None:
            wanted = "activation_energy" if self.is_thermal else "exponent"
            raise ValueError(f"the {self.law} law takes `{wanted}`")
        return self


def _accelerating(stress: str) -> str:
    if stress not in (known := [*STRESSES, "swing"]):
        raise ValueError(f"this is not a stress; {suggest(stress, known)}")
    return stress


class Model(Table):
    """What is fitted while the test runs."""

    laws: dict[Annotated[str, AfterValidator(_accelerating)], Law] = Field(default_factory=dict)
    """One law per stress that differs from use, like load = { law = "power", exponent = 2 }."""
    evidence: Literal["failures", "degradation"] | None = None
    """What to fit. Default: degradation if inspections measure something, else failures."""
    distribution: Literal["weibull", "lognormal", "exponential"] = "weibull"
    """The life distribution, for failures."""
    path: Literal["best", "exponential", "logarithmic", "power", "logistic", "log-sqrt"] = "best"
    """The degradation path, for destructive readings."""
    acceleration: Literal["clock", "drift"] = "clock"
    """For repeated readings: whether stress speeds up drift and scatter, or drift alone."""
    time_scale: Literal["linear", "power"] = "linear"
    """For repeated readings: how the drift grows with time."""
    unit_drift: bool = False
    """For repeated readings: whether each specimen has a drift of its own."""
    measurement_error: bool = True
    """For repeated readings: whether the meter's noise is fitted."""
    bx: Annotated[float, Field(gt=0, lt=100)] = 10
    """The BX life to estimate, where no target names one."""
    confidence: Percent = 90
    """Of the two-sided bounds."""


@dataclass(frozen=True)
class LifeTarget:
    percent: float
    life: Quantity

    @classmethod
    def parse(cls, text: object) -> Self:
        match = re.fullmatch(r"\s*B\s?(\d*\.?\d+)(?:\s+life)?(?:\s+of)?\s+(.+)", str(text), re.I)
        if match is None or not 0 < float(match[1]) < 100:
            raise ValueError(f'"{text}" is not a life target; write it like "B1 life 10 years"')
        life = parse_quantity(match[2], Dimension.TIME, Dimension.CYCLES)
        return cls(float(match[1]), positive(life))

    def __str__(self) -> str:
        return f"B{self.percent:g} life {self.life}"


class Target(Table):
    """What must be shown for a pass."""

    life: Annotated[LifeTarget, PlainValidator(LifeTarget.parse, json_schema_input_type=str)]
    """Like "B1 life 10 years": at most 1 % have failed by then."""
    shape: Annotated[float, Field(ge=0.1, le=30)] | None = None
    """The assumed Weibull shape. Without it there is no mission, and the final fit decides."""
    confidence: Percent | None = None
    """Like "60 %". Without it, a mission uses the short form, worth about 63 %."""
    allowed_failures: Annotated[int, Field(ge=0, strict=True)] = 0
    """One more failure than this fails the mission."""


class End(Table):
    """What ends the run before its steps are through."""

    after: Span | None = None
    """Exposure per group, like "1000 h" or "50000 cycles"."""
    failures: Count | None = None
    """This many failures in all."""
    relative_width: _Positive | None = None
    """The BX bounds are this narrow: (upper − lower) / estimate."""
    on_failed_verdict: bool = True
    """False goes on after a failed verdict, to learn the shape."""
    on_passed_verdict: bool = False
    """True ends as soon as the target is shown."""


class Tolerance(Table):
    """Exposure counts only while every stress is this close to its setpoint."""

    temperature: _Difference = 2.0
    """Like "2 K"."""
    humidity: Annotated[float, Field(gt=0), in_base_unit(Dimension.HUMIDITY)] = 5.0
    """Like "5 %RH"."""
    voltage: Annotated[Volts, Field(gt=0)] = 0.5
    """Like "0.5 V"."""
    load: Annotated[Load, AfterValidator(positive)] | None = None
    """Needed where the load is measured."""
    stable_for: Seconds = 300.0
    """How long the climate must stay within tolerance before counting starts or goes on."""
    reach_within: Period = 4 * HOUR
    """The run trips if a step is not stable this long after its ramp."""
    longest_hold: Period = 72 * HOUR
    """The run trips if an excursion or a lost instrument holds a group for this long."""

    def band(self, stress: str) -> float:
        width = getattr(self, stress) or 0.0
        return width.value if isinstance(width, Quantity) else width


class WorkingHours(Table):
    """When somebody is there to do tasks, in the PC's local time."""

    days: Annotated[
        tuple[Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"], ...], Field(min_length=1)
    ] = ("mon", "tue", "wed", "thu", "fri")
    """The working days."""
    start: time = time(8)
    """Like 08:00:00."""
    end: time = time(17)
    """Like 17:00:00."""

    @model_validator(mode="after")
    def _starts_first(self) -> Self:
        if self.start.tzinfo or self.end.tzinfo or self.start >= self.end:
            raise ValueError("`start` must be a local time earlier in the day than `end`")
        return self

    def wait_from(self, utc: float) -> float:
        """The seconds from then until somebody is there."""
        now = datetime.fromtimestamp(utc)
        days = (now.date() + timedelta(days=ahead) for ahead in range(8))
        day = next(
            day
            for day in days
            if _WEEKDAYS[day.weekday()] in self.days and datetime.combine(day, self.end) > now
        )
        return max(datetime.combine(day, self.start).timestamp() - utc, 0.0)


class TestFile(Table):
    __test__ = False  # its name would make pytest collect it

    name: Name
    """The test's title."""
    rig: str = "rig.toml"
    """The rig file, relative to this one."""
    sim: str = "sim.toml"
    """The simulator's file, read only with --sim."""
    sample_every: Annotated[Period, Field(ge=0.01)] = 10.0
    """How often chambers and other channels are read."""
    specimen_limits: Limits = Field(default_factory=Limits)
    """Beyond these the specimens would fail in another way."""
    use: Use = Field(default_factory=Use)
    """The conditions in the field."""
    model: Model = Field(default_factory=Model)
    """Acceleration laws and what is fitted."""
    target: Target | None = None
    """What must be shown. Without it the run has no verdict."""
    cycle: Cycle | None = None
    """The duty cycle, if specimens are cycled by an actuator."""
    failure_rules: list[FailureRule] = Field(default_factory=list)
    """One [[failure_rules]] section per way to fail."""
    inspection: Inspection | None = None
    """When specimens are measured or looked at."""
    groups: Annotated[list[Group], Field(min_length=1)]
    """One [[groups]] section per group of specimens; or a [design]."""
    design: Design | None = None
    """Makes the groups from a designed experiment."""
    end: End = Field(default_factory=End)
    """What ends the run early."""
    tolerance: Tolerance = Field(default_factory=Tolerance)
    """When the stress counts as right."""
    working_hours: WorkingHours | None = None
    """Tasks that fall outside these hours move to the next working time."""

    @cached_property
    def ages_by(self) -> Literal["strokes", "passes", "time"]:
        """What life is counted in: actuator cycles, passes through the steps, or time."""
        if self.cycle:
            return "strokes"
        return "passes" if any(group.repeat != 1 for group in self.groups) else "time"

    @property
    def age_dimension(self) -> Dimension:
        return Dimension.TIME if self.ages_by == "time" else Dimension.CYCLES

    @property
    def has_mission(self) -> bool:
        return self.target is not None and self.target.shape is not None

    @property
    def analysis(self) -> Literal["life", "addt", "wiener", "doe"]:
        if self.design:
            return "doe"
        if not (self.inspection and self.inspection.measurement):
            return "life"
        if self.inspection.pull:
            return "addt"
        default = "failures" if self.has_mission else "degradation"
        return "wiener" if (self.model.evidence or default) == "degradation" else "life"

    @property
    def baseline_ids(self) -> tuple[str, ...]:
        count = self.inspection.baseline if self.inspection else 0
        return tuple(f"{BASELINE}-{number + 1}" for number in range(count))

    @cached_property
    def units(self) -> dict[Dimension, Unit]:
        """The unit that the author first wrote for each kind of quantity."""
        written = [q for g in self.groups for step in g.steps for q in step.stresses.values()]
        written += [q for rule in self.failure_rules for q in (rule.below, rule.above) if q]
        written += self.inspection.plausible or () if self.inspection else ()
        units = [quantity.unit for quantity in reversed(written)]
        units += [self.inspection.unit] if self.inspection and self.inspection.unit else []
        return {unit.dimension: unit for unit in units}

    def unit_for(self, dimension: Dimension) -> Unit:
        return self.units.get(dimension) or base_unit(dimension)

    @property
    def age_unit(self) -> Unit:
        """What ages and lives are reported in: hours or cycles."""
        return parse_unit("h" if self.ages_by == "time" else "cycles", self.age_dimension)

    def rules_on(self, measurement: str | None) -> list[FailureRule]:
        return [rule for rule in self.failure_rules if rule.measurement == measurement]
