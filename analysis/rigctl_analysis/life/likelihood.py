"""The one log-location-scale likelihood, with analytic derivatives.

With shape = 1 / sigma, a point is (shape × location, shape × slopes…, shape), without the last
where the shape is fixed. Then z = shape × ln(exposure) − point[0] is linear in the point at
constant stress, and the log-likelihood is concave under every kind of censoring.
"""

import math

import numpy as np

from rigctl_analysis.life.distributions import log_between, standard_form
from rigctl_analysis.life.exposure import LogExposure, log_exposure
from rigctl_analysis.life.model import Model, StressTerms
from rigctl_analysis.life.newton import Summit, Surface, climb
from rigctl_analysis.life.sample import Sample
from rigctl_analysis.results import Floats

_STARTING_SLOPES = (0.3, 1.5, 4.0, -1.0)


class Likelihood:
    def __init__(self, sample: Sample, model: Model) -> None:
        self.model = model
        self.standard = standard_form(model.dist)
        self.fixed_shape = model.fixed_shape
        self.terms = StressTerms(model, sample.at_failures)
        self.size = len(self.terms.free) + (2 if self.fixed_shape is None else 1)

        lower, upper = sample.lower, sample.upper
        failed = upper < np.inf
        exact = np.flatnonzero(lower == upper)
        found = np.flatnonzero(failed & (lower < upper))
        survived = np.flatnonzero(~failed & (lower > 0))
        self._bounded = lower[found] > 0
        rows = np.concatenate([exact, found, survived, found])
        # A left-censored row has no lower end: its upper one stands in, and is given no weight.
        since = np.where(self._bounded, lower[found], upper[found])
        times = np.concatenate([upper[exact], upper[found], lower[survived], since])
        failures = len(exact) + len(found)
        self._exact, self._upper = slice(0, len(exact)), slice(len(exact), failures)
        self._survived = slice(failures, failures + len(survived))
        self._lower = slice(self._survived.stop, None)
        self._count = sample.count[rows]
        self._exact_failures = float(self._count[self._exact].sum())

        self.log_time_unit = float(np.log(times[:failures]).mean())
        self._exposure = log_exposure(sample, self.terms, rows, times)
        self._rate_terms = self.terms.at(
            {name: values[exact] for name, values in sample.stresses.items()}, len(exact)
        )
        self._design: Floats | None = None
        if not self.terms.free or (self.terms.linear and not sample.histories):
            slopes = np.zeros(len(self.terms.free))
            exposure = self._exposure(slopes)
            self._design = self._gradient_of_z(exposure, slopes)
            self._constant = self._time_scale(exposure, slopes).value
        # With left and right censoring alone nothing repels the shape from 0. The climb may then
        # cross it, rather than jam against it short of the top.
        self._any_shape = self._design is not None and not (len(exact) or self._bounded.any())

    def split(self, point: Floats) -> tuple[float, Floats]:
        """The shape and the slopes at a point."""
        shape = self.fixed_shape or float(point[-1])
        return shape, point[1 : 1 + len(self.terms.free)] / shape

    def maximise(self) -> Summit | None:
        """The highest point found; None if the likelihood cannot even be computed."""
        with np.errstate(all="ignore"):
            summits = [
                climb(self, start, surface)
                for start in self._starts()
                if (surface := self(start)) is not None
            ]
        return max(summits, key=lambda s: s.surface.value + 1e-7 * s.converged, default=None)

    def __call__(self, point: Floats) -> Surface | None:
        if self.fixed_shape is None and not (point[-1] > 0 or self._any_shape):
            return None
        shape = self.fixed_shape or float(point[-1])
        whole = point if self.fixed_shape is None else np.append(point, shape)
        if self._design is not None:
            (value, gradient, hessian), _ = self._in_z(whole @ self._design, self._design)
            value += self._constant
        else:
            slopes = self.split(point)[1]
            exposure = self._exposure(slopes)
            design = self._gradient_of_z(exposure, slopes)
            (value, gradient, hessian), by_z = self._in_z(whole @ design, design)
            scale = self._time_scale(exposure, slopes)
            chain = slope_chain(slopes)
            pull = scale.gradient @ chain / shape
            bend = (exposure.second @ by_z + scale.hessian / shape) / shape
            value += scale.value
            gradient += pull
            hessian += chain.T @ bend @ chain
            hessian[-1] -= pull / shape
            hessian[:, -1] -= pull / shape
        if self._exact_failures:
            value += self._exact_failures * math.log(shape)
            gradient[-1] += self._exact_failures / shape
            hessian[-1, -1] -= self._exact_failures / shape / shape
        if not math.isfinite(value + hessian.sum()):
            return None
        return Surface(value, gradient[: self.size], hessian[: self.size, : self.size])

    def _gradient_of_z(self, exposure: LogExposure, slopes: Floats) -> Floats:
        design = np.empty((len(slopes) + 2, len(exposure.value)))
        design[0] = -1
        design[1:-1] = exposure.first
        design[-1] = exposure.value - self.log_time_unit - slopes @ exposure.first
        return design

    def _time_scale(self, exposure: LogExposure, slopes: Floats) -> Surface:
        """Σ ln(d ln(exposure) / dt) over exact failures, which makes theirs a density of time."""
        rows, rate = self._exact, self._rate_terms(slopes)
        count = self._count[rows]
        return Surface(
            -float((rate.value + exposure.value[rows]) @ count),
            -(rate.first + exposure.first[:, rows]) @ count,
            -np.diag(rate.second @ count) - exposure.second[:, :, rows] @ count,
        )

    def _in_z(self, z: Floats, design: Floats) -> tuple[Surface, Floats]:
        """The standard distribution's part as if z were linear, and its derivative by each z."""
        first, second = np.empty_like(z), np.empty_like(z)
        value = 0.0
        for rows, log_term in (
            (self._exact, self.standard.log_density),
            (self._survived, self.standard.log_survival),
        ):
            logs, first[rows], second[rows] = log_term(z[rows])
            value += float(logs @ self._count[rows])
        hessian = np.zeros((len(design), len(design)))
        if len(self._bounded):
            low, high = self._lower, self._upper
            logs = log_between(self.standard, np.where(self._bounded, z[low], -np.inf), z[high])
            for rows, sign in ((high, 1.0), (low, -1.0 * self._bounded)):
                log_density, slope, _ = self.standard.log_density(np.minimum(z[rows], 700))
                first[rows] = np.where(sign, sign * np.exp(log_density - logs), 0.0)
                second[rows] = first[rows] * slope
            score = design[:, high] * first[high] + design[:, low] * first[low]
            hessian -= (score * self._count[high]) @ score.T
            value += float(logs @ self._count[high])
        first *= self._count
        second *= self._count
        hessian += (design * second) @ design.T
        return Surface(value, design @ first, hessian), first

    def _starts(self) -> list[Floats]:
        """Least squares where the surface is concave; several slopes where it may not be."""
        if self._design is None:
            candidates = [np.full(len(self.terms.free), slope) for slope in _STARTING_SLOPES]
            return [
                self._start(s, self._exposure(s).value - self.log_time_unit) for s in candidates
            ]
        regressors, log_times = np.split(self._design[:, : self._upper.stop], [-1])
        normal = regressors @ regressors.T + 1e-6 * np.eye(len(regressors))
        slopes = -np.linalg.solve(normal, regressors @ log_times[0])[1:]
        return [self._start(slopes, self._design[-1] + slopes @ self._design[1:-1])]

    def _start(self, slopes: Floats, log_exposures: Floats) -> Floats:
        failures, rows = slice(0, self._upper.stop), slice(0, self._survived.stop)
        longest = log_exposures.max()
        overshoot = longest - log_exposures[failures].mean()
        shape = self.fixed_shape or 1 / max(log_exposures[failures].std(), overshoot / 4, 0.05)
        total = self._count[rows] @ np.exp(shape * (log_exposures[rows] - longest))
        location = shape * longest + np.log(total / self._count[failures].sum())
        return np.concatenate([[location], shape * slopes, [shape]])[: self.size]


def slope_chain(slopes: Floats) -> Floats:
    """Shape × the derivatives of the slopes by a whole point."""
    chain = np.eye(len(slopes), len(slopes) + 2, 1)
    chain[:, -1] = -slopes
    return chain
