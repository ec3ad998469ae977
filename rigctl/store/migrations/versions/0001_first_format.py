"""The first run format. Each run adds its own sample tables and `readings` view."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _key(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True)


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names]


def upgrade() -> None:
    op.create_table("files", _key("role", sa.Text), *_required(sa.Text, "text"))
    op.create_table("documents", _key("name", sa.Text), *_required(sa.LargeBinary, "body"))
    op.create_table("specimens", _key("number", sa.Integer), *_required(sa.LargeBinary, "body"))
    op.create_table(
        "channels",
        _key("stream", sa.Integer),
        _key("slot", sa.Integer),
        *_required(sa.Text, "name", "dimension", "unit", "shown_in"),
        *_required(sa.Float, "period_s"),
        *_optional(sa.Text, "group_name", "specimen"),
    )
    op.create_table(
        "event_log",
        _key("id", sa.Integer),
        *_required(sa.Float, "elapsed_s", "utc"),
        *_required(sa.Text, "kind", "message"),
        *_optional(sa.Text, "group_name", "specimen", "author", "command"),
        *_required(sa.Boolean, "alert"),
    )
    op.create_index("ix_event_log_command", "event_log", ["command"])
    op.create_table(
        "segments",
        _key("group_name", sa.Text),
        _key("number", sa.Integer),
        *_required(sa.Float, "start_s", "seconds"),
        *_required(sa.Integer, "cycles"),
        *_optional(sa.JSON, "stresses"),
        *_required(sa.JSON, "astray", "missed"),
    )
    op.create_table(
        "measurements",
        _key("id", sa.Integer),
        *_required(sa.Float, "elapsed_s", "utc"),
        *_required(sa.Text, "specimen", "name", "unit", "quality"),
        *_optional(sa.Float, "value"),
        *_required(sa.Integer, "segments"),
        *_required(sa.Float, "equivalent"),
        *_optional(sa.Integer, "replaces"),
    )
    op.create_table(
        "fit_points",
        _key("id", sa.Integer),
        *_required(sa.Float, "elapsed_s"),
        *_optional(sa.Float, "estimate", "lower", "upper"),
    )
    op.execute(
        "CREATE VIEW events AS SELECT strftime('%Y-%m-%dT%H:%M:%fZ', utc, 'unixepoch') AS utc,"
        " elapsed_s, kind, message FROM event_log ORDER BY id"
    )
