"""Read-only access to a run. No connection outlives a call, so no viewer can make the WAL grow."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Self, TypeVar

import msgspec
import sqlalchemy as sa

from rigctl.store import schema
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

_T = TypeVar("_T")


class Reader:
    """Refuses, with an `InputError`, what is not a run, is damaged or is from a newer rigctl."""

    def __init__(self, path: Path) -> None:
        self.folder = RunFolder(path.parent if path.name == "run.db" else path)
        if not self.folder.database.is_file():
            raise self.folder.refusal("this is not a run folder (it has no run.db); check the name")
        self._engine = sa.create_engine("sqlite://", creator=self._connect, poolclass=sa.NullPool)
        self._pinned: sa.Connection | None = None
        if self.revision() not in schema.REVISIONS:
            raise self.folder.refusal("a newer rigctl wrote this run; upgrade rigctl to open it")

    def _connect(self) -> sqlite3.Connection:
        uri = f"{self.folder.database.absolute().as_uri()}?mode=ro"
        # SQLite wants a share's host as part of the path, not as the URI's authority.
        uri = uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)
        return sqlite3.connect(uri, uri=True, isolation_level=None)

    @contextmanager
    def connection(self) -> Iterator[sa.Connection]:
        if self._pinned is not None:
            yield self._pinned
            return
        try:
            with self._engine.connect() as connection:
                connection.exec_driver_sql("BEGIN")
                yield connection
        except (sa.exc.DBAPIError, sqlite3.Error, msgspec.DecodeError) as error:
            cause = getattr(error, "orig", error)
            raise self.folder.refusal(
                f"run.db is damaged or cannot be read ({cause}). It was left untouched; "
                "check the folder's rights, or restore it from a backup"
            ) from None

    @contextmanager
    def snapshot(self) -> Iterator[Self]:
        """A reader whose calls all see the same commit. Keep it short."""
        with self.connection() as connection:
            pinned = object.__new__(type(self))
            vars(pinned).update(vars(self), _pinned=connection)
            yield pinned

    def revision(self) -> str | None:
        with self.connection() as connection:
            return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()

    def check_integrity(self) -> None:
        with self.connection() as connection:
            if (finding := connection.exec_driver_sql("PRAGMA quick_check(1)").scalar()) != "ok":
                raise sqlite3.DatabaseError(" ".join(str(finding).split()))

    def copy_to(self, database: Path) -> None:
        """A consistent copy that needs no WAL, even of a live run."""
        try:
            with closing(self._connect()) as source, closing(sqlite3.connect(database)) as copy:
                source.backup(copy)
                copy.execute("PRAGMA journal_mode=DELETE")
        except sqlite3.Error as error:
            raise OSError(str(error)) from error

    def texts(self) -> dict[str, str]:
        with self.connection() as connection:
            return {role: text for role, text in connection.execute(sa.select(schema.files))}

    def document(self, name: str, kind: type[_T]) -> _T | None:
        """`bytes` gives the JSON undecoded."""
        query = sa.select(schema.documents.c.body).where(schema.documents.c.name == name)
        with self.connection() as connection:
            body: Any = connection.execute(query).scalar()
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
        query = sa.select(schema.specimens.c.body).order_by(schema.specimens.c.number)
        with self.connection() as connection:
            return [msgspec.json.decode(body, type=Specimen) for body in connection.scalars(query)]

    def channels(self) -> list[Channel]:
        return self._records(Channel, _in_order(schema.channels))

    def segments(self) -> list[Segment]:
        """The closed ones. Each group's open segment is in its progress."""
        return self._records(Segment, _in_order(schema.segments))

    def measurements(self) -> list[Measurement]:
        return self._records(Measurement, _in_order(schema.measurements))

    def fit_points(self) -> list[FitPoint]:
        return self._records(FitPoint, _in_order(schema.fit_points))

    def events(
        self, after: int = 0, limit: int | None = None, *, alerts_only: bool = False
    ) -> list[Event]:
        """Those whose id is above `after`, oldest first."""
        query = _in_order(schema.event_log).where(schema.event_log.c.id > after).limit(limit)
        return self._records(Event, query.where(schema.event_log.c.alert) if alerts_only else query)

    def last_events(self, count: int) -> list[Event]:
        query = sa.select(schema.event_log).order_by(schema.event_log.c.id.desc()).limit(count)
        return self._records(Event, query)[::-1]

    def answers_to(self, command: str) -> list[Event]:
        query = _in_order(schema.event_log).where(schema.event_log.c.command == command)
        return self._records(Event, query)

    def _records(self, kind: type[_T], query: sa.Select[Any]) -> list[_T]:
        with self.connection() as connection:
            return [msgspec.convert(row, kind) for row in connection.execute(query).mappings()]


def _in_order(table: sa.Table) -> sa.Select[Any]:
    return sa.select(table).order_by(*table.primary_key)
