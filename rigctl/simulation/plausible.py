"""Values for whatever sim.toml leaves out, chosen so that a healthy rig breaks no rule."""

from collections.abc import Iterable, Sequence

from rigctl.config.failures import STROKE, FailureRule
from rigctl_drivers.units import Dimension
from rigctl_sim.physics.product import Amount

_USUAL = {
    Dimension.TEMPERATURE: 23.0,
    Dimension.HUMIDITY: 45.0,
    Dimension.CAPACITANCE: 1e-6,
    Dimension.INDUCTANCE: 1e-3,
    Dimension.RESISTANCE: 100.0,
    Dimension.CURRENT: 0.1,
    Dimension.LENGTH: 0.01,
    Dimension.PRESSURE: 1e5,
}


def plausible_value(
    dimension: Dimension, floors: Iterable[float], ceilings: Iterable[float]
) -> float:
    usual = _USUAL.get(dimension, 1.0)
    floor, ceiling = max(floors, default=None), min(ceilings, default=None)
    if floor is not None and ceiling is not None:
        margin = (ceiling - floor) / 10
        return usual if floor + margin < usual < ceiling - margin else (floor + ceiling) / 2
    if floor is not None:
        return max(usual, floor + abs(floor))
    return usual if ceiling is None else min(usual, ceiling - (abs(ceiling) / 2 or 1.0))


def symptoms(mode: str, rules: Sequence[FailureRule]) -> tuple[dict[str, Amount], bool]:
    """Readings or a blocked stroke that clearly break the rule of this mode, or else the first."""
    rule = next((rule for rule in rules if rule.mode == mode), rules[0] if rules else None)
    if rule is None or rule.measurement == STROKE:
        return {}, rule is not None
    if rule.below:
        reads = Amount(rule.below.value - (0.8 * abs(rule.below.value) or 1.0))
    elif rule.above:
        reads = Amount(rule.above.value + (0.5 * abs(rule.above.value) or 1.0))
    elif rule.loses:
        reads = Amount(share=(1 - rule.loses / 100) / 2)
    else:
        reads = Amount(share=2 * (1 + (rule.gains or 0.0) / 100))
    return {rule.measurement: reads}, False
