"""A run's books: its progress and specimens in memory, and what is waiting to be committed."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Literal

import msgspec
from msgspec.structs import replace

from rigctl.config.load import Setup, parse_setup
from rigctl.engine.clock import Clock
from rigctl.store.reader import Reader
from rigctl.store.records import (
    EXCLUDED,
    Event,
    Kind,
    Measurement,
    Specimen,
    SpecimenStatus,
    Tally,
    credit,
)
from rigctl.store.streams import sample_row
from rigctl.store.writer import Batch
from rigctl_drivers.driver import Flaw, Reading
from rigctl_drivers.units import Dimension, base_unit

_log = logging.getLogger("rigctl")


class Ledger:
    def __init__(self, reader: Reader, clock: Clock) -> None:
        self.clock = clock
        self.setup: Setup = parse_setup(reader.texts())
        self.header = reader.header()
        self.progress = reader.progress()
        self.specimens = {specimen.id: specimen for specimen in reader.specimens()}
        self.measurements = reader.measurements()
        self.groups = {group.name: group for group in self.setup.test.groups}
        self.members: dict[str, list[Specimen]] = {}
        for specimen in self.specimens.values():
            self.members.setdefault(specimen.group, []).append(specimen)
        self.batch = Batch()
        destinations = () if self.header.virtual else self.setup.rig.file.alerts.send_to
        sent = [self.progress.alerts_sent.get(name, 0) for name in destinations]
        self._sends_alerts = bool(sent)
        self.alerts = reader.events(after=min(sent), alerts_only=True) if sent else []
        """Those that some destination may still be waiting for."""
        self.news = 0
        """Counts the changes to the evidence, so that a refit knows when it is due."""
        self._on_test = {
            name: [s for s in members if s.left_at is None]
            for name, members in self.members.items()
        }
        self._stored = [msgspec.json.encode(specimen) for specimen in self.specimens.values()]
        self._last_us: dict[int, int] = {}
        self._command: tuple[str | None, str | None] = (None, None)

    def take_batch(self) -> Batch:
        """Everything since the last call, with the progress that it justifies."""
        batch, self.batch = self.batch, Batch()
        self.progress.elapsed_s = self.clock.now()
        batch.documents["progress"] = msgspec.json.encode(self.progress)
        for number, specimen in enumerate(self.specimens.values()):
            if (body := msgspec.json.encode(specimen)) != self._stored[number]:
                batch.specimens[number] = self._stored[number] = body
        return batch

    def sample(self, stream: int, at: float, readings: Sequence[float | str]) -> None:
        micros = self._last_us[stream] = max(int(at * 1e6), self._last_us.get(stream, -1) + 1)
        utc = self.clock.utc() - (self.clock.now() - at)
        self.batch.samples[stream].append(sample_row(micros, utc, readings))
        self.progress.last_sample_s, self.progress.last_sample_utc = at, utc

    def log(
        self,
        kind: Kind,
        message: str,
        *,
        group: str | None = None,
        specimen: str | None = None,
        alert: bool = False,
    ) -> None:
        self.progress.events_made += 1
        command, author = self._command
        event = Event(
            self.progress.events_made,
            self.clock.now(),
            self.clock.utc(),
            kind.value,
            message,
            group,
            specimen,
            author,
            command,
            alert,
        )
        self.batch.records.append(event)
        if alert and self._sends_alerts:
            self.alerts.append(event)
        _log.info("%s: %s", kind.value, message)

    @contextmanager
    def answering(self, command: str | None, author: str | None) -> Iterator[None]:
        """Events logged inside are the answer to an operator's command."""
        self._command = (command, author)
        try:
            yield
        finally:
            self._command = (None, None)

    def on_test(self, group: str) -> list[Specimen]:
        """The specimens still under stress. A new list is made whenever one leaves."""
        return self._on_test[group]

    def credit(self, specimen: Specimen) -> Tally:
        return credit(specimen, self.progress.groups.get(specimen.group))

    def failures(self) -> list[Specimen]:
        return [specimen for specimen in self.specimens.values() if specimen.status == "failed"]

    def is_inspecting(self) -> bool:
        """Whether some specimens of an inspection have been seen, and others not yet."""
        return any(group.measured for group in self.progress.groups.values()) or any(
            task.blocks if task.kind != "pull" else self._any_pulled(task.specimens)
            for task in self.progress.tasks
            if task.kind in ("measure", "inspect", "pull")
        )

    def _any_pulled(self, names: list[str]) -> bool:
        return any(self.specimens[name].left_at is not None for name in names)

    def hold(self, group: str, key: str, reason: str, *, alert: bool = False) -> None:
        progress = self.progress.groups[group]
        if progress.phase != "done" and key not in progress.holds:
            progress.holds[key] = reason
            self.log(Kind.HOLD, f"{group} is held: {reason}", group=group, alert=alert)

    def cut(self, group: str) -> int:
        """Close the group's open segment. The number closed marks this moment in its history."""
        if (progress := self.progress.groups.get(group)) is None:
            return 0  # baseline specimens have no history
        if progress.open_segment is not None:
            self.batch.records.append(progress.open_segment)
            progress.open_segment = None
            progress.segments += 1
        return progress.segments

    def take_off(self, specimen: Specimen, status: SpecimenStatus) -> None:
        """Its exposure ends here, unless it had ended already."""
        if specimen.left_at is None:
            specimen.final = self.credit(specimen)
            specimen.left_at, specimen.left_s = self.cut(specimen.group), self.clock.now()
            others = [other for other in self._on_test[specimen.group] if other is not specimen]
            self._on_test[specimen.group] = others
        specimen.status = status
        self.news += 1

    def fail(
        self,
        specimen: Specimen,
        mode: str,
        found_by: Literal["rule", "inspection", "person"],
        evidence: str,
    ) -> None:
        self.take_off(specimen, "failed")
        specimen.mode, specimen.found_by = mode, found_by
        message = f"{specimen.id} failed after {self.age_text(specimen)}: {mode} ({evidence})"
        self.log(Kind.FAILURE, message, group=specimen.group, specimen=specimen.id, alert=True)

    def seen_working(self, specimen: Specimen) -> None:
        specimen.good_at = self.cut(specimen.group)
        specimen.verified = self.credit(specimen).equivalent
        self.news += 1

    def measure(self, specimen: Specimen, name: str, value: Reading, dimension: Dimension) -> None:
        mark = self.cut(specimen.group) if specimen.left_at is None else specimen.left_at
        number, quality = (None, value.value) if isinstance(value, Flaw) else (value, "good")
        unit = base_unit(dimension).symbol
        use = self.credit(specimen).equivalent
        self._add(Measurement(0, 0, 0, specimen.id, name, number, unit, quality, mark, use))
        if number is not None:
            specimen.first.setdefault(name, number)

    def correct(self, old: Measurement, value: float | None) -> None:
        quality = EXCLUDED if value is None else "good"
        self._add(replace(old, value=value, quality=quality, replaces=old.id))

    def _add(self, measurement: Measurement) -> None:
        stamped = replace(
            measurement,
            id=len(self.measurements) + 1,
            elapsed_s=self.clock.now(),
            utc=self.clock.utc(),
        )
        self.measurements.append(stamped)
        self.batch.records.append(stamped)
        self.news += 1

    def age(self, tally: Tally) -> float:
        return tally.seconds if self.setup.test.ages_by == "time" else tally.cycles

    def age_text(self, specimen: Specimen) -> str:
        stated = specimen.stated_age
        return self.setup.test.age_unit.show(stated or self.age(self.credit(specimen)), digits=7)
