"""What destructive (`addt`) and repeated-measures (`wiener`) degradation have in common."""

from rigctl_analysis.degradation.comparison import Comparison
from rigctl_analysis.degradation.fit import DegradationFit
from rigctl_analysis.degradation.readings import Readings

__all__ = ["Comparison", "DegradationFit", "Readings"]
