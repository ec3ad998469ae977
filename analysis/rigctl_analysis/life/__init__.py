"""Life data: times to failure, under no, constant or changing stress."""

from rigctl_analysis.life.comparison import Comparison, compare_distributions
from rigctl_analysis.life.data import LifeData
from rigctl_analysis.life.distributions import DISTRIBUTIONS, probability_scale
from rigctl_analysis.life.fitting import LifeFit, fit_life
from rigctl_analysis.life.mechanism import (
    MechanismCheck,
    Screening,
    same_mechanism,
    screen_loads,
)
from rigctl_analysis.life.positions import Positions, plotting_positions
from rigctl_analysis.life.precision import PlannedGroup, Precision, expected_precision
from rigctl_analysis.life.rank_regression import RankFit, fit_ranks
from rigctl_analysis.life.shape_test import ShapeTest, common_shape
from rigctl_analysis.life.weibayes import Shown, Weibayes, fit_weibayes

__all__ = [
    "DISTRIBUTIONS",
    "Comparison",
    "LifeData",
    "LifeFit",
    "MechanismCheck",
    "PlannedGroup",
    "Positions",
    "Precision",
    "RankFit",
    "Screening",
    "ShapeTest",
    "Shown",
    "Weibayes",
    "common_shape",
    "compare_distributions",
    "expected_precision",
    "fit_life",
    "fit_ranks",
    "fit_weibayes",
    "plotting_positions",
    "probability_scale",
    "same_mechanism",
    "screen_loads",
]
