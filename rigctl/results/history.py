"""Each specimen's measured stress history, as a fit can use it."""

from collections.abc import Sequence

from rigctl.config.groups import Group
from rigctl.config.test import TestFile
from rigctl.fits import evidence
from rigctl.results.wording import duration
from rigctl.store.records import Segment

_IDLE = 0.05
"""Under a power law, this fraction of the group's stress or less is the stress switched off."""

History = tuple[evidence.Segment, ...]


class GroupHistory:
    """Ages are in the test's age unit.

    What cannot be accounted for is left out, which makes specimens seem younger and their life
    shorter: gaps in the record, and time out of tolerance in a stress that has no law.
    """

    def __init__(self, test: TestFile, group: Group, segments: Sequence[Segment]) -> None:
        self._test, self._group, self._segments = test, group, segments
        self._laws = test.model.laws
        self._usable = [self._is_usable(segment) for segment in segments]
        self._irregular = {specimen for segment in segments for specimen in segment.missed}
        self._known: dict[tuple[str, int], History] = {}
        constant = test.ages_by == "passes" or all(
            step.setpoints == group.steps[0].setpoints for step in group.steps
        )
        self.nominal = {stress: group.peaks[stress] for stress in self._laws} if constant else {}

    def until(self, specimen: str, mark: int | None) -> History:
        """The history up to a mark, or all of it."""
        key = (
            specimen if specimen in self._irregular else "",
            len(self._segments) if mark is None else mark,
        )
        if key not in self._known:
            self._known[key] = self._build(*key)
        return self._known[key]

    def age(self, specimen: str, mark: int | None) -> float:
        history = self.until(specimen, mark)
        return history[-1].end if history else 0.0

    def for_fit(self, specimen: str, mark: int | None) -> History:
        """Empty where the nominal stresses say it all."""
        history = self.until(specimen, mark)
        if all(segment.stresses == self.nominal for segment in history):
            first = {
                stress: self._group.steps[0].setpoints.get(stress, 0.0) for stress in self._laws
            }
            return () if self.nominal or not self._laws else (evidence.Segment(1.0, first),)
        return history

    def gap_note(self) -> str | None:
        gaps = [segment for segment in self._segments if segment.stresses is None]
        if self._test.ages_by == "time" and (seconds := sum(gap.seconds for gap in gaps)):
            lost = duration(seconds)
        elif cycles := sum(gap.cycles for gap in gaps):
            lost = f"{cycles:,} cycles"
        else:
            return None
        return (
            f"The stress on {self._group.name} is not known for {lost}, which the fit leaves out."
        )

    def _build(self, specimen: str, mark: int) -> History:
        history: list[evidence.Segment] = []
        unit, by_time, age = self._test.age_unit, self._test.ages_by == "time", 0.0
        for segment, usable in zip(self._segments[:mark], self._usable, strict=False):
            length = (
                segment.seconds if by_time else segment.cycles - segment.missed.get(specimen, 0)
            )
            if usable and length > 0 and segment.stresses is not None:
                age += unit.from_base(length)
                stresses = {stress: segment.stresses[stress] for stress in self._laws}
                if history and history[-1].stresses == stresses:
                    history.pop()
                history.append(evidence.Segment(age, stresses))
        return tuple(history)

    def _is_usable(self, segment: Segment) -> bool:
        if segment.stresses is None or any(stress not in self._laws for stress in segment.astray):
            return False
        return not any(
            segment.stresses[stress] <= _IDLE * self._group.peaks[stress]
            for stress, law in self._laws.items()
            if law.needs_positive_stress
        )
