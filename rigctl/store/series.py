"""Reads samples back: all of them, in pages, or as an outline that is ready to plot."""

import itertools
import math
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager

import numpy as np
from numpy.typing import NDArray

from rigctl.store.reader import Reader
from rigctl.store.records import Channel
from rigctl.store.streams import BLOCK, FLAW_CODES, Row, Stream

Array = NDArray[np.float64]
QUALITIES = {code: flaw for flaw, code in FLAW_CODES.items()} | {".": "good"}
_PAGE = 20_000
_FAR = 2**62


def pages(
    reader: Reader, channel: Channel, start_s: float = 0.0, end_s: float = math.inf
) -> Iterator[list[Row]]:
    """Whole rows of the channel's stream (see `streams.Row`), with no connection held between."""
    query, low = _page_query(channel, "*"), _micros(start_s)
    while rows := reader.rows(query, low, _micros(end_s)):
        yield rows
        low = rows[-1][0] + 1


def values(
    reader: Reader, channel: Channel, start_s: float = 0.0, end_s: float = math.inf
) -> tuple[Array, Array]:
    """Elapsed seconds and values in the base unit. A bad reading is NaN."""
    query = _page_query(channel, f"elapsed_us, ifnull(c{channel.slot}, 9e999)")
    parts, low = [np.empty((0, 2))], _micros(start_s)
    while len(part := _array(reader.cursor(query, low, _micros(end_s)), 2)):
        parts.append(part)
        low = int(part[-1, 0]) + 1
    table = np.concatenate(parts)
    return table[:, 0] / 1e6, table[:, 1]


def outline(
    reader: Reader,
    channel: Channel,
    start_s: float = 0.0,
    end_s: float = math.inf,
    pixels: int = 1000,
) -> tuple[Array, Array]:
    """At most about four points a pixel that keep every extreme. NaN marks a gap."""
    stream, slot = _stream(channel), channel.slot
    low, high = _micros(start_s) - stream.gap_us, _micros(end_s) + stream.gap_us
    value = f"ifnull(c{slot}, 9e999)"
    samples = f"SELECT elapsed_us, {value} FROM {stream.samples} WHERE elapsed_us BETWEEN ? AND ?"
    in_range = (
        f"FROM {stream.summaries} WHERE first_us BETWEEN coalesce("
        f"(SELECT max(first_us) FROM {stream.summaries} WHERE first_us <= ?1), 0) AND ?2"
    )
    with reader.snapshot() as pinned:
        (blocks,) = pinned.rows(f"SELECT count(*) {in_range}", low, high)[0]
        summaries = np.empty((0, 4))
        if blocks * BLOCK > 16 * pixels:
            extremes = f"ifnull(min{slot}, 9e999), ifnull(max{slot}, 9e999)"
            query = f"SELECT first_us, last_us, {extremes} {in_range}"
            summaries = _array(pinned.cursor(query, low, high), 4)
            low = int(summaries[-1, 1]) + 1
        raw = _array(pinned.cursor(samples, low, high), 2)
    return _thin(np.concatenate([summaries, raw[:, [0, 0, 1, 1]]]), stream.gap_us, pixels)


def _thin(blocks: Array, gap_us: int, pixels: int) -> tuple[Array, Array]:
    """Merges rows of (first, last, min, max) that fall on one pixel."""
    if not len(blocks):
        return np.empty(0), np.empty(0)
    first, last, lowest, highest = blocks.T
    pixel = ((first - first[0]) * (pixels / max(last[-1] - first[0], 1))).astype(np.int64)
    starts = np.flatnonzero(np.r_[True, np.diff(pixel) > 0])
    broken = np.isnan(lowest) | np.r_[first[1:] - last[:-1] > gap_us, False]
    ends = np.maximum.reduceat(last, starts)
    x = np.column_stack([first[starts], ends, ends]) / 1e6
    low, high = np.fmin.reduceat(lowest, starts), np.fmax.reduceat(highest, starts)
    falls = np.diff(low + high, prepend=np.inf) < 0  # max first, or the line would be a sawtooth
    falls[0] = len(falls) > 1 and falls[1]
    y = np.column_stack([np.where(falls, high, low), np.where(falls, low, high), ends * np.nan])
    keep = np.column_stack(
        [ends >= 0, ends > first[starts], np.logical_or.reduceat(broken, starts)]
    )
    return x[keep], y[keep]


def _page_query(channel: Channel, columns: str) -> str:
    return (
        f"SELECT {columns} FROM {_stream(channel).samples}"
        f" WHERE elapsed_us BETWEEN ? AND ? ORDER BY elapsed_us LIMIT {_PAGE}"
    )


def _array(rows: AbstractContextManager[Iterable[Row]], width: int) -> Array:
    """SQLite has no NaN, so queries send a bad reading as infinity."""
    with rows as cursor:
        flat = np.fromiter(itertools.chain.from_iterable(cursor), float)
    flat[np.isinf(flat)] = np.nan
    return flat.reshape(-1, width)


def _stream(channel: Channel) -> Stream:
    return Stream(channel.stream, channel.slot + 1, channel.period_s)


def _micros(seconds: float) -> int:
    return round(max(min(seconds * 1e6, _FAR), -_FAR))
