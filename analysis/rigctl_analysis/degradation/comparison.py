"""Several models of the same readings, best first."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from rigctl_analysis.degradation.fit import DegradationFit
from rigctl_analysis.errors import CannotFit

FitT = TypeVar("FitT", bound=DegradationFit)

_AS_GOOD_AIC = 2.0
_DISAGREEING_FACTOR = 2.0


@dataclass(frozen=True)
class Comparison(Generic[FitT]):
    fits: tuple[FitT, ...]
    """By rising AIC; never empty."""
    refused: Mapping[str, CannotFit]
    warnings: tuple[str, ...]


def rank(candidates: Mapping[str, Callable[[], FitT]]) -> Comparison[FitT]:
    """Fit every candidate. Only when all are refused is the first refusal raised."""
    fits, refusals = [], {}
    for name, fit in candidates.items():
        try:
            fits.append(fit())
        except CannotFit as refusal:
            refusals[name] = refusal
    if not fits:
        raise next(iter(refusals.values()))
    fits.sort(key=lambda fit: round(fit.aic, 6))  # equals keep their order
    return Comparison(tuple(fits), refusals, _disagreement(fits))


def _disagreement(fits: list[FitT]) -> tuple[str, ...]:
    rivals = [fit for fit in fits if fit.aic <= fits[0].aic + _AS_GOOD_AIC]
    if len(rivals) < 2:
        return ()
    lives = sorted((fit.bx(10, bounds="wald").estimate, fit.name) for fit in rivals)
    (shortest, cautious), (longest, hopeful) = lives[0], lives[-1]
    if not longest > _DISAGREEING_FACTOR * shortest:
        return ()
    return (
        f"The readings cannot choose between the models {cautious} and {hopeful}, yet their B10 "
        f"lives at use are {shortest:,.4g} and {longest:,.4g}. No one model's bounds allow for "
        "that: plan on the shorter life, or test for longer.",
    )
