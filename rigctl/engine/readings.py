"""What a specimen's reading at an inspection means, whoever took it."""

import statistics

from rigctl.config.failures import FailureRule
from rigctl.engine.ledger import Ledger
from rigctl.store.records import EXCLUDED, Kind, Specimen, standing
from rigctl_drivers.driver import Flaw, Reading
from rigctl_drivers.units import Dimension, Unit

_SURPRISE = 2.0
"""Without a declared range, a reading this many times off the median is implausible."""


def broken_rule(ledger: Ledger, specimen: Specimen, value: Reading) -> FailureRule | None:
    name, _ = ledger.setup.measurement
    rules = ledger.setup.test.rules_on(name)
    return next(
        (rule for rule in rules if rule.is_broken_by(value, specimen.first.get(name))), None
    )


def enter_reading(ledger: Ledger, specimen: Specimen, value: Reading) -> None:
    name, unit = ledger.setup.measurement
    ledger.measure(specimen, name, value, unit.dimension)
    if ledger.setup.test.analysis == "addt":
        ledger.take_off(specimen, "measured")
    elif rule := broken_rule(ledger, specimen, value):
        ledger.fail(specimen, rule.mode, "inspection", f"{name} {shown(value, unit)}")
    elif not isinstance(value, Flaw):
        ledger.seen_working(specimen)


def judge_again(ledger: Ledger, specimen: Specimen) -> None:
    """After a correction, which can make a failure, undo one, or take back life that was shown."""
    name, unit = ledger.setup.measurement
    readings = [m for m in standing(ledger.measurements) if m.specimen == specimen.id]
    specimen.first.pop(name, None)
    specimen.good_at, specimen.verified = 0, 0.0
    for reading in (each for each in readings if each.quality != EXCLUDED):
        value = Flaw(reading.quality) if reading.value is None else reading.value
        if rule := broken_rule(ledger, specimen, value):
            if specimen.status != "failed" and not specimen.acquitted:
                ledger.fail(specimen, rule.mode, "inspection", f"{name} {shown(value, unit)}")
            specimen.left_at = reading.segments
            return
        if not isinstance(value, Flaw):
            specimen.first.setdefault(name, value)
            specimen.good_at, specimen.verified = reading.segments, reading.equivalent
    if specimen.found_by == "inspection":
        specimen.status, specimen.mode, specimen.found_by = "withdrawn", None, None
        message = f"{specimen.id} no longer counts as failed, but as withdrawn"
        ledger.log(Kind.CORRECTION, message, group=specimen.group, specimen=specimen.id)


def implausibility(ledger: Ledger, value: float) -> str | None:
    """Why a person should look at this reading again, if they should."""
    inspection, (_, unit) = ledger.setup.test.inspection, ledger.setup.measurement
    if inspection and inspection.plausible:
        low, high = inspection.plausible
        return None if low.value <= value <= high.value else f"it is outside {low} to {high}"
    earlier = [m.value for m in standing(ledger.measurements) if m.value is not None]
    if len(earlier) < 3 or unit.dimension is Dimension.TEMPERATURE:
        return None
    usual = statistics.median(earlier)
    if usual == 0 or 1 / _SURPRISE <= value / usual <= _SURPRISE:
        return None
    return f"the readings so far are around {unit.show(usual, 3)}"


def shown(value: Reading, unit: Unit) -> str:
    return value.value.replace("_", " ") if isinstance(value, Flaw) else unit.show(value, 5)
