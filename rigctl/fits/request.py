"""What to fit and what to report: everything that the flags of `fit` and `doe analyze` can say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from rigctl.fits.evidence import LifeEvidence
from rigctl_drivers.units import Quantity


@dataclass(frozen=True, kw_only=True)
class FitRequest:
    """The evidence's type picks the model family; the other families' fields are ignored.

    As in the evidence, stresses are in base units, and times and values in the evidence's units.
    """

    laws: Mapping[str, str] = field(default_factory=dict)
    """Stress → "arrhenius", "power", "exponential", "eyring", "peck", "coffin-manson", "sinh"."""
    use: Mapping[str, float] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    """Parameter → value. A stress's parameter bears its name (eV for Arrhenius, and a positive
    exponent where life falls with stress); "shape" is the Weibull shape."""
    bx: Sequence[float] = (10.0,)
    """Percentages failed."""
    confidence: float = 0.95
    """Of two-sided bounds."""
    bounds: Literal["likelihood", "wald"] = "likelihood"
    at: Sequence[float] = ()
    """Times at which to report reliability at use."""
    usage: Quantity | None = None
    """Cycles or operating hours per calendar time, to give life in years of use."""

    # Life data
    dist: str = "weibull"
    """Or "lognormal", "exponential", "best"."""
    method: Literal["mle", "rank-y", "rank-x", "weibayes"] = "mle"
    mode: str | None = None
    """Fit this failure mode, counting the others as survivors."""
    field_data: LifeEvidence | None = None
    """Test that these data have the same shape."""

    # Destructive and repeated measures
    threshold: float | None = None
    threshold_ratio: float | None = None
    """A fraction of the initial level; exactly one of the two thresholds is given."""
    path: str = "best"
    """Or "exponential", "logarithmic", "power", "logistic", "log-sqrt"."""
    initial: float | None = None
    monte_carlo: int = 0
    """The number of draws."""
    seed: int = 0
    thermal_index: float | None = None
    """Report the temperature at which the median path reaches the threshold in this time."""
    acceleration: Literal["clock", "drift"] = "clock"
    time_scale: Literal["linear", "power"] = "linear"
    unit_drift: bool = False
    measurement_error: bool = False
    best_form: bool = False
    """Make the four choices above by the lowest AIC."""

    # Designed experiments
    coded: bool = False
    interactions: bool = False
    drop: Sequence[str] = ()
    drop_above: float | None = None
    """Drop terms, weakest first, while their p-value is above this."""
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Factor → the range in which to look for the worst corner; by default, the range tested."""
    worst: Literal["high", "low"] = "high"
    """Which end of the response means fastest degradation."""
