"""Sorts a run's channels into the strips of the trends, and reads what a strip shows."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from rigctl.store import series
from rigctl.store.records import Channel
from rigctl.store.streams import GAP_PERIODS
from rigctl_drivers.units import Dimension, Unit, parse_unit
from rigctl_gui.look.widgets import sentence
from rigctl_gui.plots.curves import Points
from rigctl_gui.run.feed import Snapshot

_MOST_STRIPS_AT_FIRST = 3


@dataclass(frozen=True)
class Trace:
    channel: Channel
    label: str
    colour: int
    setpoint: Channel | None
    tolerance: float
    """In the unit shown."""
    at_first: bool
    """Whether it is shown before anybody chooses."""


@dataclass
class Strip:
    title: str
    on_off: bool
    traces: list[Trace] = field(default_factory=list)


def unit_of(channel: Channel) -> Unit:
    return parse_unit(channel.shown_in, Dimension(channel.dimension))


def measurement_title(channel: Channel) -> str:
    name = channel.name.removeprefix(f"{channel.specimen}.").replace("_", " ")
    return f"{sentence(name)} in each cycle"


def plan_strips(run: Snapshot) -> list[Strip]:
    """Stresses first, then the specimens' own channels, then the rest; on/off states last."""
    by_name = {channel.name: channel for channel in run.channels}
    stresses = {view.channel: view for view in run.header.stresses}
    setpoints = {view.setpoint_channel for view in run.header.stresses if view.channel}
    channels = sorted(
        (channel for channel in run.channels if channel.name not in setpoints),
        key=lambda c: (c.dimension == Dimension.STATE, c.name not in stresses, not c.specimen),
    )
    leading = [c for c in channels if c.name in stresses or c.specimen] or channels
    first_titles = list(dict.fromkeys(map(_title, leading)))[:_MOST_STRIPS_AT_FIRST]
    strips: dict[str, Strip] = {}
    for channel in channels:
        title, view = _title(channel), stresses.get(channel.name)
        strip = strips.setdefault(title, Strip(title, channel.dimension == Dimension.STATE))
        strip.traces.append(
            Trace(
                channel,
                label=view.station if view else channel.specimen or channel.name,
                colour=len(strip.traces),
                setpoint=by_name.get(view.setpoint_channel or "") if view else None,
                tolerance=view.tolerance / unit_of(channel).scale if view else 0.0,
                at_first=channel in leading and title in first_titles,
            )
        )
    return list(strips.values())


def _title(channel: Channel) -> str:
    if channel.dimension == Dimension.STATE:
        return channel.name
    name = measurement_title(channel) if channel.specimen else sentence(channel.dimension)
    return f"{name} ({channel.shown_in})" if channel.shown_in else name


@dataclass(frozen=True)
class Outlines:
    """What was read for a stretch of time, by channel."""

    start: float
    end: float
    pixels: int
    points: dict[str, Points]
    read_span: float
    """The length of time for which the detail was chosen."""


def read_outlines(
    run: Snapshot,
    channels: Iterable[Channel],
    start: float,
    end: float,
    pixels: int,
    earlier: Outlines | None = None,
) -> Outlines:
    """With `earlier`, only what is newer is read, for as long as the points stay few."""
    if earlier and not (start >= earlier.start and pixels == earlier.pixels):
        earlier = None
    if earlier and not 0.8 < (end - start) / earlier.read_span < 1.25:
        earlier = None
    origin, points = run.header.started_utc, {}
    with run.reader.snapshot() as reader:
        for channel in channels:
            old, since = earlier.points.get(channel.name) if earlier else None, start
            if old is not None and 0 < len(old.x) < 4 * pixels and old.x[-1] >= start:
                # An outline reaches back by one gap, so this one begins with the last point known.
                since = old.x[-1] + GAP_PERIODS * channel.period_s - 1e-4
            else:
                old = None
            x, y = series.outline(reader, channel, since - origin, end - origin, pixels)
            unit = unit_of(channel)
            x, y = x + origin, (y - unit.offset) / unit.scale
            if old is not None:
                kept, new = max(np.searchsorted(old.x, start) - 1, 0), _after(old, x, y)
                x, y = np.r_[old.x[kept:], x[new:]], np.r_[old.y[kept:], y[new:]]
            points[channel.name] = Points(x, y)
    return Outlines(start, end, pixels, points, earlier.read_span if earlier else end - start)


def _after(old: Points, x: series.Array, y: series.Array) -> int:
    """Where the news begins: past a point that only repeats the last one known."""
    repeats = len(x) and abs(x[0] - old.x[-1]) < 1e-4
    return int(bool(repeats) and np.array_equal(y[:1], old.y[-1:], equal_nan=True))
