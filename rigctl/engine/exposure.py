"""Turns a group's measured stresses into history and credit.

History is all that the specimens went through. Credit is the part that counts toward a target:
what lies between two readings that were both within tolerance, while a step was under way.
"""

from collections.abc import Sequence

from rigctl.config.groups import Group
from rigctl.config.mission import MissionPlan
from rigctl.config.values import STRESSES
from rigctl.engine.ledger import Ledger
from rigctl.store.records import Segment, Specimen
from rigctl.store.streams import GAP_PERIODS

Stresses = dict[str, float]
_SWING_RESOLUTION = 1.0


class Exposure:
    def __init__(
        self, ledger: Ledger, group: Group, mission: MissionPlan | None, sample_period: float
    ) -> None:
        self._ledger, self._group, self._mission = ledger, group, mission
        self._progress = ledger.progress.groups[group.name]
        self._ages_by = ledger.setup.test.ages_by
        tolerance = ledger.setup.test.tolerance
        self._bands: Stresses = {stress: tolerance.band(stress) + 1e-9 for stress in STRESSES}
        self._longest_interval = GAP_PERIODS * sample_period
        self._time: float | None = None
        self._astray: list[str] = []
        self._counted = False
        self._pending: list[float] = []
        self.stresses: Stresses | None = None
        """The latest, or None if one of them is not known."""
        self.astray_since: float | None = None

    def observe(self, time: float, stresses: Stresses | None, *, counting: bool) -> None:
        """Account for the time since the last observation."""
        if self._time is not None and time < self._time:
            return
        astray = self.astray(self._progress.setpoints, stresses)
        counts = counting and stresses is not None and not astray
        if self._time is not None:
            seconds = time - self._time
            before, mean = self.stresses, None
            if before is not None and stresses is not None and seconds <= self._longest_interval:
                mean = {name: (before[name] + value) / 2 for name, value in stresses.items()}
            if seconds > 0 and (self._progress.setpoints or counting) and self._ages_by != "passes":
                self._extend(mean, astray or self._astray, seconds)
            cycles = sum(ended <= time for ended in self._pending) if self._pending else 0
            del self._pending[:cycles]
            if counts and self._counted and mean is not None:
                self._credit(mean, seconds, cycles)
        self._time, self.stresses, self._astray, self._counted = time, stresses, astray, counts
        if stresses is not None and not astray:
            self.astray_since = None
        elif self.astray_since is None:
            self.astray_since = time

    def astray(self, setpoints: Stresses, stresses: Stresses | None) -> list[str]:
        """Those of `setpoints` that are not known to be within tolerance."""
        if stresses is None:
            return list(setpoints)
        return [s for s, value in setpoints.items() if abs(stresses[s] - value) > self._bands[s]]

    def stop_counting(self) -> None:
        self._counted = False
        self._pending.clear()

    def add_cycle(self, unconfirmed: Sequence[Specimen]) -> None:
        """It is credited once the next reading shows that the stress was still right."""
        segment = self._progress.open_segment or self._open(self.stresses, self._astray)
        segment.cycles += 1
        self._pending.append(self._ledger.clock.now())
        for specimen in unconfirmed:
            segment.missed[specimen.id] = segment.missed.get(specimen.id, 0) + 1
            specimen.missed.cycles += 1
            if self._mission:
                specimen.missed.equivalent += self._mission.factor(self._progress.setpoints)

    def add_pass(self) -> None:
        """The steps were gone through once more, which in thermal cycling is one cycle."""
        progress, stresses = self._progress, dict(self._group.peaks)
        if dwells := progress.dwell_means.values():
            stresses |= {"temperature": max(dwells), "swing": max(dwells) - min(dwells)}
        progress.dwell_means = {}
        last = progress.open_segment.stresses if progress.open_segment else None
        if last is None or any(abs(last[s] - stresses[s]) > _SWING_RESOLUTION for s in stresses):
            self._open(stresses, [])
        segment = progress.open_segment
        assert segment is not None and segment.stresses is not None
        segment.cycles += 1
        _blend(segment.stresses, stresses, 1 / segment.cycles)
        progress.credited.cycles += 1
        progress.credited.equivalent += self._factor(self._group.peaks, stresses)

    def add_outage(self, seconds: float) -> None:
        gap = self._open(None, [])
        gap.start_s, gap.seconds = self._ledger.clock.now() - seconds, seconds
        self._ledger.cut(self._group.name)

    def _extend(self, stresses: Stresses | None, astray: list[str], seconds: float) -> None:
        segment = self._progress.open_segment
        if segment is None or segment.astray != astray or self._differs(segment.stresses, stresses):
            segment = self._open(stresses, astray)
        segment.seconds += seconds
        if segment.stresses and stresses:
            _blend(segment.stresses, stresses, seconds / segment.seconds)

    def _differs(self, mean: Stresses | None, stresses: Stresses | None) -> bool:
        if mean is None or stresses is None:
            return mean is not stresses
        return bool(self.astray(mean, stresses))

    def _open(self, stresses: Stresses | None, astray: list[str]) -> Segment:
        name = self._group.name
        own = None if stresses is None else dict(stresses)
        segment = Segment(name, self._ledger.cut(name), self._time or 0.0, own, astray)
        self._progress.open_segment = segment
        return segment

    def _credit(self, stresses: Stresses, seconds: float, cycles: int) -> None:
        progress = self._progress
        for tally in (progress.credited, progress.step_done):
            tally.seconds += seconds
            tally.cycles += cycles
        if self._ages_by != "passes":
            age = seconds if self._ages_by == "time" else cycles
            progress.credited.equivalent += age * self._factor(progress.setpoints, stresses)
        elif "temperature" in progress.setpoints and seconds > 0:
            mean = progress.dwell_means.get(progress.step, 0.0)
            weight = seconds / progress.step_done.seconds
            progress.dwell_means[progress.step] = mean + (stresses["temperature"] - mean) * weight

    def _factor(self, planned: Stresses, measured: Stresses) -> float:
        """Running at the harsh edge of the tolerance earns nothing; at the mild edge, it costs."""
        if self._mission is None:
            return 0.0
        return min(self._mission.factor(planned), self._mission.factor(measured))


def _blend(mean: Stresses, stresses: Stresses, weight: float) -> None:
    for name, value in stresses.items():
        mean[name] += (value - mean[name]) * weight
