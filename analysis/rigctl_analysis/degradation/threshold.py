"""Where a specimen has failed."""

import math
from dataclasses import dataclass

import numpy as np

from rigctl_analysis.errors import InvalidInput
from rigctl_analysis.results import Floats


@dataclass(frozen=True)
class Threshold:
    """Where a specimen fails: at a `value`, or at a `ratio` of the initial level."""

    value: float | None
    ratio: float | None

    def __post_init__(self) -> None:
        given = [number for number in (self.value, self.ratio) if number is not None]
        if len(given) != 1:
            raise InvalidInput("Give exactly one of a threshold and a threshold ratio.")
        if not math.isfinite(given[0]):
            raise InvalidInput("The threshold must be a finite number.")
        if self.ratio is not None and (self.ratio <= 0 or self.ratio == 1):
            raise InvalidInput(
                "The threshold ratio is a fraction of the initial level, above 0 and not 1: "
                f"0.8 for a loss of 20%, 1.1 for a rise of 10%. It cannot be {self.ratio:g}."
            )

    def level(self, initial: Floats) -> Floats:
        return np.full_like(initial, self.value) if self.ratio is None else self.ratio * initial
