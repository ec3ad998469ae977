"""The stresses that one specimen saw over time."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from rigctl_analysis.errors import InvalidInput
from rigctl_analysis.results import Floats


class StressHistory:
    """Piecewise-constant stresses. Segment i holds from the end of the one before (or time 0) up
    to and including `ends[i]`; the last segment lasts for as long as is needed.

    Give specimens that shared a history the same object: it is then integrated only once.
    """

    __slots__ = ("ends", "starts", "stresses")

    def __init__(self, ends: ArrayLike, stresses: Mapping[str, ArrayLike]) -> None:
        given = np.array(ends, dtype=float, ndmin=1)
        starts = np.append(0.0, given[:-1])
        if given.shape != starts.shape or not (np.isfinite(starts) & (given >= starts)).all():
            raise InvalidInput("A stress history needs segments whose ends rise from time 0.")
        self.starts: Floats = starts
        self.ends: Floats = np.append(given[:-1], np.inf)
        self.stresses: Mapping[str, Floats] = {
            name: np.array(values, dtype=float, ndmin=1) for name, values in stresses.items()
        }
        for name, values in self.stresses.items():
            if values.shape != given.shape or not np.isfinite(values).all():
                raise InvalidInput(f"A stress history needs one finite {name} for each segment.")

    def durations(self, until: float) -> Floats:
        """The time spent in each segment by `until`."""
        return np.maximum(np.minimum(self.ends, until) - self.starts, 0.0)

    def integral(self, rates: ArrayLike, until: ArrayLike) -> Floats:
        """The integral from 0 to each of `until` of a rate that has one value per segment."""
        rate = np.broadcast_to(np.asarray(rates, dtype=float), self.starts.shape)
        times = np.asarray(until, dtype=float)
        before = np.append(0.0, np.cumsum(rate[:-1] * np.diff(self.starts)))
        segment = np.searchsorted(self.ends, times)
        return np.asarray(before[segment] + rate[segment] * (times - self.starts[segment]))

    def at(self, time: float) -> dict[str, float]:
        """The stresses that held just before `time`."""
        segment = np.searchsorted(self.ends, time)
        return {name: float(values[segment]) for name, values in self.stresses.items()}
