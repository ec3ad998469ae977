"""The level from which specimens start, and how far it lies from the threshold."""

from dataclasses import dataclass

import numpy as np

from rigctl_analysis.degradation.threshold import Threshold
from rigctl_analysis.errors import CannotFit
from rigctl_analysis.results import Floats
from rigctl_analysis.wiener.likelihood import WienerModel

_NEAR_ZERO = 0.2  # of the threshold
_WIDE_SCATTER = 0.1  # of the distance to the threshold


@dataclass(frozen=True)
class StartLevel:
    initial: float
    threshold: float
    limits: Floats
    """Each specimen's threshold: a ratio applies to its own first reading."""
    warnings: tuple[str, ...]


def start_level(
    model: WienerModel, theta: Floats, failure: Threshold, given: float | None
) -> StartLevel:
    panel, point = model.panel, theta[None]
    first = panel.readings.value[panel.first_rows]
    unaged = panel.spans.ageing_time[panel.first_rows] == 0
    warnings = []
    if given is not None:
        starts = np.array([given], dtype=float)
    elif unaged.any():
        starts = first[unaged]
    else:
        ages = model.ages(point)[0][(panel.rows >= 0).argmax(axis=0), np.arange(len(first))]
        starts = first - model.sign * model.central("mu", point) * ages
    initial = float(starts.mean())
    if given is None and not unaged.any():
        how = "extrapolated back along the mean path"
        if failure.value and abs(initial) <= _NEAR_ZERO * abs(failure.value):
            initial, how = 0.0, "as for values that are changes"
        warnings.append(
            f"There is no reading at time 0, so the initial level is taken to be {initial:.6g}, "
            f"{how}. Give the initial level if it is another."
        )
    if failure.ratio is not None and abs(initial) <= starts.std():
        raise CannotFit(
            "The values start from about 0, so no threshold can be a ratio of that.",
            "Give the threshold as a value.",
        )
    threshold = float(failure.level(np.array(initial)))
    if failure.ratio is None and unaged.any():
        scatter = first[unaged].std() / abs(threshold - initial)
        if scatter > _WIDE_SCATTER:
            warnings.append(
                f"The specimens start far apart (their deviation is {scatter:.0%} of the way to "
                "the threshold), but life is that of one that starts at their mean: early "
                "percentiles are too long. See each specimen's remaining life, or use a ratio."
            )
    limits = failure.level(np.where(unaged, first, initial))
    return StartLevel(initial, threshold, limits, tuple(warnings))
