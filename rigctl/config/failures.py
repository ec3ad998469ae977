"""The part of test.toml that says how failures and degradation are found."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from rigctl.config.values import (
    Count,
    Name,
    Percent,
    Span,
    Temperature,
    ordered,
)
from rigctl_drivers.driver import Flaw, Reading
from rigctl_drivers.fields import Table, in_base_unit, quantity_of
from rigctl_drivers.units import (
    Dimension,
    Quantity,
    Unit,
    parse_unit,
)

STROKE = "stroke"
# What a measurement's unit must be depends on the rig, so it is checked against that later.
_Measured = Annotated[Quantity, quantity_of()]


def _unit(text: object) -> Unit:
    return parse_unit(str(text))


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
