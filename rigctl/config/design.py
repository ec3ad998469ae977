"""Turns the rows of a designed experiment into groups, as if they had been written out."""

from typing import Any

from rigctl.config.values import STRESSES
from rigctl.errors import InputError, Problem
from rigctl.tables import parse_table

_BOOKKEEPING = ("run", "standard order", "replicate")


def groups_from_design(design: dict[str, Any], text: str, file: str) -> list[dict[str, Any]]:
    """Stress columns become the step; any other factor is left for a person to set."""
    factors: dict[str, list[str]] = {}
    for column in parse_table(text, file).columns:
        symbol = column.unit.symbol if column.unit else ""
        if column.name in STRESSES:
            factors[column.name] = [f"{number:.12g} {symbol}" for number in column.numbers()]
        elif column.name not in _BOOKKEEPING and any(column.texts()):
            factors[column.name] = [f"{cell} {symbol}".strip() for cell in column.texts()]
    if not factors:
        raise InputError(Problem(file, "", "it has no factors; make it with `rigctl doe design`"))
    rows = [dict(zip(factors, row, strict=True)) for row in zip(*factors.values(), strict=True)]
    return [
        {
            "name": f"run{number}",
            "station": design.get("station", ""),
            "specimens": design.get("specimens", 1),
            "by_hand": {name: level for name, level in row.items() if name not in STRESSES},
            "steps": [
                {name: level for name, level in row.items() if name in STRESSES}
                | {"duration": design.get("duration", "1 s")}
            ],
        }
        for number, row in enumerate(rows, start=1)
    ]
