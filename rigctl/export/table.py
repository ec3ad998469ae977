"""One table of an export, whichever file it goes to."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

Cell = str | float | datetime | None


@dataclass(frozen=True)
class Table:
    name: str
    header: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    """Read once, as they are written."""


def moment(utc: float) -> datetime:
    """In UTC but without a zone, which a spreadsheet cannot hold."""
    return datetime.fromtimestamp(round(utc, 3), UTC).replace(tzinfo=None)


class Names:
    """Makes names that any file system and Excel accept, and never the same one twice."""

    _LONGEST = 25  # Excel allows 31 characters, and a number may be added

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def make(self, wanted: str) -> str:
        name = stem = re.sub(r"[^\w-]+", "_", wanted)[: self._LONGEST]
        number = 1
        while name.casefold() in self._taken:
            number += 1
            name = f"{stem}-{number}"
        self._taken.add(name.casefold())
        return name
