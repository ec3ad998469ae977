"""Evidence from a table: which column means what, and which cells make no sense."""

from rigctl.fits.reading.degradation import destructive_evidence, repeated_evidence
from rigctl.fits.reading.experiment import doe_evidence
from rigctl.fits.reading.life import StatusWords, life_evidence

__all__ = [
    "StatusWords",
    "destructive_evidence",
    "doe_evidence",
    "life_evidence",
    "repeated_evidence",
]
