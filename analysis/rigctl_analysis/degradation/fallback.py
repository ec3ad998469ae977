"""The lower bound that exists when degradation readings give no fit."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv

from rigctl_analysis.acceleration import Condition, Laws, law_named
from rigctl_analysis.degradation.readings import Readings
from rigctl_analysis.degradation.refusals import WrongThreshold
from rigctl_analysis.degradation.spans import Spans
from rigctl_analysis.degradation.threshold import Threshold
from rigctl_analysis.errors import CannotFit, LowerBound


@contextmanager
def refusing_with(bound: Callable[[], LowerBound | None]) -> Iterator[None]:
    """A refusal from within gains the bound."""
    try:
        yield
    except WrongThreshold:
        raise
    except CannotFit as refusal:
        raise CannotFit(refusal.reason, refusal.remedy, bound()) from None


def existing_bound(
    readings: Readings,
    specimen_of_row: NDArray[np.intp],
    spans: Spans,
    laws: Laws,
    use: Condition,
    failure: Threshold,
    initial: float | None,
    confidence: float,
) -> LowerBound | None:
    """Clopper–Pearson on the specimens that aged at least half as long as the oldest.

    It credits no acceleration and no time milder than use. A specimen that was ever read beyond
    the threshold counts as failed.
    """
    unaged = readings.value[readings.time == 0]
    if initial is None and not len(unaged):
        return None
    start = np.array(unaged.mean() if initial is None else initial)
    level = failure.level(start.astype(float))
    durations = spans.durations
    for name, law in laws.items():
        margin = law_named(law).resolution * abs(use[name])
        durations = durations * (spans.stresses[name] >= use[name] - margin)
    ages = np.bincount(specimen_of_row, durations.sum(axis=0))
    failed = np.bincount(specimen_of_row, (readings.value - level) * (level - start) >= 0) > 0
    counted = ages >= ages.max() / 2
    sound = int((counted & ~failed).sum())
    if not sound or not ages.any():
        return None
    value = float(betaincinv(sound, counted.sum() - sound + 1, 1 - confidence))
    place = "under the test's conditions"
    if laws:
        place = f"at use, if life does not rise with {' or '.join(laws)}"
    return LowerBound(
        f"reliability up to time {ages[counted].min():,.6g}",
        value,
        confidence,
        f"{place}, whatever the path",
        {name: use[name] for name in laws},
    )
