"""The choices that make up a Wiener model."""

from dataclasses import dataclass
from typing import Literal

from rigctl_analysis.errors import InvalidInput


@dataclass(frozen=True)
class Form:
    acceleration: Literal["clock", "drift"] = "clock"
    """Stress speeds up the whole process, or its drift alone."""
    time_scale: Literal["linear", "power"] = "linear"
    unit_drift: bool = False
    """Each specimen has a drift of its own, normal about the mean."""
    measurement_error: bool = False

    def __post_init__(self) -> None:
        if self.acceleration not in ("clock", "drift"):
            raise InvalidInput(f"Acceleration is 'clock' or 'drift', not {self.acceleration!r}.")
        if self.time_scale not in ("linear", "power"):
            raise InvalidInput(f"The time scale is 'linear' or 'power', not {self.time_scale!r}.")

    @property
    def name(self) -> str:
        extras = "+unit-drift" * self.unit_drift + "+measurement-error" * self.measurement_error
        return f"{self.acceleration}-{self.time_scale}{extras}"

    @property
    def parameters(self) -> list[str]:
        """All but the laws'."""
        optional = {
            "q": self.time_scale == "power",
            "drift_sd": self.unit_drift,
            "error_sd": self.measurement_error,
        }
        return ["mu", "sigma", *(name for name, present in optional.items() if present)]


FORMS = tuple(
    Form(acceleration, time_scale, unit_drift, measurement_error)
    for measurement_error in (False, True)
    for unit_drift in (False, True)
    for time_scale in ("linear", "power")
    for acceleration in ("clock", "drift")
)
