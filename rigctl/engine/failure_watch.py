"""Applies a group's failure rules to its specimens' own sensors, with debouncing."""

from dataclasses import dataclass

from rigctl.config.failures import STROKE, FailureRule
from rigctl.config.groups import Group
from rigctl.engine.ledger import Ledger
from rigctl.engine.readings import shown
from rigctl.store.records import PERSON, Specimen, Tally
from rigctl_drivers.driver import Flaw, Reading


@dataclass
class _Streak:
    specimen: Specimen
    rule: FailureRule
    mark: int
    credit: Tally
    """What the specimen had earned before the first bad reading."""
    length: int = 0
    last: Reading = 0.0


class FailureWatch:
    def __init__(self, ledger: Ledger, group: Group) -> None:
        self._ledger, self._group = ledger, group
        self._positions = ledger.setup.positions(group)
        rules = ledger.setup.test.failure_rules
        self._rules = {r.measurement: ledger.setup.test.rules_on(r.measurement) for r in rules}
        self._streaks: dict[tuple[str, int], _Streak] = {}

    @property
    def in_doubt(self) -> bool:
        """A step must not end, nor a mission pass, on a specimen that may have just failed."""
        return any(specimen.in_doubt for specimen in self._ledger.on_test(self._group.name))

    def suspects(self, specimen: Specimen) -> bool:
        """Whether its last reading was an overload that a rule takes for a failure."""
        streaks = self._streaks.values()
        return any(s.specimen is specimen and s.last is Flaw.OVERLOAD for s in streaks)

    def judge(self, specimen: Specimen, measurement: str, value: Reading, suspect: bool) -> bool:
        """Whether the reading shows a working specimen. A stroke reads 1 if it was completed.

        A flawed reading, or a `suspect` one from a sensor that may be stuck, convicts nobody.
        """
        working = not isinstance(value, Flaw)
        first = specimen.first.get(measurement)
        for rule in self._rules.get(measurement, ()):
            if not value if measurement == STROKE else rule.is_broken_by(value, first):
                working = False
                specimen.in_doubt[measurement] = rule.mode
                if not suspect:
                    self._extend(specimen, rule, value)
            elif self._streaks and not isinstance(value, Flaw):
                self._streaks.pop((specimen.id, id(rule)), None)
        if working and not isinstance(value, Flaw):
            specimen.in_doubt.pop(measurement, None)
            specimen.first.setdefault(measurement, value)
        return working

    @property
    def has_news(self) -> bool:
        return any(streak.length >= streak.rule.in_a_row for streak in self._streaks.values())

    def convict(self) -> list[Specimen]:
        """Fail the specimens whose streak is long enough, unless the rig is the likelier cause."""
        due = [streak for streak in self._streaks.values() if streak.length >= streak.rule.in_a_row]
        for streak in due:
            if culprit := self._common_cause(streak):
                self._streaks.clear()
                reason = (
                    f'every specimen on {culprit} shows "{streak.rule.mode}" at once. Check it, '
                    "its wiring and its supplies; record any specimens that have really failed"
                )
                self._ledger.hold(self._group.name, PERSON, reason, alert=True)
                return []
        failed = [streak.specimen for streak in due if self._fail(streak)]
        self._streaks = {k: s for k, s in self._streaks.items() if s.specimen.left_at is None}
        return failed

    def _extend(self, specimen: Specimen, rule: FailureRule, value: Reading) -> None:
        key = (specimen.id, id(rule))
        if key not in self._streaks:
            mark = self._ledger.cut(self._group.name)
            self._streaks[key] = _Streak(specimen, rule, mark, self._ledger.credit(specimen))
        self._streaks[key].length += 1
        self._streaks[key].last = value

    def _fail(self, streak: _Streak) -> bool:
        specimen, rule, setup = streak.specimen, streak.rule, self._ledger.setup
        if specimen.left_at is not None:
            return False
        evidence = "stroke not completed"
        if sensor := self._positions[specimen.position].sensors.get(rule.measurement):
            unit = setup.test.unit_for(setup.rig.dimension(sensor))
            evidence = f"{rule.measurement} {shown(streak.last, unit)}"
        self._ledger.take_off(specimen, "failed")
        specimen.left_at = streak.mark
        if setup.test.ages_by == "time":
            specimen.final = streak.credit
        self._ledger.fail(specimen, rule.mode, "rule", f"{evidence}, {streak.length} in a row")
        return True

    def _common_cause(self, streak: _Streak) -> str | None:
        on_test = self._ledger.on_test(self._group.name)
        suspects = {
            other.specimen.id
            for other in self._streaks.values()
            # A fault that begins in the middle of a round reaches some a reading later.
            if other.rule is streak.rule and abs(other.length - streak.length) <= 1
        }
        for instrument in self._instruments(streak.specimen, streak.rule):
            peers = {s.id for s in on_test if instrument in self._instruments(s, streak.rule)}
            if len(peers) > 1 and peers <= suspects:
                return f'"{instrument}"'
        everyone = len(on_test) > 1 and all(specimen.id in suspects for specimen in on_test)
        return f"station {self._group.station}" if everyone else None

    def _instruments(self, specimen: Specimen, rule: FailureRule) -> list[str]:
        position = self._positions[specimen.position]
        refs = (position.actuator, position.sensors.get(rule.measurement))
        return [ref.instrument for ref in refs if ref]
