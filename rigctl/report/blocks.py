"""The parts that a report is made of. All their text is plain; only the template writes HTML."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import ClassVar, Literal

from rigctl.fits.figures import Figure

Tone = Literal["", "good", "bad"]


@dataclass(frozen=True)
class Cell:
    text: str
    tone: Tone = ""
    framed: bool = False


@dataclass(frozen=True)
class Table:
    kind: ClassVar[str] = "table"
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    align: str
    """A letter for each column: l for prose, w for words that stay on one line, r for numbers."""
    note: str = ""
    two_columns: bool = False
    """For a long and narrow table."""


@dataclass(frozen=True)
class Paragraph:
    kind: ClassVar[str] = "paragraph"
    text: str


@dataclass(frozen=True)
class Points:
    kind: ClassVar[str] = "points"
    title: str
    items: Sequence[str]
    warning: bool = False


@dataclass(frozen=True)
class Facts:
    kind: ClassVar[str] = "facts"
    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Banner:
    kind: ClassVar[str] = "banner"
    word: str
    sentence: str
    tone: Tone


@dataclass(frozen=True)
class Plot:
    kind: ClassVar[str] = "plot"
    figure: Figure
    strip: bool = False
    """Wide and low, for a course over time."""


@dataclass(frozen=True)
class Listing:
    kind: ClassVar[str] = "listing"
    title: str
    text: str


Block = Table | Paragraph | Points | Facts | Banner | Plot | Listing


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Part:
    """One run's report, or the comparison of several."""

    kicker: str
    title: str
    facts: Sequence[tuple[str, str]]
    sections: Sequence[Section]


def when(utc: float) -> str:
    return datetime.fromtimestamp(utc, UTC).strftime("%Y-%m-%d %H:%M UTC")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def as_sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."
