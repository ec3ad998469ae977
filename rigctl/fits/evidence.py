"""What a test has shown, whether it comes from a run or from a table.

Times are in the evidence's `time_unit` and values in its `value_unit`. Stresses are in their
dimension's base unit (°C, V, N, …); `stress_units` says how to show them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from rigctl_drivers.units import Dimension, Unit

NO_UNIT = Unit("", Dimension.NUMBER)


@dataclass(frozen=True, slots=True)
class Segment:
    """Stresses that held from the end of the segment before (or from time 0) until `end`."""

    end: float
    stresses: Mapping[str, float]


@dataclass(frozen=True, kw_only=True, slots=True)
class Row:
    specimen: str = ""
    group: str = ""
    stresses: Mapping[str, float] = field(default_factory=dict)
    """Stresses that never changed. With a history, the group's nominal ones: they place the row
    in plots and level-by-level checks, while the fit follows the history."""
    history: tuple[Segment, ...] = ()
    """The specimen's stresses over time; the last segment lasts for as long as is needed."""

    def segments(self) -> tuple[Segment, ...]:
        """The stresses that a fit uses, as a history."""
        if not self.history:
            return (Segment(float("inf"), self.stresses),)
        return tuple(Segment(s.end, {**self.stresses, **s.stresses}) for s in self.history)


@dataclass(frozen=True, kw_only=True, slots=True)
class Life(Row):
    """`count` units that failed at `time`, or were last seen working then."""

    time: float
    failed: bool
    time_to: float | None = None
    """For a failure found at an inspection: it happened after `time` and by `time_to`."""
    count: int = 1
    mode: str = ""


@dataclass(frozen=True, kw_only=True, slots=True)
class Reading(Row):
    time: float
    value: float


@dataclass(frozen=True, kw_only=True, slots=True)
class Response(Row):
    """One trial of a designed experiment; its factors are its `stresses`."""

    value: float


@dataclass(frozen=True, kw_only=True)
class _Evidence:
    source: str = ""
    """The file or run folder, for messages."""
    stress_units: Mapping[str, Unit] = field(default_factory=dict)
    notes: Sequence[str] = ()
    """Sentences, such as gaps in a stress record, that become the fit's warnings."""
    simulated: bool = False


@dataclass(frozen=True, kw_only=True)
class LifeEvidence(_Evidence):
    command: ClassVar[str] = "fit life"
    rows: Sequence[Life]
    time_unit: Unit


@dataclass(frozen=True, kw_only=True)
class DegradationEvidence(_Evidence):
    rows: Sequence[Reading]
    time_unit: Unit
    value_unit: Unit = NO_UNIT
    value_name: str = "value"


@dataclass(frozen=True, kw_only=True)
class DestructiveEvidence(DegradationEvidence):
    """One reading a specimen. Unaged specimens have time 0 and need no stresses."""

    command: ClassVar[str] = "fit addt"


@dataclass(frozen=True, kw_only=True)
class RepeatedEvidence(DegradationEvidence):
    """Several readings a specimen, each of which carries the specimen's whole history."""

    command: ClassVar[str] = "fit wiener"


@dataclass(frozen=True, kw_only=True)
class DoeEvidence(_Evidence):
    command: ClassVar[str] = "doe analyze"
    rows: Sequence[Response]
    value_unit: Unit = NO_UNIT
    value_name: str = "response"
    levels: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """For a factor that is a choice of two things: the names of what −1 and +1 stand for."""


Evidence = LifeEvidence | DestructiveEvidence | RepeatedEvidence | DoeEvidence
