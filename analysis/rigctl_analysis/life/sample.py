"""Life data made ready for the likelihood, on a clock that stops while a stress is off."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rigctl_analysis.acceleration import Laws, law_named
from rigctl_analysis.errors import InvalidInput
from rigctl_analysis.history import StressHistory
from rigctl_analysis.life.data import LifeData
from rigctl_analysis.results import Floats

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Sample:
    """Each row's life lies in (lower, upper]; they are equal for an exact failure."""

    lower: Floats
    upper: Floats
    count: Floats
    stresses: Mapping[str, Floats]
    """Under a history: the stress at failure, or the median one over the failure's interval."""
    histories: tuple[StressHistory, ...] = ()
    history_of_row: Indices | None = None

    @property
    def at_failures(self) -> dict[str, Floats]:
        failed = self.upper < np.inf
        return {name: values[failed] for name, values in self.stresses.items()}


def prepare(data: LifeData, laws: Laws) -> Sample:
    if data.histories is None or not laws:
        stresses = {n: law_named(law).checked(n, data.stress(n)) for n, law in laws.items()}
        return Sample(data.time, data.time_to, data.count, stresses)

    times = np.array([data.time, data.last_seen])
    stresses = {name: np.full(len(data), np.nan) for name in laws}
    history_of_row = np.zeros(len(data), dtype=np.intp)
    histories: list[StressHistory] = []
    for history, rows in data.shared_histories(laws):
        ageing = np.ones(len(history.ends), dtype=bool)
        for name, law_name in laws.items():
            law = law_named(law_name)
            values = law.checked(name, history.stresses[name], may_idle=True)
            ageing &= (values > 0) | (not law.idle_at_zero)
        if not ageing.all():
            times[:, rows] = history.integral(ageing, times[:, rows])
        if not ageing.any():
            continue
        running = history if ageing.all() else _without_idle(history, ageing)
        history_of_row[rows] = len(histories)
        histories.append(running)
        for row in rows:
            if data.failed[row]:
                for name, level in _stress_between(running, times[0, row], times[1, row]).items():
                    stresses[name][row] = level
    unstressed = data.failed & (times[1] == 0)
    if unstressed.any():
        raise InvalidInput(
            f"Row {int(unstressed.argmax()) + 1} of the life data failed before any stress was "
            "applied, which these laws rule out. Leave it out, or choose the exponential law."
        )
    upper = np.where(data.failed, times[1], np.inf)
    return Sample(times[0], upper, data.count, stresses, tuple(histories), history_of_row)


def _without_idle(history: StressHistory, ageing: NDArray[np.bool_]) -> StressHistory:
    ends = np.append(history.integral(ageing, history.ends[:-1]), np.inf)
    return StressHistory(ends[ageing], {n: v[ageing] for n, v in history.stresses.items()})


def _stress_between(history: StressHistory, start: float, end: float) -> dict[str, float]:
    if start == end:
        return history.at(end)
    durations = history.durations(end) - history.durations(start)
    medians = {}
    for name, values in history.stresses.items():
        order = np.argsort(values)
        elapsed = np.cumsum(durations[order])
        # Just past the half, so that rounding cannot decide between two equally long steps.
        medians[name] = float(values[order[np.searchsorted(elapsed, elapsed[-1] * 0.500001)]])
    return medians
