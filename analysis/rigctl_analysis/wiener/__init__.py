"""Repeated measures of each specimen, as a Wiener process."""

from rigctl_analysis.wiener.fit import WienerFit
from rigctl_analysis.wiener.fitting import compare_forms, fit_wiener
from rigctl_analysis.wiener.forms import FORMS, Form
from rigctl_analysis.wiener.mechanism import LevelFit, MechanismCheck
from rigctl_analysis.wiener.remaining import RemainingLife

__all__ = [
    "FORMS",
    "Form",
    "LevelFit",
    "MechanismCheck",
    "RemainingLife",
    "WienerFit",
    "compare_forms",
    "fit_wiener",
]
