"""Whether the mechanism is the same at every stress.

If stress only speeds up the clock, sigma² / mu is the same at every level; if it only speeds up
the drift, sigma is. Either way the drifts follow the laws. Each claim gets a likelihood-ratio test.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rigctl_analysis.acceleration import law_named
from rigctl_analysis.bounds import ratio_test
from rigctl_analysis.degradation.batches import in_chunks
from rigctl_analysis.degradation.newton import Optimum, maximise
from rigctl_analysis.errors import CannotFit
from rigctl_analysis.results import Floats, RatioTest
from rigctl_analysis.stress_checks import snap_to_levels
from rigctl_analysis.wiener.likelihood import WienerModel
from rigctl_analysis.wiener.steps import Innovations

MAX_LEVELS = 12
_SIGNIFICANT = 0.05


@dataclass(frozen=True, slots=True)
class LevelFit:
    """The drift and diffusion that one stress level shows by itself."""

    stresses: Mapping[str, float]
    mu: float
    sigma: float


@dataclass(frozen=True, slots=True)
class MechanismCheck:
    levels: tuple[LevelFit, ...]
    scatter: RatioTest
    """A sigma for each level, against the one that the form implies from the level's drift."""
    law: RatioTest | None
    """A drift for each level, against the laws; None when the laws have no level to spare."""
    same: bool
    """Neither test speaks against one mechanism, at 5% for the two together."""
    warnings: tuple[str, ...]


def check_mechanism(model: WienerModel, optimum: Optimum) -> MechanismCheck:
    conditions, level_of_step = _levels(model)
    count = len(conditions)
    freed = _LevelModel(model, optimum.theta, level_of_step, count)
    drifts = maximise(freed.loglik, np.append(optimum.theta[freed.kept], np.zeros(count)))
    both = maximise(freed.loglik, np.append(drifts.theta, np.zeros(freed.own_sigmas)))
    scatter = ratio_test(drifts.loglik, both.loglik, freed.own_sigmas)
    spare = count - len(model.rates.free) - ("mu" in model.columns)
    law = ratio_test(optimum.loglik, drifts.loglik, spare) if spare > 0 else None

    level = _SIGNIFICANT / (2 if law else 1)
    warnings = []
    if scatter.p < level:
        warnings.append(
            f"The scatter changes between stress levels in a way that {model.form.acceleration} "
            f"acceleration does not explain (p = {scatter.p:.2g}): the mechanism may differ. Try "
            "the other acceleration form or measurement error, or leave out the highest stress."
        )
    if law and law.p < level:
        warnings.append(
            f"The drifts of the stress levels do not follow the acceleration law (p = {law.p:.2g})"
            ": the mechanism may differ. Check any fixed parameter, or leave out the highest "
            "stress."
        )
    thetas, drift_factors, variance_factors = freed.split(both.theta[None])
    levels = tuple(
        LevelFit(
            condition,
            float(model.sign * model.reported("mu", thetas, condition)[0] * drift),
            float(abs(model.reported("sigma", thetas, condition)[0]) * np.sqrt(variance)),
        )
        for condition, drift, variance in zip(
            conditions, drift_factors[0], variance_factors[0], strict=True
        )
    )
    return MechanismCheck(levels, scatter, law, not warnings, tuple(warnings))


class _LevelModel:
    """The fitted drifts and variances, times a factor for each level.

    Coordinates: those of the model that do not set the drifts, the drifts' factors, and optionally
    the variances' factors, all in logarithms.
    """

    def __init__(
        self, model: WienerModel, fitted: Floats, level_of_step: NDArray[np.intp], count: int
    ) -> None:
        self._model, self._fitted, self._level, self._count = model, fitted, level_of_step, count
        self.kept = [column for name, column in model.columns.items() if name != "mu"]
        self.own_sigmas = count - ("sigma" in model.columns)

    def split(self, rows: Floats) -> tuple[Floats, Floats, Floats]:
        shared, log_drifts, log_sigmas = np.hsplit(
            rows, [len(self.kept), len(self.kept) + self._count]
        )
        thetas = np.tile(self._fitted, (len(rows), 1))
        thetas[:, self.kept] = shared
        log_variances = log_drifts * (self._model.form.acceleration == "clock")
        log_variances[:, : log_sigmas.shape[1]] += 2 * log_sigmas
        return thetas, np.exp(log_drifts), np.exp(log_variances)

    def loglik(self, rows: Floats) -> Floats:
        return in_chunks(self._loglik, rows, self._level.size)

    def _loglik(self, rows: Floats) -> Floats:
        thetas, drift_factors, variance_factors = self.split(rows)
        process = self._model.process(thetas)
        by_level = replace(
            process,
            drift_ages=process.drift_ages * drift_factors[:, self._level],
            diffusion_ages=process.diffusion_ages * variance_factors[:, self._level],
        )
        return Innovations(self._model.panel, by_level).loglik()


def _levels(model: WienerModel) -> tuple[list[dict[str, float]], NDArray[np.intp]]:
    """The distinct conditions, and which each step belongs to: by its nominal stresses if it has
    any, else by its mean ones."""
    panel, laws = model.panel, model.rates.laws
    aged = panel.spans.ageing_time > 0
    stepped = np.isin(np.arange(len(aged)), panel.rows[1:][panel.is_step]) & aged
    columns = []
    for name, law in laws.items():
        mean = model.rates.levels[name][stepped[aged]]
        nominal = panel.readings.stresses.get(name, np.full(len(aged), np.nan))[stepped]
        columns.append(snap_to_levels(law_named(law), np.where(nominal > 0, nominal, mean)))
    table = np.column_stack(columns) if columns else np.zeros((1, 1))
    conditions, index = np.unique(table, axis=0, return_inverse=True)
    if not 2 <= len(conditions) <= MAX_LEVELS:
        raise CannotFit(
            f"The mechanism check compares 2 to {MAX_LEVELS} stress levels, and these readings "
            f"have {len(conditions)}.",
            "It takes groups of specimens at a few distinct stresses.",
        )
    by_row = np.zeros(len(aged), dtype=np.intp)
    by_row[stepped] = index.ravel()
    named = [dict(zip(laws, condition, strict=True)) for condition in conditions.tolist()]
    return named, by_row[panel.rows[1:]]
