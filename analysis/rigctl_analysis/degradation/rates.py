"""How much faster degradation runs at each stress than at the centre of the test."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from rigctl_analysis.acceleration import Condition, Laws, law_named
from rigctl_analysis.degradation.parameters import Parameter
from rigctl_analysis.degradation.spans import Spans
from rigctl_analysis.errors import InvalidInput
from rigctl_analysis.results import Floats
from rigctl_analysis.stress_checks import (
    FAR_FACTOR,
    confounding_warnings,
    extrapolation_warnings,
    parameter_warnings,
    require_separable,
)

_TRIAL_EFFECTS = (-1.0, 0.0, 0.4, 0.8, 1.3, 2.0, 3.0, 5.0)


class Rates:
    """The laws' share of a model. Its coordinates come first in each row of `thetas`.

    A coordinate is the change in ln(rate) over one standard deviation of the tested stress, or for
    a law that is not linear the logarithm of its parameter times the central stress.
    """

    def __init__(
        self, laws: Laws, use: Condition, fixed: Mapping[str, float], spans: Spans
    ) -> None:
        self.laws = dict(laws)
        self.free = [name for name in laws if name not in fixed]
        self.levels = spans.mean_stresses()
        self._laws = {name: law_named(law) for name, law in laws.items()}
        self._fixed = {name: fixed[name] for name in laws if name in fixed}
        self.use: Condition = {}
        self.use = self.condition(use)
        for name, value in self._fixed.items():
            if not self._laws[name].linear and value <= 0:
                raise InvalidInput(f"The {self._laws[name].parameter} of {name} must be above 0.")
        if laws:
            require_separable(laws, self.levels, fixed, "aged readings")
        self._centre = {name: levels.mean(keepdims=True) for name, levels in self.levels.items()}
        self._spread = {n: self._laws[n].transform(self.levels[n]).std() for n in self.free}

    def condition(self, at: Condition | None) -> dict[str, float]:
        """The use condition, with any stresses of `at` in place of its own."""
        condition = {**self.use, **(at or {})}
        for name, law in self._laws.items():
            if name not in condition:
                raise InvalidInput(f"The {law.name} law needs the use level of {name}.")
            law.checked(name, condition[name])
        return {name: condition[name] for name in self.laws}

    def trial_points(self) -> Floats:
        """Coordinates from which to look for a start: all stresses alike, then each alone."""
        count = len(self.free)
        if not count:
            return np.zeros((1, 0))
        directions = [np.ones(count) / count, *np.eye(count)] if count > 1 else [np.ones(1)]
        return np.array([size * direction for direction in directions for size in _TRIAL_EFFECTS])

    def parameters(self, thetas: Floats) -> dict[str, Floats]:
        values = {name: np.full(len(thetas), value) for name, value in self._fixed.items()}
        for name, theta in zip(self.free, thetas.T, strict=False):
            linear = self._laws[name].linear
            values[name] = (
                theta / self._spread[name] if linear else np.exp(theta) / self._centre[name]
            )
        return {name: values[name] for name in self.laws}

    def free_parameters(self) -> dict[str, Parameter]:
        def parameter(name: str) -> Parameter:
            if self._laws[name].linear:
                return Parameter(lambda thetas: self.parameters(thetas)[name])
            return Parameter(lambda thetas: np.log(self.parameters(thetas)[name]), "log")

        return {name: parameter(name) for name in self.free}

    def log_rate(self, thetas: Floats, stresses: Mapping[str, Floats] | Condition) -> Floats:
        """ln(rate / rate at the centre), indexed by the row of `thetas`, then as the stresses."""
        return self.log_rate_given(self.parameters(thetas), stresses, len(thetas))

    def log_rate_given(
        self,
        parameters: Mapping[str, Floats],
        stresses: Mapping[str, Floats] | Condition,
        count: int,
    ) -> Floats:
        total = np.zeros(count)
        for position, (name, law) in enumerate(self._laws.items()):
            stress, centre = np.asarray(stresses[name], dtype=float), self._centre[name].reshape(())
            if law.linear:
                slope = law.transform(centre) - law.transform(stress)
                offset = law.term(centre, 0.0) - law.term(stress, 0.0)
                term = np.multiply.outer(parameters[name], slope) + offset
            else:
                term = np.array(
                    [law.term(centre, p) - law.term(stress, p) for p in parameters[name]]
                )
            total = total + term if position else term
        return total

    def log_rate_over(self, thetas: Floats, spans: Spans) -> Floats:
        """ln(rate / rate at the centre), indexed [row of thetas, segment, reading]."""
        if not self.laws:
            return np.zeros((len(thetas), *spans.durations.shape))
        return self.log_rate(thetas, spans.stresses)

    def warnings(self, theta: Floats, log_life_factor: Callable[[Floats], Floats]) -> list[str]:
        """`log_life_factor` turns ln(rate / rate in use) into ln(life in use / life)."""
        if not self.laws:
            return []
        point = theta[None]
        values = {name: float(value[0]) for name, value in self.parameters(point).items()}
        faster = self.log_rate(point, self.levels)[0] - self.log_rate(point, self.use)
        stretch = float(log_life_factor(faster).min())
        far = extrapolation_warnings(self.laws, values, self.levels, self.use)
        if stretch > math.log(FAR_FACTOR):  # on a curved path, life changes more than the rate
            far = [
                f"Far extrapolation: life at use is {np.exp(stretch):,.4g} times that at the "
                "mildest test stress. The bounds assume that the law and the path hold all the "
                "way; a level nearer to use would test them."
            ]
        return [
            *confounding_warnings(self.laws, self.levels, self._fixed),
            *parameter_warnings(self.laws, values),
            *far,
        ]


def require_known_parameters(fixed: Mapping[str, float], own: list[str], laws: Laws) -> None:
    """Refuse to fix what the model lacks, and a stress named like one of its `own` parameters."""
    for name in laws.keys() & own:
        raise InvalidInput(f"A stress cannot be called {name!r}: a parameter has that name.")
    for name, value in fixed.items():
        if name not in own and name not in laws:
            raise InvalidInput(
                f"There is no parameter {name!r} to fix. Choose from {', '.join([*own, *laws])}."
            )
        if not math.isfinite(value):
            raise InvalidInput(f"The fixed value of {name} must be a finite number.")
