"""Life in years of use, from life in cycles or operating time."""

from dataclasses import astuple

from rigctl_analysis.errors import require_positive
from rigctl_analysis.results import Estimate

DAYS_PER_YEAR = 365


def years_of_use(life: Estimate, use_per_day: float) -> Estimate:
    """`use_per_day` is in the life's unit: 4 for a life in hours and four hours' use a day."""
    require_positive("The use per day", use_per_day)
    per_year = use_per_day * DAYS_PER_YEAR
    others = (None if figure is None else figure / per_year for figure in astuple(life)[1:])
    return Estimate(life.estimate / per_year, *others)
