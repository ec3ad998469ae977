"""The command that repeats a fit from its analysis table, which holds the data but no model."""

from rigctl.fits.evidence import DestructiveEvidence, DoeEvidence, Evidence, LifeEvidence
from rigctl.fits.request import FitRequest


def command_line(evidence: Evidence, request: FitRequest, table: str) -> str:
    """It covers what a test file can set. Double quotes suit Windows and POSIX shells alike."""
    flags = (
        _doe(evidence, request) if isinstance(evidence, DoeEvidence) else _fit(evidence, request)
    )
    words = [table, *flags, "--confidence", f"{request.confidence:.12g}"]
    quoted = [
        word if all(c.isalnum() or c in "=-_./" for c in word) else f'"{word}"' for word in words
    ]
    return " ".join(["rigctl", evidence.command, *quoted])


def _doe(evidence: DoeEvidence, request: FitRequest) -> list[str]:
    switches = ["--coded"] * request.coded + ["--interactions"] * request.interactions
    return ["--response", evidence.value_name, *switches]


def _fit(evidence: Evidence, request: FitRequest) -> list[str]:
    flags = []
    for name, law in request.laws.items():
        use = evidence.stress_units[name].show(request.use[name], digits=12)
        flags += ["--stress", f"{name}={law}", "--use", f"{name}={use.replace('°', 'deg')}"]
    for name, value in request.fixed.items():
        flags += ["--fix", f"{name}={value:.12g}"]
    for percent in request.bx:
        flags += ["--bx", f"{percent:.12g}"]
    flags += ["--bounds", "wald"] * (request.bounds == "wald")
    flags += ["--usage", str(request.usage)] if request.usage else []
    if isinstance(evidence, LifeEvidence):
        return ["--dist", request.dist, *flags]
    if request.threshold is not None:
        flags += ["--threshold", f"{request.threshold:.12g}"]
    if request.threshold_ratio is not None:
        flags += ["--threshold-ratio", f"{request.threshold_ratio:.12g}"]
    if isinstance(evidence, DestructiveEvidence):
        return ["--path", request.path, *flags]
    form = ["--acceleration", request.acceleration, "--time-scale", request.time_scale]
    form += ["--unit-drift"] * request.unit_drift
    form += ["--measurement-error"] * request.measurement_error
    return [*form, *flags]
