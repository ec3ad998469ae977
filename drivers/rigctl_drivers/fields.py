"""Field types for settings that people write with a unit."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, PlainValidator
from pydantic.functional_validators import BeforeValidator

from rigctl_drivers.units import Dimension, parse_quantity


class Table(BaseModel):
    """A TOML table. Unknown keys are refused; a docstring under a field is its help text."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, defer_build=True
    )


@dataclass(frozen=True)
class InBaseUnit:
    """Reads a quantity, and lets help texts find the unit of a field's default."""

    dimension: Dimension

    def __call__(self, text: object) -> float:
        return parse_quantity(text, self.dimension).value


def in_base_unit(dimension: Dimension) -> BeforeValidator:
    """Annotates a `float` that is written with a unit and kept in the base unit."""
    return BeforeValidator(InBaseUnit(dimension), json_schema_input_type=str)


def quantity_of(*dimensions: Dimension) -> PlainValidator:
    """Annotates a `Quantity`: for values that are shown again as written, or of several kinds."""
    return PlainValidator(
        lambda text: parse_quantity(text, *dimensions), json_schema_input_type=str
    )


Seconds = Annotated[float, Field(ge=0), in_base_unit(Dimension.TIME)]
Period = Annotated[float, Field(gt=0), in_base_unit(Dimension.TIME)]
Celsius = Annotated[float, in_base_unit(Dimension.TEMPERATURE)]
Volts = Annotated[float, in_base_unit(Dimension.VOLTAGE)]
