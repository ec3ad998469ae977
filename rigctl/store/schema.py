"""The tables of run.db, as the latest migration leaves them."""

from sqlalchemy import JSON, Boolean, Column, Float, Integer, LargeBinary, MetaData, Table, Text

metadata = MetaData()

files = Table(
    "files",
    metadata,
    Column("role", Text, primary_key=True),
    Column("text", Text, nullable=False),
)

documents = Table(
    "documents",
    metadata,
    Column("name", Text, primary_key=True),
    Column("body", LargeBinary, nullable=False),
)

specimens = Table(
    "specimens",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("body", LargeBinary, nullable=False),
)

channels = Table(
    "channels",
    metadata,
    Column("name", Text, nullable=False),
    Column("dimension", Text, nullable=False),
    Column("unit", Text, nullable=False),
    Column("shown_in", Text, nullable=False),
    Column("stream", Integer, primary_key=True),
    Column("slot", Integer, primary_key=True),
    Column("period_s", Float, nullable=False),
    Column("group_name", Text),
    Column("specimen", Text),
)

event_log = Table(
    "event_log",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("elapsed_s", Float, nullable=False),
    Column("utc", Float, nullable=False),
    Column("kind", Text, nullable=False),
    Column("message", Text, nullable=False),
    Column("group_name", Text),
    Column("specimen", Text),
    Column("author", Text),
    Column("command", Text, index=True),
    Column("alert", Boolean, nullable=False),
)

segments = Table(
    "segments",
    metadata,
    Column("group_name", Text, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("start_s", Float, nullable=False),
    Column("stresses", JSON),
    Column("astray", JSON, nullable=False),
    Column("seconds", Float, nullable=False),
    Column("cycles", Integer, nullable=False),
    Column("missed", JSON, nullable=False),
)

measurements = Table(
    "measurements",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("elapsed_s", Float, nullable=False),
    Column("utc", Float, nullable=False),
    Column("specimen", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("value", Float),
    Column("unit", Text, nullable=False),
    Column("quality", Text, nullable=False),
    Column("segments", Integer, nullable=False),
    Column("equivalent", Float, nullable=False),
    Column("replaces", Integer),
)

fit_points = Table(
    "fit_points",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("elapsed_s", Float, nullable=False),
    Column("estimate", Float),
    Column("lower", Float),
    Column("upper", Float),
)
