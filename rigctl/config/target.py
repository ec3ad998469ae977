"""The part of test.toml that says what the results mean for life in use."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from rigctl.config.values import (
    STRESSES,
    Conditions,
    Percent,
    PositiveNumber,
    TemperatureDifference,
    positive,
)
from rigctl.errors import suggest
from rigctl_drivers.fields import Table, in_base_unit, quantity_of
from rigctl_drivers.units import (
    Dimension,
    Quantity,
    parse_quantity,
)


class Use(Conditions):
    """The conditions in the field."""

    swing: TemperatureDifference | None = None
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
    exponent: PositiveNumber | None = None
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
        match = re.fullmatch(
            r"\s*B\s?(\d*\.?\d+)(?:\s+life)?(?:\s+of|\s*[=:≥])?\s+(\d.*)", str(text), re.I
        )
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
