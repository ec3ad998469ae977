"""Design of experiments: two-level designs, their regression and the harshest corner."""

from rigctl_analysis.doe.checks import FTest
from rigctl_analysis.doe.corner import Corner, fastest_corner
from rigctl_analysis.doe.design import Design, Factor, Run, two_level_design
from rigctl_analysis.doe.regression import Regression, Term, regress

__all__ = [
    "Corner",
    "Design",
    "FTest",
    "Factor",
    "Regression",
    "Run",
    "Term",
    "fastest_corner",
    "regress",
    "two_level_design",
]
