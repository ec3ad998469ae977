"""Read-only access to a run. No connection outlives a call, so no viewer can make the WAL grow.

It uses `sqlite3` alone: importing SQLAlchemy would take longer than all the rest of `status`.
"""

import copy
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Self, TypeVar

import msgspec

from rigctl.store.folder import RunFolder
from rigctl.store.records import (
    Channel,
    Event,
    FitPoint,
    Header,
    Measurement,
    Progress,
    Segment,
    Specimen,
)

REVISIONS = ("0001",)
"""Every run format so far, oldest first, as the migrations name them."""

_T = TypeVar("_T")
_JSON_COLUMNS = {"stresses", "astray", "missed"}


class Reader:
    """Refuses, with an `InputError`, what is not a run, is damaged or is from a newer rigctl."""

    def __init__(self, path: Path) -> None:
        self.folder = RunFolder(path.parent if path.name == "run.db" else path)
        if not self.folder.database.is_file():
            raise self.folder.refusal("this is not a run folder (it has no run.db); check the name")
        self._pinned: sqlite3.Connection | None = None
        if self.revision() not in REVISIONS:
            raise self.folder.refusal("a newer rigctl wrote this run; upgrade rigctl to open it")

    def _connect(self) -> sqlite3.Connection:
        uri = f"{self.folder.database.absolute().as_uri()}?mode=ro"
        # SQLite wants a share's host as part of the path, not as the URI's authority.
        uri = uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)
        return sqlite3.connect(uri, uri=True, isolation_level=None)

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        if self._pinned is not None:
            yield self._pinned
            return
        try:
            with closing(self._connect()) as connection:
                connection.execute("BEGIN")
                yield connection
        except (sqlite3.Error, msgspec.DecodeError) as error:
            raise self.folder.refusal(
                f"run.db is damaged or cannot be read ({error}). It was left untouched; "
                "check the folder's rights, or restore it from a backup"
            ) from None

    @contextmanager
    def snapshot(self) -> Iterator[Self]:
        """A reader whose calls all see the same commit. Keep it short."""
        with self._connection() as connection:
            pinned = copy.copy(self)
            pinned._pinned = connection
            yield pinned

    @contextmanager
    def cursor(self, query: str, *parameters: object) -> Iterator[sqlite3.Cursor]:
        with self._connection() as connection:
            yield connection.execute(query, parameters)

    def rows(self, query: str, *parameters: object) -> list[tuple[Any, ...]]:
        with self.cursor(query, *parameters) as cursor:
            return cursor.fetchall()

    def revision(self) -> str | None:
        return next((row[0] for row in self.rows("SELECT version_num FROM alembic_version")), None)

    def check_integrity(self) -> None:
        with self.snapshot() as run:
            if (finding := run.rows("PRAGMA quick_check(1)")[0][0]) != "ok":
                raise sqlite3.DatabaseError(" ".join(finding.split()))

    def copy_to(self, database: Path) -> None:
        """A consistent copy that needs no WAL, even of a live run."""
        try:
            with closing(self._connect()) as source, closing(sqlite3.connect(database)) as target:
                source.backup(target)
                target.execute("PRAGMA journal_mode=DELETE")
        except sqlite3.Error as error:
            raise OSError(str(error)) from error

    def texts(self) -> dict[str, str]:
        return dict(self.rows("SELECT role, text FROM files"))

    def document(self, name: str, kind: type[_T]) -> _T | None:
        """`bytes` gives the JSON undecoded."""
        with self.snapshot() as run:
            found = run.rows("SELECT body FROM documents WHERE name = ?", name)
            body: Any = found[0][0] if found else None
            return body if body is None or kind is bytes else msgspec.json.decode(body, type=kind)

    def header(self) -> Header:
        return self._required("header", Header)

    def progress(self) -> Progress:
        return self._required("progress", Progress)

    def _required(self, name: str, kind: type[_T]) -> _T:
        if (document := self.document(name, kind)) is None:
            raise self.folder.refusal(f"run.db has lost its {name}; restore it from a backup")
        return document

    def specimens(self) -> list[Specimen]:
        with self.snapshot() as run:
            bodies = run.rows("SELECT body FROM specimens ORDER BY number")
            return [msgspec.json.decode(body, type=Specimen) for (body,) in bodies]

    def channels(self) -> list[Channel]:
        return self._records(Channel, "channels ORDER BY stream, slot")

    def segments(self) -> list[Segment]:
        """The closed ones. Each group's open segment is in its progress."""
        return self._records(Segment, "segments ORDER BY group_name, number")

    def measurements(self) -> list[Measurement]:
        return self._records(Measurement, "measurements ORDER BY id")

    def fit_points(self) -> list[FitPoint]:
        return self._records(FitPoint, "fit_points ORDER BY id")

    def events(
        self, after: int = 0, limit: int | None = None, *, alerts_only: bool = False
    ) -> list[Event]:
        """Those whose id is above `after`, oldest first."""
        source = "event_log WHERE id > ? AND alert >= ? ORDER BY id LIMIT ?"
        return self._records(Event, source, after, alerts_only, -1 if limit is None else limit)

    def last_events(self, count: int) -> list[Event]:
        return self._records(Event, "event_log ORDER BY id DESC LIMIT ?", count)[::-1]

    def answers_to(self, command: str) -> list[Event]:
        return self._records(Event, "event_log WHERE command = ? ORDER BY id", command)

    def _records(self, kind: type[_T], source: str, *parameters: object) -> list[_T]:
        with self.cursor(f"SELECT * FROM {source}", *parameters) as cursor:
            names = [column[0] for column in cursor.description]
            rows = [dict(zip(names, row, strict=True)) for row in cursor]
            for name in _JSON_COLUMNS.intersection(names):
                for row in rows:
                    row[name] = row[name] and msgspec.json.decode(row[name])
            return [msgspec.convert(row, kind, strict=False) for row in rows]
