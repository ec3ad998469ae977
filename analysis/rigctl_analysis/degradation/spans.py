"""The stretch of stress that led up to each reading, as arrays."""

from dataclasses import dataclass

import numpy as np

from rigctl_analysis.acceleration import Laws, law_named
from rigctl_analysis.degradation.readings import Readings
from rigctl_analysis.errors import CannotFit, InvalidInput
from rigctl_analysis.results import Floats


@dataclass(frozen=True)
class Spans:
    """Indexed [segment, reading]. Padding and idle segments last no time, at a harmless stress."""

    durations: Floats
    stresses: dict[str, Floats]

    @property
    def ageing_time(self) -> Floats:
        return np.asarray(self.durations.sum(axis=0))

    def mean_stresses(self) -> dict[str, Floats]:
        """The time-weighted mean of each stress, for the readings that aged."""
        aged = self.ageing_time > 0
        weights = self.durations[:, aged] / self.ageing_time[aged]
        return {name: (weights * x[:, aged]).sum(axis=0) for name, x in self.stresses.items()}


def spans_of(readings: Readings, laws: Laws, since: Floats) -> Spans:
    """Cut each reading's stresses to the time between `since` and the reading."""
    pieces = {}
    for row, history in enumerate(readings.histories):
        if laws and history is not None and readings.time[row] > since[row]:
            first = int(history.ends.searchsorted(since[row], side="right"))
            last = int(history.ends.searchsorted(readings.time[row]))
            pieces[row] = history, slice(first, last + 1)

    shape = (max((cut.stop - cut.start for _, cut in pieces.values()), default=1), len(readings))
    durations = np.zeros(shape)
    durations[0] = readings.time - since
    stresses = {name: np.full(shape, readings.stresses.get(name, np.nan)) for name in laws}
    for row, (history, cut) in pieces.items():
        ends = np.minimum(history.ends[cut], readings.time[row])
        durations[: len(ends), row] = ends - np.maximum(history.starts[cut], since[row])
        for name in stresses.keys() & history.stresses.keys():
            stresses[name][: len(ends), row] = history.stresses[name][cut]

    for name, levels in stresses.items():
        law = law_named(laws[name])
        if np.isnan(levels[durations > 0]).any():
            raise InvalidInput(f"Every reading after time 0 needs its {name}.")
        law.checked(name, levels[durations > 0], may_idle=True)
        if law.idle_at_zero:
            durations[levels <= 0] = 0.0
    if not durations.any():
        raise CannotFit(
            "No specimen has been read after ageing.", "It takes readings after time under stress."
        )
    for levels in stresses.values():
        levels[durations == 0] = levels[durations > 0].mean()
    return Spans(durations, stresses)
