"""What a test's target asks of its specimens. Ages here are in cycles or seconds."""

from collections.abc import Mapping
from functools import lru_cache

from rigctl.config.groups import MISSION, Group, Step
from rigctl.config.target import Target
from rigctl.config.test import TestFile
from rigctl.store.records import Specimen, Tally
from rigctl_analysis.acceleration import acceleration_factor
from rigctl_analysis.demonstration import Demonstration, round_up
from rigctl_drivers.units import YEAR, ZERO_CELSIUS, Dimension


def target_life(test: TestFile, target: Target) -> float:
    """The target as cycles, or seconds of operation, in use."""
    life = target.life.life
    if life.dimension is Dimension.CYCLES or test.use.rate is None:
        return life.value
    return life.value * test.use.rate.value


def years_of_use(test: TestFile, age: float) -> float | None:
    if test.use.rate:
        return age / test.use.rate.value / YEAR
    return age / YEAR if test.ages_by == "time" else None


def use_shown(test: TestFile, specimen: Specimen, credit: Tally) -> float:
    """Where failures show only at inspections, nothing counts until the specimen has passed one."""
    use = specimen.verified if test.inspection else credit.equivalent
    age = credit.seconds if test.ages_by == "time" else credit.cycles
    if specimen.stated_age is not None and age > 0:
        return min(use, credit.equivalent * specimen.stated_age / age)
    return use


class MissionPlan:
    def __init__(self, test: TestFile, target: Target, shape: float) -> None:
        self._test = test
        self.target = target
        self.demonstration = Demonstration(
            bx=target.life.percent,
            life=target_life(test, target),
            shape=shape,
            confidence=target.confidence and target.confidence / 100,
            failures=target.allowed_failures,
        )
        self.use_per_specimen = self.demonstration.mission(sum(len(g.ids) for g in test.groups))
        self._factor = lru_cache(maxsize=64)(self._compute_factor)

    @classmethod
    def of(cls, test: TestFile) -> "MissionPlan | None":
        target = test.target
        return cls(test, target, target.shape) if target and target.shape else None

    def factor(self, stresses: Mapping[str, float]) -> float:
        """How much use one cycle or second under these stresses stands for."""
        return self._factor(tuple(stresses[name] for name in self._test.model.laws))

    def _compute_factor(self, levels: tuple[float, ...]) -> float:
        laws = self._test.model.laws
        zero = {name: ZERO_CELSIUS if name == "temperature" else 0.0 for name in laws}
        return acceleration_factor(
            {name: law.law for name, law in laws.items()},
            {name: law.parameter or 0.0 for name, law in laws.items()},
            {name: level + zero[name] for name, level in zip(laws, levels, strict=True)},
            {name: self._test.use.levels[name] + zero[name] for name in laws},
        )

    def age_needed(self, group: Group, use: float, step: int = 0, step_age: float = 0.0) -> float:
        """The further age on test that adds `use`, going on from a point in the group's steps."""
        age = 0.0
        if group.repeat == 1:
            for fixed in group.steps[step:-1]:
                factor = self.factor(fixed.setpoints)
                part = min(max(step_length(self._test, fixed) - step_age, 0.0), use / factor)
                age, use, step_age = age + part, use - part * factor, 0.0
        age += max(use, 0.0) / self.final_factor(group)
        return age if self._test.ages_by == "time" else round_up(age)

    def final_factor(self, group: Group) -> float:
        by_passes = self._test.ages_by == "passes"
        return self.factor(group.peaks if by_passes else group.steps[-1].setpoints)

    def planned_age(self, group: Group) -> float:
        return self.age_needed(group, self.use_per_specimen)


def step_length(test: TestFile, step: Step) -> float:
    """A fixed step's length as an age; nothing for a mission step or a rest between cycles."""
    if step.duration == MISSION or (test.cycle and not step.cycling):
        return 0.0
    if test.cycle and step.duration.dimension is Dimension.TIME:
        return step.duration.value / (test.cycle.on + test.cycle.off)
    return step.duration.value
