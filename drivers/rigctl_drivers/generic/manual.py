"""An instrument that is a person, who sets a load or types a reading."""

from collections.abc import Mapping, Sequence
from typing import Self

from pydantic import Field, model_validator

from rigctl_drivers.capabilities import Output, Source
from rigctl_drivers.driver import InstrumentError, Reading
from rigctl_drivers.links.link import Link
from rigctl_drivers.registry import Model
from rigctl_drivers.settings import AnyUnit, InstrumentSettings, Name
from rigctl_drivers.units import Dimension


class ManualSettings(InstrumentSettings):
    outputs: dict[Name, AnyUnit] = Field(default_factory=dict)
    """What a person sets, by name and unit: { load = "kgf" }."""
    channels: dict[Name, AnyUnit] = Field(default_factory=dict)
    """What a person measures, by name and unit: { torque = "N·m" }."""

    @model_validator(mode="after")
    def _check_declarations(self) -> Self:
        if not self.outputs and not self.channels:
            raise ValueError('nothing is declared; add outputs = { load = "kgf" }, or channels')
        return self


class Manual(Source):
    """Only declares. The engine recognises it, and gives a person a task instead of calling it."""

    def __init__(self, settings: ManualSettings, link: Link | None = None) -> None:
        self.settings = settings

    @property
    def channels(self) -> Mapping[str, Dimension]:
        return {name: unit.dimension for name, unit in self.settings.channels.items()}

    @property
    def on_demand(self) -> frozenset[str]:
        return frozenset(self.settings.channels)

    @property
    def outputs(self) -> Mapping[str, Output]:
        return {name: Output(unit.dimension) for name, unit in self.settings.outputs.items()}

    def connect(self) -> str:
        return "a person"

    def read(self, channels: Sequence[str]) -> list[Reading]:
        if channels:
            raise InstrumentError(f"only a person can measure {', '.join(channels)}")
        return []

    def apply(self, output: str, value: float, rate: float | None = None) -> None:
        raise InstrumentError(f"only a person can set {output}")

    def release(self, output: str) -> None:
        """What a person has set stays as it is."""

    def make_safe(self) -> None:
        """What a person has set stays as it is."""


MODEL = Model("A person sets the stress or types the reading", ManualSettings, Manual)
