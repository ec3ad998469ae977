"""One specimen's history: what it went through, what was read, and what was said of it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from rigctl.fits.figures import Axis, Figure, Series
from rigctl.results.wording import local_time
from rigctl.store import series
from rigctl.store.records import Channel, Measurement, standing
from rigctl_drivers.units import HOUR, Unit
from rigctl_gui.background import Latest
from rigctl_gui.look.dialogs import Dialog
from rigctl_gui.look.items import Item, ItemList
from rigctl_gui.look.widgets import (
    GAP,
    Glyph,
    Line,
    Notice,
    button,
    card,
    column,
    label,
    row,
    sentence,
    stretched,
)
from rigctl_gui.plots.canvas import headroom
from rigctl_gui.plots.figure import FigurePlot
from rigctl_gui.run.channels import measurement_title, unit_of
from rigctl_gui.run.feed import Feed, Snapshot
from rigctl_gui.run.states import SPECIMENS, age, event_look

_TIME = Axis("Hours since the start")


@dataclass(frozen=True)
class Readings:
    """A specimen's readings at inspections, each in its latest version."""

    taken: list[Measurement]
    unit: Unit | None

    def shown(self, reading: Measurement) -> str:
        if reading.value is None or self.unit is None:
            return reading.quality.replace("_", " ")
        return self.unit.show(reading.value, 5)


def readings_of(run: Snapshot, specimen: str) -> Readings:
    from rigctl.config.load import parse_setup

    taken = [each for each in standing(run.reader.measurements()) if each.specimen == specimen]
    return Readings(taken, parse_setup(run.reader.texts()).measurement[1] if taken else None)


class History(Dialog):
    def __init__(
        self, parent: QWidget, feed: Feed, specimen: str, record: Callable[[], object]
    ) -> None:
        super().__init__(parent, specimen)
        self._feed, self._specimen = feed, specimen
        self._glyph, self.state, trouble = Glyph(36), Line(), Notice()
        self.entries = ItemList("History", "Nothing has been recorded about this specimen yet.")
        self.plots: list[FigurePlot] = []
        self._plots = column()
        self._plot_card = card("", self._plots)
        self._plot_card.hide()
        mark = [label("SIMULATED", "mark")] if feed.run.status.simulated else []
        name = column(row(Line(specimen, "title"), *mark, None), self.state, gap=2)
        head = row(self._glyph, name, button("Record…", record), button("Close", self.close))
        body = stretched(row(self._plot_card, card("History", self.entries), gap=GAP), 2, 1)
        layout = column(stretched(head, 0, 1), trouble, body, gap=GAP, margin=16)
        self.setLayout(stretched(layout, 0, 0, 1))
        self.resize(980, 500)
        self._reads = Latest(self, lambda error: trouble.say(str(error), "bad"))
        ticker = QTimer(self)
        ticker.timeout.connect(self._refresh)
        ticker.start(2000)
        self._refresh()
        self.show()

    def _refresh(self) -> None:
        run, name = self._feed.run, self._specimen
        specimen = next(each for each in run.status.specimens if each.id == name)
        mode = f": {specimen.mode}" if specimen.mode else ""
        self._glyph.set(*SPECIMENS[specimen.status])
        self.state.setText(f"Group {specimen.group}, {age(specimen)}, {specimen.status}{mode}")
        self._reads.ask(lambda: _read(run, name), self._show)

    def _show(self, history: tuple[list[Item], list[Figure]]) -> None:
        entries, figures = history
        self.entries.set_items(entries)
        while len(self.plots) < len(figures):
            self.plots.append(FigurePlot())
            self._plots.addWidget(self.plots[-1])
        for plot, figure in zip(self.plots, figures, strict=False):
            plot.show_figure(figure)
        self._plot_card.setVisible(bool(figures))


def _read(run: Snapshot, specimen: str) -> tuple[list[Item], list[Figure]]:
    readings = readings_of(run, specimen)
    dated = [
        (event.utc, Item(event.id, *event_look(event), event.message, local_time(event.utc)))
        for event in run.events
        if event.specimen == specimen and event.kind != "measurement"
    ]
    for number, each in enumerate(readings.taken, start=1):
        text = f"Reading {number}: {each.name} {readings.shown(each)}"
        dated.append((each.utc, Item(-number, "measured", "quiet", text, local_time(each.utc))))
    figures = [_cycles(run, each) for each in run.channels if each.specimen == specimen]
    values = [(m.elapsed_s / HOUR, m.value) for m in readings.taken if m.value is not None]
    if (unit := readings.unit) and len(values) > 1:
        x, y = [hours for hours, _ in values], [unit.from_base(value) for _, value in values]
        both = [
            Series("line", x=x, y=y, colour=0, muted=True),
            Series("points", x=x, y=y, colour=0),
        ]
        name = readings.taken[0].name
        figures.append(
            Figure(name, f"{sentence(name)} at inspections", _TIME, Axis(unit.symbol), both)
        )
    return [item for _, item in sorted(dated, key=lambda pair: -pair[0])], figures


def _cycles(run: Snapshot, channel: Channel) -> Figure:
    unit, (x, y) = unit_of(channel), series.outline(run.reader, channel, pixels=600)
    hours, values = x / HOUR, (y - unit.offset) / unit.scale
    stretches = np.split(np.arange(len(y)), np.flatnonzero(np.isnan(y)))
    lines = [
        Series("line", x=hours[good].tolist(), y=values[good].tolist(), colour=0)
        for stretch in stretches
        if len(good := stretch[np.isfinite(y[stretch])])
    ]
    low, high = (np.nanmin(values), np.nanmax(values)) if lines else (0.0, 1.0)
    heights = Axis(unit.symbol, limits=(low - headroom(low, high), high + headroom(low, high)))
    return Figure(channel.name, measurement_title(channel), _TIME, heights, lines)
