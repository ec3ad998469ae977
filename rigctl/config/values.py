"""The kinds of value that rig and test files share."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator

from rigctl_drivers.fields import Table, in_base_unit, quantity_of
from rigctl_drivers.units import Dimension, Quantity

Stress = Literal["temperature", "humidity", "voltage", "load"]
STRESSES: dict[Stress, tuple[Dimension, ...]] = {
    "temperature": (Dimension.TEMPERATURE,),
    "humidity": (Dimension.HUMIDITY,),
    "voltage": (Dimension.VOLTAGE,),
    "load": (Dimension.FORCE, Dimension.TORQUE, Dimension.CURRENT, Dimension.PRESSURE),
}
CLIMATE = ("temperature", "humidity")

Temperature = Annotated[Quantity, quantity_of(*STRESSES["temperature"])]
Humidity = Annotated[Quantity, quantity_of(*STRESSES["humidity"])]
Voltage = Annotated[Quantity, quantity_of(*STRESSES["voltage"])]
Load = Annotated[Quantity, quantity_of(*STRESSES["load"])]
Percent = Annotated[float, Field(gt=0, lt=100), in_base_unit(Dimension.PERCENT)]
TemperatureDifference = Annotated[
    float, Field(gt=0), in_base_unit(Dimension.TEMPERATURE_DIFFERENCE)
]
PositiveNumber = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=1, le=1_000_000, strict=True)]


def positive(quantity: Quantity) -> Quantity:
    if quantity.value <= 0:
        raise ValueError(f"{quantity} is not possible here; it must be more than zero")
    return quantity


Span = Annotated[Quantity, quantity_of(Dimension.TIME, Dimension.CYCLES), AfterValidator(positive)]


def _name(text: str) -> str:
    if not text.strip() or text != text.strip() or not text.isprintable():
        raise ValueError("a name must be one line, not empty, with no space at either end")
    return text


Name = Annotated[str, AfterValidator(_name)]


@dataclass(frozen=True)
class Ref:
    """A channel, output, axis or route of an instrument, written `instrument.name`."""

    instrument: str
    name: str

    @classmethod
    def parse(cls, text: object) -> Self:
        if not isinstance(text, str) or not re.fullmatch(r"[^.]+(\.[^.]+)?", text):
            raise ValueError(f'{text!r} names nothing; write it like "instrument.channel"')
        instrument, _, name = text.partition(".")
        return cls(instrument, name)

    def __str__(self) -> str:
        return f"{self.instrument}.{self.name}".removesuffix(".")


Reference = Annotated[Ref, PlainValidator(Ref.parse, json_schema_input_type=str)]


def ordered(pair: tuple[Quantity, Quantity]) -> tuple[Quantity, Quantity]:
    if pair[0].dimension is not pair[1].dimension or pair[0].value > pair[1].value:
        raise ValueError("write the lowest value, then the highest, in units of one kind")
    return pair


class Limits(Table):
    """The lowest and highest setpoint that a test may ask for."""

    temperature: Annotated[tuple[Temperature, Temperature], AfterValidator(ordered)] | None = None
    """Lowest and highest temperature, like ["-40 °C", "150 °C"]."""
    humidity: Annotated[tuple[Humidity, Humidity], AfterValidator(ordered)] | None = None
    """Lowest and highest humidity."""
    voltage: Annotated[tuple[Voltage, Voltage], AfterValidator(ordered)] | None = None
    """Lowest and highest voltage."""
    load: Annotated[tuple[Load, Load], AfterValidator(ordered)] | None = None
    """Lowest and highest load."""


class Conditions(Table):
    temperature: Temperature | None = None
    """Temperature, like "85 °C"."""
    humidity: Humidity | None = None
    """Relative humidity, like "85 %RH"."""
    voltage: Voltage | None = None
    """Voltage, like "30 V"."""
    load: Load | None = None
    """A force, torque, current or pressure, like "12 kgf"."""

    @property
    def stresses(self) -> dict[str, Quantity]:
        return {name: value for name in STRESSES if (value := getattr(self, name)) is not None}

    @property
    def setpoints(self) -> dict[str, float]:
        return {name: quantity.value for name, quantity in self.stresses.items()}

    def __str__(self) -> str:
        return ", ".join(map(str, self.stresses.values())) or "no stress"
