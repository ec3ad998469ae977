"""The precision to expect from a proposed life test, by simulating it."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rigctl_analysis.acceleration import Condition, Laws, log_acceleration
from rigctl_analysis.bounds import BoundsMethod, exponentiated, require_bounds_method
from rigctl_analysis.errors import (
    CannotFit,
    InvalidInput,
    require_confidence,
    require_percent,
    require_positive,
)
from rigctl_analysis.history import StressHistory
from rigctl_analysis.life.data import LifeData
from rigctl_analysis.life.distributions import probability_scale, standard_form
from rigctl_analysis.life.inference import Inference
from rigctl_analysis.life.model import Model
from rigctl_analysis.life.solving import solve
from rigctl_analysis.results import Floats
from rigctl_analysis.stress_checks import (
    confounding_warnings,
    extrapolation_warnings,
    parameter_warnings,
    require_separable,
)


@dataclass(frozen=True, slots=True)
class PlannedGroup:
    units: int
    duration: float
    stresses: Condition | StressHistory
    inspect_every: float | None = None
    """Without it, failure times are seen exactly."""

    def __post_init__(self) -> None:
        if self.units < 1:
            raise InvalidInput(f"A group needs at least one unit, not {self.units}.")
        require_positive("A group's duration", self.duration)
        if self.inspect_every is not None:
            require_positive("The time between inspections", self.inspect_every)

    @property
    def history(self) -> StressHistory:
        if isinstance(self.stresses, StressHistory):
            return self.stresses
        return StressHistory(math.inf, self.stresses)


@dataclass(frozen=True, kw_only=True, slots=True)
class Precision:
    """All but `fitted` and `expected_failures` describe the simulated tests that gave a fit."""

    runs: int
    fitted: float
    """The fraction of tests that gave a fit."""
    expected_failures: tuple[float, ...]
    """In each group."""
    estimates: tuple[float, float, float]
    """The 5th, 50th and 95th percentile of the estimated BX life."""
    median_lower: float
    median_bounds_ratio: float
    """Upper over lower bound; inf if most tests leave a side unbounded."""
    coverage: float
    """The fraction whose bounds held the true life."""
    warnings: tuple[str, ...]


def expected_precision(
    groups: Sequence[PlannedGroup],
    dist: str,
    laws: Laws,
    *,
    truth: Mapping[str, float],
    life: float,
    use: Condition,
    bx: float = 10.0,
    fixed: Collection[str] = (),
    confidence: float = 0.95,
    bounds: BoundsMethod = "likelihood",
    runs: int = 500,
    seed: int = 0,
) -> Precision:
    """Simulate and fit the test `runs` times, supposing that the BX life at use is `life`.

    `truth` holds each law's parameter and "shape" or "sigma"; the fits know those named in `fixed`.
    """
    require_percent(bx)
    require_positive("The supposed life", life)
    require_confidence(confidence)
    require_bounds_method(bounds)
    if not groups or runs < 1 or seed < 0:
        raise InvalidInput("A simulation needs a group, a run, and a seed of 0 or more.")
    shape = Model(dist, laws, truth).fixed_shape
    if shape is None:
        raise InvalidInput("A simulation needs a supposed shape (Weibull) or sigma.")
    if unknown := [name for name in fixed if name not in truth]:
        raise InvalidInput(f"{unknown[0]} cannot be fixed: it has no supposed value.")
    model = Model(dist, laws, {name: truth[name] for name in fixed})
    z = float(probability_scale(dist, bx / 100))
    simulated = [
        _SimulatedGroup(group, dist, laws, truth, use, math.log(life) - z / shape, shape)
        for group in groups
    ]
    levels = {name: np.concatenate([g.levels[name] for g in simulated]) for name in laws}
    require_separable(laws, levels, fixed, "planned units")

    random = np.random.default_rng(seed)
    at_use = {name: np.array([use[name]], dtype=float) for name in laws}
    results = []
    for _ in range(runs):
        try:
            _, likelihood, summit = solve(_simulate(simulated, laws, random), model)
        except CannotFit:
            continue
        inference = Inference(likelihood, summit, confidence, bounds)
        found = exponentiated(inference.log_life(likelihood.terms.at(at_use, 1), z))
        results.append((found.estimate, found.lower or 0.0, found.upper or math.inf))
    failures = tuple(group.expected_failures for group in simulated)
    if not results:
        raise CannotFit(
            f"None of {runs} simulated tests gave a fit ({sum(failures):.2g} failures expected).",
            "Plan more units, a longer test or higher stresses.",
        )

    estimates, lower, upper = np.array(results).T
    low, middle, high = np.quantile(estimates, [0.05, 0.5, 0.95], method="nearest").tolist()
    with np.errstate(divide="ignore", over="ignore"):
        ratio = float(np.quantile(upper / lower, 0.5, method="higher"))
    warnings = [
        *confounding_warnings(laws, levels, fixed),
        *parameter_warnings(laws, truth),
        *extrapolation_warnings(laws, truth, levels, use),
    ]
    if len(results) < 0.95 * runs:
        warnings.append(
            f"{1 - len(results) / runs:.0%} of the simulated tests gave no fit. Plan more units, "
            "a longer test or higher stresses."
        )
    return Precision(
        runs=runs,
        fitted=len(results) / runs,
        expected_failures=failures,
        estimates=(low, middle, high),
        median_lower=float(np.median(lower)),
        median_bounds_ratio=ratio,
        coverage=float(np.mean((lower <= life) & (life <= upper))),
        warnings=tuple(warnings),
    )


class _SimulatedGroup:
    def __init__(
        self,
        plan: PlannedGroup,
        dist: str,
        laws: Laws,
        truth: Mapping[str, float],
        use: Condition,
        log_scale: float,
        shape: float,
    ) -> None:
        self.plan, self.history = plan, plan.history
        self._standard, self._log_scale, self._shape = standard_form(dist), log_scale, shape
        rates = np.exp(np.minimum(log_acceleration(laws, truth, self.history.stresses, use), 600))
        reached = self.history.starts < plan.duration
        self.levels = {name: self.history.stresses[name][reached] for name in laws}
        self._times = np.append(self.history.starts[reached], plan.duration)
        self._ages = self.history.integral(rates, self._times)
        with np.errstate(divide="ignore"):
            z = shape * (np.log(self._ages[-1:]) - log_scale)
        self.expected_failures = plan.units * math.exp(self._standard.log_cdf(z)[0])

    def draw(self, random: np.random.Generator) -> Floats:
        """Three rows: time, failed and time_to."""
        z = self._standard.quantile(random.random(self.plan.units))
        ages = np.exp(self._log_scale + z / self._shape)
        failed = ages < self._ages[-1]
        time = time_to = np.interp(ages, self._ages, self._times)
        if every := self.plan.inspect_every:
            time = np.where(failed, time // every * every, time)
            time_to = np.minimum(time + every, self.plan.duration)
        return np.array([time, failed, np.where(failed, time_to, np.nan)])


def _simulate(
    groups: Sequence[_SimulatedGroup], laws: Laws, random: np.random.Generator
) -> LifeData:
    time, failed, time_to = np.hstack([group.draw(random) for group in groups])
    if any(len(group.history.ends) > 1 for group in groups):
        histories = [group.history for group in groups for _ in range(group.plan.units)]
        return LifeData(time, failed, time_to=time_to, histories=histories)
    units = [group.plan.units for group in groups]
    stresses = {name: np.repeat([g.levels[name][0] for g in groups], units) for name in laws}
    return LifeData(time, failed, time_to=time_to, stresses=stresses)
