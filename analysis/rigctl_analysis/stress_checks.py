"""What a set of stress levels can and cannot show, before a test or after it."""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import ArrayLike

from rigctl_analysis.acceleration import Condition, Law, Laws, law_named, log_acceleration
from rigctl_analysis.errors import CannotFit
from rigctl_analysis.results import Floats

CONFOUNDED_CORRELATION = 0.95
PLAUSIBLE_EV = (0.1, 2.0)
FAR_FACTOR = 100.0
FAR_SPANS = 3.0


def snap_to_levels(law: Law, stress: Floats) -> Floats:
    """Each stress replaced by the median of those that differ from it by control noise only."""
    ordered = np.sort(stress)
    tops, levels, start = [], [], 0
    while start < len(ordered):
        reach = ordered[start] + law.resolution * abs(ordered[start])
        end = int(ordered.searchsorted(reach, side="right"))
        tops.append(ordered[end - 1])
        levels.append(ordered[(start + end - 1) // 2])
        start = end
    return np.array(levels)[np.searchsorted(tops, stress)]


def require_separable(
    laws: Laws, stresses: Mapping[str, ArrayLike], fixed: Collection[str], evidence: str
) -> None:
    """Refuse unless these levels tell every free law's parameter from the others'.

    `evidence` names, in the plural, what was seen at the levels: "failures", "readings".
    """
    columns = _free_columns(laws, stresses, fixed)
    for name, column in columns.items():
        if column.min() == column.max():
            raise CannotFit(
                f"All {evidence} are at one level of {name}, so its effect cannot be estimated.",
                f"It takes {evidence} at a second level, or a fixed "
                f"{law_named(laws[name]).parameter} for {name}.",
            )
    tangled = [name for name, r in _multiple_correlations(columns).items() if r > 1 - 1e-10]
    if tangled:
        raise CannotFit(
            f"The stresses {_listed(tangled)} are confounded: they change together across the "
            f"{evidence}, so their effects cannot be told apart.",
            f"It takes {evidence} at a condition that changes only one of them, or a fixed "
            "parameter for one.",
        )


def confounding_warnings(
    laws: Laws, stresses: Mapping[str, ArrayLike], fixed: Collection[str] = ()
) -> list[str]:
    """Warn of stresses that rise together. `stresses` has a value per specimen or per group."""
    for left_out in (fixed, ()):
        columns = _free_columns(laws, stresses, left_out)
        correlations = _multiple_correlations({n: c for n, c in columns.items() if np.ptp(c) > 0})
        tangled = [name for name, r in correlations.items() if r >= CONFOUNDED_CORRELATION]
        if free := [name for name in tangled if name not in fixed]:
            advice = "Fix one of their parameters, or add a group that changes only one of them."
            if len(free) < len(tangled):
                given = " and ".join(name for name in tangled if name in fixed)
                advice = f"The estimate for {free[0]} rests on the value fixed for {given}."
            return [
                f"The stresses {_listed(tangled)} are nearly confounded (correlation "
                f"{max(correlations.values()):.3f}): the data can hardly tell their effects apart. "
                f"{advice}"
            ]
    return []


def parameter_warnings(laws: Laws, parameters: Mapping[str, float]) -> list[str]:
    """Warn of life that rises with stress, and of an implausible activation energy."""
    warnings = []
    low, high = PLAUSIBLE_EV
    for name, law_name in laws.items():
        law, value = law_named(law_name), parameters[name]
        if value < 0:
            warnings.append(
                f"Life rises with {name} (its {law.parameter} is {value:.3g}), so the test does "
                "not accelerate this mechanism. Check the stress values and the failure modes."
            )
        elif law.thermal and not low <= value <= high:
            warnings.append(
                f"The activation energy of {value:.3g} eV for {name} is implausible: most "
                f"mechanisms lie between {low:g} and {high:g} eV. Check the temperature unit, "
                "and that every level fails in the same way."
            )
    return warnings


def extrapolation_warnings(
    laws: Laws, parameters: Mapping[str, float], stresses: Mapping[str, ArrayLike], use: Condition
) -> list[str]:
    """Warn when use lies far from the `stresses` at which failure or degradation was seen."""
    if not laws:
        return []
    warnings = []
    exponents = log_acceleration(laws, parameters, stresses, use)
    nearest = float(np.abs(exponents).min())
    if exponents.min() * exponents.max() > 0 and nearest > np.log(FAR_FACTOR):
        warnings.append(
            f"Far extrapolation: life at use differs by a factor of "
            f"{np.exp(min(nearest, 700)):,.4g} from that at the nearest stress with evidence. "
            "The bounds assume that the law holds all the way; a level nearer to use would test it."
        )
    for name, column in _free_columns(laws, stresses, ()).items():
        at_use = float(law_named(laws[name]).transform(np.asarray(use[name], dtype=float)))
        span, gap = np.ptp(column), max(column.min() - at_use, at_use - column.max())
        if span > 0 and gap > FAR_SPANS * span and not warnings:
            warnings.append(
                f"Far extrapolation: {name} in use lies {gap / span:.1f} times the tested range "
                "outside that range. The bounds assume that the law holds all the way; a level "
                "nearer to use would test it."
            )
    return warnings


def _free_columns(
    laws: Laws, stresses: Mapping[str, ArrayLike], fixed: Collection[str]
) -> dict[str, Floats]:
    """Transformed levels of the stresses whose parameter is free, without idle rows."""
    resolved = {name: law_named(law) for name, law in laws.items()}
    values = {
        name: np.atleast_1d(law.checked(name, stresses[name], may_idle=True))
        for name, law in resolved.items()
    }
    ageing = np.logical_and.reduce(
        [(values[name] > 0) | (not law.idle_at_zero) for name, law in resolved.items()]
    )
    return {
        name: law.transform(snap_to_levels(law, values[name][ageing]))
        if ageing.any()
        else np.zeros(1)
        for name, law in resolved.items()
        if name not in fixed
    }


def _multiple_correlations(columns: Mapping[str, Floats]) -> dict[str, float]:
    """How well the other columns predict each one."""
    if len(columns) < 2:
        return {}
    correlation = np.corrcoef(list(columns.values()))
    inflation = np.diag(np.linalg.inv(correlation + 1e-13 * np.eye(len(columns))))
    return dict(zip(columns, np.sqrt(np.clip(1 - 1 / inflation, 0, 1)).tolist(), strict=True))


def _listed(names: list[str]) -> str:
    return (
        f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else f"{names[0]} and others"
    )
