"""Turns a run into evidence for a fit, and its test file into the request for one."""

import statistics
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from rigctl.config.groups import Group
from rigctl.config.load import parse_setup
from rigctl.config.test import TestFile
from rigctl.fits.evidence import (
    DestructiveEvidence,
    DoeEvidence,
    Evidence,
    Life,
    LifeEvidence,
    Reading,
    RepeatedEvidence,
    Response,
)
from rigctl.fits.request import FitRequest
from rigctl.results.history import GroupHistory
from rigctl.store.reader import Reader
from rigctl.store.records import Measurement, Specimen, standing
from rigctl_drivers.units import Dimension, Unit, parse_unit

_FAILURES_FOR_A_SHAPE = 3
"""With fewer, a mission's assumed shape is kept."""


def run_evidence(folder: Path) -> tuple[Evidence, FitRequest]:
    return RunEvidence(Reader(folder)).for_fit()


class RunEvidence:
    def __init__(self, reader: Reader) -> None:
        with reader.snapshot() as run:
            texts, header, progress = run.texts(), run.header(), run.progress()
            self._specimens, segments = run.specimens(), run.segments()
            measurements = standing(run.measurements())
        self._setup = parse_setup(texts)
        self._test = test = self._setup.test
        self.elapsed_s = progress.elapsed_s
        self._done = {name for name, group in progress.groups.items() if group.phase == "done"}
        segments += [g.open_segment for g in progress.groups.values() if g.open_segment]
        self._histories = {
            group.name: GroupHistory(
                test, group, [s for s in segments if s.group_name == group.name]
            )
            for group in test.groups
        }
        self._readings: dict[str, list[Measurement]] = {}
        for measurement in measurements:
            self._readings.setdefault(measurement.specimen, []).append(measurement)
        notes = [note for history in self._histories.values() if (note := history.gap_note())]
        if unused := sum(measurement.value is None for measurement in measurements):
            notes.append(f"{unused} readings were bad or excluded, and the fit leaves them out.")
        self._about: dict[str, Any] = {
            "source": str(reader.folder.path),
            "simulated": header.simulated,
            "notes": notes,
            "stress_units": _stress_units(test),
        }

    def for_fit(self) -> tuple[Evidence, FitRequest]:
        test, request = self._test, _request(self._test)
        if test.analysis == "doe":
            return self._responses(), FitRequest(coded=True, interactions=True)
        if test.analysis == "life":
            evidence = self.lives()
            few = sum(row.failed for row in evidence.rows) < _FAILURES_FOR_A_SHAPE
            if test.target and test.target.shape and few and request.dist == "weibull":
                request = replace(request, fixed={**request.fixed, "shape": test.target.shape})
            return evidence, request
        name, unit = self._setup.measurement
        kind = DestructiveEvidence if test.analysis == "addt" else RepeatedEvidence
        rows = [row for specimen in self._specimens for row in self._degradation(specimen, unit)]
        (rule,) = test.rules_on(name)
        if limit := rule.below or rule.above:
            request = replace(request, threshold=unit.from_base(limit.value))
        else:
            change = rule.gains if rule.loses is None else -rule.loses
            request = replace(request, threshold_ratio=1 + (change or 0.0) / 100)
        return kind(
            rows=rows, time_unit=test.age_unit, value_unit=unit, value_name=name, **self._about
        ), request

    def lives(self) -> LifeEvidence:
        tested = [specimen for specimen in self._specimens if specimen.group in self._histories]
        rows = [row for specimen in tested if (row := self._life(specimen))]
        about = dict(self._about)
        listed = {row.specimen for row in rows}
        if early := [s.id for s in tested if s.status == "failed" and s.id not in listed]:
            note = f"{', '.join(early)} failed before any stress, and the fit leaves that out."
            about["notes"] = [*about["notes"], note]
        return LifeEvidence(rows=rows, time_unit=self._test.age_unit, **about)

    def _life(self, specimen: Specimen) -> Life | None:
        test, history = self._test, self._histories[specimen.group]
        last_good = history.age(specimen.id, specimen.good_at)
        time, time_to = history.age(specimen.id, specimen.left_at), None
        if specimen.stated_age is not None:
            time = test.age_unit.from_base(specimen.stated_age)
        elif specimen.status == "failed" and specimen.in_doubt and test.ages_by != "time":
            time += 1  # the first cycle that it did not complete
        elif specimen.found_by == "rule":
            time = max(time, test.age_unit.from_base(test.sample_every))
        elif test.inspection and specimen.status != "failed":
            time = last_good  # it may have failed unseen since
        elif test.inspection and last_good < time:
            time, time_to = last_good, time
        if not (time or time_to):
            return None
        return Life(
            specimen=specimen.id,
            group=specimen.group,
            stresses=history.nominal,
            history=history.for_fit(specimen.id, None),
            time=time,
            time_to=time_to,
            failed=specimen.status == "failed",
            mode=specimen.mode or "",
        )

    def _degradation(self, specimen: Specimen, unit: Unit) -> Iterator[Reading]:
        history = self._histories.get(specimen.group)
        readings = self._readings.get(specimen.id, [])
        for measurement in readings:
            if measurement.value is not None:
                yield Reading(
                    specimen=specimen.id,
                    group=specimen.group,
                    stresses=history.nominal if history else {},
                    history=history.for_fit(specimen.id, readings[-1].segments) if history else (),
                    time=history.age(specimen.id, measurement.segments) if history else 0.0,
                    value=unit.from_base(measurement.value),
                )

    def _responses(self) -> DoeEvidence:
        """Each finished group's mean change from its first reading to its last."""
        _, unit = self._setup.measurement
        losses: dict[str, list[float]] = {}
        for specimen in self._specimens:
            values = [m.value for m in self._readings.get(specimen.id, []) if m.value is not None]
            if len(values) > 1 and specimen.group in self._done:
                losses.setdefault(specimen.group, []).append((values[0] - values[-1]) / unit.scale)
        means = {group: statistics.fmean(each) for group, each in losses.items()}
        sign = 1 if sum(means.values()) >= 0 else -1
        levels = _named_levels(self._test.groups)
        rows = [
            Response(
                group=group.name, stresses=_factors(group, levels), value=sign * means[group.name]
            )
            for group in self._test.groups
            if group.name in means
        ]
        name = "loss" if sign > 0 else "rise"
        return DoeEvidence(
            rows=rows, value_unit=unit, value_name=name, levels=levels, **self._about
        )


def _request(test: TestFile) -> FitRequest:
    model, target = test.model, test.target
    confidence = model.confidence / 100
    if target and target.shape is None and target.confidence:
        confidence = 2 * target.confidence / 100 - 1  # so that the lower bound carries the target's
    return FitRequest(
        laws={stress: law.law for stress, law in model.laws.items()},
        use={stress: test.use.levels[stress] for stress in model.laws},
        fixed={s: law.parameter for s, law in model.laws.items() if law.parameter is not None},
        bx=(target.life.percent if target else model.bx,),
        confidence=confidence,
        usage=test.use.rate,
        dist=model.distribution,
        path=model.path,
        acceleration=model.acceleration,
        time_scale=model.time_scale,
        unit_drift=model.unit_drift,
        measurement_error=model.measurement_error,
    )


def _stress_units(test: TestFile) -> dict[str, Unit]:
    units = {
        name: q.unit for g in test.groups for step in g.steps for name, q in step.stresses.items()
    }
    units["swing"] = parse_unit("K", Dimension.TEMPERATURE_DIFFERENCE)
    if test.design:
        for name, level in test.groups[0].by_hand.items():
            symbol = level.partition(" ")[2] if _number(level) is not None else ""
            units[name] = Unit(symbol, Dimension.NUMBER)
        return {name: unit for name, unit in units.items() if name != "swing"}
    return {stress: units[stress] for stress in test.model.laws}


def _named_levels(groups: list[Group]) -> dict[str, tuple[str, str]]:
    """For factors whose levels are words: the first and the last of them in the alphabet."""
    words = {name: sorted(group.by_hand[name] for group in groups) for name in groups[0].by_hand}
    return {name: (each[0], each[-1]) for name, each in words.items() if None in map(_number, each)}


def _factors(group: Group, levels: dict[str, tuple[str, str]]) -> dict[str, float]:
    return group.steps[0].setpoints | {
        name: (-1.0 if level == levels[name][0] else 1.0)
        if name in levels
        else _number(level) or 0.0
        for name, level in group.by_hand.items()
    }


def _number(level: str) -> float | None:
    try:
        return float(level.partition(" ")[0])
    except ValueError:
        return None
