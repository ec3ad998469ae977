"""The part of test.toml that says what is done to the specimens."""

from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field, PlainValidator

from rigctl.config.values import (
    Conditions,
    Count,
    Name,
    Span,
    positive,
)
from rigctl_drivers.fields import Period, Seconds, Table, in_base_unit
from rigctl_drivers.units import (
    Dimension,
    Quantity,
    parse_quantity,
)

MISSION: Literal["mission"] = "mission"
BASELINE = "baseline"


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
