"""What the readings say against a fitted form."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from rigctl_analysis.bounds import ratio_test
from rigctl_analysis.errors import CannotFit
from rigctl_analysis.results import Floats
from rigctl_analysis.wiener.forms import Form
from rigctl_analysis.wiener.likelihood import WienerModel
from rigctl_analysis.wiener.steps import Innovations

_CLEAR_Z = 2.5
_FEW_SPECIMENS = 10
_RARE = 0.005

_AT_ZERO = {
    "sigma": "The steps' scatter is all put down to other causes (sigma is 0), so the estimated "
    "spread of life may be too narrow: go by the likelihood bounds.",
    "drift_sd": "The specimens show no differences in drift (drift_sd is 0): the model without "
    "unit-to-unit drift fits as well.",
    "error_sd": "The readings show no measurement error (error_sd is 0): the model without it "
    "fits as well.",
}


def drift_is_clear(model: WienerModel, theta: Floats) -> bool:
    """Whether the drift stands out from the fitted scatter."""
    process = model.process(theta[None])
    still = replace(process, mu=0 * process.mu)
    moving, resting = (Innovations(model.panel, p).loglik()[0] for p in (process, still))
    return bool(2 * (moving - resting) > _CLEAR_Z**2)


def form_warnings(model: WienerModel, theta: Floats, distance: float) -> list[str]:
    point = theta[None]
    warnings = [
        text
        for name, text in _AT_ZERO.items()
        if name in model.columns and not theta[model.columns[name]]
    ]
    if "drift_sd" in model.columns and len(model.panel.specimens) < _FEW_SPECIMENS:
        warnings.append(
            f"Only {len(model.panel.specimens)} specimens show how drift differs between them, "
            "so the bounds are too narrow."
        )
    covered = float(model.central("mu", point)[0] * model.ages(point).max() / distance)
    if covered < 0.5:
        warnings.append(
            f"No group has come near the threshold on average (the farthest is {covered:.0%} of "
            "the way), so life rests on the path keeping its shape."
        )
    return warnings


def richer_form_warnings(form: Form, loglik_of: Callable[[Form], float]) -> list[str]:
    """Name the one addition to the form that the readings call for most, if they call for any."""
    additions = {
        "measurement error": replace(form, measurement_error=True),
        "unit-to-unit drift": replace(form, unit_drift=True),
        "power time": replace(form, time_scale="power"),
    }
    tests = {}
    for addition, richer in additions.items():
        with suppress(CannotFit):
            tests[addition] = ratio_test(loglik_of(form), loglik_of(richer), 1)
    best = max(tests, key=lambda addition: tests[addition].statistic, default=None)
    if best is None or not tests[best].p < _RARE:
        return []
    return [
        f"The readings fit much better with {best} (p = {tests[best].p:.2g}). Without it, life "
        "and its bounds may be far off."
    ]
