"""Chooses the channels of the trends, and is their legend and their readout."""

import numpy as np
from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from rigctl.store.streams import GAP_PERIODS
from rigctl_gui.look.theme import colours, font
from rigctl_gui.look.widgets import tooltip
from rigctl_gui.plots.curves import Points
from rigctl_gui.run.channels import Strip, Trace

_ON, _OFF = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class ChannelList(QTreeWidget):
    chosen = Signal()

    def __init__(self, strips: list[Strip]) -> None:
        super().__init__()
        self.setAccessibleName("Channels")
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setIndentation(12)
        self.setUniformRowHeights(True)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setColumnWidth(1, 58)
        self._rows: dict[Trace, QTreeWidgetItem] = {}
        self._on_off = {trace for strip in strips if strip.on_off for trace in strip.traces}
        for strip in strips:
            if not strip.on_off:
                self._add_branch(strip.title, strip.traces)
        self._add_branch("On and off", [t for s in strips if s.on_off for t in s.traces])
        self.restyle()
        self.itemChanged.connect(self._report)

    def _report(self, item: QTreeWidgetItem, column: int) -> None:
        if column == 0:
            self.chosen.emit()

    def _add_branch(self, title: str, traces: list[Trace]) -> None:
        if not traces:
            return
        branch = QTreeWidgetItem(self, [title])
        branch.setFont(0, font(13, bold=True))
        branch.setFirstColumnSpanned(True)
        branch.setSizeHint(0, QSize(0, 25))
        branch.setFlags(branch.flags() | Qt.ItemFlag.ItemIsAutoTristate)
        for trace in traces:
            item = self._rows[trace] = QTreeWidgetItem(branch, [trace.label])
            item.setCheckState(0, _ON if trace.at_first else _OFF)
            item.setToolTip(0, tooltip(trace.channel.name))
            item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        branch.setExpanded(any(trace.at_first for trace in traces))

    def restyle(self) -> None:
        for trace, item in self._rows.items():
            swatch = QPixmap(14, 5)
            swatch.fill(QColor(colours().trace(trace.colour)))
            item.setIcon(0, QIcon(swatch))

    def ticked(self) -> list[Trace]:
        return [trace for trace, item in self._rows.items() if item.checkState(0) == _ON]

    def singled_out(self) -> list[Trace]:
        return [trace for trace in self.ticked() if self._rows[trace].isSelected()]

    def tick(self, channel: str, on: bool = True) -> None:
        for trace, item in self._rows.items():
            if trace.channel.name == channel:
                item.setCheckState(0, _ON if on else _OFF)

    def readout(self) -> dict[str, str]:
        return {trace.channel.name: item.text(1) for trace, item in self._rows.items()}

    def read_out(self, points: dict[str, Points], utc: float, reach_s: float) -> None:
        """The point nearest to that time; a dash where there is a gap."""
        for trace, item in self._rows.items():
            text = ""
            if (line := points.get(trace.channel.name)) is not None:
                value = _value_near(line, utc, max(reach_s, GAP_PERIODS * trace.channel.period_s))
                text = ("on" if value else "off") if trace in self._on_off else f"{value:.5g}"
                text = "–" if np.isnan(value) else text
            item.setText(1, text)
        # It only grows: a number must not be cut, nor the names shift under the pointer.
        self.setColumnWidth(1, max(self.columnWidth(1), self.sizeHintForColumn(1)))


def _value_near(line: Points, utc: float, reach_s: float) -> float:
    if not len(line.x):
        return np.nan
    nearest = int(np.argmin(np.abs(line.x - utc)))
    return float(line.y[nearest]) if abs(line.x[nearest] - utc) <= reach_s else np.nan
