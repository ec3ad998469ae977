"""Has a higher stress changed the way units fail? Two signs are read: shape and failure mode."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rigctl_analysis.acceleration import Laws, law_named
from rigctl_analysis.errors import CannotFit
from rigctl_analysis.life.data import LifeData
from rigctl_analysis.life.sample import prepare
from rigctl_analysis.life.shape_test import ShapeTest, common_shape
from rigctl_analysis.stress_checks import snap_to_levels

Level = tuple[float, ...]
SIGNIFICANCE = 0.05


@dataclass(frozen=True, kw_only=True, slots=True)
class MechanismCheck:
    same: bool | None
    """None if neither shapes nor modes could be compared. True is no proof: only no sign."""
    reason: str
    shape_test: ShapeTest[Level] | None
    modes: Mapping[Level, Mapping[str, int]]
    """Failures of each named mode at each level; levels follow the order of the laws."""


@dataclass(frozen=True, kw_only=True, slots=True)
class Screening:
    recommended: float
    reason: str
    """Speaks of "the next load" and names no value, so that the caller can add the unit."""
    checks: Mapping[float, MechanismCheck]
    """Each load with failures above the lowest, against the accepted loads below it."""


def same_mechanism(data: LifeData, laws: Laws, dist: str = "weibull") -> MechanismCheck:
    """Compare the levels of the stresses that `laws` names.

    Step-stress units belong to no one level, so there only the modes in each step are compared.
    """
    levels, stepped = _by_level(data, laws)
    return _compare(levels, None if stepped else dist)


def screen_loads(data: LifeData, stress: str, dist: str = "weibull") -> Screening:
    """The highest screened load up to which shape and failure mode agree with the lower loads."""
    levels, stepped = _by_level(data, {stress: "exponential"})
    if not levels:
        raise CannotFit(
            "No unit has failed, so no load can be recommended.",
            "Screen for longer, or at higher loads.",
        )
    lowest, *higher = levels
    accepted, checks = [lowest], {}
    recommended = lowest
    reason = "Units failed at this load only, so nothing shows whether it changes how they fail."
    for level in higher:
        accepted.append(level)
        check = _compare({known: levels[known] for known in accepted}, None if stepped else dist)
        checks[level[0]] = check
        if check.same is False:
            reason = f"Units fail differently at a higher load. {check.reason}"
            break
        if _was_compared(check, level):
            recommended = level
            reason = f"It is the highest load that agrees with the lower ones. {check.reason}"
        else:
            reason = (
                "Higher loads have too few failures to compare with it: each needs two failure "
                "times, or named failure modes."
            )
    return Screening(recommended=recommended[0], reason=reason, checks=checks)


def _was_compared(check: MechanismCheck, level: Level) -> bool:
    by_shape = check.shape_test is not None and level in check.shape_test.shapes
    return by_shape or (level in check.modes and len(check.modes) > 1)


def _by_level(data: LifeData, laws: Laws) -> tuple[dict[Level, LifeData], bool]:
    """The levels that have failures, and whether they are steps that units passed through."""
    stepped = data.histories is not None and any(name not in data.stresses for name in laws)
    if stepped:
        columns = prepare(data, laws).at_failures
        data = data.subset(data.failed)
    else:
        columns = {name: data.stress(name) for name in laws}
    snapped = {
        name: snap_to_levels(
            law_named(law), law_named(law).checked(name, columns[name], may_idle=True)
        )
        for name, law in laws.items()
    }
    at_levels = LifeData(
        data.time,
        data.failed,
        time_to=data.time_to,
        count=data.count,
        stresses=snapped,
        modes=None if data.modes is None else data.modes.tolist(),
    )
    return {
        level: rows for level, rows in at_levels.by_level(laws).items() if rows.failures
    }, stepped


def _compare(levels: Mapping[Level, LifeData], dist: str | None) -> MechanismCheck:
    modes = {level: tally for level, rows in levels.items() if (tally := rows.failures_by_mode())}
    signs: list[tuple[bool, str]] = []
    if len(modes) > 1:
        new = _new_modes(list(modes.values()))
        signs.append(
            (False, f"Most failures at a higher stress are of a new mode ({', '.join(new)}).")
            if new
            else (True, "No new failure mode takes over at a higher stress.")
        )
    shape_test = None
    if dist is not None:
        try:
            shape_test = common_shape(levels, "weibull" if dist == "exponential" else dist)
        except CannotFit:
            shape_test = None
    if shape_test is not None:
        agree = shape_test.p >= SIGNIFICANCE
        shapes = ", ".join(f"{shape:.3g}" for shape in shape_test.shapes.values())
        verdict = "do not differ significantly" if agree else "differ"
        signs.append((agree, f"The shapes ({shapes}) {verdict} (p = {shape_test.p:.2g})."))
    same = all(agree for agree, _ in signs) if signs else None
    sentences = [sentence for agree, sentence in signs if agree == same]
    if same is None:
        sentences = ["Too few levels have failures enough to compare shapes or failure modes."]
    elif same and shape_test is None:
        sentences.append("Shapes could not be compared.")
    elif same and min(rows.failures for rows in levels.values()) < 5:
        sentences.append("With so few failures, only a gross change would show.")
    return MechanismCheck(same=same, reason=" ".join(sentences), shape_test=shape_test, modes=modes)


def _new_modes(tallies: Sequence[Mapping[str, int]]) -> list[str]:
    """The modes, unseen at the lowest level, that first make up most of a level's failures."""
    seen = set(tallies[0])
    for tally in tallies[1:]:
        new = [mode for mode in tally if mode not in seen]
        if 2 * sum(tally[mode] for mode in new) > sum(tally.values()):
            return new
    return []
