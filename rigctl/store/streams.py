"""The sample tables: one per stream, with a row per sample and a column per channel.

Beside each is a table of minima and maxima over blocks of samples, so that weeks plot at once.
Only numbers go into this module's SQL; channels' names stay in the `channels` table.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rigctl.store.records import Channel

BLOCK = 64
GAP_PERIODS = 3.0
"""Samples further apart than this many periods have a gap between them."""
INCOMPLETE, OFF_TEST = "incomplete", "off_test"
"""Why a cycle has no result: the stroke did not arrive; the specimen had left the test."""
FLAW_CODES = {
    "no_reply": "n",
    "sensor_fault": "f",
    "overload": "o",
    "stuck": "s",
    INCOMPLETE: "i",
    OFF_TEST: "-",
}

Row = tuple[Any, ...]
"""Elapsed µs, UTC ms, one flaw code per channel (or "" if all are good), then the values."""


def sample_row(elapsed_us: int, utc: float, readings: Sequence[Any]) -> Row:
    try:
        sum(readings)  # the quickest way to find that every reading is a number
    except TypeError:
        flaws = "".join(FLAW_CODES[r] if isinstance(r, str) else "." for r in readings)
        values = (None if isinstance(r, str) else r for r in readings)
        return (elapsed_us, int(utc * 1000), flaws, *values)
    return (elapsed_us, int(utc * 1000), "", *readings)  # None is slow to bind


@dataclass(frozen=True)
class Stream:
    number: int
    width: int
    period_s: float

    @property
    def samples(self) -> str:
        return f"samples_{self.number}"

    @property
    def summaries(self) -> str:
        return f"summaries_{self.number}"

    @property
    def gap_us(self) -> int:
        return int(GAP_PERIODS * self.period_s * 1e6)

    def create_tables(self) -> list[str]:
        values = ", ".join(f"c{slot} REAL" for slot in range(self.width))
        extremes = ", ".join(f"min{slot} REAL, max{slot} REAL" for slot in range(self.width))
        return [
            f"CREATE TABLE {self.samples}"
            f" (elapsed_us INTEGER PRIMARY KEY, utc_ms INTEGER NOT NULL, flaws TEXT, {values})",
            f"CREATE TABLE {self.summaries}"
            f" (first_us INTEGER PRIMARY KEY, last_us INTEGER NOT NULL, {extremes})",
        ]

    def insert_samples(self) -> str:
        return f"INSERT INTO {self.samples} VALUES ({','.join('?' * (3 + self.width))})"

    def insert_summaries(self) -> str:
        return f"INSERT INTO {self.summaries} VALUES ({','.join('?' * (2 + 2 * self.width))})"

    def after_summaries(self) -> str:
        """The condition on samples that no summary covers yet."""
        last = f"SELECT last_us FROM {self.summaries} ORDER BY first_us DESC LIMIT 1"
        return f"elapsed_us > coalesce(({last}), -1)"

    def summarise(self, rows: list[Row]) -> tuple[list[Row], list[Row]]:
        """Summaries of the finished blocks, and the rows left over.

        A block also ends at a gap or a change of quality, so that plots can show both.
        """
        summaries, start, gap_us = [], 0, self.gap_us
        for index in range(1, len(rows)):
            row, before = rows[index], rows[index - 1]
            if index - start == BLOCK or row[2] != before[2] or row[0] - before[0] > gap_us:
                summaries.append((rows[start][0], before[0], *_extremes(rows[start:index])))
                start = index
        return summaries, rows[start:]


def _extremes(block: list[Row]) -> Iterator[float | None]:
    for column in list(zip(*block, strict=True))[3:]:
        yield from (None, None) if column[0] is None else (min(column), max(column))


def streams_of(channels: Sequence[Channel]) -> dict[int, Stream]:
    in_order = sorted(channels, key=lambda channel: (channel.stream, channel.slot))
    return {c.stream: Stream(c.stream, c.slot + 1, c.period_s) for c in in_order}


def readings_view(streams: Sequence[Stream]) -> str:
    iso = "strftime('%Y-%m-%dT%H:%M:%fZ', {}, 'unixepoch')"
    qualities = " ".join(f"WHEN '{code}' THEN '{flaw}'" for flaw, code in FLAW_CODES.items())
    selects = [
        f"SELECT {iso.format('s.utc_ms / 1e3')}, s.elapsed_us / 1e6, c.name, CASE c.slot "
        + " ".join(f"WHEN {slot} THEN s.c{slot}" for slot in range(stream.width))
        + f" END, c.unit, CASE substr(s.flaws, c.slot + 1, 1) {qualities} ELSE 'good' END"
        f" FROM channels c JOIN {stream.samples} s WHERE c.stream = {stream.number}"
        f" AND substr(s.flaws, c.slot + 1, 1) IS NOT '{FLAW_CODES[OFF_TEST]}'"
        for stream in streams
    ]
    selects.append(
        f"SELECT {iso.format('utc')}, elapsed_s, specimen || '.' || name, value, unit, CASE WHEN"
        " id IN (SELECT replaces FROM measurements) THEN 'corrected' ELSE quality END"
        " FROM measurements"
    )
    columns = "utc, elapsed_s, channel, value, unit, quality"
    return f"CREATE VIEW readings ({columns}) AS {' UNION ALL '.join(selects)}"
