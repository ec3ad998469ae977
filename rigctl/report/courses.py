"""Plots of what was recorded against the time into the run."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from msgspec.structs import replace

from rigctl.fits.drawing import capitalised, padded
from rigctl.fits.figures import Axis, Figure, Series
from rigctl.fits.results import axis_label
from rigctl.report.blocks import Plot
from rigctl.report.dossier import Dossier
from rigctl.store import series
from rigctl.store.records import Channel
from rigctl_drivers.units import DAY, HOUR, MINUTE, Dimension, parse_unit

_PIXELS = 400
_MOST_LABELS = 8
"""The palette has no more colours."""


def course(
    run: Dossier,
    title: str,
    name: str,
    channels: Mapping[str, Channel],
    limits: Mapping[str, float] | None = None,
    until_s: float | None = None,
) -> Iterator[Plot]:
    """The channels, which are of one kind, by label. Every extreme shows, and a gap stays a gap."""
    first, elapsed_s = next(iter(channels.values())), until_s or run.status.elapsed_s
    unit = parse_unit(first.shown_in, Dimension(first.dimension))
    scale, word = (DAY, "days") if elapsed_s > 90 * DAY else (HOUR, "h")
    scale, word = (MINUTE, "min") if elapsed_s < 2 * HOUR else (scale, word)
    lines: list[Series] = []
    few = len(channels) <= _MOST_LABELS
    for colour, (label, channel) in enumerate(channels.items()):
        times, values = series.outline(run.reader, channel, 0.0, elapsed_s, _PIXELS)
        style = Series("line", label if len(channels) > 1 else "", colour=colour)
        style = style if few else Series("line", colour=0, muted=True)
        lines += _pieces(times / scale, (values - unit.offset) / unit.scale, style)
    if not lines:
        return
    for label, limit in (limits or {}).items():
        lines.append(Series("threshold", label, y=[unit.from_base(limit)], colour=1))
    x = Axis(f"Time into the run [{word}]", limits=(0.0, max(elapsed_s, 1.0) / scale))
    y = Axis(axis_label(capitalised(name), unit), limits=padded(v for s in lines for v in s.y))
    yield Plot(Figure("course", "SIMULATED: " * run.header.simulated + title, x, y, lines), True)


def _pieces(x: series.Array, y: series.Array, style: Series) -> Sequence[Series]:
    pieces: list[Series] = []
    for part in np.split(np.arange(len(y)), np.flatnonzero(np.isnan(y))):
        if len(good := part[~np.isnan(y[part])]):
            kind, label = "line" if len(good) > 1 else "points", "" if pieces else style.label
            pieces.append(
                replace(style, kind=kind, label=label, x=x[good].tolist(), y=y[good].tolist())
            )
    return pieces
