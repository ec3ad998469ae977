"""Keysight E4980A and E4980AL."""

from typing import Annotated, Literal

from pydantic import Field

from rigctl_drivers.fields import in_base_unit
from rigctl_drivers.lcr.meter import LcrMeter, LcrSettings
from rigctl_drivers.links import scpi
from rigctl_drivers.links.link import Link
from rigctl_drivers.registry import Model
from rigctl_drivers.units import Dimension

APERTURES = {"short": "SHOR", "medium": "MED", "long": "LONG"}


class E4980ASettings(LcrSettings):
    frequency: Annotated[float, Field(ge=20, le=2e6), in_base_unit(Dimension.FREQUENCY)] = 1000.0
    """The test frequency, 20 Hz to 2 MHz."""
    level: Annotated[float, Field(gt=0, le=20), in_base_unit(Dimension.VOLTAGE)] = 1.0
    """The test voltage: up to 2 V, or 20 V with option 001."""
    aperture: Literal["short", "medium", "long"] = "medium"
    """The integration time."""


class E4980A(LcrMeter):
    root = ":"
    models = "E4980AL?"

    def __init__(self, settings: E4980ASettings, link: Link) -> None:
        super().__init__(settings, scpi.ScpiDevice(link, settings))
        self._aperture = f"APER {APERTURES[settings.aperture]},{settings.averages}"

    def prepare(self) -> None:
        self.send(self._aperture)
        self.send("FORM:DATA ASC")
        self.send("INIT:CONT ON")

    def trigger(self) -> str:
        return "*TRG"  # measures and replies, so the reading cannot be an old one

    def check_errors(self, doing: str) -> None:
        scpi.check_errors(self.meter, ":SYST:ERR?", doing)


MODEL = Model("Keysight E4980A or E4980AL LCR meter", E4980ASettings, E4980A)
