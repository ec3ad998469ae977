"""The two ways in which an analysis says no."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field


class InvalidInput(ValueError):
    """An argument makes no sense. The message says which, and what is allowed."""


@dataclass(frozen=True, slots=True)
class LowerBound:
    """What data show although they give no fit: `quantity` is at least `value`."""

    quantity: str
    value: float
    confidence: float
    """One-sided."""
    condition: str
    """Where, and on what assumption, the bound holds, as the end of a sentence."""
    stresses: Mapping[str, float] = field(default_factory=dict)

    def __str__(self) -> str:
        value = f"{math.floor(self.value):,}" if self.value >= 1000 else f"{self.value:.4g}"
        return (
            f"With {100 * self.confidence:g}% confidence (one-sided), {self.quantity} is at least "
            f"{value} {self.condition}."
        )


class CannotFit(Exception):
    """Valid data that cannot give this fit. `reason` and `remedy` are whole sentences."""

    def __init__(self, reason: str, remedy: str, bound: LowerBound | None = None) -> None:
        super().__init__(reason, remedy, bound)
        self.reason = reason
        self.remedy = remedy
        self.bound = bound

    def __str__(self) -> str:
        return " ".join(str(part) for part in (self.reason, self.remedy, self.bound) if part)


def require_positive(name: str, value: float) -> None:
    if not 0 < value < math.inf:
        raise InvalidInput(f"{name} must be a number above 0, not {value:g}.")


def require_confidence(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise InvalidInput(
            f"The confidence must lie between 0 and 1 (0.9 for 90%), not {confidence:g}."
        )


def require_percent(bx: float) -> None:
    if not 0 < bx < 100:
        raise InvalidInput(
            f"The percentage failed must lie between 0 and 100 (10 for B10), not {bx:g}."
        )
