"""Find the maximum of a Wiener likelihood, which may have one peak for each source of scatter."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rigctl_analysis.degradation.newton import Optimum, maximise
from rigctl_analysis.results import Floats
from rigctl_analysis.wiener.likelihood import DEVIATIONS, WienerModel

_TRIAL_POWERS = (0.3, 0.6, 1.0, 2.0)
_AT_BOUNDARY = 1e-7  # in log-likelihood


class _Split(NamedTuple):
    """A guess at where the scatter comes from."""

    diffusion: float
    error: float
    """Shares of the steps' variance."""
    drift: float
    """The deviation of the drift over its mean."""


_SPLITS = {
    "sigma": _Split(1.0, 0.001, 0.2),
    "error_sd": _Split(0.2, 0.8, 0.2),
    "drift_sd": _Split(0.02, 0.001, 0.5),
}


def search(model: WienerModel) -> tuple[WienerModel, Optimum]:
    """The model with the sign that fits best, and its optimum."""
    signs = [int(np.sign(model.fixed["mu"]))] if "mu" in model.fixed else [1, -1]
    models = [replace(model, sign=sign) for sign in signs]
    climbs = []
    for name in [name for name in _SPLITS if name in model.columns] or ["sigma"]:
        starts = [(*_best_start(signed, _SPLITS[name]), signed) for signed in models]
        _, theta, signed = max(starts, key=lambda start: start[0])
        climbs.append((signed, maximise(signed.loglik, theta)))
    signed, optimum = max(climbs, key=lambda climb: climb[1].loglik)
    return signed, _tidied(signed, optimum)


def _best_start(model: WienerModel, split: _Split) -> tuple[float, Floats]:
    """Over a grid of the laws' parameters and q, estimate the others by moments."""
    points = model.rates.trial_points()
    if "q" in model.columns:
        points = np.array([[*point, np.log(q)] for point in points for q in _TRIAL_POWERS])
    thetas = np.zeros((len(points), len(model.rates.free) + len(model.columns)))
    thetas[:, : points.shape[1]] = points
    process, panel = model.process(thetas), model.panel

    ages, totals = process.drift_ages.sum(axis=1), panel.changes.sum(axis=0)
    slope = model.sign * ages @ totals / (ages**2).sum(axis=1)
    model.place("mu", thetas, np.fmax(slope, 1e-3 * panel.typical_change / ages.max(axis=1)))
    mu = model.central("mu", thetas)
    residuals = panel.changes - model.sign * mu[:, None, None] * process.drift_ages
    squares = (residuals**2).sum(axis=(1, 2))
    diffusion = split.diffusion * squares / process.diffusion_ages.sum(axis=(1, 2))
    model.place("sigma", thetas, np.sqrt(diffusion))
    model.place("error_sd", thetas, np.sqrt(split.error * squares / (2 * panel.steps)))
    model.place("drift_sd", thetas, split.drift * mu)
    logliks = np.fmax(model.loglik(thetas), -np.inf)
    return float(logliks.max()), thetas[logliks.argmax()]


def _tidied(model: WienerModel, optimum: Optimum) -> Optimum:
    """Mirror negative deviations, and make exactly 0 those that have converged on 0."""
    theta, basis = optimum.theta.copy(), optimum.basis.copy()
    for column in (model.columns[name] for name in DEVIATIONS if name in model.columns):
        if theta[column] < 0:
            theta[column], basis[column] = -theta[column], -basis[column]
        zeroed = np.where(np.arange(len(theta)) == column, 0.0, theta)
        if model.loglik(zeroed[None])[0] > optimum.loglik - _AT_BOUNDARY:
            theta = zeroed
    return replace(optimum, theta=theta, basis=basis)
