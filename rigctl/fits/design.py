"""A two-level design as a table of runs with units, and its alias table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rigctl.errors import InputError, Problem
from rigctl.fits.analysis_table import heading
from rigctl.fits.results import refusals
from rigctl_analysis.doe import Factor, two_level_design
from rigctl_drivers.units import Unit

_ROMAN = "- I II III IV V VI VII VIII IX X XI XII XIII XIV XV"


@dataclass(frozen=True)
class Levels:
    """Two numbers in `unit`, or two words."""

    low: float | str
    high: float | str
    unit: Unit


def design_document(
    factors: Mapping[str, Levels], fraction: int, replicates: int, centre_points: int, seed: int
) -> dict[str, Any]:
    """What `doe design --json` prints."""
    for name, levels in factors.items():
        if cause := _fault(name, levels, centre_points):
            raise InputError(Problem("", f"--factor {name}", cause))
    with refusals():
        design = two_level_design(
            [
                Factor(name, -1, 1)
                if isinstance(levels.low, str)
                else Factor(name, levels.low, float(levels.high))
                for name, levels in factors.items()
            ],
            fraction=fraction,
            replicates=replicates,
            centre_points=centre_points,
            seed=seed,
        )
    runs = [
        {"run": run.order}
        | {heading(n, f.unit): _cell(f, run.settings[n]) for n, f in factors.items()}
        for run in design.runs
    ]
    return {
        "design": f"2^({len(factors)}-{fraction})" if fraction else f"2^{len(factors)}",
        "resolution": design.resolution and _ROMAN.split()[design.resolution],
        "seed": seed,
        "runs": runs,
        "generators": dict(design.generators),
        "aliases": {term: list(aliases) for term, aliases in design.aliases.items()},
        "warnings": list(design.warnings),
    }


def _fault(name: str, levels: Levels, centre_points: int) -> str | None:
    if name.casefold() in ("run", "constant") or any(mark in name for mark in "*[]()"):
        return 'a factor is not called "run" or "constant", and has no * or brackets; rename it'
    if levels.low == levels.high:
        return "its two levels are the same; give two different ones"
    if isinstance(levels.low, str) and centre_points:
        return "nothing lies midway between two words; leave out --centre-points"
    return None


def _cell(levels: Levels, setting: float) -> float | str:
    if isinstance(levels.low, str):
        return levels.low if setting < 0 else levels.high
    return int(setting) if float(setting).is_integer() else float(f"{setting:.12g}")
