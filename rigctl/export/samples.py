"""The tables of samples: one for each instrument's readings, and one for each group's cycles."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence

from rigctl.export.span import Span
from rigctl.export.table import Cell, Table, moment
from rigctl.fits.analysis_table import heading
from rigctl.fits.laws import as_written
from rigctl.report.dossier import Dossier
from rigctl.store import series
from rigctl.store.records import Channel
from rigctl.store.streams import FLAW_CODES, OFF_TEST, Row
from rigctl_drivers.units import Dimension, parse_unit

Progress = Callable[[float], None]

_ROWS_PER_REPORT = 2000
_UNREMARKABLE = (".", FLAW_CODES[OFF_TEST])


def sample_tables(run: Dossier, span: Span, progress: Progress) -> Iterator[Table]:
    """`progress` hears the fraction of all their rows that has been read."""
    channels = run.channels.values()
    streams = [list(stream) for _, stream in itertools.groupby(channels, lambda c: c.stream)]
    sizes = [(3 + len(stream)) / stream[0].period_s for stream in streams]
    for place, stream in enumerate(streams):
        before, share = sum(sizes[:place]) / sum(sizes), sizes[place] / sum(sizes)
        yield _Stream(stream).table(_read(run, stream[0], span, progress, before, share), span)


def _read(
    run: Dossier, channel: Channel, span: Span, progress: Progress, before: float, share: float
) -> Iterator[Row]:
    length = max(min(span.end_s, run.status.elapsed_s) - span.start_s, 1e-6)
    pages = series.pages(run.reader, channel, span.start_s, span.end_s)
    for number, row in enumerate(itertools.chain.from_iterable(pages)):
        if number % _ROWS_PER_REPORT == 0:
            progress(before + share * min(max((row[0] / 1e6 - span.start_s) / length, 0), 1))
        yield row


class _Stream:
    def __init__(self, channels: Sequence[Channel]) -> None:
        self._channels = channels
        self._units = [parse_unit(c.shown_in, Dimension(c.dimension)) for c in channels]
        self._group = channels[0].group_name

    def table(self, rows: Iterable[Row], span: Span) -> Table:
        names = [channel.name for channel in self._channels]
        name = f"cycles-{self._group}" if self._group else f"readings-{names[0].split('.')[0]}"
        header = ["utc", "elapsed [s]", *map(heading, names, self._units), "quality"]
        if span.average_s is None:
            return Table(name, header, map(self._line, rows))
        return Table(name, [*header, "samples"], self._averaged(rows, span.average_s))

    def _line(self, row: Row) -> list[Cell]:
        elapsed_us, utc_ms, flaws, *values = row
        quality = self._quality([flaws]) if flaws else "good"
        return [moment(utc_ms / 1e3), elapsed_us / 1e6, *self._converted(values), quality]

    def _averaged(self, rows: Iterable[Row], period_s: float) -> Iterator[list[Cell]]:
        """A row stands at the start of its period. Of cycle numbers it gives the last."""
        period_us, width = round(period_s * 1e6), len(self._channels)
        for number, block in itertools.groupby(rows, lambda row: row[0] // period_us):
            sums, counts, flaws, samples = [0.0] * width, [0] * width, set(), 0
            for row in block:
                samples += 1
                flaws.add(row[2] or "." * width)
                for slot, value in enumerate(row[3:]):
                    if value is not None:
                        sums[slot] += value
                        counts[slot] += 1
            means = [total / n if n else None for total, n in zip(sums, counts, strict=True)]
            if self._group:
                means[0] = row[3]
            start_s = number * period_us / 1e6
            utc = moment(row[1] / 1e3 - (row[0] / 1e6 - start_s))
            yield [utc, start_s, *self._converted(means), self._quality(flaws), samples]

    def _converted(self, values: Sequence[float | None]) -> list[float | None]:
        return [
            as_written(value, unit) if value is not None and math.isfinite(value) else None
            for value, unit in zip(values, self._units, strict=True)
        ]

    def _quality(self, flaws: Iterable[str]) -> str:
        found = {
            f"{channel.name}: {series.QUALITIES[code]}"
            for codes in flaws
            for channel, code in zip(self._channels, codes, strict=True)
            if code not in _UNREMARKABLE
        }
        return "; ".join(sorted(found)) or "good"
