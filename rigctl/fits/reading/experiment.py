"""A designed experiment from a table: one response, and the factors that were set."""

from collections import Counter
from collections.abc import Sequence

from rigctl.errors import suggest
from rigctl.fits.evidence import NO_UNIT, DoeEvidence, Response
from rigctl.fits.reading.records import SIMULATED, WARNING, labels, observations, one_spelling
from rigctl.tables import Column, Table, headings

_BOOKKEEPING = {
    *("run", "runorder", "stdorder", "standardorder", "trial", "replicate", "specimen", "group"),
    *("id", "note", "notes", "comment", "comments", "remark", "remarks", "centerpt", "pttype"),
    *map(headings.key, (SIMULATED, WARNING)),
}


def doe_evidence(table: Table, response: str | None, factors: Sequence[str] = ()) -> DoeEvidence:
    """Unless `factors` names them, every other column of numbers or of two words is a factor."""
    table, about = observations(table)
    if response is None and not table.find("response"):
        present = ", ".join(column.name for column in table.columns)
        raise table.error(
            f"say which column is the response with --response NAME; there are {present}"
        )
    measured = _named(table, response or "response", "--response")
    chosen = [_named(table, name, "--factor") for name in factors] or [
        _named(table, column.name, "--factor")
        for column in table.columns
        if column is not measured and headings.key(column.name) not in _BOOKKEEPING
    ]
    names = _plain_names([measured, *chosen])
    settings, levels, units = {}, {}, {}
    for column in chosen:
        name, texts = names[column.name], one_spelling(column.texts())
        words = sorted(set(texts), key=str.casefold)
        if column is measured:
            raise column.error(None, "it cannot be both the response and a factor; drop --factor")
        if column.is_numeric:
            settings[name], units[name] = column.base_values(), column.unit
        elif len(words) == 2 and "" not in words and not any(column.numerals):
            settings[name] = [2.0 * words.index(text) - 1 for text in texts]
            levels[name], units[name] = (words[0], words[1]), NO_UNIT
        elif factors or column.unit_text or any(column.numerals):
            column.numbers()  # says which cell is at fault
        else:
            about["notes"].append(
                f'The column "{column.heading}" is not a factor: it holds neither numbers nor '
                "exactly two different words."
            )
    owners = zip(labels(table, "specimen"), labels(table, "group"), strict=True)
    rows = [
        Response(
            value=value, specimen=who, group=group, stresses={n: settings[n][i] for n in settings}
        )
        for i, (value, (who, group)) in enumerate(zip(measured.numbers(), owners, strict=True))
    ]
    return DoeEvidence(
        rows=rows,
        value_unit=measured.unit,
        value_name=names[measured.name],
        stress_units=units,
        levels=levels,
        **about,
    )


def _plain_names(columns: Sequence[Column]) -> dict[str, str]:
    """Columns that would share a plain name keep their own."""
    plain = {column.name: headings.plain_name(column.name) for column in columns}
    uses = Counter(plain.values())
    return {own: name if uses[name] == 1 else own for own, name in plain.items()}


def _named(table: Table, name: str, flag: str) -> Column:
    if column := table.find(name):
        return column
    hint = suggest(name, (column.name for column in table.columns))
    raise table.error(f'{flag} names "{name}", but there is no such column; {hint}')
