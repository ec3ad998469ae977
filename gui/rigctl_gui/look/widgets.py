"""Small widgets and layouts. Whatever text they are given is shown as text, never as markup."""

import html
from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from rigctl_gui.look.icons import paint_icon
from rigctl_gui.look.theme import Tone, colours

GAP = 12
Part = QWidget | QLayout | None
"""None is stretching space."""
_Box = TypeVar("_Box", bound=QBoxLayout)


def tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is markup, so it is given markup that shows the text."""
    return text and f'<p style="white-space: pre-wrap">{html.escape(text)}</p>'


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def set_tone(widget: QWidget, tone: Tone | None) -> None:
    if widget.property("tone") != tone:
        widget.setProperty("tone", tone)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        widget.update()


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    if wrap:
        widget.setMinimumWidth(40)  # one very long word must not widen the window
    return widget


class Line(QLabel):
    """One line that is cut short where there is no room, and whole in its tooltip."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setText(text)

    def setText(self, text: str) -> None:
        super().setText(text.replace("\n", " "))
        self.setToolTip(tooltip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(20, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideRight, self.width() + 1
        )
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


def button(text: str, action: Callable[[], object], role: str = "", tip: str = "") -> QPushButton:
    widget = QPushButton(text.replace("&", "&&"))
    widget.setProperty("role", role)
    widget.setToolTip(tooltip(tip))
    widget.setAutoDefault(False)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.clicked.connect(lambda: action())
    return widget


def row(*parts: Part, gap: int = 8, margin: int = 0) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, gap, margin)


def column(*parts: Part, gap: int = 8, margin: int = 0) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, gap, margin)


def _filled(layout: _Box, parts: tuple[Part, ...], gap: int, margin: int) -> _Box:
    layout.setSpacing(gap)
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def stretched(layout: _Box, *shares: int) -> _Box:
    for index, share in enumerate(shares):
        layout.setStretch(index, share)
    return layout


def frame(role: str, layout: QLayout) -> QFrame:
    widget = QFrame()
    widget.setProperty("role", role)
    widget.setLayout(layout)
    return widget


def card(heading: str, *parts: Part) -> QFrame:
    head = [label(heading, "heading")] if heading else []
    return frame("card", column(*head, *parts, margin=GAP))


def sheet(layout: QLayout) -> QWidget:
    """A widget with no look of its own."""
    widget = QWidget()
    widget.setProperty("role", "sheet")
    widget.setLayout(layout)
    return widget


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    area.setWidget(sheet(layout))
    return area


def clear(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            clear(inner)


class Glyph(QWidget):
    def __init__(self, size: int, name: str = "info", tone: Tone = "quiet") -> None:
        super().__init__()
        self.setFixedSize(size, size)
        self._name, self._tone = name, tone

    def set(self, name: str, tone: Tone) -> None:
        if (name, tone) != (self._name, self._tone):
            self._name, self._tone = name, tone
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            paint_icon(painter, self._name, colours().strong(self._tone), QRectF(self.rect()))


class Meter(QProgressBar):
    def __init__(self) -> None:
        super().__init__()
        self.setRange(0, 1000)
        self.setTextVisible(False)

    def set(self, fraction: float, tone: Tone = "info") -> None:
        self.setValue(int(1000 * min(max(fraction, 0.0), 1.0)))
        set_tone(self, tone)


class Notice(QFrame):
    """A sentence with an icon, hidden while there is nothing to say."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "notice")
        self._glyph, self._words = Glyph(18), label(wrap=True)
        self._words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.parts = stretched(row(self._glyph, self._words, margin=8), 0, 1)
        self.setLayout(self.parts)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.hide()

    def say(self, text: str, tone: Tone = "info") -> None:
        icons = {"good": "done", "warn": "warning", "bad": "alarm", "quiet": "waiting"}
        self._glyph.set(icons.get(tone, "info"), tone)
        self._words.setText(text)
        set_tone(self, tone)
        self.setVisible(bool(text))

    def text(self) -> str:
        return self._words.text()


class Blank(QWidget):
    """Stands where there is nothing to show, and says what to do about it."""

    def __init__(self, icon: str, title: str = "", advice: str = "") -> None:
        super().__init__()
        self.title, self.advice = label(title, "title", wrap=True), label(advice, wrap=True)
        set_tone(self.advice, "quiet")
        for words in (self.title, self.advice):
            words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        middle = column(None, row(None, Glyph(44, icon), None), self.title, self.advice, None)
        self.setLayout(stretched(row(None, middle, None), 1, 5, 1))
