"""Lists the keys of a settings table as a person would write them, for help texts and forms."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, get_args, get_origin

from pydantic import BeforeValidator
from pydantic.fields import FieldInfo

from rigctl_drivers.fields import InBaseUnit, Table
from rigctl_drivers.units import base_unit


@dataclass(frozen=True)
class Key:
    name: str
    """Dotted, with NAME where the user chooses: `axes.NAME.out`."""
    required: bool
    default: str | None
    """As TOML; None where there is none to show."""
    choices: tuple[str, ...]
    """As TOML; empty unless the key takes one of a few values."""
    help: str


def list_keys(table: type[Table], prefix: str = "") -> list[Key]:
    table.model_rebuild()
    keys = []
    for name, field in table.model_fields.items():
        parts = list(_parts(field.annotation))
        literals = [get_args(part) for part in parts if get_origin(part) is Literal]
        choices = tuple(_toml(value) for values in literals for value in values)
        text = " ".join((field.description or "").split())
        keys.append(Key(prefix + name, field.is_required(), _default(field), choices, text))
        named = ".NAME." if get_origin(field.annotation) is dict else "."
        for part in parts:
            if isinstance(part, type) and issubclass(part, Table):
                keys += list_keys(part, prefix + name + named)
    return keys


def _parts(annotation: object) -> Iterator[object]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _default(field: FieldInfo) -> str | None:
    if field.is_required() or field.default_factory or field.default is None:
        return None
    for item in (*field.metadata, *_parts(field.annotation)):
        if isinstance(item, BeforeValidator) and isinstance(item.func, InBaseUnit):
            return _toml(base_unit(item.func.dimension).show(field.default))
    return _toml(field.default)


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, default=str)
