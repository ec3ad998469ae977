"""What a form needs to know about each key, taken from the files' own schemas."""

import json
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time
from functools import cache
from typing import Any, Literal, cast, get_origin

from rigctl.config.toml import tables_in
from rigctl_drivers.fields import Table
from rigctl_drivers.keys import list_keys

_TYPES: dict[str, tuple[type, ...]] = {
    "integer": (int,),
    "number": (int, float),
    "boolean": (bool,),
    "date": (date,),
    "time": (time,),
}
_YES_NO = {"yes": True, "no": False}
_CAPITALS = {"Bx": "BX", "Usb": "USB", "Visa": "VISA", "Dtr": "DTR", "Rts": "RTS", "Scpi": "SCPI"}


@dataclass(frozen=True)
class Entry:
    name: str
    shape: Literal["value", "table", "list", "named"]
    """A list holds tables; something named holds tables or values, under names."""
    table: type[Table] | None
    form: dict[str, Any]
    """The JSON schema of a value."""
    required: bool
    optional_table: bool
    default: str
    choices: tuple[str, ...]
    """Of the value; or of the names."""
    help: str


def title_of(key: str) -> str:
    first, *rest = key.capitalize().split("_")
    return " ".join([_CAPITALS.get(first, first), *rest])


@cache
def entries(table: type[Table]) -> dict[str, Entry]:
    keys = {key.name: key for key in list_keys(table)}
    schema = table.model_json_schema()
    found = {}
    for name, field in table.model_fields.items():
        inner = cast(type[Table] | None, next(tables_in(field.annotation), None))
        form, key, origin = schema["properties"][name], keys[name], get_origin(field.annotation)
        shape: Literal["value", "table", "list", "named"] = "table" if inner else "value"
        if origin is dict:
            shape, form = "named", form["additionalProperties"]
        elif inner and origin in (list, tuple):
            shape = "list"
        kinds = {_kind(each) for each in _alternatives(form if isinstance(form, dict) else {})}
        choices = tuple(as_text(json.loads(choice)) for choice in key.choices)
        if shape == "value" and kinds == {"boolean"}:
            choices = tuple(_YES_NO)
        elif shape == "value" and not all("enum" in f or "const" in f for f in _alternatives(form)):
            choices = ()
        default = as_text(json.loads(key.default)) if key.default else ""
        optional = shape == "table" and field.default is None
        found[name] = Entry(
            name, shape, inner, form, key.required, optional, default, choices, key.help
        )
    return found


def as_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(as_text, value))
    return "" if value is None else str(value)


def as_value(text: str, form: dict[str, Any]) -> object:
    """What fits no kind stays text, so that the file's own check says what is wrong with it."""
    if not (text := text.strip()):
        return None
    forms = {_kind(each): each for each in _alternatives(form)}
    if "boolean" in forms and text in _YES_NO:
        return _YES_NO[text]
    with suppress(tomllib.TOMLDecodeError):
        clock = "time" in forms and text.count(":") == 1
        value = tomllib.loads(f"value = {f'{text:0>5}:00' if clock else text}")["value"]
        if "#" not in text and any(type(value) in _TYPES.get(kind, ()) for kind in forms):
            return value
    if "array" in forms and ("," in text or "string" not in forms):
        item = forms["array"].get("items") or forms["array"].get("prefixItems", [{}])[0]
        return [as_value(part, item) for part in text.split(",") if part.strip()]
    return text


def _alternatives(form: dict[str, Any]) -> list[dict[str, Any]]:
    return [each for each in form.get("anyOf", [form]) if each.get("type") != "null"]


def _kind(form: dict[str, Any]) -> str:
    return str(form.get("format") or form.get("type", "string"))
