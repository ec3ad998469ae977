"""The evidence's stresses as the statistics take them, and its rows sorted into levels."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rigctl.errors import InputError, Problem, suggest
from rigctl.fits.evidence import DegradationEvidence, LifeEvidence, Reading, Row
from rigctl.fits.laws import as_written, law_dimension, model_unit
from rigctl.fits.request import FitRequest
from rigctl.fits.results import Document
from rigctl_analysis.acceleration import Condition, law_named
from rigctl_analysis.history import StressHistory
from rigctl_analysis.stress_checks import snap_to_levels
from rigctl_drivers.units import Dimension

MOST_LEVELS = 16
_CONTROL_NOISE = 0.02


@dataclass(frozen=True)
class Level:
    label: str
    rows: list[int]
    condition: Condition | None
    """None where the rows share no one stress: they were stepped, or each had its own."""


class Conditions:
    """A `Condition` is in the laws' units: kelvin, and otherwise as the user wrote it."""

    def __init__(self, evidence: LifeEvidence | DegradationEvidence, request: FitRequest) -> None:
        self.laws = dict(request.laws)
        self.units = evidence.stress_units
        self._rows: Sequence[Row] = evidence.rows
        self._source = evidence.source
        for name, law in self.laws.items():
            self._check(name, law, request.use)
        self.use = {name: self._modelled(name, request.use[name]) for name in self.laws}
        self._aged = [
            index
            for index, row in enumerate(self._rows)
            if not isinstance(row, Reading) or row.time > 0
        ]
        self.columns = {
            name: [self._modelled(name, row.stresses.get(name, math.nan)) for row in self._rows]
            for name in self.laws
        }
        """Each row's constant or nominal stress; NaN where it has none."""
        self.levels = self._levels()

    def histories(self, *, for_all: bool = False) -> list[StressHistory | None]:
        """Each aged row's history, if it has one; `for_all` makes one of constant stresses too."""
        made: dict[object, StressHistory] = {}
        histories: list[StressHistory | None] = [None] * len(self._rows)
        for index in self._aged if self.laws else ():
            row = self._rows[index]
            if row.history or for_all:
                key = (id(row.history), *row.stresses.items())
                if key not in made:
                    made[key] = self._history(row)
                histories[index] = made[key]
        return histories

    def written(self, name: str, value: float) -> float:
        """A condition's level in the user's unit."""
        return as_written(model_unit(self.units[name]).to_base(value), self.units[name])

    def label(self, condition: Condition) -> str:
        """Such as "85 °C, 30 V"; a stress is named only if its unit does not tell it apart."""
        symbols = [self.units[name].symbol for name in self.laws]
        parts = []
        for name, value in condition.items():
            symbol = self.units[name].symbol
            prefix = name if not symbol or symbols.count(symbol) > 1 else ""
            parts.append(f"{prefix} {self.written(name, value):.5g} {symbol}".strip())
        return ", ".join(parts)

    def described(self, condition: Condition) -> Document:
        return {
            name: {"value": self.written(name, value), "unit": self.units[name].symbol}
            for name, value in condition.items()
        }

    def warnings(self) -> list[str]:
        """Of stresses that vary but have no law."""
        warnings = []
        for name, unit in self.units.items():
            rows = [] if name in self.laws else [self._rows[index] for index in self._aged]
            seen = [row.stresses[name] for row in rows if name in row.stresses]
            low, high = (model_unit(unit).from_base(end(seen, default=0.0)) for end in (min, max))
            noise = _CONTROL_NOISE / (4 if unit.dimension is Dimension.TEMPERATURE else 1)
            if high - low > noise * max(abs(low), abs(high)):
                law = "arrhenius" if unit.dimension is Dimension.TEMPERATURE else "power"
                warnings.append(
                    f"The {name} ranges from {unit.show(min(seen))} to {unit.show(max(seen))} but "
                    f"has no law, so all its levels are pooled. If it is a stress, give it one, "
                    f"as in --stress {name}={law}."
                )
        return warnings

    def _modelled(self, name: str, value: float) -> float:
        return model_unit(self.units[name]).from_base(value)

    def _check(self, name: str, law: str, use: Mapping[str, float]) -> None:
        law_named(law)
        if name not in self.units:
            raise self._error(f'there is no stress "{name}"; {suggest(name, self.units)}')
        needed = law_dimension(law)
        if needed is Dimension.TEMPERATURE and self.units[name].dimension is not needed:
            raise self._error(f"the {law} law is for a temperature, not for {name}; choose another")
        if name not in use:
            example = f"--use {name}=VALUE{self.units[name].symbol.replace('°', 'deg')}"
            raise self._error(f"life depends on {name}, so give its level in use: {example}")

    def _history(self, row: Row) -> StressHistory:
        segments = row.segments()
        for name in self.laws:
            if any(name not in segment.stresses for segment in segments):
                who = f'specimen "{row.specimen}"' if row.specimen else "a row"
                raise self._error(f"{who} has no record of its {name}; leave out that stress")
        return StressHistory(
            [segment.end for segment in segments],
            {n: [self._modelled(n, s.stresses[n]) for s in segments] for n in self.laws},
        )

    def _levels(self) -> list[Level]:
        steady = [i for i in self._aged if not any(math.isnan(c[i]) for c in self.columns.values())]
        snapped = [
            snap_to_levels(law_named(law), np.array(self.columns[name])[steady]).tolist()
            for name, law in self.laws.items()
            if steady
        ]
        at_level: dict[tuple[float, ...], list[int]] = {}
        for place, index in enumerate(steady):
            at_level.setdefault(tuple(column[place] for column in snapped), []).append(index)
        if len(at_level) > MOST_LEVELS:
            return [Level("All stresses", self._aged, None)]
        levels = []
        for values, rows in sorted(at_level.items()):
            condition = dict(zip(self.laws, values, strict=True))
            # With a stress switched off nothing ages, so there is no life to give for the level.
            idle = any(
                law_named(self.laws[n]).idle_at_zero and v <= 0 for n, v in condition.items()
            )
            levels.append(Level(self.label(condition) or "All", rows, None if idle else condition))
        if stepped := sorted(set(self._aged) - set(steady)):
            levels.append(Level("Changing stress", stepped, None))
        return levels

    def _error(self, message: str) -> InputError:
        return InputError(Problem(self._source, "", message))
