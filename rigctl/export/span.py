"""The part of a run to export, and how finely, from the words that people write."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime

from rigctl.errors import InputError, Problem
from rigctl.report.dossier import Dossier
from rigctl.results.wording import duration
from rigctl_drivers.units import Dimension, UnitError, parse_quantity


@dataclass(frozen=True)
class Span:
    start_s: float
    end_s: float
    average_s: float | None

    def __contains__(self, elapsed_s: float) -> bool:
        return self.start_s <= elapsed_s <= self.end_s


def read_span(run: Dossier, start: str | None, end: str | None, average: str | None) -> Span:
    start_s = _moment("--from", start, run) if start else 0.0
    end_s = _moment("--to", end, run) if end else math.inf
    if start_s > run.status.elapsed_s:
        message = f"the run has lasted only {duration(run.status.elapsed_s)}; give an earlier time"
        raise _refusal("--from", message)
    if end_s <= max(start_s, 0.0):
        raise _refusal("--to", f"{end} is not after the start of the range; give a later time")
    average_s = _seconds("--average", average) if average else None
    if average_s is not None and average_s < 0.001:
        raise _refusal("--average", f'{average} is too short; write it like "10 min"')
    # The tables of a live run all end at the same moment.
    return Span(start_s, min(end_s, run.status.elapsed_s) if run.is_live else end_s, average_s)


def _moment(flag: str, text: str, run: Dossier) -> float:
    if not re.match(r"\s*\d{4}-\d", text):
        return _seconds(flag, text)
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        raise _refusal(flag, f'"{text}" is not a date; write it like "2026-03-01 08:00"') from None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - run.header.started_utc


def _seconds(flag: str, text: str) -> float:
    try:
        return parse_quantity(text, Dimension.TIME).value
    except UnitError as error:
        raise _refusal(flag, str(error)) from None


def _refusal(flag: str, message: str) -> InputError:
    return InputError(Problem("", flag, message))
