"""All that a run has stored but its samples, as of one commit."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import msgspec

from rigctl.config.load import parse_setup
from rigctl.config.mission import years_of_use
from rigctl.fits.figures import Figure
from rigctl.results.live_fit import live_fit
from rigctl.results.status import read_status
from rigctl.results.wording import life_shown
from rigctl.store.reader import Reader
from rigctl.store.records import Specimen, SpecimenStatus, StoredFit
from rigctl_drivers.units import HOUR, Dimension


@dataclass(frozen=True)
class Fate:
    specimen: Specimen
    status: SpecimenStatus
    cycles: int
    hours: float
    """Both count only what was confirmed within tolerance."""
    age: float
    """In the test's age unit: the credit, or the age at failure that a person gave."""


class Dossier:
    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        with reader.snapshot() as run:
            self.status = read_status(run)
            self.header, self.progress, self.texts = run.header(), run.progress(), run.texts()
            self.specimens, self.segments = run.specimens(), run.segments()
            self.events, self.measurements = run.events(), run.measurements()
            self.channels = {channel.name: channel for channel in run.channels()}
            self._stored_fit = run.document("fit", StoredFit)
            self._stored_figures = run.document("figures", list[Figure]) or []
        self.segments += [g.open_segment for g in self.progress.groups.values() if g.open_segment]
        self.setup = parse_setup(self.texts)
        self.test = self.setup.test

    @property
    def is_live(self) -> bool:
        return self.status.state in ("running", "paused")

    @cached_property
    def fit(self) -> tuple[StoredFit, list[Figure]]:
        """A finished run keeps the fit that its verdict saw; any other's may be out of date."""
        if self.status.state == "finished" and self._stored_fit and self._stored_fit.document:
            return self._stored_fit, self._stored_figures
        fresh = live_fit(self.reader)
        return fresh.fit, msgspec.json.decode(fresh.figures, type=list[Figure])

    @cached_property
    def fates(self) -> list[Fate]:
        fates = []
        for specimen, state in zip(self.specimens, self.status.specimens, strict=True):
            age = state.hours * HOUR if self.test.ages_by == "time" else state.cycles
            age = self.test.age_unit.from_base(specimen.stated_age or age)
            fates.append(Fate(specimen, state.status, state.cycles, state.hours, age))
        return fates

    def life_text(self, life: float) -> str:
        """A life in use, given in the test's age unit: in years, unless the target is not."""
        test, unit = self.test, self.test.age_unit
        years = years_of_use(test, unit.to_base(life))
        if test.target and (written := test.target.life.life.unit).symbol != "years":
            calendar_time = written.dimension is Dimension.TIME and test.use.rate
            years = years if calendar_time else None
        return life_shown(life, unit.symbol, years)

    def out_of_calibration(self) -> list[str]:
        """The instruments whose calibration was due before the day of the last record."""
        last_day = date.fromtimestamp(self.status.now_utc).isoformat()
        dues = {name: health.calibration_due for name, health in self.status.instruments.items()}
        return [name for name, due in dues.items() if due and due < last_day]
