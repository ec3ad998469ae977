"""Accelerated destructive degradation tests: each specimen is measured once."""

from rigctl_analysis.addt.fit import AddtFit
from rigctl_analysis.addt.fitting import compare_paths, fit_addt
from rigctl_analysis.addt.paths import PATHS

__all__ = ["PATHS", "AddtFit", "compare_paths", "fit_addt"]
