"""Estimates and bounds of any figure of a fitted life model.

Every figure is tied to the parameters by one relation,

    shape × (level − terms(slopes)) = anchor × point[0] + z,

in which it is the level or z: the log of a life, of a factor or of sigma, a slope, or the z of a
reliability. Holding the figure therefore fixes one coordinate, and the rest can be refitted.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from rigctl_analysis.bounds import BoundsMethod, normal_deviate, profile_bounds, wald_bounds
from rigctl_analysis.life.likelihood import Likelihood, slope_chain
from rigctl_analysis.life.model import Term, TermFunction, difference
from rigctl_analysis.life.newton import Summit, Surface, climb
from rigctl_analysis.results import Estimate, Floats


class Relation(NamedTuple):
    terms: TermFunction
    anchor: float
    level: float
    z: float


@dataclass(frozen=True)
class Inference:
    likelihood: Likelihood
    summit: Summit
    confidence: float
    method: BoundsMethod

    @cached_property
    def covariance(self) -> Floats:
        return np.asarray(np.linalg.inv(-self.summit.surface.hessian), dtype=float)

    def log_life(self, terms: TermFunction, z: float) -> Estimate:
        unit = self.likelihood.log_time_unit
        shape, slopes = self.likelihood.split(self.summit.point)
        estimate = unit + terms(slopes).value[0] + (self.summit.point[0] + z) / shape
        return self._bounded(lambda value: Relation(terms, 1, value - unit, z), estimate, shape)

    def intercept(self) -> Estimate:
        # The sinh law's intercept has a pole where the coefficient is 0, so it is not profiled.
        fit = self if self.likelihood.terms.linear else replace(self, method="wald")
        return fit.log_life(difference(_no_terms, self.likelihood.terms.at_centre()), 0.0)

    def z_at(self, terms: TermFunction, time: float) -> Estimate:
        level = math.log(time) - self.likelihood.log_time_unit
        shape, slopes = self.likelihood.split(self.summit.point)
        estimate = shape * (level - terms(slopes).value[0]) - self.summit.point[0]
        return self._bounded(lambda value: Relation(terms, 1, level, value), estimate, -1)

    def log_factor(self, terms: TermFunction) -> Estimate:
        """Bounds on a function of the slopes alone."""
        shape, slopes = self.likelihood.split(self.summit.point)
        term = terms(slopes)
        if not term.first.any():
            return Estimate(float(term.value[0]))
        return self._bounded(lambda value: Relation(terms, 0, value, 0), term.value[0], shape)

    def law_parameter(self, name: str) -> Estimate:
        row = self.likelihood.terms.free.index(name)
        first = np.zeros((len(self.likelihood.terms.free), 1))
        first[row] = 1 / self.likelihood.terms.scales[row]
        return self.log_factor(lambda slopes: Term(slopes @ first, first, 0 * first))

    def log_sigma(self) -> Estimate:
        estimate = -math.log(self.summit.point[-1])
        return self._bounded(
            lambda value: Relation(_no_terms, 0, math.exp(min(value, 700)), 1), estimate, 1
        )

    def _bounded(
        self, hold: Callable[[float], Relation], value: float, by_value: float
    ) -> Estimate:
        """`by_value` is the derivative of the relation's residual by the figure."""
        estimate = float(value)
        normal = _residual(self.likelihood, hold(estimate), self.summit.point).gradient
        gradient = -normal / by_value
        se = math.sqrt(gradient @ self.covariance @ gradient)
        if self.method == "wald":
            return wald_bounds(estimate, se, self.confidence)
        # Solve the relation for the location if it enters, else for a slope, else for the shape.
        by_slopes = np.abs(normal[1 : 1 + len(self.likelihood.terms.free)])
        if normal[0]:
            pivot = 0
        else:
            pivot = 1 + int(by_slopes.argmax()) if by_slopes.any() else len(normal) - 1
        tangent = self.covariance @ gradient / se**2
        profile = _Profile(self, hold, pivot, estimate, tangent)
        with np.errstate(all="ignore"):
            return profile_bounds(profile.drop, estimate, se, self.confidence)


class _Solution(NamedTuple):
    value: float
    point: Floats
    loglik: float
    tangent: Floats


class _Profile:
    """Follows the ridge of the likelihood outwards, each refit starting from the one before."""

    def __init__(
        self,
        fit: Inference,
        hold: Callable[[float], Relation],
        pivot: int,
        estimate: float,
        tangent: Floats,
    ) -> None:
        self._likelihood, self._hold, self._pivot = fit.likelihood, hold, pivot
        self._others = np.arange(fit.likelihood.size) != pivot
        self._top = _Solution(estimate, fit.summit.point, fit.summit.surface.value, tangent)
        self._solutions = [self._top]
        self._reachable = [-math.inf, math.inf]
        self._hopeless = self._top.loglik - normal_deviate(fit.confidence) ** 2

    def drop(self, value: float) -> float:
        if not self._reachable[0] <= value <= self._reachable[1]:
            return math.inf
        last = min(self._solutions, key=lambda solution: abs(solution.value - value))
        stride = value - last.value
        for _ in range(80):
            if last.value == value:
                return self._top.loglik - last.loglik
            target = value if abs(stride) >= abs(value - last.value) else last.value + stride
            solution = self._refit(last, target)
            if solution is None:
                stride /= 2
                if abs(stride) > 1e-6 * abs(value - self._top.value):
                    continue
                self._reachable[value > self._top.value] = last.value
                break
            self._solutions.append(solution)
            outwards = abs(target - self._top.value) < abs(value - self._top.value)
            if outwards and solution.loglik < self._hopeless:
                break
            last, stride = solution, 2 * stride
        return math.inf

    def _refit(self, near: _Solution, value: float) -> _Solution | None:
        """None if the value is too far from `near` to start from there."""
        relation = self._hold(value)
        guess = near.point + near.tangent * (value - near.value)
        objective = partial(self._held, relation, guess)
        surface = objective(guess[self._others])
        if surface is None or surface.value < near.loglik - 15:
            return None
        summit = climb(objective, guess[self._others], surface, tolerance=1e-5)
        completed = self._complete(relation, guess, summit.point)
        if completed is None:
            return None
        point = completed[0]
        tangent = (point - near.point) / (value - near.value)
        if abs(value - near.value) < 1e-2 * abs(value - self._top.value):
            tangent = near.tangent  # so short a secant would be mostly noise
        return _Solution(value, point, summit.surface.value, tangent)

    def _complete(
        self, relation: Relation, guess: Floats, others: Floats
    ) -> tuple[Floats, Surface] | None:
        """The point with these other coordinates that meets the relation, and its residual."""
        point = guess.copy()
        point[self._others] = others
        for _ in range(30):
            if self._likelihood.fixed_shape is None and not point[-1] > 0:
                return None
            residual = _residual(self._likelihood, relation, point)
            correction = residual.value / residual.gradient[self._pivot]
            point[self._pivot] -= correction
            exact = self._pivot == 0 or self._likelihood.terms.linear
            if exact or abs(correction) < 1e-11 * (1 + abs(point[self._pivot])):
                return point, residual
        return None

    def _held(self, relation: Relation, guess: Floats, others: Floats) -> Surface | None:
        completed = self._complete(relation, guess, others)
        if completed is None or (surface := self._likelihood(completed[0])) is None:
            return None
        _, normal, bend = completed[1]
        basis = np.eye(len(normal))[:, self._others]
        basis[self._pivot] = -normal[self._others] / normal[self._pivot]
        hessian = surface.hessian - surface.gradient[self._pivot] / normal[self._pivot] * bend
        return Surface(surface.value, surface.gradient @ basis, basis.T @ hessian @ basis)


def _residual(likelihood: Likelihood, relation: Relation, point: Floats) -> Surface:
    """The relation's left side less its right, with derivatives by the point."""
    shape, slopes = likelihood.split(point)
    term, size = relation.terms(slopes), likelihood.size
    gap, first = relation.level - term.value[0], term.first[:, 0]
    gradient = np.concatenate([[-relation.anchor], -first, [gap + slopes @ first]])
    if likelihood.terms.linear:
        hessian = np.zeros((size, size))
    else:
        chain = slope_chain(slopes)[:, :size]
        hessian = -chain.T @ (term.second * chain) / shape
    return Surface(shape * gap - relation.anchor * point[0] - relation.z, gradient[:size], hessian)


def _no_terms(slopes: Floats) -> Term:
    return Term(np.zeros(1), np.zeros((len(slopes), 1)), np.zeros((len(slopes), 1)))
