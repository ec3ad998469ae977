"""Wald and likelihood-ratio bounds on any figure that an equation in the parameters defines."""

import math
from collections.abc import Callable

import numpy as np

from rigctl_analysis.bounds import (
    BoundsMethod,
    normal_deviate,
    profile_bounds,
    require_bounds_method,
    wald_bounds,
)
from rigctl_analysis.degradation.batches import Batched, derivatives
from rigctl_analysis.degradation.newton import BACKTRACKS, Optimum, newton_move
from rigctl_analysis.results import Estimate, Floats

Gap = Callable[[Floats, float], Floats]
"""Zero for the rows of parameters at which the figure has the given value."""

_ITERATIONS = 60
_CONVERGED_GAIN = 1e-6
_SETBACKS = 10
_ROUNDING = 1e-11


def sensitivity(optimum: Optimum, function: Batched) -> Floats:
    """A vector whose length is the function's standard error; dot products are covariances."""
    assert optimum.root_covariance is not None
    return derivatives(function, optimum.theta, optimum.basis)[1] @ optimum.root_covariance


def bounds_of(
    optimum: Optimum,
    gap: Gap,
    estimate: float,
    confidence: float,
    method: BoundsMethod,
    limits: tuple[float, float] = (-math.inf, math.inf),
) -> Estimate:
    """Bounds on the figure. A likelihood bound beyond `limits` is None."""
    require_bounds_method(method)
    z = normal_deviate(confidence)
    if not math.isfinite(estimate) or not len(optimum.theta):
        return Estimate(estimate)
    point, nudge = optimum.theta[None], 1e-6 * max(1.0, abs(estimate))
    slope = (gap(point, estimate + nudge) - gap(point, estimate - nudge))[0] / (2 * nudge)
    se = float(np.linalg.norm(sensitivity(optimum, lambda t: gap(t, estimate))) / abs(slope))
    if (
        not _ROUNDING < se / max(1.0, abs(estimate)) < math.inf
    ):  # the figure follows from fixed parameters alone
        return Estimate(estimate)
    if method == "wald":
        return wald_bounds(estimate, se, confidence)
    return profile_bounds(
        _Profile(optimum, gap, estimate, limits, z).drop, estimate, se, confidence
    )


class _Profile:
    """Follows the ridge of the likelihood outwards, each solution starting the next."""

    def __init__(
        self, optimum: Optimum, gap: Gap, estimate: float, limits: tuple[float, float], z: float
    ) -> None:
        self._optimum, self._gap, self._estimate, self._limits = optimum, gap, estimate, limits
        self._decisive_drop = z**2
        self._solved = {estimate: (optimum.theta, 0.0)}
        self._setbacks = {False: 0, True: 0}

    def drop(self, value: float) -> float:
        """Where the ridge is lost its last drop stands, so a bound is missing, never narrow."""
        value = min(max(value, self._limits[0]), self._limits[1])
        upper = value > self._estimate
        low, high = sorted((self._estimate, value))
        reached = min((v for v in self._solved if low <= v <= high), key=lambda v: abs(v - value))
        target = value
        while reached != value and self._setbacks[upper] < _SETBACKS:
            solution = self._hold(target, self._solved[reached][0])
            if solution is None:
                self._setbacks[upper] += 1
                target = (reached + target) / 2
                continue
            self._solved[target] = solution[0], self._optimum.loglik - solution[1]
            reached, target = target, value
            if self._solved[reached][1] > self._decisive_drop:
                break
        return self._solved[reached][1]

    def _hold(self, value: float, theta: Floats) -> tuple[Floats, float] | None:
        """Maximise on the surface where the figure has this value, by Newton steps within it."""
        function, basis = self._optimum.function, self._optimum.basis

        def gap(thetas: Floats) -> Floats:
            return self._gap(thetas, value)

        theta = self._first_point(gap, theta)
        loglik, gradient, hessian = derivatives(function, theta, basis)
        for _ in range(_ITERATIONS):
            _, normal, bend = derivatives(gap, theta, basis)
            lagrangian = hessian - gradient @ normal / (normal @ normal) * bend
            if not np.isfinite(lagrangian).all():
                return None
            if len(theta) == 1:
                return theta, loglik
            tangents = np.linalg.svd(normal[None])[2][1:].T
            curvatures, axes = np.linalg.eigh(-tangents.T @ lagrangian @ tangents)
            axes = tangents @ axes
            move, gain = newton_move(curvatures, axes.T @ gradient, basis @ axes)
            if gain < _CONVERGED_GAIN:
                return theta, loglik + gain
            trial = _along_normal(gap, (theta + move)[None], basis, normal)[0]
            found = derivatives(function, trial, basis)
            if not found[0] > loglik:
                trials = _along_normal(gap, theta + np.outer(BACKTRACKS[1:], move), basis, normal)
                tried = np.nan_to_num(function(trials), nan=-np.inf)
                if tried.max() <= loglik + 1e-9:
                    return (theta, loglik) if gain < 1e-2 else None
                trial = trials[tried.argmax()]
                found = derivatives(function, trial, basis)
            theta, (loglik, gradient, hessian) = trial, found
        return None

    def _first_point(self, gap: Batched, theta: Floats) -> Floats:
        """Reach the surface along its normal, or else along whichever coordinate costs least."""
        basis = self._optimum.basis
        normal = derivatives(gap, theta, basis)[1]
        points = _along_normal(gap, theta[None], basis, normal)
        if np.isnan(points).any():
            axes = np.diag(np.linalg.norm(basis, axis=1))
            slopes = normal @ np.linalg.solve(basis, axes)
            points = _slide(gap, np.tile(theta, (len(theta), 1)), axes, slopes)
            points = points[np.argsort(-self._optimum.function(points))]
        return np.asarray(points[0])


def _along_normal(gap: Batched, thetas: Floats, basis: Floats, normal: Floats) -> Floats:
    steepness = np.linalg.norm(normal)
    return _slide(gap, thetas, basis @ normal / steepness, np.full(len(thetas), steepness))


def _slide(gap: Batched, thetas: Floats, directions: Floats, slopes: Floats) -> Floats:
    """Move each row until its gap closes, by secant steps; NaN if it will not."""
    distances, misses = np.zeros(len(thetas)), gap(thetas)
    first_slopes = np.abs(slopes)
    for _ in range(25):
        open_ = np.abs(misses) > 1e-8 * first_slopes
        if not open_.any():
            break
        reach = 4 + np.abs(distances)
        steps = np.where(open_, np.clip(-misses / slopes, -reach, reach), 0.0)
        distances = distances + steps
        last, misses = misses, gap(thetas + distances[:, None] * directions)
        slopes = np.where(open_, (misses - last) / steps, slopes)
    closed = np.abs(misses) <= 1e-8 * first_slopes
    return thetas + np.where(closed, distances, np.nan)[:, None] * directions
