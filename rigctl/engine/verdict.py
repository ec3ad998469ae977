"""Keeps the mission's status, and gives the verdict."""

import math

from rigctl.config.groups import MISSION, Group
from rigctl.config.mission import MissionPlan, target_life, use_shown, years_of_use
from rigctl.engine.ledger import Ledger
from rigctl.store.records import FitPoint, Kind, Mission, Specimen, Verdict
from rigctl_drivers.units import Dimension


class Judge:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._test = ledger, ledger.setup.test
        self.plan = MissionPlan.of(self._test)
        self._open_ended = {
            group.name
            for group in self._test.groups
            if MISSION in (group.repeat, group.steps[-1].duration)
        }

    def age_to_go(self, group: Group) -> float:
        """The further cycles or seconds that the mission asks of the group."""
        assert self.plan is not None
        progress, on_test = (
            self._ledger.progress.groups[group.name],
            self._ledger.on_test(group.name),
        )
        if not on_test:
            return 0.0
        behind = self._goal(self.plan) - min(self._ledger.credit(s).equivalent for s in on_test)
        if behind <= 0:
            return 0.0
        step = len(group.steps) if progress.passes else progress.step
        return self.plan.age_needed(group, behind, step, self._ledger.age(progress.step_done))

    def review(self) -> None:
        """Give a mission's verdict as soon as there is one. A correction can take it back."""
        if self.plan is None:
            return
        progress, demonstration = self._ledger.progress, self.plan.demonstration
        failures = sum(map(self._counts_against, self._ledger.failures()))
        if failures > demonstration.failures:
            allowed = demonstration.failures or "none"
            self._give("failed", f"{failures} failed, where {allowed} may")
        elif demonstration.remaining(self._shown(), []) == 0 and not self._in_doubt():
            progress.passed_s = progress.passed_s or self._ledger.clock.now()
            confidence = f"{demonstration.carried_confidence * 100:.3g} % confidence"
            self._give("passed", f"{self.plan.target.life} is demonstrated at {confidence}")
        elif all(group.phase == "done" for group in progress.groups.values()):
            self._give("failed", "the test ended before its mission was complete")
        else:
            progress.verdict, progress.verdict_reason, progress.passed_s = None, "", None

    def review_fit(self, life: FitPoint | None) -> None:
        """Where there is no mission, the lower bound of the final fit decides."""
        if self.plan or (target := self._test.target) is None:
            return
        lower = life.lower if life else None
        if lower is None:
            self._give("failed", f"the data give no lower bound to hold against {target.life}")
        elif self._test.age_unit.to_base(lower) >= target_life(self._test, target):
            confidence = f"{target.confidence:g} % confidence"
            self._give("passed", f"{target.life} is demonstrated at {confidence} by the fit")
        else:
            self._give("failed", f"the fit's lower bound falls short of {target.life}")

    def status(self) -> Mission | None:
        if (plan := self.plan) is None:
            return None
        ledger, demonstration, unit = self._ledger, plan.demonstration, self._test.age_unit
        group, done, required = max(map(self._standing, self._test.groups), key=_distance)
        shown, failures = self._shown(), len(ledger.failures())
        demonstrated = demonstration.demonstrated_life(shown, failures)
        in_hours = self._test.ages_by == "time"
        in_years = plan.target.life.life.dimension is Dimension.TIME
        planned = plan.planned_age(group)
        if ledger.progress.verdict == "failed":
            required = planned
        return Mission(
            target=str(plan.target.life),
            unit="hours" if in_hours else "cycles",
            planned=unit.from_base(planned) if in_hours else planned,
            required=unit.from_base(required) if in_hours else required,
            done=unit.from_base(done) if in_hours else done,
            confidence=demonstration.carried_confidence,
            demonstrated=unit.from_base(demonstrated),
            demonstrated_years=years_of_use(self._test, demonstrated) if in_years else None,
            target_life=unit.from_base(demonstration.life),
            target_years=years_of_use(self._test, demonstration.life) if in_years else None,
            confidence_reached=demonstration.confidence_reached(shown, failures),
            acceleration_factor=plan.final_factor(group),
            failures=failures,
            allowed_failures=demonstration.failures,
        )

    def _standing(self, group: Group) -> tuple[Group, float, float]:
        """The age that the group has reached, and the age that it must reach."""
        assert self.plan is not None
        ledger = self._ledger
        members = ledger.members[group.name]
        unfailed = [s for s in members if s.status in ("running", "survived")]
        ages = [ledger.age(ledger.credit(specimen)) for specimen in unfailed or members]
        done = min(ages) if unfailed else max(ages)
        if ledger.progress.verdict == "passed":
            overran = group.name not in self._open_ended
            return group, done, min(done, self.plan.planned_age(group)) if overran else done
        return group, done, done + self.age_to_go(group)

    def _goal(self, plan: MissionPlan) -> float:
        """The use that every specimen still on a mission must have stood for."""
        if self._ledger.progress.verdict == "failed":
            return plan.use_per_specimen
        settled: list[float] = []
        running: list[float] = []
        for specimen in self._ledger.specimens.values():
            if specimen.left_at is not None:
                settled.append(self._use_shown(specimen))
            else:
                catches_up = specimen.group in self._open_ended or not self._open_ended
                (running if catches_up else settled).append(
                    self._ledger.credit(specimen).equivalent
                )
        running.sort()
        while running:
            goal = plan.demonstration.remaining(settled, [0.0] * len(running))
            if running[-1] <= goal:
                return goal
            while running and running[-1] > goal:  # these are ahead, and relieve the others
                settled.append(running.pop())
        return 0.0

    def _in_doubt(self) -> bool:
        """Whether a first pass has to wait for a specimen that may have just failed."""
        specimens = self._ledger.specimens.values()
        doubt = any(specimen.in_doubt for specimen in specimens if specimen.left_at is None)
        return self._ledger.progress.passed_s is None and (doubt or self._ledger.is_inspecting())

    def _shown(self) -> list[float]:
        return [self._use_shown(specimen) for specimen in self._ledger.specimens.values()]

    def _use_shown(self, specimen: Specimen) -> float:
        return use_shown(self._test, specimen, self._ledger.credit(specimen))

    def _counts_against(self, failed: Specimen) -> bool:
        """A failure after the pass leaves it standing, if a sensor shows that it came after."""
        passed_s = self._ledger.progress.passed_s or math.inf
        return failed.found_by != "rule" or (failed.left_s or 0.0) <= passed_s

    def _give(self, verdict: Verdict, reason: str) -> None:
        progress = self._ledger.progress
        if verdict != progress.verdict:
            self._ledger.log(Kind.VERDICT, f"{verdict.capitalize()}: {reason}", alert=True)
        progress.verdict, progress.verdict_reason = verdict, reason


def _distance(standing: tuple[Group, float, float]) -> float:
    return standing[2] - standing[1]
