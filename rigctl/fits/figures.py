"""Figures as plain data, so that any toolkit can draw them without computing anything.

Coordinates are in the axes' own units: on a log axis, 1000 is 1000. All are finite, and
positive on a log axis. Every label is plain text. `msgspec.json` stores and loads them.
"""

from typing import Literal

import msgspec


class Tick(msgspec.Struct, frozen=True):
    position: float
    label: str


class Axis(msgspec.Struct, frozen=True, omit_defaults=True):
    label: str
    log: bool = False
    ticks: list[Tick] = []
    """When given, these replace the toolkit's own ticks."""
    limits: tuple[float, float] | None = None
    """The range to show at first; lines may run beyond it."""


class Series(msgspec.Struct, frozen=True, omit_defaults=True):
    """
    points     a marker at each (x, y); `muted` ones are hollow
    line       through (x, y); a `muted` one is thin and faint
    band       filled between y and y_upper along x
    bars       horizontal, from 0 to x, centred on y; `muted` ones are pale
    threshold  a dashed line right across: horizontal at y[0], or vertical at x[0] if y is empty
    """

    kind: Literal["points", "line", "band", "bars", "threshold"]
    label: str = ""
    """For the legend; a series without one is left out of it."""
    x: list[float] = []
    y: list[float] = []
    y_upper: list[float] = []
    colour: int | None = None
    """Series that belong together share an index into the palette; None is the text colour."""
    muted: bool = False


class Figure(msgspec.Struct, frozen=True, omit_defaults=True):
    name: str
    """One of probability, probability-use (where the first shows each level as it was tested),
    life-stress (then life-stress-2, …), degradation, use, effects."""
    title: str
    x: Axis
    y: Axis
    series: list[Series]
