"""What a driver can do beyond being read. The engine asks for these, never for a model."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

from rigctl_drivers.driver import Driver
from rigctl_drivers.units import Dimension


@dataclass(frozen=True)
class Output:
    """A stress that a source sets, and the channels that show what became of it."""

    dimension: Dimension
    measured: str | None = None
    setpoint: str | None = None
    """The channel that reads back the value last applied (the target, during a ramp)."""
    enabled: str | None = None
    """The channel that reads 1 while the output is on."""
    resolution: float = 0.0
    """How far the setpoint read back may lie from the one applied."""
    lowest: float = -math.inf
    highest: float = math.inf
    ramps: bool = False
    """Whether the instrument limits the rate of change itself."""
    min_interval: float = 0.0
    """Seconds to leave between the steps of a ramp made of setpoints, to spare its memory."""


class Source(Driver):
    """Sets stresses: a chamber, a supply, or declared outputs of a generic instrument."""

    @property
    @abstractmethod
    def outputs(self) -> Mapping[str, Output]: ...

    @abstractmethod
    def apply(self, output: str, value: float, rate: float | None = None) -> None:
        """Set the value, switch on, and read both back. Writes only what differs.

        `rate` is per second, and is given only to an output that `ramps`.
        """

    @abstractmethod
    def release(self, output: str) -> None:
        """Put this one output in its safe state and read it back."""


class Stroke(Enum):
    OUT = "out"
    BACK = "back"


@dataclass(frozen=True)
class Axis:
    returns: bool
    """Whether a cycle has a driven back stroke (an arm), or only runs and rests (a motor)."""
    confirms: frozenset[Stroke]
    """The strokes whose end `arrived` can see."""
    shortest_stroke: float = 0.0
    longest_stroke: float = math.inf


class Actuator(Driver):
    """Moves specimens. Every stroke ends by itself, even if the PC dies."""

    @property
    @abstractmethod
    def axes(self) -> Mapping[str, Axis]: ...

    @abstractmethod
    def start_stroke(self, axes: Sequence[str], stroke: Stroke, seconds: float) -> None:
        """Start a stroke of at most `seconds` and return at once. It is never sent twice."""

    @abstractmethod
    def arrived(self, axes: Sequence[str], stroke: Stroke) -> list[bool]:
        """Whether each axis is now at the end of that stroke, for axes that confirm it."""

    @abstractmethod
    def halt(self, axes: Sequence[str]) -> None:
        """Stop these axes and read back that they have stopped."""


class Switch(Driver):
    """Routes one specimen at a time to a meter. `make_safe` opens every route."""

    @property
    @abstractmethod
    def routes(self) -> Sequence[str]: ...

    @abstractmethod
    def select(self, route: str | None) -> None:
        """Open whatever is closed, then close `route` if given, and read that back."""
