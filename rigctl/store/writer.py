"""The one connection that writes a run. Only the holder of the writer lock may open it."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import sqlalchemy as sa
from msgspec import Struct
from msgspec.structs import asdict

from rigctl.store import schema
from rigctl.store.folder import RunFolder
from rigctl.store.reader import REVISIONS, Reader
from rigctl.store.records import Channel, Event, FitPoint, Measurement, Segment
from rigctl.store.streams import Row, Stream, readings_view, streams_of

_TABLES: dict[type, sa.Table] = {
    Channel: schema.channels,
    Event: schema.event_log,
    FitPoint: schema.fit_points,
    Measurement: schema.measurements,
    Segment: schema.segments,
}
_PRAGMAS = (
    "page_size=8192",
    "journal_mode=WAL",
    "synchronous=FULL",
    "wal_autocheckpoint=500",
    "journal_size_limit=16000000",
)


class StoreError(Exception):
    """A commit failed and left the database as it was."""


@dataclass
class Batch:
    """What is committed together: readings, and the progress that they justify."""

    samples: defaultdict[int, list[Row]] = field(default_factory=lambda: defaultdict(list))
    records: list[Struct] = field(default_factory=list)
    specimens: dict[int, bytes] = field(default_factory=dict)
    documents: dict[str, bytes] = field(default_factory=dict)

    def extend(self, later: "Batch") -> None:
        for stream, rows in later.samples.items():
            self.samples[stream] += rows
        self.records += later.records
        self.specimens |= later.specimens
        self.documents |= later.documents

    def __len__(self) -> int:
        values = sum(len(rows) * len(rows[0]) for rows in self.samples.values() if rows)
        return values + len(self.records)


class Writer:
    def __init__(self, connection: sa.Connection) -> None:
        self._connection = connection
        self._streams: dict[int, Stream] = {}
        self._unsummarised: dict[int, list[Row]] = {}

    def lay_out(self, texts: dict[str, str], channels: Sequence[Channel], first: Batch) -> None:
        """Make a new run's tables and first contents, all or nothing."""
        self._streams = streams_of(channels)
        self._unsummarised = {number: [] for number in self._streams}
        with self._connection.begin():
            _migrate(self._connection)
            for stream in self._streams.values():
                for statement in stream.create_tables():
                    self._connection.exec_driver_sql(statement)
            self._connection.exec_driver_sql(readings_view(list(self._streams.values())))
            rows = [{"role": role, "text": text} for role, text in texts.items()]
            self._connection.execute(schema.files.insert(), rows)
            self._write_records(Batch(records=list(channels)))
            self._write_records(first)

    def pick_up(self, reader: Reader) -> None:
        """Get ready to add to an existing run, bringing it to the latest format."""
        outdated = reader.revision() != REVISIONS[-1]
        self._streams = streams_of(reader.channels())
        with self._connection.begin():
            if outdated:
                _migrate(self._connection)
            for number, stream in self._streams.items():
                query = f"SELECT * FROM {stream.samples} WHERE {stream.after_summaries()}"
                self._unsummarised[number] = list(
                    map(tuple, self._connection.exec_driver_sql(query))
                )

    def commit(self, batch: Batch) -> None:
        """Returns once the batch is synced to disk."""
        left_over = {}
        try:
            with self._connection.begin():
                for number, rows in batch.samples.items():
                    stream = self._streams[number]
                    summaries, left_over[number] = stream.summarise(
                        self._unsummarised[number] + rows
                    )
                    self._connection.exec_driver_sql(stream.insert_samples(), rows)
                    if summaries:
                        self._connection.exec_driver_sql(stream.insert_summaries(), summaries)
                self._write_records(batch)
        except sa.exc.DatabaseError as error:
            raise StoreError(str(error.orig)) from error
        self._unsummarised |= left_over

    def _write_records(self, batch: Batch) -> None:
        for kind in dict.fromkeys(map(type, batch.records)):
            rows = [asdict(record) for record in batch.records if type(record) is kind]
            self._connection.execute(_TABLES[kind].insert(), rows)
        for table, bodies in (("specimens", batch.specimens), ("documents", batch.documents)):
            if bodies:
                statement = f"INSERT OR REPLACE INTO {table} VALUES (?, ?)"
                self._connection.exec_driver_sql(statement, list(bodies.items()))


@contextmanager
def open_writer(folder: RunFolder) -> Iterator[Writer]:
    # Commits come from a worker thread, one at a time.
    raw = sqlite3.connect(folder.database, isolation_level=None, check_same_thread=False)
    engine = sa.create_engine("sqlite://", creator=lambda: raw, poolclass=sa.StaticPool)
    # Left to itself, sqlite3 would run CREATE TABLE outside any transaction.
    sa.event.listen(engine, "begin", lambda link: link.exec_driver_sql("BEGIN IMMEDIATE"))
    try:
        for pragma in _PRAGMAS:
            raw.execute(f"PRAGMA {pragma}")
        with engine.connect() as connection:
            yield Writer(connection)
    finally:
        _make_whole(raw)
        engine.dispose()
        raw.close()


def _make_whole(raw: sqlite3.Connection) -> None:
    """Leave run.db complete without its WAL, so that it can be copied alone or read from a CD."""
    # A viewer's open query or a full disk can prevent either; the WAL then stays, and is valid.
    with suppress(sqlite3.OperationalError):
        raw.execute("PRAGMA busy_timeout=1000")
        raw.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        raw.execute("PRAGMA journal_mode=DELETE")


def _migrate(connection: sa.Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    location = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", location.replace("%", "%%"))
    command.upgrade(config, "head")
