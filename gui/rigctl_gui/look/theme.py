"""The light and the dark look."""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template
from typing import Literal, get_args

from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication

Tone = Literal["good", "warn", "bad", "info", "quiet"]


@dataclass(frozen=True)
class Colours:
    page: str
    card: str
    line: str
    edge: str
    text: str
    muted: str
    faint: str
    mark: str
    good: str
    good_soft: str
    warn: str
    warn_soft: str
    bad: str
    bad_soft: str
    info: str
    info_soft: str
    quiet: str
    quiet_soft: str
    traces: tuple[str, ...]
    """The first six are Okabe and Ito's, which colour-blind readers tell apart."""

    def strong(self, tone: Tone) -> str:
        return str(getattr(self, tone))

    def soft(self, tone: Tone) -> str:
        return str(getattr(self, f"{tone}_soft"))

    def trace(self, index: int | None) -> str:
        return self.text if index is None else self.traces[index % len(self.traces)]


LIGHT = Colours(
    page="#f3f5f8", card="#ffffff", line="#e1e5eb", edge="#bcc4cf",
    text="#1a2330", muted="#566273", faint="#8791a0", mark="#6b3fb5",
    good="#15733f", good_soft="#e3f4e9", warn="#8f5600", warn_soft="#fff1d2",
    bad="#b52228", bad_soft="#fde6e6", info="#1760b8", info_soft="#e6effb",
    quiet="#566273", quiet_soft="#e9edf2",
    traces=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00",
            "#56b4e9", "#7a5195", "#8c6d31", "#5b6770", "#8fa31e"),
)  # fmt: skip
DARK = Colours(
    page="#12161c", card="#1b212a", line="#2b333f", edge="#465162",
    text="#e7ebf1", muted="#a1acbb", faint="#737f90", mark="#bfa0f5",
    good="#5dd08d", good_soft="#163024", warn="#f2bb55", warn_soft="#382b10",
    bad="#ff8a8a", bad_soft="#411b1e", info="#74b1ff", info_soft="#1b2f4a",
    quiet="#a1acbb", quiet_soft="#252d38",
    traces=("#4aa8e8", "#f0833a", "#2fc79b", "#e29ac4", "#f2c14e",
            "#9bdcff", "#b08fd6", "#c2a165", "#a5b1bb", "#bcd145"),
)  # fmt: skip

_HERE = Path(__file__).parent
_FAMILIES = ["Segoe UI", "Inter", "Noto Sans", "Liberation Sans"]
_current = LIGHT


def colours() -> Colours:
    return _current


def font(pixels: int = 14, *, bold: bool = False) -> QFont:
    face = QFont(_FAMILIES)
    face.setPixelSize(pixels)
    face.setBold(bold)
    return face


def apply_theme(theme: Colours) -> None:
    """A widget that keeps colours of its own has a `restyle` method, which this calls."""
    global _current
    app, sheet = QApplication.instance(), _style_sheet(theme)
    assert isinstance(app, QApplication)
    if app.styleSheet() == sheet:
        return
    _current = theme
    if not app.styleSheet():
        app.setStyle("Fusion")
        app.setFont(font())
    app.setPalette(_palette(theme))
    app.setStyleSheet(sheet)
    for widget in app.allWidgets():
        if hasattr(type(widget), "restyle"):
            widget.restyle()  # type: ignore[attr-defined]


def _palette(theme: Colours) -> QPalette:
    palette, role = QPalette(QColor(theme.card), QColor(theme.page)), QPalette.ColorRole
    for colour, roles in (
        (theme.text, (role.Text, role.WindowText, role.ButtonText, role.HighlightedText)),
        (theme.card, (role.Base,)),
        (theme.info_soft, (role.Highlight,)),
        (theme.info, (role.Accent,)),
        (theme.faint, (role.PlaceholderText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    return palette


def _style_sheet(theme: Colours) -> str:
    template = Template((_HERE / "window.qss").read_text(encoding="utf-8"))
    sheet = template.substitute(asdict(theme), folder=_HERE.as_posix())
    for tone in get_args(Tone):
        sheet += (
            f'QLabel[tone="{tone}"] {{ color: {theme.strong(tone)}; }}\n'
            f'QProgressBar[tone="{tone}"]::chunk {{ background: {theme.strong(tone)}; }}\n'
        )
        for role in ("card", "notice", "banner"):
            sheet += f'QFrame[role="{role}"][tone="{tone}"] {{ background: {theme.soft(tone)}; }}\n'
    return sheet
