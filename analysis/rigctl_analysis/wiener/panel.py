"""Repeated readings arranged by specimen, and the steps between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rigctl_analysis.acceleration import Laws
from rigctl_analysis.degradation.readings import Readings
from rigctl_analysis.degradation.spans import Spans, spans_of
from rigctl_analysis.errors import CannotFit, InvalidInput
from rigctl_analysis.results import Floats


@dataclass(frozen=True)
class Panel:
    """Arrays are indexed [reading or step, specimen], and padded at the start, so that every
    specimen's latest reading comes last."""

    readings: Readings
    specimens: tuple[str, ...]
    specimen_of_row: NDArray[np.intp]
    rows: NDArray[np.intp]
    """Positions in `readings`; −1 is padding."""
    spans: Spans
    """For each row of `readings`, since the specimen's reading before."""

    def arranged(self, by_row: Floats) -> Floats:
        """From [..., row of readings] to [..., reading, specimen], with 0 as padding."""
        return np.where(self.rows >= 0, by_row[..., self.rows], 0.0)

    @cached_property
    def times(self) -> Floats:
        return self.arranged(self.readings.time)

    @cached_property
    def values(self) -> Floats:
        return self.arranged(self.readings.value)

    @cached_property
    def is_step(self) -> NDArray[np.bool_]:
        return self.rows[:-1] >= 0

    @cached_property
    def steps(self) -> int:
        return int(self.is_step.sum())

    @cached_property
    def changes(self) -> Floats:
        return np.diff(self.values, axis=0) * self.is_step

    @cached_property
    def first_rows(self) -> NDArray[np.intp]:
        return np.take_along_axis(self.rows, (self.rows >= 0).argmax(axis=0)[None], axis=0).ravel()

    @cached_property
    def duration(self) -> float:
        return float(self.times.max())

    @cached_property
    def typical_change(self) -> float:
        return float(np.sqrt(np.mean(self.changes[self.is_step] ** 2)))


def panel_of(readings: Readings, laws: Laws) -> Panel:
    if readings.specimen is None:
        raise InvalidInput("Repeated measures need the specimen of every reading.")
    specimens = tuple(dict.fromkeys(readings.specimen))
    if len(specimens) == len(readings):
        raise CannotFit(
            "No specimen has been read twice.",
            "It takes a second reading of each. If reading uses a specimen up, fit an ADDT path.",
        )
    numbers = {name: number for number, name in enumerate(specimens)}
    column = np.array([numbers[name] for name in readings.specimen])
    order = np.lexsort((readings.value, readings.time, column))
    counts = np.bincount(column)
    rows = np.full((counts.max(), len(specimens)), -1, dtype=np.intp)
    rows[np.arange(len(order)) - counts.cumsum()[column[order]], column[order]] = order

    since = np.zeros(len(readings))
    follows = rows[:-1] >= 0
    since[rows[1:][follows]] = readings.time[rows[:-1][follows]]
    return Panel(readings, specimens, column, rows, spans_of(readings, laws, since))
