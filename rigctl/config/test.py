"""The schema of test.toml: what to do, and what would count as a pass."""

from datetime import datetime, time, timedelta
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from rigctl.config.failures import FailureRule, Inspection
from rigctl.config.groups import BASELINE, Cycle, Design, Group
from rigctl.config.target import Model, Target, Use
from rigctl.config.values import (
    Count,
    Limits,
    Load,
    Name,
    PositiveNumber,
    Span,
    TemperatureDifference,
    positive,
)
from rigctl_drivers.fields import Period, Seconds, Table, Volts, in_base_unit
from rigctl_drivers.units import (
    HOUR,
    Dimension,
    Quantity,
    Unit,
    base_unit,
    parse_unit,
)

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


class End(Table):
    """What ends the run before its steps are through."""

    after: Span | None = None
    """Exposure per group, like "1000 h" or "50000 cycles"."""
    failures: Count | None = None
    """This many failures in all."""
    relative_width: PositiveNumber | None = None
    """The BX bounds are this narrow: (upper − lower) / estimate."""
    on_failed_verdict: bool = True
    """False goes on after a failed verdict, to learn the shape."""
    on_passed_verdict: bool = False
    """True ends as soon as the target is shown."""


class Tolerance(Table):
    """Exposure counts only while every stress is this close to its setpoint."""

    temperature: TemperatureDifference = 2.0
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
