"""What all plots share: their look, and axes with numbers as people write them."""

import html
import math
import time
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor

from rigctl_gui.look.theme import colours, font

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_TIME_STEPS = [
    *(count * unit for unit in (1, 60) for count in (1, 2, 5, 10, 15, 30)),
    *(hours * 3600 for hours in (1, 2, 3, 6, 12)),
    *(days * 86400 for days in (1, 2, 4, 7, 14, 28, 56, 112, 364, 3640)),
]


def tinted(colour: str, opacity: float) -> QColor:
    tint = QColor(colour)
    tint.setAlphaF(opacity)
    return tint


def headroom(low: float, high: float) -> float:
    """The margin around these values. A constant's rounding errors must not fill a plot."""
    reach = max(abs(low), abs(high))
    return 0.12 * (high - low if high - low > reach * 1e-6 else reach / 10 or 1.0)


def new_canvas(bottom: pg.AxisItem) -> pg.PlotWidget:
    canvas = pg.PlotWidget(axisItems={"left": NumberAxis("left"), "bottom": bottom})
    canvas.setMenuEnabled(False)
    canvas.hideButtons()
    canvas.disableAutoRange()
    canvas.showGrid(x=True, y=True, alpha=1.0)
    canvas.getPlotItem().setContentsMargins(0, 8, 10, 0)
    for side in ("left", "bottom"):
        axis = canvas.getAxis(side)
        axis.enableAutoSIPrefix(False)
        axis.setZValue(-1000)
        axis.setStyle(tickFont=font(13), tickAlpha=255, maxTickLevel=1, hideOverlappingLabels=9)
    restyle_canvas(canvas)
    return canvas


def restyle_canvas(canvas: pg.PlotWidget) -> None:
    theme = colours()
    canvas.setBackground(theme.card)
    for side in ("left", "bottom"):
        axis = canvas.getAxis(side)
        axis.setPen(theme.edge)
        axis.setTickPen(theme.line)
        axis.setTextPen(theme.muted)


class NumberAxis(pg.AxisItem):  # type: ignore[misc]
    """On a logarithmic one, the plot's coordinates are the logarithms."""

    def __init__(self, side: str) -> None:
        self._logarithmic = False
        self._given: dict[float, str] = {}
        self._labels: dict[float, str] = {}
        super().__init__(side)

    def describe(
        self, title: str, *, log: bool = False, ticks: Sequence[tuple[float, str]] = ()
    ) -> None:
        self._logarithmic, self._given = log, dict(sorted(ticks))
        self.setLabel(html.escape(title), color=colours().muted, **{"font-size": "13px"})
        self.showLabel(bool(title))
        self.picture = None

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))
        room = 24 if self.orientation == "left" else 90
        if not high > low or pixels <= 0:
            return []
        if self._given:
            self._labels, last = {}, -math.inf
            for place, text in self._given.items():
                if low <= place <= high and (place - last) * pixels / (high - low) > room * 0.6:
                    self._labels[place], last = text, place
        else:
            most = max(min(pixels / room, 9), 2)
            values = (_decades if self._logarithmic else _round_numbers)(low, high, most)
            powers = any(abs(value) > 2e7 or 0 < abs(value) < 1e-5 for value in values)
            self._labels = {
                math.log10(value) if self._logarithmic else value: _numeral(value, powers)
                for value in values
            }
        return [(1.0, list(self._labels))]

    def tickStrings(self, places: list[float], scale: float, spacing: float) -> list[str]:
        return [self._labels.get(place, "") for place in places]


class ClockAxis(pg.AxisItem):  # type: ignore[misc]
    """UTC seconds, labelled in local time."""

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        least = max((high - low) * 85 / max(pixels, 1), 0.0)
        step = next((each for each in _TIME_STEPS if each >= least), None)
        if step is None or low < 1e6:
            return []
        shift = time.localtime(low).tm_gmtoff
        counts = range(math.ceil((low + shift) / step), math.floor((high + shift) / step) + 1)
        places = [float(count * step - shift) for count in counts]
        if step > 3600:  # past a change to summer time, midnight is an hour further on
            places = [place + shift - time.localtime(place).tm_gmtoff for place in places]
        return [(step, places)]

    def tickStrings(self, places: list[float], scale: float, spacing: float) -> list[str]:
        def words(local: time.struct_time) -> str:
            if spacing >= 86400 or local[3:6] == (0, 0, 0):
                return time.strftime("%a %d %b" if spacing < 28 * 86400 else "%d %b %Y", local)
            return time.strftime("%H:%M:%S" if spacing < 60 else "%H:%M", local)

        return [words(time.localtime(place)) for place in places]


def _round_numbers(low: float, high: float, most: float) -> list[float]:
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * m for m in (1, 2, 5, 10, 20) if (high - low) / (power * m) <= most)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _decades(low: float, high: float, most: float) -> list[float]:
    low, high = np.clip((low, high), -200, 200)
    if high - low < 0.5:
        return _round_numbers(10**low, 10**high, most) if high > low else []
    choices = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5))
    digits = next((each for each in choices if len(each) * (high - low) <= most * 1.2), (1,))
    powers = range(math.floor(low), math.ceil(high) + 1, math.ceil((high - low) / most))
    return [d * 10.0**p for p in powers for d in digits if low <= p + math.log10(d) <= high]


def _numeral(value: float, powers: bool) -> str:
    if powers and value:
        digits, exponent = f"{value:.3e}".split("e")
        power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
        text = power if digits == "1.000" else f"{float(digits):g}×{power}"
    else:
        text = f"{value:,.10g}"
    return text.replace("-", "−")
