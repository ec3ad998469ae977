"""A test's files while they are edited. Comments and layout stay as their author left them."""

import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable

from rigctl.errors import InputError, Problem
from rigctl.text import read_text

Keys = tuple[str | int, ...]
_NAMED_BY: dict[str, Keys] = {"rig": ("rig",), "sim": ("sim",), "design": ("design", "table")}
_USUAL_NAMES = {"rig": "rig.toml", "sim": "sim.toml", "design": "design.csv"}


class Draft:
    """Files go by role: test, rig, and perhaps sim and design."""

    def __init__(self, test: Path, *, copy: bool = False) -> None:
        """A `copy` has no place of its own until it is saved."""
        self.path: Path | None = None if copy else test
        self.origin = test
        self.texts = {"test": read_text(test)}
        self._earlier: list[dict[str, str]] = []
        self._typing_in: tuple[str, Keys] | None = None
        self._parsed: dict[str, tuple[str, dict[str, Any] | None]] = {}
        for role in _NAMED_BY:
            if (name := self.file_name(role)) and (test.parent / name).is_file():
                self.texts[role] = read_text(test.parent / name)
        self.texts.setdefault("rig", "")
        self._saved = dict(self.texts)

    @property
    def has_changes(self) -> bool:
        return self.texts != self._saved

    def file_name(self, role: str) -> str | None:
        if role == "test":
            return (self.path or self.origin).name
        name = self.get("test", _NAMED_BY[role])
        return name if isinstance(name, str) else None if role == "design" else _USUAL_NAMES[role]

    def data(self, role: str) -> dict[str, Any] | None:
        """None while the text is not TOML."""
        text = self.texts[role]
        if self._parsed.get(role, (None,))[0] != text:
            self._parsed[role] = text, None
            with suppress(tomllib.TOMLDecodeError):
                self._parsed[role] = text, tomllib.loads(text)
        return self._parsed[role][1]

    def get(self, role: str, keys: Keys) -> Any:
        found: Any = self.data(role)
        for key in keys:
            if isinstance(found, dict):
                found = found.get(key)
            elif isinstance(found, list) and isinstance(key, int) and key < len(found):
                found = found[key]
            else:
                return None
        return found

    def put(self, role: str, keys: Keys, value: object) -> None:
        """None removes the key, and an index just past a list's end adds to it."""
        is_field = not any(isinstance(each, dict) for each in (value, self.get(role, keys)))
        place = (role, keys) if is_field else None
        # A field that is emptied on the way to its new value must keep its line and comment.
        before = self._earlier[-1] if place and place == self._typing_in else self.texts
        self._change(role, _edited(before[role], keys, value), place)

    def retype(self, role: str, text: str) -> None:
        self._change(role, text, (role, ()))

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    def undo(self) -> None:
        """All that was typed in one place in one go is one step."""
        self.texts, self._typing_in = self._earlier.pop(), None

    def _change(self, role: str, text: str, place: tuple[str, Keys] | None) -> None:
        if place is None or place != self._typing_in:
            self._earlier.append(self.texts)
        self.texts, self._typing_in = self.texts | {role: text}, place

    def save(self, path: Path) -> None:
        """In another folder the test gets its own copies of the other files, and replaces none."""
        moved = self.path is None or path.parent.resolve() != self.path.parent.resolve()
        places = {}
        for role in self.texts.keys() - {"test"}:
            name = self.file_name(role) or _USUAL_NAMES[role]
            place = places[role] = path.parent / (Path(name).name if moved else name)
            if moved and place.exists() and read_text(place) != self.texts[role]:
                raise InputError(Problem(str(place), "", "is there already; choose another folder"))
            if moved and place.name != name:
                self.put("test", _NAMED_BY[role], place.name)
        for role, place in (places | {"test": path}).items():
            renamed = role == "test" and path != self.path
            if moved or renamed or self.texts[role] != self._saved.get(role):
                _write(place, self.texts[role])
        self.path, self._saved = path, dict(self.texts)


def _write(path: Path, text: str) -> None:
    whole = path.with_name(f"{path.name}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        whole.write_text(text, encoding="utf-8")
        whole.replace(path)
    except OSError as error:
        message = f"cannot be written ({error.strerror}); save it somewhere else"
        raise InputError(Problem(str(path), "", message)) from None


def _edited(text: str, keys: Keys, value: object) -> str:
    """TOML has many ways to write a table, so each try is read back before it is believed."""
    with suppress(tomllib.TOMLDecodeError, LookupError, TypeError, AttributeError):
        wanted = tomllib.loads(text)
        _put_plainly(wanted, keys, value)
        for inline in (False, True):
            with suppress(TOMLKitError, ValueError, LookupError):
                document = tomlkit.parse(text)
                _put_in_style(document, keys, value, inline)
                result = tomlkit.dumps(document)
                if _same(tomllib.loads(result), wanted):
                    return result
    raise InputError("The form cannot change this as the file is laid out; edit it under Files.")


def _same(found: Any, wanted: Any) -> bool:
    """A table or list that has been emptied may be gone from the file."""
    if isinstance(found, dict) and isinstance(wanted, dict):
        return found.keys() <= wanted.keys() and all(
            _same(found[key], each) if key in found else _is_hollow(each)
            for key, each in wanted.items()
        )
    if isinstance(found, list) and isinstance(wanted, list):
        return len(found) == len(wanted) and all(map(_same, found, wanted))
    return repr(found) == repr(wanted)


def _is_hollow(value: object) -> bool:
    return value == [] or (isinstance(value, dict) and all(map(_is_hollow, value.values())))


def _has(container: Any, key: str | int) -> bool:
    return key in container if isinstance(key, str) else key < len(container)


def _wrapped(keys: Keys, value: object) -> object:
    for key in reversed(keys):
        value = {key: value} if isinstance(key, str) else [value]
    return value


def _deepest(container: Any, keys: Keys) -> tuple[list[Any], Keys]:
    """The containers that exist on the way, and the keys from the last of them on."""
    chain = [container]
    while len(keys) > 1 and _has(chain[-1], keys[0]):
        chain.append(chain[-1][keys[0]])
        keys = keys[1:]
    return chain, keys


def _store(container: Any, key: str | int, value: object) -> None:
    if isinstance(key, int) and key >= len(container):
        container.append(value)
    else:
        container[key] = value


def _put_plainly(data: dict[str, Any], keys: Keys, value: object) -> None:
    (*_, container), (key, *rest) = _deepest(data, keys)
    if value is not None:
        _store(container, key, _wrapped(tuple(rest), value))
    elif not rest and _has(container, key):
        del container[key]


def _put_in_style(document: Any, keys: Keys, value: object, inline: bool) -> None:
    chain, (key, *rest) = _deepest(document, keys)
    if value is not None:
        inline |= any(isinstance(each, InlineTable | Array) for each in chain)
        item = _item(_wrapped(tuple(rest), value), inline and not isinstance(chain[-1], AoT))
        _store(chain[-1], key, item)
    elif not rest and _has(chain[-1], key):
        del chain[-1][key]


def _item(value: object, inline: bool) -> Any:
    if isinstance(value, Mapping):
        table = tomlkit.inline_table() if inline else tomlkit.table(is_super_table=False)
        for key, each in sorted(value.items(), key=lambda pair: isinstance(pair[1], dict | list)):
            table[key] = _item(each, inline)
        return table
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        tables = tomlkit.array() if inline else tomlkit.aot()
        for each in value:
            tables.append(_item(each, inline))
        return tables
    return value
