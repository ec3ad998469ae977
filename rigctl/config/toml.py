"""Parses TOML and validates it, turning every fault into a `Problem` that names file and key."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from rigctl.errors import InputError, Problem, suggest

Keys = Sequence[str | int]
_Schema = TypeVar("_Schema", bound=BaseModel)

_EXPECTED = {
    "string_type": 'text in quotes, like "this"',
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "float_type": "a number",
    "float_parsing": "a number with no unit",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "list_type": "a list in [square brackets]; a repeated section needs [[double brackets]]",
    "tuple_type": "a list in [square brackets]",
    "dict_type": "a section or a table in {curly brackets}",
    "model_type": "a section or a table in {curly brackets}",
}


def parse_toml(text: str, file: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).removesuffix(")").partition(" (at ")
        number = re.match(r"line (\d+)", place)
        line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
        raise InputError(Problem(file, place, f"{cause}; {_syntax_advice(line)}")) from None


def _syntax_advice(line: str) -> str:
    if re.search("[“”„‘’]", line):
        return f'replace the curly quotes in `{line}` with straight ones (")'
    if "\\" in line:
        return f"put text with a backslash in 'single quotes': `{line}`"
    if unquoted := re.fullmatch(r"([\w.]+\s*=\s*)([^\"'\[{#]+?)\s*(#.*)?", line):
        return f'give each key once, and put text and units in quotes: {unquoted[1]}"{unquoted[2]}"'
    return f"check the quotes, commas and brackets in `{line}`" if line else "close what is open"


def place(*keys: str | int) -> str:
    """A dotted key, with list items counted from 1 as people count them."""
    parts = (f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys)
    return "".join(parts).removeprefix(".")


def validate(
    schema: type[_Schema], data: object, file: str, problems: list[Problem], at: Keys = ()
) -> _Schema | None:
    """The validated table; or None, with every fault added to `problems`."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        missing: list[Keys] = [each["loc"] for each in error.errors() if each["type"] == "missing"]
        for detail in error.errors():
            keys = [key for key in detail["loc"] if key != "[key]"]
            problems.append(Problem(file, place(*at, *keys), _explain(schema, detail, missing)))
        return None


def _explain(schema: type[BaseModel], detail: ErrorDetails, missing: list[Keys]) -> str:
    kind, keys, given = detail["type"], detail["loc"], detail["input"]
    if kind in ("extra_forbidden", "missing"):
        fields = _table_at(schema, keys[:-1]).model_fields
        if kind == "extra_forbidden":
            needed = [name for name, field in fields.items() if field.is_required()]
            absent = [name for name in needed if (*keys[:-1], name) in missing]
            if absent and not get_close_matches(str(keys[-1]), fields, cutoff=0.8):
                return f"unknown key; {' and '.join(f'`{name}`' for name in absent)} is missing"
            return f"unknown key; {suggest(str(keys[-1]), fields)}"
        field = fields.get(str(keys[-1]))
        purpose = " ".join((field.description or "").split()) if field else ""
        return f"missing; add it{': ' + purpose if purpose else ''}"
    if kind in ("literal_error", "enum"):
        choices = re.findall(r"[\w.-]+", detail["ctx"]["expected"].replace(" or ", ", "))
        return f'"{given}" is not possible here; {suggest(str(given), choices)}'
    if kind in _EXPECTED:
        return f"{given!r} does not fit here; write {_EXPECTED[kind]}"
    return detail["msg"].removeprefix("Value error, ").replace("Input should", "it must")


def _table_at(schema: type[BaseModel], keys: Keys) -> type[BaseModel]:
    """The schema of the table that `keys` lead to; list indices and names are passed over."""
    skip_name = False
    for key in keys:
        if skip_name or isinstance(key, int) or key not in schema.model_fields:
            skip_name = False
            continue
        annotation = schema.model_fields[key].annotation
        skip_name = getattr(annotation, "__origin__", None) is dict
        schema = next(tables_in(annotation), schema)
    return schema


def tables_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from tables_in(argument)
