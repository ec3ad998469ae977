"""Newton's method for a log-likelihood whose coordinates are all of order one.

Differences are taken along a basis that follows the curvature, so their accuracy does not depend
on the scale of the data or on how closely the parameters correlate.
"""

from dataclasses import dataclass

import numpy as np

from rigctl_analysis.degradation.batches import Batched, derivatives
from rigctl_analysis.results import Floats

BACKTRACKS = 0.5 ** np.arange(14)

_ITERATIONS = 200
_CONVERGED_GAIN = 1e-9
_ROUNDING_GAIN = 1e-5
_LONGEST_MOVE = 2.0
_LONGEST_AXIS = 10.0
_UNDETERMINED_SE = 1e3


@dataclass(frozen=True)
class Optimum:
    function: Batched
    theta: Floats
    loglik: float
    basis: Floats
    """Lower triangular, so that few points of a stencil differ in the first coordinates."""
    root_covariance: Floats | None
    """R such that R·Rᵀ is the covariance in units of the basis. None if this is no true maximum:
    the search did not converge, or the likelihood is flat in some direction."""


def maximise(function: Batched, theta: Floats) -> Optimum:
    basis = 0.1 * np.eye(len(theta))
    if not len(theta):
        loglik = float(function(theta[None])[0])
        return Optimum(function, theta, loglik, basis, basis if np.isfinite(loglik) else None)
    loglik, gradient, hessian = derivatives(function, theta, basis)
    for iteration in range(_ITERATIONS):
        if not np.isfinite(hessian).all():
            break
        curvatures, axes = np.linalg.eigh(-hessian)
        move, gain = newton_move(curvatures, axes.T @ gradient, basis @ axes)
        if gain < _CONVERGED_GAIN and iteration and curvatures.max() < 100:
            return _at_rest(function, theta, move, loglik, basis, hessian)
        next_basis = _whitened(basis @ axes, curvatures)
        found = derivatives(function, theta + move, next_basis)
        if not (found[0] >= loglik - _CONVERGED_GAIN and np.isfinite(found[2]).all()):
            tried = np.nan_to_num(function(theta + np.outer(BACKTRACKS[1:], move)), nan=-np.inf)
            if tried.max() <= loglik and gain < _ROUNDING_GAIN:
                return _at_rest(function, theta, 0 * move, loglik, basis, hessian)
            move = move * BACKTRACKS[1:][tried.argmax()] * (tried.max() > loglik)
            found = derivatives(function, theta + move, next_basis)
        theta, basis = theta + move, next_basis
        loglik, gradient, hessian = found
    return Optimum(function, theta, loglik if np.isfinite(loglik) else -np.inf, basis, None)


def newton_move(curvatures: Floats, slopes: Floats, axes: Floats) -> tuple[Floats, float]:
    """An uphill move along the Hessian's axes (columns, as coordinates), and its expected gain."""
    lengths = np.abs(slopes) / np.maximum(np.abs(curvatures), 1e-12)
    lengths = np.where(curvatures < -1e-4, np.maximum(lengths, 0.5), lengths)  # leave a saddle
    lengths = np.minimum(lengths, _LONGEST_MOVE / np.abs(axes).max(axis=0))
    gain = np.abs(slopes) @ lengths - curvatures @ lengths**2 / 2
    return axes @ np.copysign(lengths, slopes), float(gain)


def _whitened(axes: Floats, curvatures: Floats) -> Floats:
    scaled = axes / np.sqrt(np.maximum(np.abs(curvatures), 1e-4))
    basis = np.linalg.qr(scaled.T).R.T
    return np.asarray(basis / np.maximum(np.abs(basis).max(axis=0) / _LONGEST_AXIS, 1.0))


def _at_rest(
    function: Batched, theta: Floats, move: Floats, loglik: float, basis: Floats, hessian: Floats
) -> Optimum:
    curvatures, axes = np.linalg.eigh(-hessian)
    if curvatures.min() > 0:
        root = axes / np.sqrt(curvatures)
        if np.abs(basis @ root).max() < _UNDETERMINED_SE:
            return Optimum(function, theta + move, loglik, basis, root)
    return Optimum(function, theta, loglik, basis, None)
