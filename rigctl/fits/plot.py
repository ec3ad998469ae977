"""Draws figure data with matplotlib, to a file or to an SVG string."""

import io
import math
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import matplotlib
import msgspec
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis as DrawnAxis
from matplotlib.figure import Figure as Sheet
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import offset_copy

from rigctl.errors import InputError, Problem
from rigctl.fits.figures import Axis, Figure, Series

FORMATS = ("png", "svg", "pdf")

# Okabe and Ito's colours, which colour-blind readers tell apart; markers differ too, for print.
_PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A5195", "#8C6D31")
_MARKERS = "os^Dv<>P"
_INK = "#262626"
_PANEL_INCHES = (6.6, 4.8)
_AXIS_INCHES = 0.42
_TITLE_CHARACTERS_AN_INCH = 10
_LEGEND_CHARACTERS_AN_INCH = 13.4
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # "$" in a user's name is not mathematics
    "text.usetex": False,
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#595959",
    "axes.axisbelow": True,
    "legend.fontsize": 8.5,
    "svg.hashsalt": "rigctl",
}


def save(figures: Sequence[Figure], path: Path) -> None:
    """All the figures on one sheet, in the format that the file's name ends in."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(Problem(str(path), "", "end a plot's name in .png, .svg or .pdf"))
    drawn = io.BytesIO()
    _render(figures, drawn, kind, _PANEL_INCHES)
    try:
        path.write_bytes(drawn.getvalue())
    except OSError as error:
        advice = "check that the folder exists and that no other program has the file open"
        message = f"the plot cannot be written ({error.strerror}); {advice}"
        raise InputError(Problem(str(path), "", message)) from None


def svg(figure: Figure, inches: tuple[float, float] = _PANEL_INCHES) -> str:
    """An `<svg>` element to place in HTML. Its text is drawn as outlines, so it needs no font."""
    drawn = io.BytesIO()
    _render([figure], drawn, "svg", inches)
    text = drawn.getvalue().decode("utf-8")
    return text[text.index("<svg") :]


def overlay(figures: Mapping[str, Figure], title: str) -> Figure:
    """Figures with the same axes on one plot, each in one colour under its label."""
    series = []
    for colour, (label, figure) in enumerate(figures.items()):
        shown = [one for one in figure.series if one.kind != "threshold"]
        named = next((one for one in shown if one.kind == "points"), next(iter(shown), None))
        series += [
            msgspec.structs.replace(one, colour=colour, label=label if one is named else "")
            for one in shown
        ]
    every = list(figures.values())
    x, y = _spanning([f.x for f in every]), _spanning([f.y for f in every])
    return Figure(every[0].name, title, x, y, series)


def _spanning(axes: Sequence[Axis]) -> Axis:
    ends = [end for axis in axes for end in axis.limits or ()]
    ticks = {tick.label: tick for axis in axes for tick in axis.ticks}
    limits = (min(ends), max(ends)) if ends else None
    return Axis(axes[0].label, axes[0].log, list(ticks.values()), limits)


def _render(
    figures: Sequence[Figure], file: IO[bytes], kind: str, inches: tuple[float, float]
) -> None:
    columns = min(len(figures), 2)
    rows = math.ceil(len(figures) / columns)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it shows as a box in the plot
        size = (inches[0] * columns, inches[1] * rows)
        sheet = Sheet(figsize=size, layout=ConstrainedLayoutEngine(w_pad=0.12, h_pad=0.1))
        for place, figure in enumerate(figures, start=1):
            _draw(sheet, sheet.add_subplot(rows, columns, place), figure, inches[0])
        blank = dict.fromkeys(("Date", "Creator", "Format", "Type")) if kind == "svg" else None
        sheet.savefig(file, format=kind, dpi=150, metadata=blank)


def _draw(sheet: Sheet, axes: Axes, figure: Figure, width: float) -> None:
    axes.set(xscale="log" if figure.x.log else "linear", yscale="log" if figure.y.log else "linear")
    drawn = [(_draw_series(axes, series), series.label) for series in figure.series]
    axes.set_title(textwrap.fill(figure.title, int(width * _TITLE_CHARACTERS_AN_INCH)))
    axes.set(xlim=figure.x.limits, ylim=figure.y.limits)
    _dress(axes.xaxis, figure.x)
    _dress(axes.yaxis, figure.y)
    axes.grid(which="major", color="#DEDEDE", linewidth=0.6)
    axes.grid(which="minor", color="#F1F1F1", linewidth=0.5)
    if named := [(artist, label) for artist, label in drawn if label]:
        # Below the plot, a legend can hide no data.
        axes.legend(
            *zip(*named, strict=True),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=offset_copy(axes.transAxes, sheet, y=-_AXIS_INCHES),
            ncols=_legend_columns([label for _, label in named], width),
            columnspacing=1.2,
            handletextpad=0.5,
            frameon=False,
        )


def _legend_columns(labels: Sequence[str], inches: float) -> int:
    """One row if all fit in it, else as few even rows as will do."""
    widths, room = [len(label) + 7 for label in labels], int(inches * _LEGEND_CHARACTERS_AN_INCH)
    if sum(widths) <= room:
        return len(labels)
    rows = math.ceil(len(labels) / max(1, room // max(widths)))
    return math.ceil(len(labels) / rows)


def _draw_series(axes: Axes, series: Series) -> Artist:
    index = (series.colour or 0) % len(_PALETTE)
    colour = _INK if series.colour is None else _PALETTE[index]
    x, y, muted = series.x, series.y, series.muted
    match series.kind:
        case "points":
            face = "none" if muted else colour
            size = (4.5 if len(x) < 100 else 3.0) + 3 * muted  # a ring shows around a tied point
            return axes.plot(x, y, _MARKERS[index], ms=size, mec=colour, mfc=face, zorder=3)[0]
        case "line":
            width, alpha, layer = (0.7, 0.35, 2) if muted else (1.6, 1.0, 4)
            return axes.plot(x, y, color=colour, lw=width, alpha=alpha, zorder=layer)[0]
        case "band":
            return axes.fill_between(x, y, series.y_upper, color=colour, alpha=0.13, linewidth=0)
        case "bars":
            bar: Artist = axes.barh(y, x, height=0.6, color=colour, alpha=0.35 if muted else 1)[0]
            return bar
        case "threshold":
            style: dict[str, Any] = {"color": colour, "linestyle": "--", "linewidth": 1.0}
            return axes.axhline(y[0], **style) if y else axes.axvline(x[0], **style)


def _dress(drawn: DrawnAxis, axis: Axis) -> None:
    drawn.set_label_text(axis.label)
    low, high = sorted(drawn.get_view_interval())
    if axis.ticks:
        ticks = [tick for tick in axis.ticks if low <= tick.position <= high]
        drawn.set_ticks([tick.position for tick in ticks], [tick.label for tick in ticks])
        drawn.set_minor_locator(ticker.NullLocator())
        return
    if axis.log:
        drawn.set_minor_formatter(ticker.NullFormatter())
    if axis.log and high > 6 * low:
        steps = (1.0, 2.0, 5.0) if high / low < 300 else (1.0,)
        drawn.set_major_locator(ticker.LogLocator(subs=steps, numticks=9))
    else:
        drawn.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]))
    # One notation for the whole axis.
    reach = max(abs(low), abs(high))
    powers = reach > 2e6 or (low if axis.log else reach) < 1e-4
    drawn.set_major_formatter(ticker.FuncFormatter(lambda value, _: _tick_label(value, powers)))


def _tick_label(value: float, powers: bool) -> str:
    if powers and value:
        digits, exponent = f"{value:.3e}".split("e")
        power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        text = power if digits == "1.000" else f"{float(digits):g}×{power}"
    else:
        text = f"{value:,.10g}"
    return text.replace("-", "−")
