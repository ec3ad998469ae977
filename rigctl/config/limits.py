"""Finds setpoints beyond the rig's or the specimens' limits.

It works on the raw tables, so that such a setpoint is reported even while other keys are wrong.
"""

from collections.abc import Iterator
from typing import Any

from rigctl.config.toml import Keys, place
from rigctl.config.values import STRESSES, Stress
from rigctl.errors import Problem
from rigctl_drivers.units import parse_quantity


def limit_problems(test: dict[str, Any], rig: dict[str, Any], file: str) -> Iterator[Problem]:
    for index, group in enumerate(_items(test.get("groups"))):
        station = _at(group, "station")
        limits = {
            f'the limits of station "{station}"': _at(rig, "stations", str(station), "limits"),
            "the specimen_limits": test.get("specimen_limits"),
        }
        settings: list[tuple[Keys, object]] = [(["inspection"], test.get("inspection"))]
        for number, step in enumerate(_items(_at(group, "steps"))):
            keys: Keys = (
                ["design", index] if "design" in test else ["groups", index, "steps", number]
            )
            settings.append((keys, step))
        for keys, table in settings:
            for stress in STRESSES:
                for owner, pairs in limits.items():
                    if fault := _beyond(stress, _at(table, stress), _at(pairs, stress), owner):
                        yield Problem(file, place(*keys, stress), fault)


def _beyond(stress: Stress, text: object, pair: object, owner: str) -> str | None:
    try:
        value, low, high = (parse_quantity(t, *STRESSES[stress]) for t in (text, *_items(pair)))
    except ValueError:
        return None  # not given, or the schema reports it
    if value.dimension is not low.dimension:
        return f"{value} is a {value.dimension}, but {owner} are a {low.dimension}; use one kind"
    if low.value - 1e-9 <= value.value <= high.value + 1e-9:
        return None
    return f"{value} is outside {owner}; choose a value from {low} to {high}"


def _at(table: object, *keys: str) -> object:
    for key in keys:
        table = table.get(key) if isinstance(table, dict) else None
    return table


def _items(value: object) -> list[object]:
    return value if isinstance(value, list) else []
