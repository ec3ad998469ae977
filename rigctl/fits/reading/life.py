"""Life data from a table: times or intervals, what became of each unit, counts and modes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from rigctl.errors import InputError
from rigctl.fits.evidence import Life, LifeEvidence
from rigctl.fits.reading.records import (
    labels,
    observations,
    one_spelling,
    records,
    recurring_specimen,
    time_column,
    times,
)
from rigctl.tables import Column, Table, headings

_FAILED, _SURVIVED, _BEFORE = "failed", "survived", "failed before"
_WORDS = {
    headings.key(word): fate
    for fate, words in {
        _FAILED: "f, failed, fail, fails, failure, broke, broken, dead, died, exact, interval,"
        " interval censored",
        _SURVIVED: "s, survived, survivor, surviving, suspended, suspension, susp, c, censored,"
        " right, right censored, running, working, withdrawn, removed, unfailed, not failed,"
        " runout, alive, ok, pass, passed",
        _BEFORE: "left, left censored",
    }.items()
    for word in words.split(",")
}
_YES, _NO = (
    ("1", "yes", "y", "true", "t", "wahr", "vrai"),
    ("0", "no", "n", "false", "falsch", "faux"),
)
_YES_MEANS = dict.fromkeys(("failed", "failure", "fail", "event"), (_FAILED, _SURVIVED)) | (
    dict.fromkeys(("censored", "suspended", "survived"), (_SURVIVED, _FAILED))
)
_COUNT_OR_NAME = ("n", "num", "number", "units", "freq", "frequency")
_NEVER = ("inf", "infinity", "∞")  # how statistics programs end a survivor's interval
_MAX_COUNT = 10**9


@dataclass(frozen=True)
class StatusWords:
    """What the user says that the status column means."""

    failed: Sequence[str] = ()
    survived: Sequence[str] = ()
    all_failed: bool = False


def life_evidence(
    table: Table,
    laws: Mapping[str, str],
    profile: Table | None = None,
    words: StatusWords | None = None,
) -> LifeEvidence:
    observed, _ = observations(table)
    words = words or StatusWords()
    exact = {headings.key(column.name) for column in observed.columns}
    if "timeto" in exact or (observed.find("time_to") and not observed.find("time")):
        start = observed.find("time_from") or observed.find("time") or observed.require("time_from")
        clocks = [time_column(start), observed.require("time_to")]
        spans = _intervals(observed, clocks[0], clocks[1], words)
    else:
        clocks = [time_column(observed.require("time"))]
        spans = _single_times(observed, clocks[0], words)
    unit = clocks[0].unit
    ages = [time_to or time for time, _, time_to in spans]
    taken = [*clocks, *map(observed.find, ("status", "count", "mode"))]
    found = records(table, laws, ages, unit, profile, taken)
    modes = one_spelling(labels(observed, "mode"))
    rows = [
        Life(time=time, failed=failed, time_to=time_to, count=count, mode=mode, **row)
        for (time, failed, time_to), count, mode, row in zip(
            spans, _counts(observed, laws), modes, found.rows, strict=True
        )
    ]
    if name := recurring_specimen(rows):
        found.about["notes"].append(
            f'Specimen "{name}" has several rows, and each counts as another unit. If they are '
            "inspections of one unit, life is overstated: keep one row for each unit."
        )
    if words.all_failed and not all(row.failed for row in rows):
        found.about["notes"].append(
            "The table says which units survived: --all-failed is not used."
        )
    return LifeEvidence(rows=rows, time_unit=unit, **found.about)


_Span = tuple[float, bool, float | None]
_AT_ZERO = "a failure at time 0 is a unit that never worked; delete the row, or correct its time"


def _single_times(table: Table, column: Column, words: StatusWords) -> list[_Span]:
    if any(headings.key(other.name) == "timefrom" for other in table.columns):
        raise table.error('"time_from" needs a "time_to" column; rename the column that it is')
    ages = times(column, column.unit)
    if words.all_failed and not table.find("status"):
        fates = [_FAILED] * len(table)
    else:
        fates = _fates(table.require("status", ", or give --all-failed"), words)
    column.refuse_any([i for i, t in enumerate(ages) if t == 0 and fates[i] != _SURVIVED], _AT_ZERO)
    return [
        (0.0, True, age) if fate == _BEFORE else (age, fate == _FAILED, None)
        for age, fate in zip(ages, fates, strict=True)
    ]


def _intervals(table: Table, first: Column, last: Column, words: StatusWords) -> list[_Span]:
    last = replace(last, cells=["" if str(c).casefold() in _NEVER else c for c in last.cells])
    starts, ends = (times(column, first.unit, required=False) for column in (first, last))
    status = table.find("status")
    fates = _fates(status, words) if status else [_SURVIVED if t is None else _FAILED for t in ends]
    spans: list[_Span] = []
    for i, (start, end, fate) in enumerate(zip(starts, ends, fates, strict=True)):
        if fate == _SURVIVED:
            if start is None:
                raise first.error(i, "the cell is empty; give the time it was last seen working")
            if end not in (None, start):
                raise last.error(i, "a survivor has no failure time; empty this cell")
            spans.append((start, False, None))
        elif end is None:
            fix = "give the time by which it had failed, or repeat the time of an exact failure"
            raise last.error(i, f"the cell is empty; {fix}")
        elif start is None and fate != _BEFORE:
            fix = "give the time it was last seen working, or 0 if it failed before any inspection"
            raise first.error(i, f"the cell is empty; {fix}")
        elif end < (start or 0):
            raise last.error(i, f"{end:g} is before the interval's start, {start:g}; swap them")
        elif end == 0:
            raise last.error(i, _AT_ZERO)
        else:
            spans.append((end, True, None) if end == start else (start or 0.0, True, end))
    return spans


def _fates(column: Column, words: StatusWords) -> list[str]:
    keys = [_status_key(text) for text in column.texts()]
    column.refuse_any(
        [i for i, key in enumerate(keys) if not key], "the cell is empty; write failed or survived"
    )
    meanings = dict(_WORDS)
    no = (*_NO, "f") if "t" in keys else _NO  # beside T, an F is false rather than failed
    if pair := _YES_MEANS.get(headings.key(column.name)):
        meanings |= dict.fromkeys(_YES, pair[0]) | dict.fromkeys(no, pair[1])
    said = dict.fromkeys(map(_status_key, words.failed), _FAILED)
    for word in words.survived:
        if _status_key(word) in said:
            raise InputError(f'--survived: "{word}" is also given with --failed; keep one')
    said |= dict.fromkeys(map(_status_key, words.survived), _SURVIVED)
    for key, fate in said.items():
        for these, others in ((_YES, no), (no, _YES)):
            if key in these:
                meanings |= dict.fromkeys(others, _SURVIVED if fate == _FAILED else _FAILED)
    meanings |= said
    unknown = [i for i, key in enumerate(keys) if key not in meanings]
    if unknown and (keys[unknown[0]].isdigit() or keys[unknown[0]] in _YES + _NO):
        text = column.texts()[unknown[0]]
        fix = f"say which with --failed {text} or --survived {text}"
        raise column.error(unknown[0], f'"{text}" could mean failed or censored; {fix}')
    fix = "write failed or survived, or say what it means with --failed WORD or --survived WORD"
    first_of_each = sorted({keys[i]: i for i in reversed(unknown)}.values())
    column.refuse_any(first_of_each, '"{}" is not a status; ' + fix)
    return [meanings[key] for key in keys]


def _status_key(text: str) -> str:
    whole, _, decimals = text.replace(",", ".").partition(".")
    if whole.lstrip("-").isdigit():
        return text if decimals.strip("0") else whole
    return headings.key(text)


def _counts(table: Table, laws: Mapping[str, str]) -> list[int]:
    column = table.find("count")
    if column is None:
        stresses = [table.find(name) for name in laws]
        for other in table.columns:
            doubtful = headings.key(other.name) in _COUNT_OR_NAME and not other.unit_text
            if doubtful and other.is_numeric and not any(other is stress for stress in stresses):
                count, name = (f'--column "{n}={other.heading}"' for n in ("count", "specimen"))
                raise other.error(
                    None, f"this could count units or name them; give {count} or {name}"
                )
        return [1] * len(table)
    counts = column.numbers()
    wrong = [i for i, n in enumerate(counts) if not (n.is_integer() and 1 <= n <= _MAX_COUNT)]
    column.refuse_any(wrong, "{} is not a number of units; write a whole number from 1")
    return [int(count) for count in counts]
