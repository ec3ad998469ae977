"""Measured values, with the time and the stresses behind each."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from rigctl_analysis.errors import InvalidInput
from rigctl_analysis.history import StressHistory
from rigctl_analysis.results import Floats


class Readings:
    """One row a reading, in any order.

    A row's `stresses` held since the same specimen's reading before, or since time 0. Where a row
    has a history, the fit follows that, and `stresses` only name the row's level. A row at time 0
    needs neither: its stresses may be NaN.
    """

    __slots__ = ("histories", "specimen", "stresses", "time", "value")

    def __init__(
        self,
        time: ArrayLike,
        value: ArrayLike,
        stresses: Mapping[str, ArrayLike] | None = None,
        *,
        specimen: Sequence[object] | None = None,
        histories: Sequence[StressHistory | None] | None = None,
    ) -> None:
        self.time: Floats = np.array(time, dtype=float, ndmin=1)
        self.value: Floats = np.array(value, dtype=float, ndmin=1)
        rows = len(self.time)
        self.stresses: Mapping[str, Floats] = {
            name: np.full(rows, levels, float) if np.ndim(levels) == 0 else np.array(levels, float)
            for name, levels in (stresses or {}).items()
        }
        self.specimen = None if specimen is None else tuple(map(str, specimen))
        self.histories = (None,) * rows if histories is None else tuple(histories)

        shapes = {column.shape for column in (self.time, self.value, *self.stresses.values())}
        shapes |= {(len(given),) for given in (self.specimen, self.histories) if given is not None}
        if shapes != {(rows,)}:
            raise InvalidInput("Every column needs exactly one entry for each reading.")
        if not (np.isfinite(self.time) & (self.time >= 0)).all():
            raise InvalidInput("The time of every reading must be a finite number, 0 or more.")
        if not np.isfinite(self.value).all():
            raise InvalidInput("The value of every reading must be a finite number.")

    def __len__(self) -> int:
        return len(self.time)
