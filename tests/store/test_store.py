import shutil
import sqlite3
from contextlib import closing, contextmanager

import numpy as np
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from hypothesis import given, settings
from hypothesis import strategies as st

from rigctl.errors import InputError
from rigctl.store import schema, series
from rigctl.store.folder import RunFolder
from rigctl.store.reader import REVISIONS, Reader
from rigctl.store.records import Channel, Event
from rigctl.store.streams import Stream, sample_row
from rigctl.store.writer import Batch, open_writer

ODD_NAME = "x'); DROP TABLE channels; --"
CHANNELS = [
    Channel("oven.temperature", "temperature", "°C", "°C", 0, 0, 1.0),
    Channel(ODD_NAME, "voltage", "V", "V", 0, 1, 1.0),
]
NOON = 1_800_014_400.0


@contextmanager
def new_store(path):
    with open_writer(RunFolder(path)) as writer:
        writer.lay_out({"test": ""}, CHANNELS, Batch())
        yield writer


def batch_of(samples):
    batch = Batch()
    batch.samples[0] = [sample_row(int(t * 1e6), NOON + t, values) for t, values in samples]
    return batch


def sql(path, query):
    with closing(sqlite3.connect(path / "run.db")) as db, db:
        return db.execute(query).fetchall()


def test_the_views_give_any_sqlite_client_readings_and_events(tmp_path):
    batch = batch_of([(1.5, [-30.25, "no_reply"])])
    batch.records.append(Event(1, 2.0, NOON + 2, "note", ODD_NAME))
    with new_store(tmp_path) as writer:
        writer.commit(batch)
    assert sql(tmp_path, "SELECT utc, elapsed_s, channel, value, unit, quality FROM readings") == [
        ("2027-01-15T12:00:01.500Z", 1.5, "oven.temperature", -30.25, "°C", "good"),
        ("2027-01-15T12:00:01.500Z", 1.5, ODD_NAME, None, "V", "no_reply"),
    ]
    assert sql(tmp_path, "SELECT utc, elapsed_s, kind, message FROM events") == [
        ("2027-01-15T12:00:02.000Z", 2.0, "note", ODD_NAME)
    ]
    assert [path.name for path in tmp_path.iterdir()] == ["run.db"]


def test_the_migrations_lead_to_the_schema_that_the_code_uses(tmp_path):
    with new_store(tmp_path):
        pass
    with sa.create_engine(
        f"sqlite:///{tmp_path / 'run.db'}", poolclass=sa.NullPool
    ).connect() as link:
        differences = compare_metadata(MigrationContext.configure(link), schema.metadata)
    assert {(kind, table.name) for kind, table in differences} == {
        ("remove_table", "samples_0"),
        ("remove_table", "summaries_0"),
    }
    assert Reader(tmp_path).revision() == REVISIONS[-1]


def test_an_outline_keeps_a_one_sample_spike_and_shows_gaps_across_a_reopening(tmp_path):
    times = [t for t in range(60_000) if not 20_000 <= t < 21_000]
    samples = [(t, [99.0 if t == 41_234 else 20.0, "stuck" if t == 777 else 1.0]) for t in times]
    with new_store(tmp_path) as writer:
        writer.commit(batch_of(samples[:40_240]))
    reader = Reader(tmp_path)
    with open_writer(reader.folder) as writer:
        writer.pick_up(reader)
        writer.commit(batch_of(samples[40_240:]))
    x, y = series.outline(reader, CHANNELS[0], pixels=500)
    assert len(x) <= 1500
    assert (np.nanmax(y), x[np.nanargmax(y)]) == (99.0, pytest.approx(41_234, abs=200))
    assert x[np.isnan(y)] == pytest.approx([19_999], abs=1)
    assert x[-1] == 59_999
    x, y = series.outline(reader, CHANNELS[1], pixels=500)
    assert x[np.isnan(y)] == pytest.approx([777, 19_999], abs=200)
    x, y = series.outline(reader, CHANNELS[0], 41_233.5, 41_234.5)
    assert list(x[y == 99]) == [41_234]
    x, y = series.values(reader, CHANNELS[1])
    assert (list(x), list(x[np.isnan(y)])) == (times, [777])


@settings(derandomize=True, max_examples=60, deadline=None)
@given(
    st.lists(st.tuples(st.integers(1, 5), st.floats(-1e6, 1e6) | st.just("stuck")), max_size=200)
)
def test_summaries_and_the_rest_cover_every_sample_once(steps):
    times = np.cumsum([step for step, _ in steps]).tolist()
    rows = [sample_row(t * 10**6, 0, [value]) for t, (_, value) in zip(times, steps, strict=True)]
    summaries, rest = Stream(0, 1, 1.0).summarise(rows)
    covered = []
    for first, last, lowest, highest in summaries:
        block = [row for row in rows if first <= row[0] <= last]
        numbers = [row[3] for row in block if row[3] is not None]
        assert (lowest, highest) == (min(numbers, default=None), max(numbers, default=None))
        covered += block
    assert covered + rest == rows


def test_a_viewer_cannot_make_the_wal_grow(tmp_path):
    with new_store(tmp_path) as writer:
        writer.commit(batch_of((t, [1.0, 2.0]) for t in range(30_000)))
        half_read = series.pages(Reader(tmp_path), CHANNELS[0])
        next(half_read)
        for start in range(30_000, 330_000, 3000):
            writer.commit(batch_of((t, [0.1, 0.2]) for t in range(start, start + 3000)))
        assert (tmp_path / "run.db-wal").stat().st_size < 5e6 < (tmp_path / "run.db").stat().st_size


@pytest.mark.parametrize("harm", ["newer", "garbage", "truncated", "empty"])
def test_a_damaged_or_newer_run_is_refused_and_left_untouched(tmp_path, harm):
    with new_store(tmp_path) as writer:
        writer.commit(batch_of((t, [1.0, 2.0]) for t in range(5000)))
    database = tmp_path / "run.db"
    if harm == "newer":
        sql(tmp_path, "UPDATE alembic_version SET version_num = '9999'")
    else:
        whole = database.read_bytes()
        database.write_bytes(
            {"garbage": b"\xff" * 9000, "truncated": whole[:-20_000], "empty": b""}[harm]
        )
    before = database.read_bytes()
    with pytest.raises(InputError, match="upgrade rigctl" if harm == "newer" else "left untouched"):
        Reader(tmp_path).check_integrity()
    assert database.read_bytes() == before


def test_a_run_opens_under_any_folder_name(tmp_path):
    (tmp_path / "a").mkdir()
    with new_store(tmp_path / "a"):
        pass
    odd = shutil.move(tmp_path / "a", tmp_path / "50% prüfung #2")
    assert Reader(odd).channels() == CHANNELS
