"""Find a life model's maximum, or say why the data have none."""

import numpy as np

from rigctl_analysis.acceleration import law_named
from rigctl_analysis.errors import CannotFit
from rigctl_analysis.life.data import LifeData
from rigctl_analysis.life.likelihood import Likelihood
from rigctl_analysis.life.model import Model
from rigctl_analysis.life.newton import Summit, Surface
from rigctl_analysis.life.sample import Sample, prepare
from rigctl_analysis.stress_checks import require_separable

_LEAST_SHAPE = 1e-6
_LARGEST_SHAPE = 1e5  # lives that agree to five digits have no scatter that a test can measure
_LEAST_SINH_ARGUMENT = 1e-2


def solve(data: LifeData, model: Model) -> tuple[Sample, Likelihood, Summit]:
    sample = prepare(data, model.laws)
    if not data.failures:
        raise CannotFit(
            "There are no failures, so no life distribution can be fitted.",
            "Test for longer or at a higher stress, or assume a Weibull shape and the laws' "
            "parameters to get a Weibayes lower bound.",
        )
    require_separable(model.laws, sample.at_failures, model.fixed, "failures")
    likelihood = Likelihood(sample, model)
    summit = likelihood.maximise()
    if summit is None:
        raise CannotFit(
            "The likelihood is too extreme to compute.",
            "Check the fixed parameters and the units of the stresses.",
        )
    shape = model.fixed_shape or float(summit.point[-1])
    if not summit.converged or not (model.fixed_shape or _LEAST_SHAPE < shape < _LARGEST_SHAPE):
        raise _no_maximum(sample, model, shape)
    point = summit.point.copy()
    for row, name in enumerate(model.free_stresses):
        if law_named(model.laws[name]).linear:
            continue
        coefficient = abs(point[1 + row]) / shape / likelihood.terms.scales[row]
        if coefficient * sample.at_failures[name].max() < _LEAST_SINH_ARGUMENT:
            raise CannotFit(
                f"Life falls no faster than 1 / {name}, which the sinh law cannot describe.",
                f"Choose the power law for {name}.",
            )
        point[1 + row] = abs(point[1 + row])
    signs = np.where(point == summit.point, 1.0, -1.0)
    value, gradient, hessian = summit.surface
    mirrored = Surface(value, gradient * signs, hessian * np.outer(signs, signs))
    return sample, likelihood, Summit(point, mirrored, True)


def _no_maximum(sample: Sample, model: Model, shape: float) -> CannotFit:
    spread = "sigma" if model.dist == "lognormal" else "shape"
    if not np.any(sample.lower > 0):
        return CannotFit(
            "Every unit had failed by its first inspection, so life could be arbitrarily short.",
            "Inspect earlier, or test at a lower stress.",
        )
    if model.fixed_shape is None and shape > 1e3:
        return CannotFit(
            "There are too few distinct failure times to estimate the scatter of life: the model "
            "can pass through them all exactly.",
            f"It takes more failures, or a fixed {spread}.",
        )
    fixable = [*([spread] if model.fixed_shape is None else []), *model.free_stresses]
    options = ["more failures"]
    if np.any((sample.lower < sample.upper) & (sample.upper < np.inf)):
        options.append("more frequent inspections")
    if fixable:
        options.append(f"a fixed parameter ({', '.join(fixable)})")
    return CannotFit(
        "The fit does not converge: the likelihood has no single finite maximum, so these data "
        "leave a parameter undetermined.",
        f"It takes {', or '.join(options)}.",
    )
